//! What a fit says of its random effects.

use serde::Serialize;

/// Effects that share a grouping, and are correlated.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RandomStatement {
    /// The statement as it was written.
    pub statement: String,
    /// The names of its effects.
    pub effects: Vec<String>,
    /// The columns whose levels, or combinations of levels, have the effects.
    pub grouping: Vec<String>,
    /// How many levels those are.
    pub levels: usize,
    /// The positions, among the fit's parameters, of its standard deviations and correlations. A series has
    /// its correlation in time after its standard deviation, and equicorrelated effects have one correlation.
    pub parameters: Vec<usize>,
}

/// One effect at each of its levels.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RandomEffect {
    /// The label of each level. The labels of several columns are joined by colons.
    pub levels: Vec<String>,
    /// The most probable values, given the responses.
    pub mode: Vec<f64>,
    /// Their standard deviations given the responses, with the parameters taken as known.
    pub std_error: Vec<f64>,
}

/// How the effects were integrated out of the likelihood.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Integration {
    /// `laplace` or `quadrature`.
    pub method: &'static str,
    /// The rule of a quadrature: `gauss-hermite`, which is adaptive, or `trapezoid`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<&'static str>,
    /// The Gauss–Hermite nodes for each effect, or the most nodes that the trapezoid rule took for a level.
    pub nodes: usize,
}

/// How the variance on the scale of the link divides between the fixed terms, the random effects and the family.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct ExplainedVariance {
    /// Nakagawa's marginal R², which is the share of the fixed terms.
    pub marginal_r2: f64,
    /// Nakagawa's conditional R², which is the share of the fixed terms and the random effects together.
    pub conditional_r2: f64,
    /// The adjusted intraclass correlation, which is the random effects' share of what the fixed terms leave.
    pub icc: f64,
    /// The variance of the fixed terms and the smooths over the rows.
    pub fixed: f64,
    /// The variance that the random effects give a row, on average.
    pub random: f64,
    /// The family's own variance, with that of any effect that has a level for each row.
    pub residual: f64,
}
