//! What a translation needs to know of the family.

/// A family, as a formula fills in its arguments.
#[derive(Clone, Copy, Debug)]
pub struct Family<'a> {
    pub name: &'a str,
    /// The arguments, in the order that the family takes them.
    pub arguments: &'a [Argument<'a>],
    /// The wrappers around it, innermost first.
    pub wrappers: &'a [Wrapper],
}

/// A wrapper such as `censored`, with what follows the family inside it.
#[derive(Clone, Debug)]
pub struct Wrapper {
    pub name: String,
    /// Its limits or breaks, in the model language.
    pub arguments: Vec<String>,
    /// Whether it takes the chance of a zero, which the formula's last part may predict.
    pub has_chance: bool,
}

/// One argument of a family. Its name gets a suffix if a column of the formula has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Argument<'a> {
    /// The sum of a `cbind` response's two counts, and 1 for any other response.
    Trials,
    /// The parameter that the first part predicts.
    First { name: &'a str, link: &'a str },
    /// The parameter that the part after `|` predicts. With no such part it is a constant.
    Second {
        name: &'a str,
        link: &'a str,
        /// Whether a constant, too, is estimated through the link.
        always_linked: bool,
    },
    /// A parameter that is the same on every row.
    Constant { name: &'a str },
}
