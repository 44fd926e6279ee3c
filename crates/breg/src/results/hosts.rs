//! The answers that a host such as R builds its own methods on.

use serde::Serialize;

/// The columns of a new table on which each prediction depends.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Dependencies {
    /// The columns of the response's mean.
    pub mean: Vec<String>,
    /// The columns of each of the family's parameters, in the family's order.
    pub parameters: Vec<Vec<String>>,
    /// Whether the response's mean is the family's first parameter itself.
    pub mean_is_first_parameter: bool,
}

/// The likelihood ratio test of a smaller model within a larger one.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct NestedTest {
    /// How many more parameters the larger model has.
    pub df: usize,
    /// Twice the difference of the log-likelihoods.
    pub statistic: f64,
    /// The chance of a larger statistic under the smaller model. NaN if `df` is 0.
    pub p_value: f64,
    /// The distribution behind the p-value, if the smaller model lies on a bound of the larger:
    /// `mixture`, of chi-squared with `df` and `df` − 1 degrees of freedom in equal parts, or
    /// `bootstrap`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reference: Option<&'static str>,
    /// What the user should know before relying on these numbers.
    pub warnings: Vec<String>,
    /// What is worth knowing, but casts no doubt on them.
    pub notes: Vec<String>,
}
