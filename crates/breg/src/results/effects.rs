//! Effects on the scale of the response.

use crate::Estimator;
use serde::Serialize;

/// Average slopes and contrasts of the response's mean, or adjusted means. Each list has an item
/// for each term.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Effects {
    /// The version of this structure's JSON.
    pub format_version: u32,
    /// The rows in use, over which each is a weighted mean.
    pub n: usize,
    /// The estimator, which corrects each term on its own scale.
    pub estimator: Estimator,
    /// The level of the Wald intervals.
    pub level: f64,
    /// Such as `dose`, `group: b - a` or `dose = 2, group = a`.
    pub term: Vec<String>,
    /// What each term is.
    pub kind: Vec<EffectKind>,
    /// The values. NaN where a term is undefined.
    pub estimate: Vec<f64>,
    /// The standard errors, by the delta method.
    pub std_error: Vec<f64>,
    /// Under REML, the degrees of freedom of each t interval.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub df: Vec<f64>,
    /// The lower ends of the Wald intervals.
    pub lower: Vec<f64>,
    /// The upper ends of the Wald intervals.
    pub upper: Vec<f64>,
    /// What the user should know before relying on these numbers.
    pub warnings: Vec<String>,
    /// What is worth knowing, but casts no doubt on them.
    pub notes: Vec<String>,
}

/// What a term of [`Effects`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum EffectKind {
    /// The change in the mean for one unit of a covariate.
    Slope,
    /// The mean with every row at one level, less that at the reference level.
    Contrast,
    /// The mean with some covariates set on every row.
    Mean,
}
