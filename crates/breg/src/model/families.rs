//! The families that a model can name.

use breg_stats::Family;
use breg_stats::family::{Beta, Inflated, Normal};
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct NamedFamily {
    pub name: String,
    pub family: Arc<dyn Family>,
    /// For the beta families, whether they put mass at 0 and at 1.
    pub masses: Option<[bool; 2]>,
}

/// Each beta family by its masses, with the usual names of its parameters after the mean and precision.
pub(crate) const BETAS: [([bool; 2], &str, &str); 4] = [
    ([false, false], "beta", ""),
    ([true, false], "zero_inflated_beta", ", zi"),
    ([false, true], "one_inflated_beta", ", oi"),
    ([true, true], "zero_one_inflated_beta", ", zoi, coi"),
];

pub(super) fn built_in() -> Vec<NamedFamily> {
    let betas: [Arc<dyn Family>; 4] = [
        Arc::new(Beta::default()),
        Arc::new(Inflated::Zero),
        Arc::new(Inflated::One),
        Arc::new(Inflated::ZeroAndOne),
    ];
    let named = BETAS
        .into_iter()
        .zip(betas)
        .map(|((masses, name, _), family)| NamedFamily {
            name: name.into(),
            family,
            masses: Some(masses),
        });
    named
        .chain([NamedFamily {
            name: "normal".into(),
            family: Arc::new(Normal::default()),
            masses: None,
        }])
        .collect()
}
