//! The estimators by name.

use super::adjusted_score::Bias;
use super::bootstrap::Scheme;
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
    /// Restricted maximum likelihood, with t intervals on Satterthwaite's degrees of freedom.
    Reml,
}

/// How an estimator is computed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Method {
    /// The maximum likelihood estimate itself.
    Maximum,
    /// The maximum less the first-order term of its bias.
    FirstOrderBias,
    /// The root of the score as adjusted to remove this bias.
    AdjustedScore(Bias),
    /// The maximum less its bias as estimated from refits of resamples.
    Bootstrap(Scheme),
    /// The maximum of the restricted likelihood.
    Restricted,
}

impl Estimator {
    /// The table of each estimator's name and method, from which its other properties follow.
    #[rustfmt::skip]
    fn definition(self) -> (&'static str, Method) {
        match self {
            Estimator::Ml       => ("ml",        Method::Maximum),
            Estimator::CoxSnell => ("cox-snell", Method::FirstOrderBias),
            Estimator::Firth    => ("firth",     Method::AdjustedScore(Bias::Mean)),
            Estimator::Median   => ("median",    Method::AdjustedScore(Bias::Median)),
            Estimator::Reml     => ("reml",      Method::Restricted),
            Estimator::Pboot    => ("pboot",     Method::Bootstrap(Scheme::Parametric)),
            Estimator::Npboot   => ("npboot",    Method::Bootstrap(Scheme::Nonparametric)),
        }
    }

    pub(super) fn method(self) -> Method {
        self.definition().1
    }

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
        Estimator::Reml,
        Estimator::Pboot,
        Estimator::Npboot,
    ];

    /// The name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        self.definition().0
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
        matches!(self.method(), Method::Bootstrap(_))
    }

    /// Whether it needs the formula for the first-order bias, and so the expected information.
    #[doc(hidden)]
    pub fn needs_bias_formula(self) -> bool {
        matches!(
            self.method(),
            Method::FirstOrderBias | Method::AdjustedScore(_)
        )
    }

    /// Whether it is a root that may exist where the likelihood has no maximum, as under separation.
    pub fn needs_no_maximum(self) -> bool {
        matches!(self.method(), Method::AdjustedScore(_))
    }

    /// Whether its estimate of a function of the parameters is that function of its estimates.
    #[doc(hidden)]
    pub fn is_equivariant(self) -> bool {
        matches!(
            self.method(),
            Method::Maximum | Method::Restricted | Method::AdjustedScore(Bias::Median)
        )
    }

    /// Whether it corrects a function of the parameters by a Taylor expansion, which needs the function's Hessian.
    #[doc(hidden)]
    pub fn needs_hessians(self) -> bool {
        !self.is_equivariant() && !self.is_bootstrap()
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
