//! The estimators by name.

use serde::{Deserialize, Serialize};

/// A way to estimate the parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Estimator {
    /// Maximum likelihood.
    Ml,
    /// Maximum likelihood less Cox and Snell's estimate of its bias.
    CoxSnell,
    /// The root of Firth's adjusted score.
    Firth,
    /// Corrected by the parametric bootstrap, which draws responses from the fit.
    Pboot,
    /// Corrected by the nonparametric bootstrap, which resamples rows.
    Npboot,
}

impl Estimator {
    /// Every estimator, in the order of the output.
    pub const ALL: &[Estimator] = &[
        Estimator::Ml,
        Estimator::CoxSnell,
        Estimator::Firth,
        Estimator::Pboot,
        Estimator::Npboot,
    ];

    /// The name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Estimator::Ml => "ml",
            Estimator::CoxSnell => "cox-snell",
            Estimator::Firth => "firth",
            Estimator::Pboot => "pboot",
            Estimator::Npboot => "npboot",
        }
    }

    /// The estimator with this [`name`](Self::name).
    pub fn named(name: &str) -> Option<Estimator> {
        Self::ALL
            .iter()
            .copied()
            .find(|estimator| estimator.name() == name)
    }

    /// Whether it refits resamples.
    pub fn is_bootstrap(self) -> bool {
        matches!(self, Estimator::Pboot | Estimator::Npboot)
    }
}

impl std::fmt::Display for Estimator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.name())
    }
}
