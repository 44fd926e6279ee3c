//! The family's parameters on each row, and their bias, as in section 4 of the paper.

use super::block::Block;
use super::engine::blocks;
use super::model::Regression;
use super::row_covariance::RowCovariance;
use breg_likelihood::{Covariance, FittedRows, FittedValues};

impl FittedRows for Regression<'_> {
    fn weighted_sum(&self, terms: &mut dyn Iterator<Item = (&[f64], f64)>) -> FittedValues {
        let mut block = Block::new(*self);
        let mut fitted = vec![vec![0.0; self.layout.rows]; self.links.len()];
        for (at, weight) in terms {
            for rows in blocks(0..self.layout.rows) {
                block.predict(at, rows.clone());
                for (sums, linked) in fitted.iter_mut().zip(&block.terms.parameters) {
                    for (sum, &value) in sums[rows.clone()].iter_mut().zip(linked.value.iter()) {
                        *sum = match value.is_infinite() {
                            true => value,
                            false => *sum + weight * value,
                        };
                    }
                }
            }
        }
        fitted
    }

    fn less_bias(&self, at: &[f64], bias: &[f64], covariance: &Covariance) -> FittedValues {
        let mut fitted = vec![Vec::new(); self.links.len()];
        let mut row_covariance = RowCovariance::default();
        self.each_block(at, |block| {
            row_covariance.propagate(block, covariance);
            for (a, values) in fitted.iter_mut().enumerate() {
                let linked = &block.terms.parameters[a];
                let change = block.along(a, |r| bias.get(r).copied().unwrap_or(0.0));
                let row_bias =
                    |i: usize| linked.slope[i] * change[i] + 0.5 * row_covariance.traces[a][i];
                let corrected = |i: usize| match linked.value[i] {
                    at_limit if at_limit.is_infinite() => at_limit,
                    value => value - row_bias(i),
                };
                values.extend((0..block.rows.len()).map(corrected));
            }
        });
        fitted
    }
}
