//! What one block adds to the likelihood's sums, and to the bias adjustment A of the score.

use super::block::{Block, weighted};
use super::outer::add_information;
use super::products::{add_gradient, add_hessian};
use super::row_covariance::RowCovariance;
use breg_families::Terms;
use breg_likelihood::{Covariance, Sample, Sums, Undefined, pair, pairs};
use breg_math::{Column, groups, vectorised};
use std::ops::Range;

/// Adds these rows' log-likelihood, score and information to `sums`.
pub(super) fn add_likelihood(
    block: &mut Block,
    sample: &Sample,
    parameters: &[f64],
    rows: Range<usize>,
    sums: &mut Sums,
) -> Result<(), Undefined> {
    let gradient = &block.regression.layout.gradient;
    sums.loglik += block.weigh(sample, parameters, rows)?;
    add_gradient(block, gradient, &mut sums.score);
    add_information(block, gradient, sums);
    if sums.has_excess {
        add_hessian(block, sums);
    }
    Ok(())
}

/// Adds a block's part of A. The block must have been observed with its third-order terms.
pub(super) fn add_adjustment(
    block: &mut Block,
    row_covariance: &mut RowCovariance,
    covariance: &Covariance,
    adjustment: &mut [f64],
) {
    row_covariance.propagate(block, covariance);
    adjustment_weights(&mut block.terms, row_covariance, &block.weights);
    add_gradient(block, &block.regression.layout.gradient, adjustment);
}

vectorised! {
    /// Overwrites each score with the multiple of its predictor's gradient that goes into A: ½ w λ′_c (Σ_ab
    /// T_abc J_aᵀ C J_b + Σ_a I_ac tr(C H_a)). Here T_abc = E\[u_a u_b u_c + l_ab u_c\], and J and H are the
    /// derivatives of the family's parameters.
    fn adjustment_weights<V>(terms: &mut Terms, row_covariance: &RowCovariance, weights: &Column) {
        let count = terms.parameters.len();
        for c in 0..count {
            for g in 0..groups(terms.rows) {
                let mut sum = V::splat(0.0);
                for (a, b) in pairs(count) {
                    let third: V = terms.third[pair(a, b) * count + c].load(g);
                    let product = third * row_covariance.covariances[pair(a, b)].load::<V>(g);
                    sum = sum + if a == b { product } else { product * 2.0 };
                }
                for a in 0..count {
                    let information: V = terms.information[pair(a, c)].load(g);
                    sum = sum + information * row_covariance.traces[a].load::<V>(g);
                }
                let slope: V = terms.parameters[c].slope.load(g);
                terms.score[c].store(g, weighted(weights.load(g), sum * slope * 0.5));
            }
        }
    }
}
