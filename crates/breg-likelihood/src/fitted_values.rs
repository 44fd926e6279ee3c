//! The family's parameters on each row, for the estimators that correct them.

use crate::Covariance;

/// For each parameter of the family, a value on each row.
pub type FittedValues = Vec<Vec<f64>>;

/// A model whose fitted values v are functions of its parameters alone.
pub trait FittedRows: Sync {
    /// Σ w v(ζ), over pairs of parameters ζ and weights w. A value that is infinite stays so.
    fn weighted_sum(&self, terms: &mut dyn Iterator<Item = (&[f64], f64)>) -> FittedValues;

    /// v − ∇vᵀb − ½ tr(C ∇²v) at `at`, for the `bias` b and the `covariance` C of the parameters.
    fn less_bias(&self, at: &[f64], bias: &[f64], covariance: &Covariance) -> FittedValues;

    /// The fitted values at `at`.
    fn fitted(&self, at: &[f64]) -> FittedValues {
        self.weighted_sum(&mut std::iter::once((at, 1.0)))
    }
}
