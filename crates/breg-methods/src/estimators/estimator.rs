//! The estimators by name.

use serde::{Deserialize, Serialize};
use std::cmp::Ordering;

/// A way to estimate the parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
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
    /// The root of the score as adjusted for median bias, which no parameter's scale affects.
    Median,
}

impl Estimator {
    /// Maximum likelihood and the corrections of its mean bias, which `--estimator all` asks for.
    pub const ALL: &[Estimator] = &[
        Estimator::Ml,
        Estimator::CoxSnell,
        Estimator::Firth,
        Estimator::Pboot,
        Estimator::Npboot,
    ];

    /// Every estimator, in the order of the output.
    pub const EVERY: &[Estimator] = &[
        Estimator::Ml,
        Estimator::CoxSnell,
        Estimator::Firth,
        Estimator::Median,
        Estimator::Pboot,
        Estimator::Npboot,
    ];

    /// The name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Estimator::Ml => "ml",
            Estimator::CoxSnell => "cox-snell",
            Estimator::Firth => "firth",
            Estimator::Median => "median",
            Estimator::Pboot => "pboot",
            Estimator::Npboot => "npboot",
        }
    }

    /// The estimator with this [`name`](Self::name).
    pub fn named(name: &str) -> Option<Estimator> {
        Self::EVERY
            .iter()
            .copied()
            .find(|estimator| estimator.name() == name)
    }

    /// Whether it refits resamples.
    pub fn is_bootstrap(self) -> bool {
        matches!(self, Estimator::Pboot | Estimator::Npboot)
    }

    /// Whether it is a root that may exist where the likelihood has no maximum, as under separation.
    pub fn needs_no_maximum(self) -> bool {
        matches!(self, Estimator::Firth | Estimator::Median)
    }

    /// Whether its estimate of a function of the parameters is that function of its estimates.
    pub(super) fn is_equivariant(self) -> bool {
        matches!(self, Estimator::Ml | Estimator::Median)
    }
}

/// As in [`Estimator::EVERY`]. The variants themselves keep the order that stored files know.
impl Ord for Estimator {
    fn cmp(&self, other: &Self) -> Ordering {
        let place = |own: &Estimator| Self::EVERY.iter().position(|listed| listed == own);
        place(self).cmp(&place(other))
    }
}

impl PartialOrd for Estimator {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl std::fmt::Display for Estimator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.name())
    }
}
