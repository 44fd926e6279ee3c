//! The result of a Monte Carlo study.

use super::Named;
use crate::{Cause, Estimator};
use serde::Serialize;
use std::collections::BTreeMap;

/// How estimators behave on responses drawn at known parameters.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Study {
    /// The version of this structure's JSON.
    pub format_version: u32,
    /// The rows in use.
    pub n: usize,
    /// The samples drawn.
    pub runs: u64,
    /// The seed of the whole study.
    pub seed: u64,
    /// The level of the Wald intervals whose coverage is given.
    pub level: f64,
    /// The size of each bootstrap, if there is one.
    pub replicates: Option<usize>,
    /// The names of the parameters, in the order of every list of figures.
    pub parameters: Vec<String>,
    /// The true values of the parameters.
    pub truth: Vec<f64>,
    /// The quantities of `report` statements.
    pub derived: Vec<String>,
    /// The true values of the derived quantities.
    pub derived_truth: Vec<f64>,
    /// With fitted values, the number in the table, from 1, of each row in use.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub rows: Vec<usize>,
    /// With fitted values, the true family parameters of each row.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fitted_truth: Option<Named<Vec<f64>>>,
    /// Each estimator's record.
    pub estimators: BTreeMap<Estimator, Record>,
    /// On request, the coverage of the `profile` and `rstar` intervals.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub intervals: Option<Named<Coverage>>,
    /// The hypothesis that was tested, if any.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub null: Vec<String>,
    /// Each test of it, by the name that it has in [`Tests`](crate::Tests).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tests: Option<Named<Rejection>>,
    /// What the user should know before relying on these numbers.
    pub warnings: Vec<String>,
    /// What is worth knowing, but casts no doubt on them.
    pub notes: Vec<String>,
}

/// How often one kind of interval held the truth, for each parameter.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Coverage {
    /// The share of intervals that held the truth, among the runs that had one.
    pub coverage: Vec<f64>,
    /// The standard error of that share.
    pub monte_carlo_error: Vec<f64>,
    /// The number of runs that had no such interval.
    pub failed: Vec<u64>,
    /// The coverage for the quantities of `report` statements, if there are any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub derived: Option<Box<Coverage>>,
}

/// How often a test rejected, at a size of one less the study's level.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Rejection {
    /// The share of rejections, among the runs that had the test.
    pub rejection: f64,
    /// The standard error of that share.
    pub monte_carlo_error: f64,
    /// The number of runs that had no such test.
    pub failed: u64,
}

/// One estimator's record over the runs in which it succeeded.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Record {
    /// The runs in which it failed.
    pub failed: u64,
    /// The number of failed runs for each cause.
    pub failures: BTreeMap<Cause, u64>,
    /// For a bootstrap, the refits that failed within the other runs, by cause.
    pub failed_refits: BTreeMap<Cause, u64>,
    /// The accuracy of the parameters' estimates.
    #[serde(flatten)]
    pub parameters: Accuracy,
    /// The accuracy for the quantities of `report` statements.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub derived: Option<Accuracy>,
    /// On request, the accuracy of each family parameter on each row.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fitted: Option<Named<Accuracy>>,
    /// For a bootstrap, the accuracy of its direct correction of the fitted values.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fitted_direct: Option<Named<Accuracy>>,
}

/// The accuracy of the estimates of some quantities.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Accuracy {
    /// The mean of the estimates.
    pub mean: Vec<f64>,
    /// The bias, variance, mean squared error and coverage.
    #[serde(flatten)]
    pub measures: Measures,
    /// The standard error of each figure, due to the finite number of runs.
    pub monte_carlo_error: Measures,
    /// The runs that gave an estimate but no interval, which the coverage leaves out. Fitted values
    /// have none.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub no_interval: Vec<u64>,
    /// The number of runs without an interval, for each cause.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub no_interval_causes: Vec<BTreeMap<Cause, u64>>,
}

/// Four measures of each quantity.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Measures {
    /// The mean less the truth.
    pub bias: Vec<f64>,
    /// The variance of the estimates, with the divisor runs − 1.
    pub variance: Vec<f64>,
    /// The mean squared error.
    pub mse: Vec<f64>,
    /// The share of the Wald intervals obtained that hold the truth. Fitted values have none.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub coverage: Vec<f64>,
}
