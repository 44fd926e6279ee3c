//! The corrected family parameters of each row, as in section 4 of the paper.

use super::{Bootstrap, Corrector, Estimate, Estimator};
use crate::Observer;
use crate::likelihood::{Block, blocks};

/// For each parameter of the family, a value on each row.
pub type Fitted = Vec<Vec<f64>>;

impl Corrector<'_> {
    /// v − ∇vᵀ(ζ̂ − ζ*) − ½ tr(C ∇²v), all at ζ̂. Maximum likelihood keeps v itself.
    pub fn fitted(self, estimate: &Estimate) -> Fitted {
        let (removed, mut fitted) = (
            self.removed(estimate),
            vec![Vec::new(); self.regression.links.len()],
        );
        self.regression.each_block(&self.maximum.estimate, |block| {
            block.propagate(&self.maximum.covariance);
            for (a, values) in fitted.iter_mut().enumerate() {
                let (linked, traces) = (&block.terms.parameters[a], &block.spread.traces[a]);
                let change = block.along(a, |r| removed.get(r).copied().unwrap_or(0.0));
                let bias = |i: usize| match estimate.estimator {
                    Estimator::Ml => 0.0,
                    _ => linked.slope[i] * change[i] + 0.5 * traces[i],
                };
                values.extend((0..block.rows.len()).map(|i| linked.value[i] - bias(i)));
            }
        });
        fitted
    }

    /// 2v̂ − the mean of v over the refits. NaN on a row where some refit leaves v undefined.
    pub fn fitted_direct(self, bootstrap: &Bootstrap, observer: &dyn Observer) -> Fitted {
        let (rows, mut block) = (self.regression.layout.rows, Block::new(self.regression));
        let mut fitted = vec![vec![0.0; rows]; self.regression.links.len()];
        let share = -1.0 / bootstrap.refits().len() as f64;
        let points = bootstrap
            .refits()
            .map(|refit| (refit, share))
            .chain([(&self.maximum.estimate[..], 2.0)]);
        for (at, share) in points.take_while(|_| !observer.interrupted()) {
            for rows in blocks(0..rows) {
                block.predict(at, rows.clone());
                for (sums, linked) in fitted.iter_mut().zip(&block.terms.parameters) {
                    sums[rows.clone()]
                        .iter_mut()
                        .zip(linked.value.iter())
                        .for_each(|(sum, value)| *sum += share * value);
                }
            }
        }
        fitted
    }
}
