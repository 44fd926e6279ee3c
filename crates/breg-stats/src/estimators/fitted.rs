//! The corrected family parameters of each row, as in section 4 of the paper.

use super::bootstrap::Bootstrap;
use super::corrector::Estimate;
use crate::optimise::Maximum;
use crate::regression::{Block, Spread, blocks};
use crate::{Observer, Regression};

/// For each parameter of the family, a value on each row.
pub type FittedValues = Vec<Vec<f64>>;

/// v − ∇vᵀ(ζ̂ − ζ*) − ½ tr(C ∇²v), all at ζ̂. Maximum likelihood and the median keep v
/// itself, each at its own estimate.
pub fn corrected_fitted_values(
    regression: Regression,
    maximum: &Maximum,
    estimate: &Estimate,
) -> FittedValues {
    let mut fitted = vec![Vec::new(); regression.links.len()];
    if estimate.estimator.is_equivariant() {
        regression.each_block(&estimate.values, |block| {
            for (values, linked) in fitted.iter_mut().zip(&block.terms.parameters) {
                values.extend(&linked.value[..block.rows.len()]);
            }
        });
        return fitted;
    }
    let removed = estimate.removed_bias(maximum);
    let mut spread = Spread::default();
    regression.each_block(&maximum.estimate, |block| {
        spread.propagate(block, &maximum.covariance);
        for (a, values) in fitted.iter_mut().enumerate() {
            let linked = &block.terms.parameters[a];
            let change = block.along(a, |r| removed.get(r).copied().unwrap_or(0.0));
            let bias = |i: usize| linked.slope[i] * change[i] + 0.5 * spread.traces[a][i];
            let corrected = |i: usize| match linked.value[i] {
                at_limit if at_limit.is_infinite() => at_limit,
                value => value - bias(i),
            };
            values.extend((0..block.rows.len()).map(corrected));
        }
    });
    fitted
}

/// 2v̂ − the mean of v over the refits. NaN on a row where some refit leaves v undefined.
pub fn direct_fitted_values(
    regression: Regression,
    maximum: &Maximum,
    bootstrap: &Bootstrap,
    observer: &dyn Observer,
) -> FittedValues {
    let mut block = Block::new(regression);
    let mut fitted = vec![vec![0.0; regression.layout.rows]; regression.links.len()];
    let mut add = |at: &[f64], weight: f64| {
        for rows in blocks(0..regression.layout.rows) {
            block.predict(at, rows.clone());
            for (sums, linked) in fitted.iter_mut().zip(&block.terms.parameters) {
                for (sum, value) in sums[rows.clone()].iter_mut().zip(linked.value.iter()) {
                    // A parameter that is held at an infinite limit stays there.
                    *sum = if value.is_infinite() {
                        *value
                    } else {
                        *sum + weight * value
                    };
                }
            }
        }
    };
    let weight = -1.0 / bootstrap.refits().len() as f64;
    for refit in bootstrap.refits().take_while(|_| !observer.interrupted()) {
        add(refit, weight);
    }
    add(&maximum.estimate, 2.0);
    fitted
}
