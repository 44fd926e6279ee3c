//! The values of a covariate at which the fitted mean meets some targets.

use super::{Intervals, Named};
use crate::Estimator;
use serde::Serialize;

/// Effective doses, benchmark doses, or the estimates of unknown samples. Each list has an item for
/// each result, and NaN where that has no such number.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Inverses {
    /// The version of this structure's JSON.
    pub format_version: u32,
    /// The covariate whose values these are.
    pub column: String,
    /// The estimator, which corrects each value on its own scale.
    pub estimator: Estimator,
    /// The level of the intervals.
    pub level: f64,
    /// The columns that tell the results apart: the group, the sample or row, and the other covariates.
    /// A name that one of the lists below has too gets the suffix `_level`.
    pub labels: Named<Vec<String>>,
    /// What each target is: `effect`, `mean`, `extra-risk`, `added-risk` or `response`.
    pub kind: Vec<&'static str>,
    /// The share, the mean, the risk or the sample's mean response.
    pub target: Vec<f64>,
    /// For unknown samples, the number of responses that each pools.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub replicates: Vec<usize>,
    /// The values of the covariate.
    pub estimate: Vec<f64>,
    /// The standard errors, by the delta method. That of a sample includes its responses' own noise.
    pub std_error: Vec<f64>,
    /// Under REML, the degrees of freedom of each t interval.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub df: Vec<f64>,
    /// The lower ends of the Wald intervals.
    pub lower: Vec<f64>,
    /// The upper ends of the Wald intervals.
    pub upper: Vec<f64>,
    /// The profile-likelihood intervals, if the options ask for them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub profile: Option<Intervals>,
    /// The intervals from the adjusted likelihood root r*, if the options ask for them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rstar: Option<Intervals>,
    /// Whether each value was found, and if not, why.
    pub status: Vec<InverseStatus>,
    /// What there is to say of each result besides its status. Most are empty.
    pub remark: Vec<String>,
    /// What the user should know before relying on these numbers.
    pub warnings: Vec<String>,
    /// What is worth knowing, but casts no doubt on them.
    pub notes: Vec<String>,
}

/// What the search for one value of [`Inverses`] found. Only the first two have an estimate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum InverseStatus {
    /// The value lies within the covariate's range in the data.
    Found,
    /// The value lies outside that range.
    Extrapolated,
    /// The mean never meets the target: the covariate would have to pass its low end.
    BelowRange,
    /// The mean never meets the target: the covariate would have to pass its high end.
    AboveRange,
    /// There is no effect to take a share of, since the interval of the change in the mean over the
    /// covariate's range holds 0.
    Flat,
    /// The target has no meaning for this curve or this sample, as when the curve has no finite limit.
    Undefined,
    /// The group has no fit, or its estimator failed.
    Failed,
}

impl InverseStatus {
    /// Its name in JSON and in tables.
    pub fn name(self) -> &'static str {
        match self {
            InverseStatus::Found => "found",
            InverseStatus::Extrapolated => "extrapolated",
            InverseStatus::BelowRange => "below-range",
            InverseStatus::AboveRange => "above-range",
            InverseStatus::Flat => "flat",
            InverseStatus::Undefined => "undefined",
            InverseStatus::Failed => "failed",
        }
    }
}
