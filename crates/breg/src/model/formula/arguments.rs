//! How a formula fills in each family's arguments.

use crate::Error;
use crate::model::family::shipped_families;
use crate::wording::{suggest_family, ticked};
use breg_syntax::formula::Argument;
use serde::Serialize;

fn by_default(family: &str) -> Result<&'static [Argument<'static>], Error> {
    if let Some(found) = shipped_families().iter().find(|own| own.name == family) {
        return Ok(found.arguments);
    }
    let names = shipped_families().iter().map(|own| own.name);
    let help = suggest_family(family, names);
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
