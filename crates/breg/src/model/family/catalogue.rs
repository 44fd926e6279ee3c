//! The one list of the families that breg ships. Models, formulas and every front read it.

use breg_syntax::formula::Argument::{self, Trials};

/// A family that any model can name.
#[derive(Clone, Copy)]
pub struct ShippedFamily {
    /// Its name in a model and in a formula.
    pub name: &'static str,
    /// The responses that it is for, as a phrase.
    pub responses: &'static str,
    /// Its `family` block, unless it is written in Rust.
    pub text: Option<&'static str>,
    /// Its arguments in order, as a formula fills them in by default.
    pub(crate) arguments: &'static [Argument<'static>],
}

/// A row of the list. After `block`, the family is defined by the file `shipped/NAME.breg`.
macro_rules! family {
    (rust $name:literal, $arguments:expr, $responses:literal) => {
        ShippedFamily {
            name: $name,
            responses: $responses,
            text: None,
            arguments: &$arguments,
        }
    };
    (block $name:literal, $arguments:expr, $responses:literal) => {
        ShippedFamily {
            text: Some(include_str!(concat!("shipped/", $name, ".breg"))),
            ..family!(rust $name, $arguments, $responses)
        }
    };
}

const UNIT_MEAN: Argument = first("mu", "logit");
const POSITIVE_MEAN: Argument = first("mu", "log");
const PHI: Argument = second("phi");

#[rustfmt::skip]
pub(super) const FAMILIES: &[ShippedFamily] = &[
    family!(rust  "beta",                   [UNIT_MEAN, PHI],                                     "Proportions between 0 and 1"),
    family!(rust  "zero_inflated_beta",     [UNIT_MEAN, PHI, constant("zi")],                     "Proportions, and zeros with a cause of their own"),
    family!(rust  "one_inflated_beta",      [UNIT_MEAN, PHI, constant("oi")],                     "Proportions, and ones with a cause of their own"),
    family!(rust  "zero_one_inflated_beta", [UNIT_MEAN, PHI, constant("zoi"), constant("coi")],   "Proportions, and both"),
    family!(block "ordered_beta",           [UNIT_MEAN, PHI, constant("cut0"), constant("cut1")], "Proportions whose zeros and ones follow the mean"),
    family!(rust  "extended_beta",          [UNIT_MEAN, PHI, constant("nu")],                     "Proportions censored at 0 and 1"),
    family!(rust  "binomial",               [Trials, first("p", "logit")],                        "Successes in n trials"),
    family!(block "beta_binomial",          [Trials, UNIT_MEAN, PHI],                             "Successes in n trials, overdispersed"),
    family!(block "kumaraswamy",            [first("median", "logit"), second("shape")],          "Proportions, by their median"),
    family!(block "simplex",                [UNIT_MEAN, second("sigma")],                         "Proportions, with one mode or two"),
    family!(rust  "normal",                 [first("mu", "identity"), second("sigma")],           "Any numbers"),
    family!(block "student_t",              [first("mu", "identity"), second("sigma"), constant("nu")], "Any numbers, with outliers"),
    family!(block "gamma",                  [POSITIVE_MEAN, second("shape")],                     "Positive numbers"),
    family!(block "lognormal",              [first("mu", "identity"), second("sigma")],           "Positive numbers, normal in their logarithms"),
    family!(block "weibull",                [first("scale", "log"), second("shape")],             "Positive numbers, such as times to an event"),
    family!(block "tweedie",                [POSITIVE_MEAN, PHI, constant("power")],              "Positive numbers, and exact zeros"),
    family!(block "poisson",                [POSITIVE_MEAN],                                      "Counts"),
    family!(block "negative_binomial",      [POSITIVE_MEAN, second("size")],                      "Counts, overdispersed"),
    family!(block "negative_binomial1",     [POSITIVE_MEAN, PHI],                                 "Counts, with a variance in proportion to the mean"),
    family!(block "generalized_poisson",    [POSITIVE_MEAN, PHI],                                 "Counts, overdispersed or underdispersed"),
];

/// The parameter that the first part of a formula predicts.
const fn first(name: &'static str, link: &'static str) -> Argument<'static> {
    Argument::First { name, link }
}

/// The positive parameter that the part after `|` predicts. As in betareg, a constant one has no link.
const fn second(name: &'static str) -> Argument<'static> {
    Argument::Second {
        name,
        link: "log",
        always_linked: false,
    }
}

/// A further parameter, which a formula leaves constant.
const fn constant(name: &'static str) -> Argument<'static> {
    Argument::Constant { name }
}

/// The shipped families, in the order in which help lists them.
pub fn shipped_families() -> &'static [ShippedFamily] {
    FAMILIES
}

impl ShippedFamily {
    /// The usual names of its arguments, with `n` for the number of trials.
    pub fn argument_names(&self) -> Vec<&'static str> {
        let name = |argument: &Argument<'static>| match *argument {
            Trials => "n",
            Argument::First { name, .. }
            | Argument::Second { name, .. }
            | Argument::Constant { name } => name,
        };
        self.arguments.iter().map(name).collect()
    }
}
