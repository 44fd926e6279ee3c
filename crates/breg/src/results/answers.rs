//! The results of tests, predictions, diagnostics and comparisons.

use super::{Failure, Named};
use serde::Serialize;

/// Tests that some parameters have given values.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Tests {
    /// The version of this structure's JSON.
    pub format_version: u32,
    /// The rows in use.
    pub n: usize,
    /// The rows left out for a missing value.
    pub dropped: usize,
    /// The hypothesis: each parameter with its value, and then each equation with 0.
    pub null: Named<f64>,
    /// The equations of the hypothesis, without the parameters' values.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub equations: Vec<String>,
    /// The degrees of freedom of each statistic.
    pub df: usize,
    /// The likelihood ratio test. It is absent if the supremum under the hypothesis was not found.
    pub likelihood_ratio: Option<Test>,
    /// Where that test's p-value comes from, if a hypothesis on a bound rules out the chi-squared
    /// distribution: `mixture`, of that and 0 in equal parts, or `bootstrap`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reference: Option<&'static str>,
    /// Skovgaard's adjusted likelihood ratio. Where it is absent, a note or the failure says why.
    pub skovgaard: Option<Test>,
    /// The parametric bootstrap test, which refers the likelihood ratio to samples drawn under the
    /// hypothesis.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bootstrap: Option<BootstrapTest>,
    /// The score test, with the expected information, or with the observed if there are random
    /// effects. It is absent if that has no inverse under the hypothesis.
    pub score: Option<Test>,
    /// Wald's test, with the covariance matrix that the options name.
    pub wald: Option<Test>,
    /// The F test, where there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub f: Option<FTest>,
    /// In a test for lack of fit, the number of distinct rows of covariates. The hypothesis is then the
    /// model itself, and `loglik` is that of a separate mean for each of those rows.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cells: Option<usize>,
    /// The log-likelihood at the maximum.
    pub loglik: f64,
    /// The supremum under the hypothesis, which may be reached only in a limit.
    pub null_loglik: f64,
    /// Why a test is absent.
    pub failure: Option<Failure>,
    /// What the user should know before relying on these numbers.
    pub warnings: Vec<String>,
    /// What is worth knowing, but casts no doubt on them.
    pub notes: Vec<String>,
}

/// One test.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Test {
    /// Its chi-squared statistic.
    pub statistic: f64,
    /// The chance of a larger one under the hypothesis.
    pub p_value: f64,
}

/// A test that is referred to the F distribution.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct FTest {
    /// The ratio F.
    pub statistic: f64,
    /// The numerator's degrees of freedom, which are the number of restrictions.
    pub df1: f64,
    /// The denominator's degrees of freedom. They need not be whole, and may be infinite.
    pub df2: f64,
    /// The chance of a larger ratio under the hypothesis.
    pub p_value: f64,
}

impl FTest {
    pub(crate) fn new(statistic: f64, df1: f64, df2: f64) -> FTest {
        FTest {
            statistic,
            df1,
            df2,
            p_value: breg_math::distributions::f_upper(statistic, df1, df2),
        }
    }
}

/// A p-value from refits.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BootstrapTest {
    /// The share of ratios that are at least as large, the observed one among them.
    pub p_value: f64,
    /// The samples that were drawn.
    pub replicates: usize,
    /// The number of samples whose refits failed, and were left out.
    pub failed: usize,
}

/// Numbers for each row: predictions or diagnostics.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RowTable {
    /// The version of this structure's JSON.
    pub format_version: u32,
    /// Each row's number in its table, from 1.
    pub row: Vec<usize>,
    /// The columns. NaN is an empty cell.
    #[serde(flatten)]
    pub columns: Named<Vec<f64>>,
    /// What the user should know before relying on these numbers.
    pub warnings: Vec<String>,
}

/// Models of the same responses, side by side.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The version of this structure's JSON.
    pub format_version: u32,
    /// The rows that every model uses.
    pub n: usize,
    /// The models that were fitted, in the order given.
    pub models: Vec<Compared>,
    /// The models that could not be fitted, each with the reason.
    pub failures: Named<Failure>,
    /// On request, each report that all the models have, averaged over those that were fitted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub averaged: Option<Named<AveragedReport>>,
    /// The level of the intervals of those averages.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub level: Option<f64>,
    /// What the user should know before relying on these numbers.
    pub warnings: Vec<String>,
    /// What is worth knowing, but casts no doubt on them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

/// A report, averaged over the models of a [`Comparison`]. It is NaN if any model lacks its value.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct AveragedReport {
    /// The mean of the models' maximum likelihood estimates, by their Akaike weights.
    pub estimate: f64,
    /// Buckland's unconditional standard error, which includes the models' disagreement.
    pub std_error: f64,
    /// The lower end of the Wald interval.
    pub lower: f64,
    /// The upper end of the Wald interval.
    pub upper: f64,
}

/// One model of a [`Comparison`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Compared {
    /// The name it was given.
    pub model: String,
    /// How many parameters it has.
    pub parameters: usize,
    /// The log-likelihood at its maximum.
    pub loglik: f64,
    /// Akaike's criterion.
    pub aic: f64,
    /// Schwarz's criterion.
    pub bic: f64,
    /// Its AIC less the lowest.
    pub delta_aic: f64,
    /// Its BIC less the lowest.
    pub delta_bic: f64,
    /// AIC corrected for a small sample: AIC + 2k(k + 1)/(n − k − 1), for k parameters and n rows.
    /// It is NaN unless n exceeds k + 1.
    pub aicc: f64,
    /// Its Akaike weight: exp(−`delta_aic`/2), as a share of the sum over the models.
    pub weight: f64,
}
