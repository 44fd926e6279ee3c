//! What a fit says of its smooths.

use serde::Serialize;

/// One smooth, or one level of a smooth by level.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Smooth {
    /// Its effective degrees of freedom. A straight line has 1.
    pub edf: f64,
    /// Wald's statistic, in its F form, for the hypothesis that it is 0 everywhere.
    pub statistic: f64,
    /// The degrees of freedom of that statistic's numerator.
    pub df1: f64,
    /// Those of its denominator, which are infinite unless the estimator is REML.
    pub df2: f64,
    /// The p-value of that test, which is approximate.
    pub p_value: f64,
    /// Its knots.
    pub knots: Vec<f64>,
    /// The position of its standard deviation among the fit's parameters.
    pub deviation: usize,
}

/// One smooth along its covariate, on the scale on which it enters its predictor.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SmoothCurve {
    /// Its name, with any level.
    pub name: String,
    /// Its covariate, as written.
    pub covariate: String,
    /// Evenly spaced values of the covariate.
    pub grid: Vec<f64>,
    /// The smooth at each.
    pub estimate: Vec<f64>,
    /// The lower end of its confidence band.
    pub lower: Vec<f64>,
    /// The upper end.
    pub upper: Vec<f64>,
    /// The covariate on each row that tells of the smooth.
    pub values: Vec<f64>,
    /// The partial residual of each of those rows: the smooth plus the row's score over its information.
    pub residuals: Vec<f64>,
}
