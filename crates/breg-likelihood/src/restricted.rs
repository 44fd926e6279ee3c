//! The restricted likelihood, in which the coefficients of the mean are integrated out under a flat prior.

use crate::{Cause, Covariance, Likelihood, Sample};
use nalgebra::DMatrix;

/// A likelihood of the parameters ψ that are not integrated out.
///
/// Its points have the positions of the full model. It does not depend on the values at the positions of the
/// coefficients β, which only say where the search for their mode starts.
pub trait RestrictedLikelihood: Likelihood {
    /// The positions of the coefficients β, in ascending order.
    fn coefficients(&self) -> &[usize];

    /// The open range of a parameter that is a spread or a correlation, at the parameters `at`.
    fn spread_range(&self, position: usize, at: &[f64]) -> Option<(f64, f64)>;

    /// The mode of β and the latent values together, at the ψ of `at`. `modes` are those that the restricted
    /// likelihood used there. The derivatives of the covariance are taken along these `directions` of ψ.
    fn joint_mode(
        &self,
        sample: &Sample,
        at: &[f64],
        modes: &[f64],
        directions: &[Vec<f64>],
    ) -> Result<JointMode, Cause>;
}

/// The estimate of the coefficients β at given values of the other parameters ψ.
pub struct JointMode {
    /// All the parameters, with β at its mode.
    pub estimate: Vec<f64>,
    /// The covariance of β at fixed ψ. Its other rows and columns are zero.
    pub covariance: Covariance,
    /// The derivative of that covariance along each direction of ψ.
    pub covariance_changes: Vec<DMatrix<f64>>,
    /// The modes of the model's own latent values.
    pub modes: Vec<f64>,
}
