//! How a formula fills in each family's arguments.

use crate::Error;
use crate::wording::{suggest, ticked};
use breg_syntax::formula::Argument::{self, Trials};
use serde::Serialize;

const MEAN_IN_UNIT: Argument = first("mu", "logit");
const POSITIVE_MEAN: Argument = first("mu", "log");
const PHI: Argument = second("phi");

#[rustfmt::skip]
const FAMILIES: &[(&str, &[Argument])] = &[
    ("beta",                   &[MEAN_IN_UNIT, PHI]),
    ("zero_inflated_beta",     &[MEAN_IN_UNIT, PHI, constant("zi")]),
    ("one_inflated_beta",      &[MEAN_IN_UNIT, PHI, constant("oi")]),
    ("zero_one_inflated_beta", &[MEAN_IN_UNIT, PHI, constant("zoi"), constant("coi")]),
    ("ordered_beta",           &[MEAN_IN_UNIT, PHI, constant("cut0"), constant("cut1")]),
    ("extended_beta",          &[MEAN_IN_UNIT, PHI, constant("nu")]),
    ("binomial",               &[Trials, first("p", "logit")]),
    ("beta_binomial",          &[Trials, MEAN_IN_UNIT, PHI]),
    ("kumaraswamy",            &[first("median", "logit"), second("shape")]),
    ("simplex",                &[MEAN_IN_UNIT, second("sigma")]),
    ("normal",                 &[first("mu", "identity"), second("sigma")]),
    ("gamma",                  &[POSITIVE_MEAN, second("shape")]),
    ("poisson",                &[POSITIVE_MEAN]),
    ("negative_binomial",      &[POSITIVE_MEAN, second("size")]),
];

const fn first(name: &'static str, link: &'static str) -> Argument<'static> {
    Argument::First { name, link }
}

/// A family's second parameter, which is always positive. As in betareg, it has no link when it is
/// constant.
const fn second(name: &'static str) -> Argument<'static> {
    Argument::Second {
        name,
        link: "log",
        always_linked: false,
    }
}

const fn constant(name: &'static str) -> Argument<'static> {
    Argument::Constant { name }
}

fn by_default(family: &str) -> Result<&'static [Argument<'static>], Error> {
    if let Some((_, arguments)) = FAMILIES.iter().find(|(name, _)| *name == family) {
        return Ok(arguments);
    }
    let names = FAMILIES.iter().map(|(name, _)| *name);
    let help = suggest(family, names, "families", ticked);
    Err(Error::usage(format!(
        "there is no family {}: {help}",
        ticked(family)
    )))
}

/// The link of the parameter that a formula's first part predicts.
pub fn default_link(family: &str) -> Result<&'static str, Error> {
    let link = by_default(family)?.iter().find_map(|own| match own {
        Argument::First { link, .. } => Some(*link),
        _ => None,
    });
    Ok(link.unwrap_or("identity"))
}

/// One argument of a shipped family, as a formula fills it in.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct FamilyArgument {
    /// The argument's usual name.
    pub name: &'static str,
    /// `trials`; `first` or `second`, for the part of a formula that predicts it; or `constant`.
    pub role: &'static str,
    /// The usual link, for an argument that a part of the formula predicts.
    pub link: Option<&'static str>,
}

pub fn described(family: &str) -> Result<Vec<FamilyArgument>, Error> {
    let describe = |argument: &Argument<'static>| {
        let (name, role, link) = match *argument {
            Argument::Trials => ("trials", "trials", None),
            Argument::First { name, link } => (name, "first", Some(link)),
            Argument::Second { name, link, .. } => (name, "second", Some(link)),
            Argument::Constant { name } => (name, "constant", None),
        };
        FamilyArgument { name, role, link }
    };
    Ok(by_default(family)?.iter().map(describe).collect())
}

/// The family's arguments, under the links that the user chose.
pub fn with_links<'a>(
    family: &str,
    first_link: &'a str,
    second_link: Option<&'a str>,
) -> Result<Vec<Argument<'a>>, Error> {
    let mut arguments: Vec<Argument<'a>> = by_default(family)?.to_vec();
    let mut unused_link = second_link;
    for argument in &mut arguments {
        match argument {
            Argument::First { link, .. } => *link = first_link,
            Argument::Second {
                link,
                always_linked,
                ..
            } => {
                if let Some(chosen) = unused_link.take() {
                    *link = chosen;
                    *always_linked = true;
                }
            }
            Argument::Trials | Argument::Constant { .. } => {}
        }
    }
    match unused_link {
        None => Ok(arguments),
        Some(link) => Err(Error::usage(format!(
            "the family {} has no second parameter to take the link {}",
            ticked(family),
            ticked(link)
        ))),
    }
}
