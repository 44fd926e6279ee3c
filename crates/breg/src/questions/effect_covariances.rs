//! The covariance matrices of the random effects, as R's `VarCorr` gives them.

use crate::{Estimator, Fit};
use serde::Serialize;

/// The estimated distribution of the effects of one `random` statement.
#[derive(Clone, Debug, Serialize)]
pub struct EffectCovariance {
    /// The standard deviation of each effect.
    pub std_dev: Vec<f64>,
    /// The correlation matrix. An effect that does not vary has NaN off the diagonal.
    pub correlation: Vec<Vec<f64>>,
    /// The covariance matrix. An effect that does not vary has zeros.
    pub covariance: Vec<Vec<f64>>,
}

/// The covariance of each `random` statement at this estimator. The list is empty if the fit lacks
/// the estimator.
pub fn effect_covariances(fit: &Fit, estimator: Estimator) -> Vec<EffectCovariance> {
    let Some(estimates) = fit.estimators.get(&estimator) else {
        return Vec::new();
    };
    let statements = fit.model.random.iter();
    let covariances = statements.map(|statement| {
        let positions = statement.parameters.iter();
        let values: Vec<f64> = positions.map(|&r| estimates.estimate[r]).collect();
        let (std_dev, correlations) = values.split_at(statement.effects.len());
        EffectCovariance::new(std_dev, correlations)
    });
    covariances.collect()
}

impl EffectCovariance {
    /// `correlations` holds the lower triangle, row by row, or else the one value that all pairs share.
    fn new(std_dev: &[f64], correlations: &[f64]) -> EffectCovariance {
        let correlation = |i: usize, j: usize| match (i.max(j), i.min(j)) {
            _ if i == j => 1.0,
            _ if correlations.len() == 1 => correlations[0],
            (row, column) => correlations[row * (row - 1) / 2 + column],
        };
        let covariance = |i: usize, j: usize| match std_dev[i] * std_dev[j] {
            0.0 => 0.0,
            scale => scale * correlation(i, j),
        };
        let matrix = |entry: &dyn Fn(usize, usize) -> f64| {
            let row = |i| (0..std_dev.len()).map(|j| entry(i, j)).collect();
            (0..std_dev.len()).map(row).collect()
        };
        EffectCovariance {
            std_dev: std_dev.to_vec(),
            correlation: matrix(&correlation),
            covariance: matrix(&covariance),
        }
    }
}
