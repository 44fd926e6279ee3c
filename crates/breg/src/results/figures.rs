//! The numbers behind a report's plots.

use super::{Effects, Fit, RowTable, SmoothCurve};
use crate::Estimator;
use std::sync::Arc;

/// Everything that a report draws.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Figures {
    /// The estimates.
    pub fit: Fit,
    /// The estimator of the curves and the effects: REML if the fit has it, and otherwise maximum likelihood.
    /// The residuals and influence are always at the maximum.
    pub estimator: Estimator,
    /// The response as written.
    pub response: String,
    /// The residuals and influence.
    pub diagnostics: RowTable,
    /// Whether each row's response is known only to lie in an interval. It is empty if the family has no wrapper.
    pub censored: Vec<bool>,
    /// The half-normal plot.
    pub envelope: Envelope,
    /// The fitted curves along each of the first few numeric covariates.
    pub curves: Vec<Curves>,
    /// Each smooth with its band and its partial residuals.
    pub smooths: Vec<SmoothCurve>,
    /// The marginal effects. Where they are absent, a note of the fit says why.
    pub effects: Option<Effects>,
}

/// A half-normal plot of the normalised quantile residuals. A long table is represented by evenly spaced rows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Envelope {
    /// The half-normal scores.
    pub expected: Vec<f64>,
    /// The sorted absolute residuals.
    pub observed: Vec<f64>,
    /// The lower end of the envelope at each residual. It is empty if too few simulations
    /// succeeded, as are `median` and `upper`.
    pub lower: Vec<f64>,
    /// The median of each sorted residual among the simulated samples.
    pub median: Vec<f64>,
    /// The upper end of the envelope at each residual.
    pub upper: Vec<f64>,
    /// The simulated samples that succeeded.
    pub simulations: usize,
    /// Whether each simulated sample was refitted, as it is unless the table is long.
    pub refitted: bool,
}

/// The fit along one covariate, with the others held at typical values.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Curves {
    /// The covariate's name. It is `None` where the levels of the factor stand side by side, at 1,
    /// 2, ...
    pub covariate: Option<String>,
    /// The covariate's value on each row in use.
    pub values: Arc<Vec<f64>>,
    /// Whether the grid is even on a logarithmic scale. Values of zero then lie before it.
    pub is_logarithmic: bool,
    /// The factor that has a curve for each of its levels, if one does.
    pub factor: Option<String>,
    /// For each row in use, its curve. Empty if there is only one.
    pub groups: Vec<u32>,
    /// Each other column with the value that it is held at.
    pub held: Vec<(String, String)>,
    /// One curve for each level of the factor, or a single curve if there is no factor.
    pub curves: Vec<Curve>,
    /// With random effects, a curve for each level of the first grouping. `curves` are then for a
    /// typical level.
    pub levels: Option<LevelCurves>,
}

/// The fit for each level of a grouping, with its effects at their modes and any others at 0.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LevelCurves {
    /// The grouping's columns.
    pub grouping: Vec<String>,
    /// How many levels it has. Of very many, only some have a curve.
    pub count: usize,
    /// For each row in use, its level's place in `curves`, if that has one.
    pub rows: Vec<Option<u32>>,
    /// The curves, in the order of the levels.
    pub curves: Vec<LevelCurve>,
}

/// The fit for one level of a grouping.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LevelCurve {
    /// Its label.
    pub level: String,
    /// The place of the typical curve that it goes with.
    pub typical: usize,
    /// The response's mean at each of that curve's points. NaN marks a gap.
    pub means: Vec<f64>,
}

/// The fit along a grid.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Curve {
    /// The factor's level.
    pub level: Option<String>,
    /// The points, in the order of the grid.
    pub points: Vec<CurvePoint>,
}

/// A prediction at one value of a covariate. NaN marks a gap.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct CurvePoint {
    /// The covariate.
    pub x: f64,
    /// The response's mean.
    pub mean: f64,
    /// The lower end of the mean's interval.
    pub mean_lower: f64,
    /// The upper end of the mean's interval.
    pub mean_upper: f64,
    /// The lower quantile of the response, or under REML the lower end of its prediction interval.
    pub lower: f64,
    /// The upper quantile of the response, or under REML the upper end of its prediction interval.
    pub upper: f64,
}
