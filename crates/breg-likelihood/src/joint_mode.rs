//! The coefficients of the mean at their mode, which a restricted likelihood gives.

use crate::Covariance;
use nalgebra::DMatrix;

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
