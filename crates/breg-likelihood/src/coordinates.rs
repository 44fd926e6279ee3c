//! A change of parameters that a likelihood makes for the length of one maximisation.

use crate::{Cause, Covariance, Failure, Sample, Undefined};
use nalgebra::DMatrix;

/// The variables that an optimiser moves in the place of parameters that are awkward to move themselves, such
/// as correlations. Each coordinate has the position of a parameter, and a held parameter is its own coordinate.
pub trait Coordinates {
    /// Begins a maximisation, and returns the coordinates of the parameters `start`.
    fn enter(
        &mut self,
        sample: &Sample,
        start: &[f64],
        held: &[bool],
    ) -> Result<Vec<f64>, Undefined>;

    /// Judges the optimiser's `outcome`. The result is the point from which it must go on, as it must after
    /// a quadrature rule has been refined, or `None` for a maximum, or the cause of a failure. `is_refit`
    /// says that the maximisation is one of many from a good start, and so needs fewer checks.
    fn resume(
        &mut self,
        outcome: Result<(), Cause>,
        is_refit: bool,
    ) -> Result<Option<Vec<f64>>, Cause>;

    /// Adds to a `failure` what [`resume`](Self::resume) established about it.
    fn explain(&mut self, failure: &mut Failure);

    /// The parameters at some coordinates. One that is within rounding of a bound is put on it.
    fn leave(&mut self, at: &[f64]) -> Vec<f64>;

    /// The parameters at some coordinates, with the Jacobian of that map. None is rounded to a bound.
    fn linearise(&mut self, at: &[f64]) -> Result<(Vec<f64>, DMatrix<f64>), Undefined>;

    /// The result at the coordinates of a maximum that has this `loglik`. Unless `with_errors`, its covariance
    /// is zero and it has no modes.
    fn conclude(
        &mut self,
        at: &[f64],
        loglik: f64,
        with_errors: bool,
    ) -> Result<Conclusion, Failure>;

    /// The log-likelihood and the covariance at parameters that need not be the maximum.
    fn local(&mut self, sample: &Sample, at: &[f64]) -> Result<Local, Cause>;

    /// How far a parameter that is on a bound at `at` must move to change the likelihood appreciably.
    fn reach(&mut self, sample: &Sample, at: &[f64], position: usize) -> Option<f64>;
}

/// A maximum, in the reported parameters.
pub struct Conclusion {
    pub estimate: Vec<f64>,
    pub covariance: Covariance,
    pub integration: Integration,
    /// The modes of the latent values that the likelihood used.
    pub modes: Vec<f64>,
}

/// How the latent values were integrated out.
#[derive(Clone, Copy, Debug)]
pub struct Integration {
    /// Whether the rule was the trapezoid rule, and not Gauss–Hermite quadrature.
    pub is_trapezoid: bool,
    /// The Gauss–Hermite nodes for each effect, where one node is Laplace's approximation. For the trapezoid
    /// rule, it is the most nodes that any level took.
    pub nodes: usize,
    /// What the last refinement added to the log-likelihood, if a finer rule was wanted and could not be had.
    /// It is NaN if a finer rule was undefined.
    pub unsettled: Option<f64>,
    /// The modes that the rule leaves out.
    pub other_modes: OtherModes,
}

impl Integration {
    /// Gauss–Hermite quadrature with no reason for doubt.
    pub fn with_nodes(nodes: usize) -> Integration {
        Integration {
            is_trapezoid: false,
            nodes,
            unsettled: None,
            other_modes: OtherModes::default(),
        }
    }
}

/// The modes of the latent values' density that matter, besides the highest.
#[derive(Clone, Copy, Debug, Default)]
pub struct OtherModes {
    /// The number of levels that have any.
    pub levels: usize,
    /// Roughly what their integrals add to the log-likelihood.
    pub gain: f64,
}

/// The quadratic approximation of a log-likelihood at one point.
pub struct Local {
    pub loglik: f64,
    /// C, the inverse of the information.
    pub covariance: Covariance,
    /// The squared length UᵀC U of the scoring step, in standard errors.
    pub squared_distance: f64,
}
