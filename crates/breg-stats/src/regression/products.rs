//! Sums of a block's derivatives into vectors and matrices of parameters.
//!
//! Each pair of derivatives is added once, on either side of the diagonal, and
//! [`Sums::symmetrise`] then adds the transpose.

use super::block::Block;
use crate::family::CrossTerms;
use crate::predictor::pair;
use crate::{Partial, Slot, Sums};
use breg_math::{Column, Lanes, groups, vectorised};
use std::ops::Range;

/// Where a row's product goes in an array: at `first × stride + second`.
struct Place<'a> {
    first: &'a Slot,
    second: &'a Slot,
    stride: usize,
}

/// Adds `factor` × Σ left × right over the rows to each of `N` arrays.
#[inline(always)]
fn add_products<V: Lanes, const N: usize>(
    targets: &mut [&mut [f64]; N],
    Place {
        first,
        second,
        stride,
    }: Place,
    left: [&Column; N],
    right: &Column,
    rows: &Range<usize>,
    factor: f64,
) {
    if let (Slot::Shared(r), Slot::Shared(s)) = (first, second) {
        let mut sums = [V::splat(0.0); N];
        for group in 0..groups(rows.len()) {
            let right: V = right.load(group);
            for k in 0..N {
                sums[k] = left[k].load::<V>(group).mul_add(right, sums[k]);
            }
        }
        for k in 0..N {
            targets[k][r * stride + s] += factor * sums[k].sum();
        }
    } else {
        for (i, row) in rows.clone().enumerate() {
            let position = first.at(row) * stride + second.at(row);
            for k in 0..N {
                targets[k][position] += factor * left[k][i] * right[i];
            }
        }
    }
}

vectorised! {
    /// Adds each of `partials`, weighted by what stands in the place of its predictor's score.
    pub(crate) fn add_gradient<V>(block: &Block, partials: &[Partial<1>], sum: &mut [f64]) {
        let slots = &block.regression.layout.slots;
        let targets = &mut [sum];
        for partial in partials {
            let score = &block.terms.score[partial.of];
            let slopes = &block.predictors.columns[partial.column];
            // A vector needs only one index.
            let place = Place {
                first: &Slot::Shared(0),
                second: &slots[partial.slots[0]],
                stride: 0,
            };
            add_products::<V, 1>(targets, place, [score], slopes, &block.rows, 1.0);
        }
    }
}

/// Adds Σ_ab W_ab J_a J_bᵀ, with W the information for the first target and the excess for a second.
#[inline(always)]
fn add_outer_products<V: Lanes, const N: usize>(
    block: &mut Block,
    partials: &[Partial<1>],
    mut targets: [&mut [f64]; N],
) {
    let layout = block.regression.layout;
    let columns = &block.predictors.columns;
    let weights = [&block.terms.information, &block.terms.excess];
    for (position, first) in partials.iter().enumerate() {
        let mut scaled_for = usize::MAX;
        for (offset, second) in partials[position..].iter().enumerate() {
            // Partials are sorted by predictor, so one scaling serves a run of them.
            if scaled_for != second.of {
                scaled_for = second.of;
                for (scaled, weights) in block.scratch.iter_mut().zip(&weights[..N]) {
                    let weights = &weights[pair(first.of, second.of)];
                    let slopes = &columns[first.column];
                    for group in 0..groups(block.rows.len()) {
                        scaled.store(group, weights.load::<V>(group) * slopes.load::<V>(group));
                    }
                }
            }
            let place = Place {
                first: &layout.slots[first.slots[0]],
                second: &layout.slots[second.slots[0]],
                stride: layout.parameters + 1,
            };
            let scaled = std::array::from_fn(|k| &block.scratch[k]);
            let slopes = &columns[second.column];
            // Adding the transpose will double a partial's product with itself.
            let factor = if offset == 0 { 0.5 } else { 1.0 };
            add_products::<V, N>(&mut targets, place, scaled, slopes, &block.rows, factor);
        }
    }
}

vectorised! {
    /// Adds Σ_ab I_ab J_a J_bᵀ over `partials`, and the same of the excess.
    pub(crate) fn add_information<V>(block: &mut Block, partials: &[Partial<1>], sums: &mut Sums) {
        let expected = sums.expected.as_mut_slice();
        if sums.has_excess {
            add_outer_products::<V, 2>(block, partials, [expected, sums.excess.as_mut_slice()]);
        } else {
            add_outer_products::<V, 1>(block, partials, [expected]);
        }
    }
}

vectorised! {
    /// Adds Σ_ab W_ab Ĵ_a J̃_bᵀ for the scores W of `cross`. That is not symmetric, so each entry is added.
    pub(super) fn add_cross_products<V>(full: &Block, restricted: &Block, cross: &CrossTerms, sum: &mut [f64]) {
        let layout = full.regression.layout;
        let targets = &mut [sum];
        let mut scaled = Column::ZERO;
        for hat in &layout.gradient {
            let slopes = &full.predictors.columns[hat.column];
            for (b, weights) in cross.scores[hat.of].iter().enumerate() {
                for group in 0..groups(full.rows.len()) {
                    scaled.store(group, weights.load::<V>(group) * slopes.load::<V>(group));
                }
                for tilde in layout.gradient_of(b) {
                    // The matrix is stored by columns.
                    let place = Place {
                        first: &layout.slots[tilde.slots[0]],
                        second: &layout.slots[hat.slots[0]],
                        stride: layout.parameters + 1,
                    };
                    let others = &restricted.predictors.columns[tilde.column];
                    add_products::<V, 1>(targets, place, [&scaled], others, &full.rows, 1.0);
                }
            }
        }
    }
}

vectorised! {
    /// Takes Σ_a u_a H_a from the excess.
    pub(super) fn add_hessian<V>(block: &Block, sums: &mut Sums) {
        let layout = block.regression.layout;
        let targets = &mut [sums.excess.as_mut_slice()];
        for &Partial { of, slots: [r, s], column } in &layout.hessian {
            let place = Place {
                first: &layout.slots[r],
                second: &layout.slots[s],
                stride: layout.parameters + 1,
            };
            let score = &block.terms.score[of];
            let bends = &block.predictors.columns[column];
            // Adding the transpose will double the diagonal.
            let factor = if r == s { -0.5 } else { -1.0 };
            add_products::<V, 1>(targets, place, [score], bends, &block.rows, factor);
        }
    }
}
