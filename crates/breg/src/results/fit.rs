//! The result of a fit.

use super::{
    ExplainedVariance, Failure, Integration, Named, RandomEffect, RandomStatement, Smooth,
};
use crate::{Cause, Estimator, StdErrors};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A fitted model, with each estimator that was asked for.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Fit {
    /// The version of this structure's JSON.
    pub format_version: u32,
    /// What was fitted. A host's own predictor leaves it empty.
    pub model: Description,
    /// The rows in use.
    pub n: usize,
    /// The rows left out for a missing value.
    pub dropped: usize,
    /// The sum of the case weights, which BIC takes as the number of rows.
    pub total_weight: f64,
    /// The level of every interval.
    pub level: f64,
    /// Where the standard errors come from.
    pub std_errors: StdErrors,
    /// The clusters that a sandwich allows for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub clusters: Option<ClusterColumn>,
    /// The names of the parameters, in the order of every list of estimates.
    pub parameters: Vec<String>,
    /// The quantities of `report` statements.
    pub derived: Vec<String>,
    /// The estimators that were obtained.
    pub estimators: BTreeMap<Estimator, Estimates>,
    /// The estimators that were not obtained, each with the reason.
    pub failures: BTreeMap<Estimator, Failure>,
    /// The log-likelihood at the maximum. The two criteria and the pseudo R² are also taken there.
    pub loglik: f64,
    /// Akaike's criterion.
    pub aic: f64,
    /// Schwarz's criterion.
    pub bic: f64,
    /// The squared correlation of the mean's predictor with the linked response. NaN for counts,
    /// and with random effects.
    pub pseudo_r2: f64,
    /// The R² and the intraclass correlation of a model with random effects, where they are defined. They are
    /// taken at the maximum, or at the REML estimate if that is the only one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub explained_variance: Option<ExplainedVariance>,
    /// How the random effects were integrated out, if there are any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub integration: Option<Integration>,
    /// Each random effect by its name, at the maximum, or at the REML estimate if that is the only one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub random: Option<Named<RandomEffect>>,
    /// Each smooth by its name, at the REML estimate if the fit has that, and otherwise at the maximum.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub smooths: Option<Named<Smooth>>,
    /// Profile-likelihood intervals, on request. An end that is open or unknown is NaN.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub profile: Option<Intervals>,
    /// Intervals from the adjusted likelihood root r*, on request. An end that was not found is
    /// NaN.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rstar: Option<Intervals>,
    /// With fitted values, the number in the table, from 1, of each row in use.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub rows: Vec<usize>,
    /// How the maximum was found.
    pub convergence: Convergence,
    /// What the user should know before relying on these numbers.
    pub warnings: Vec<String>,
    /// What is worth knowing, but casts no doubt on them.
    pub notes: Vec<String>,
}

/// The column whose levels are clusters of rows.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ClusterColumn {
    /// Its name.
    pub column: String,
    /// How many of its levels are in use.
    pub count: usize,
}

/// A model's statements, as written.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Description {
    /// Where the data came from.
    pub data: String,
    /// The statement with `~`.
    pub response: String,
    /// The family's name.
    pub family: String,
    /// Whether the response was moved to (y(n − 1) + 0.5)/n.
    pub squeezed: bool,
    /// The equation of each of the family's parameters.
    pub predictors: Vec<Equation>,
    /// The model's `random` statements.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub random: Vec<RandomStatement>,
    /// A `smooth` statement for each of the model's smooths.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub smooths: Vec<String>,
    /// The expression of the `weights` statement.
    pub weights: Option<String>,
    /// Whether those are sampling weights, and not counts of rows.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub sampling_weights: bool,
    /// Whether they are precision weights, which divide each row's variance.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub precision_weights: bool,
    /// The condition of the `where` statement.
    #[serde(rename = "where")]
    pub filter: Option<String>,
}

