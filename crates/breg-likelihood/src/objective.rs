//! One thread's evaluation of a likelihood.

use crate::coordinates::Coordinates;
use crate::{Bounds, Covariance, Sample, Sums, Undefined};
use nalgebra::{DMatrix, DVector};

/// Evaluates a likelihood, with the workspace that one thread needs.
pub trait Objective {
    /// Overwrites `sums` with their values at `at`.
    fn evaluate(&mut self, sample: &Sample, at: &[f64], sums: &mut Sums) -> Result<(), Undefined>;

    /// A surface that has these is evaluated in them, and only after they are entered.
    fn coordinates(&mut self) -> Option<&mut dyn Coordinates> {
        None
    }

    /// The bounds that the model declares for a parameter.
    fn bounds(&self, _position: usize) -> Option<Bounds> {
        None
    }

    /// Whether each evaluation takes sums or quadratures, so that a search should give up sooner.
    fn is_costly(&self) -> bool {
        false
    }

    /// R with RᵀR = K, found without forming K, for when that would lose too many digits.
    fn information_root(&mut self, _sample: &Sample, _at: &[f64]) -> Option<DMatrix<f64>> {
        None
    }

    /// A, the adjustment to the score from which Cox-Snell's and Firth's estimates follow.
    fn adjustment(
        &mut self,
        _sample: &Sample,
        _at: &[f64],
        _covariance: &Covariance,
    ) -> Result<Vec<f64>, Undefined> {
        Err(Undefined)
    }

    /// F, by which the median's step C (U + A) − F differs from Firth's.
    fn median_correction(
        &mut self,
        _sample: &Sample,
        _at: &[f64],
        _covariance: &Covariance,
    ) -> Result<Vec<f64>, Undefined> {
        Err(Undefined)
    }

    fn cross_moments(
        &mut self,
        _sample: &Sample,
        _full: &[f64],
        _restricted: &[f64],
    ) -> Result<CrossMoments, Undefined> {
        Err(Undefined)
    }
}

/// Skovgaard's (1996) covariances under the full fit, which has the hats, with a restricted one.
pub struct CrossMoments {
    /// S = E\[Û Ũᵀ\]
    pub scores: DMatrix<f64>,
    /// q = E\[Û (l̂ − l̃)\]
    pub ratio: DVector<f64>,
}
