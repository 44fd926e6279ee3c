//! A change of parameters that a likelihood makes for the length of one maximisation.

use crate::{Cause, Covariance, Failure, Sample, Undefined};
use nalgebra::{DMatrix, DVector};

/// What a climb moves in the place of parameters that are awkward to move themselves. Each coordinate
/// has the position of a parameter, and one that is held is that parameter.
pub trait Coordinates {
    /// Begins a climb, and gives the coordinates of its `start`.
    fn enter(
        &mut self,
        sample: &Sample,
        start: &[f64],
        held: &[bool],
    ) -> Result<Vec<f64>, Undefined>;

    /// After a climb has converged, the point from which it must go on, if it must.
    fn resume(&mut self) -> Option<Vec<f64>>;

    /// The parameters at some coordinates.
    fn leave(&self, at: &[f64]) -> Vec<f64>;

    /// The parameters at some coordinates, with the Jacobian of that map. Unlike [`leave`](Self::leave),
    /// it does not round a parameter to a bound that is near.
    fn linearise(&self, at: &[f64]) -> Result<(Vec<f64>, DMatrix<f64>), Undefined>;

    /// The log-likelihood at some coordinates, and its gradient in all of them, the held ones too.
    /// Those may have other values than when they were entered. It does not move the maximisation on.
    fn gradient(&mut self, at: &[f64]) -> Result<(f64, DVector<f64>), Undefined>;

    /// The parameters at the maximum, which has this `loglik`, with their errors.
    fn conclude(&mut self, at: &[f64], loglik: f64) -> Result<Conclusion, Failure>;

    /// The log-likelihood and the covariance at parameters that need not be the maximum.
    fn local(&mut self, sample: &Sample, at: &[f64]) -> Result<Local, Cause>;

    /// How far a parameter that rests on a bound at `at` must move to change the likelihood.
    fn reach(&mut self, sample: &Sample, at: &[f64], position: usize) -> Option<f64>;
}

pub struct Conclusion {
    pub estimate: Vec<f64>,
    pub covariance: Covariance,
    pub integration: Integration,
}

/// How random effects were integrated out.
#[derive(Clone, Copy, Debug)]
pub struct Integration {
    /// For each effect. One is Laplace's approximation.
    pub nodes: usize,
    /// What the last nodes added to the log-likelihood, if more were wanted and could not be had.
    /// NaN if a finer rule was undefined.
    pub unsettled: Option<f64>,
}

/// The quadratic approximation of a log-likelihood at one point.
pub struct Local {
    pub loglik: f64,
    /// C, the inverse of the information.
    pub covariance: Covariance,
    /// Uᵀ C U
    pub squared_distance: f64,
}
