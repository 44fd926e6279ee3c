//! One thread's evaluation of a likelihood.

use crate::coordinates::Coordinates;
use crate::{Bounds, Covariance, Sample, Sums, Undefined};
use nalgebra::{DMatrix, DVector};

/// Evaluates a likelihood, with the workspace that one thread needs.
pub trait Objective {
    /// Overwrites `sums` with their values at `at`.
    fn evaluate(&mut self, sample: &Sample, at: &[f64], sums: &mut Sums) -> Result<(), Undefined>;

    /// The coordinates in which this objective is maximised, if they are not its parameters. It is then
    /// evaluated in those coordinates, and only after they have been entered.
    fn coordinates(&mut self) -> Option<&mut dyn Coordinates> {
        None
    }

    /// The bounds that the model declares for a parameter.
    fn bounds(&self, _position: usize) -> Option<Bounds> {
        None
    }

    /// Whether each evaluation needs sums or quadrature over the response's range, so that a search should
    /// give up sooner.
    fn is_costly(&self) -> bool {
        false
    }

    /// A matrix R with RᵀR = K, found without forming K. It is for when K is so ill-conditioned that forming
    /// it loses too many digits.
    fn information_root(&mut self, _sample: &Sample, _at: &[f64]) -> Option<DMatrix<f64>> {
        None
    }

    /// The adjustment A to the score. The first-order bias is −C A, and Firth's estimate solves U + A = 0.
    fn adjustment(
        &mut self,
        _sample: &Sample,
        _at: &[f64],
        _covariance: &Covariance,
    ) -> Result<Vec<f64>, Undefined> {
        Err(Undefined)
    }

    /// The vector F by which the step of median bias reduction, C (U + A) − F, differs from Firth's.
    fn median_correction(
        &mut self,
        _sample: &Sample,
        _at: &[f64],
        _covariance: &Covariance,
    ) -> Result<Vec<f64>, Undefined> {
        Err(Undefined)
    }

    /// The moments that Skovgaard's r* needs, for the `full` and the `restricted` estimates.
    fn cross_moments(
        &mut self,
        _sample: &Sample,
        _full: &[f64],
        _restricted: &[f64],
    ) -> Result<CrossMoments, Undefined> {
        Err(Undefined)
    }
}

/// Skovgaard's (1996) covariances, under the full fit. A hat marks the full fit, and a tilde the restricted
/// one.
pub struct CrossMoments {
    /// The covariance of the two scores, S = E\[Û Ũᵀ\].
    pub scores: DMatrix<f64>,
    /// The covariance of the score with the log-likelihood ratio, q = E\[Û (l̂ − l̃)\].
    pub ratio: DVector<f64>,
}
