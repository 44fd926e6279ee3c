//! Sums of a block's derivatives into vectors and matrices of parameters.
//!
//! Each pair of derivatives is added once, on either side of the diagonal, and
//! [`Sums::symmetrise`] then adds the transpose.

use super::block::Block;
use crate::Partial;
use breg_families::CrossTerms;
use breg_likelihood::{Slot, Sums};
use breg_math::{Column, Lanes, groups, vectorised};
use std::ops::Range;

/// Where a row's product goes in an array: at `first × stride + second`.
struct Place<'a> {
    first: &'a Slot,
    second: &'a Slot,
    stride: usize,
}

/// Adds `factor` × Σ left × right over the rows to `target`.
#[inline(always)]
fn add_products<V: Lanes>(
    target: &mut [f64],
    place: Place,
    [left, right]: [&Column; 2],
    rows: &Range<usize>,
    factor: f64,
) {
    let Place {
        first,
        second,
        stride,
    } = place;
    if let (Slot::Shared(r), Slot::Shared(s)) = (first, second) {
        let mut sum = V::splat(0.0);
        for group in 0..groups(rows.len()) {
            sum = left.load::<V>(group).mul_add(right.load(group), sum);
        }
        target[r * stride + s] += factor * sum.sum();
    } else {
        for (row, (left, right)) in rows.clone().zip(left.iter().zip(right.iter())) {
            target[first.at(row) * stride + second.at(row)] += factor * left * right;
        }
    }
}

vectorised! {
    /// Adds Σ u_a J_a over the rows for each of `partials`, where u_a is whatever the block holds as its
    /// predictor's score.
    pub(crate) fn add_gradient<V>(block: &Block, partials: &[Partial<1>], sum: &mut [f64]) {
        let slots = &block.regression.layout.slots;
        for partial in partials {
            let score = &block.terms.score[partial.of];
            let derivatives = &block.predictors.columns[partial.column];
            // A vector needs only one index.
            let place = Place {
                first: &Slot::Shared(0),
                second: &slots[partial.slots[0]],
                stride: 0,
            };
            add_products::<V>(sum, place, [score, derivatives], &block.rows, 1.0);
        }
    }
}

vectorised! {
    /// Adds Σ_ab W_ab Ĵ_a J̃_bᵀ for the scores W of `cross`. That is not symmetric, so each entry is added.
    pub(super) fn add_cross_products<V>(full: &Block, restricted: &Block, cross: &CrossTerms, sum: &mut [f64]) {
        let layout = full.regression.layout;
        let mut scaled = Column::ZERO;
        for hat in &layout.gradient {
            let derivatives = &full.predictors.columns[hat.column];
            for (b, weights) in cross.scores[hat.of].iter().enumerate() {
                for group in 0..groups(full.rows.len()) {
                    scaled.store(group, weights.load::<V>(group) * derivatives.load::<V>(group));
                }
                for tilde in layout.gradient_of(b) {
                    // The matrix is stored by columns.
                    let place = Place {
                        first: &layout.slots[tilde.slots[0]],
                        second: &layout.slots[hat.slots[0]],
                        stride: layout.parameters + 1,
                    };
                    let others = &restricted.predictors.columns[tilde.column];
                    add_products::<V>(sum, place, [&scaled, others], &full.rows, 1.0);
                }
            }
        }
    }
}

vectorised! {
    /// Subtracts Σ_a u_a H_a from the excess. That is the part of the observed information that comes from
    /// nonlinear predictors.
    pub(super) fn add_hessian<V>(block: &Block, sums: &mut Sums) {
        let layout = block.regression.layout;
        let excess = sums.excess.as_mut_slice();
        for &Partial { of, slots: [r, s], column } in &layout.hessian {
            let place = Place {
                first: &layout.slots[r],
                second: &layout.slots[s],
                stride: layout.parameters + 1,
            };
            let score = &block.terms.score[of];
            let second_derivatives = &block.predictors.columns[column];
            // Adding the transpose will double the diagonal.
            let factor = if r == s { -0.5 } else { -1.0 };
            add_products::<V>(excess, place, [score, second_derivatives], &block.rows, factor);
        }
    }
}
