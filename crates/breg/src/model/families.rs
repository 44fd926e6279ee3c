//! The families that a model can name.

use crate::Error;
use crate::wording::ticked;
use breg_stats::Family;
use breg_stats::family::{Beta, Distribution, Inflated, MAX_FAMILY_PARAMETERS, Normal};
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct NamedFamily {
    pub name: String,
    pub family: Arc<dyn Family>,
    /// For the beta families, whether they put mass at 0 and at 1.
    pub masses: Option<[bool; 2]>,
    /// Whether it is a Rust host's own, which a saved fit cannot hold.
    pub is_hosts: bool,
}

impl NamedFamily {
    /// Whether it gives an exact 0 or 1 a probability.
    pub fn is_inflated(&self) -> bool {
        self.masses.is_some_and(|masses| masses.contains(&true))
    }

    pub fn distribution(&self) -> Result<&dyn Distribution, Error> {
        self.family.distribution().ok_or_else(|| {
            Error::usage(format!(
                "the family {} has no predictions or diagnostics",
                ticked(&self.name)
            ))
        })
    }
}

/// Each beta family by its masses, with the usual names of its parameters after the first two.
pub(crate) const BETAS: [([bool; 2], &str, &str); 4] = [
    ([false, false], "beta", ""),
    ([true, false], "zero_inflated_beta", ", zi"),
    ([false, true], "one_inflated_beta", ", oi"),
    ([true, true], "zero_one_inflated_beta", ", zoi, coi"),
];

pub(crate) fn built_in() -> Vec<NamedFamily> {
    let named = |name: &str, family: Arc<dyn Family>, masses| NamedFamily {
        name: name.into(),
        family,
        masses,
        is_hosts: false,
    };
    let mut families = Vec::new();
    for (masses, name, _) in BETAS {
        let family: Arc<dyn Family> = match masses {
            [false, false] => Arc::new(Beta::default()),
            [true, false] => Arc::new(Inflated::Zero),
            [false, true] => Arc::new(Inflated::One),
            [true, true] => Arc::new(Inflated::ZeroAndOne),
        };
        families.push(named(name, family, Some(masses)));
    }
    families.push(named("normal", Arc::new(Normal::default()), None));
    families
}

/// A host's own family first, so that it wins over one of the same name.
pub(crate) fn with_hosts(name: &str, family: Arc<dyn Family>) -> Result<Vec<NamedFamily>, Error> {
    check(&*family)?;
    let own = NamedFamily {
        name: name.into(),
        family,
        masses: None,
        is_hosts: true,
    };
    Ok([vec![own], built_in()].concat())
}

pub(crate) fn check(family: &dyn Family) -> Result<(), Error> {
    match family.domains().len() {
        1..=MAX_FAMILY_PARAMETERS => Ok(()),
        other => Err(Error::usage(format!(
            "a family must have 1 to {MAX_FAMILY_PARAMETERS} parameters, not {other}"
        ))),
    }
}