/// One of the family's parameters.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Equation {
    /// The user's name for it.
    pub name: String,
    /// The name of its link.
    pub link: String,
    /// The whole equation. A constant has none.
    pub equation: Option<String>,
    /// The positions, among the fit's parameters, of those that it uses.
    pub parameters: Vec<usize>,
}

/// The ends of an interval for each quantity.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Intervals {
    /// The lower ends.
    pub lower: Vec<f64>,
    /// The upper ends.
    pub upper: Vec<f64>,
    /// For a profile, what kind of end each lower one is.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub lower_status: Vec<EndStatus>,
    /// For a profile, what kind of end each upper one is.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub upper_status: Vec<EndStatus>,
    /// For a profile or r*, the intervals of the quantities of `report` statements, if there are
    /// any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub derived: Option<Box<Intervals>>,
}

/// What a profile found on one side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum EndStatus {
    /// The likelihood ratio reaches its critical value there.
    Found,
    /// The parameter's range ends there, or the model ceases to be defined, before the likelihood
    /// ratio has reached its critical value.
    Edge,
    /// The likelihood ratio never reaches its critical value, so there is no end.
    Open,
    /// The profile could not be followed far enough to tell.
    NotComputed,
}

/// One estimator's values of the parameters, or of the derived quantities.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Estimates {
    /// The values.
    pub estimate: Vec<f64>,
    /// The standard errors, at the estimator's own value. They are NaN if a correction has left the
    /// model's range.
    pub std_error: Vec<f64>,
    /// The estimate over its standard error. Under REML it is a t statistic.
    pub z: Vec<f64>,
    /// Under REML, Satterthwaite's degrees of freedom. They are infinite for a spread or a correlation.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub df: Vec<f64>,
    /// The two-sided p-value of Wald's test that the true value is 0.
    pub p_value: Vec<f64>,
    /// The lower end of the Wald interval.
    pub lower: Vec<f64>,
    /// The upper end of the Wald interval.
    pub upper: Vec<f64>,
    /// The covariance matrix of the parameters. It is empty where there are no standard errors, and
    /// for derived quantities.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub covariance: Vec<Vec<f64>>,
    /// The log-likelihood under maximum likelihood, and the restricted one under REML.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loglik: Option<f64>,
    /// Under REML on request, the intervals from the profile of the restricted likelihood. The coefficients
    /// have none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub profile: Option<Intervals>,
    /// The summary of the refits, which is given for a bootstrap only.
    #[serde(flatten)]
    pub bootstrap: Option<Bootstrap>,
    /// The estimates of the quantities of `report` statements, if there are any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub derived: Option<Box<Estimates>>,
    /// On request, each family parameter on each row, corrected by expansion.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fitted: Option<Named<Vec<f64>>>,
    /// For a bootstrap, the fitted values corrected by the mean of the refits' own fitted values.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fitted_direct: Option<Named<Vec<f64>>>,
}

/// What a bootstrap adds, from the refits that succeeded.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Bootstrap {
    /// The refits that were tried.
    pub replicates: usize,
    /// The number of refits that failed, and were left out.
    pub failed: usize,
    /// The number of failed refits for each cause.
    pub failures: BTreeMap<Cause, usize>,
    /// The standard deviation of the refits.
    pub bootstrap_std_error: Vec<f64>,
    /// The standard error of the correction, due to the finite number of replicates.
    pub monte_carlo_error: Vec<f64>,
    /// The percentile intervals, which are quantiles of the refits.
    pub percentile: Intervals,
    /// For each quantity, its value at each refit.
    #[serde(skip)]
    pub refits: Vec<Vec<f64>>,
}

/// How the maximum was found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Convergence {
    /// Where the start came from: `given`, `least-squares` or `search`.
    pub start: &'static str,
    /// Steps of BFGS.
    pub bfgs_steps: usize,
    /// Steps of Fisher scoring, damped or not.
    pub scoring_steps: usize,
    /// Newton steps.
    pub newton_steps: usize,
    /// The length of the last step, in standard errors.
    pub distance: f64,
}
