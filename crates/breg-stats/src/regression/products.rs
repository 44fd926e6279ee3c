//! Sums of a block's derivatives into vectors and matrices of parameters.
//!
//! Each pair of derivatives is added once, on either side of the diagonal, and
//! [`Sums::symmetrise`] then adds the transpose.

use super::block::Block;
use crate::predictor::pair;
use crate::{Partial, Slot, Sums};
use breg_math::{Column, Lanes, groups, vectorised};
use std::ops::Range;

/// Adds Σ left × right over the rows to each of `N` arrays, at the sum of the slots' positions times their strides.
#[inline(always)]
fn add_products<V: Lanes, const N: usize>(
    targets: &mut [&mut [f64]; N],
    (first, second, stride): (&Slot, &Slot, usize),
    (left, right): ([&Column; N], &Column),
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
        let (slots, targets) = (&block.regression.layout.slots, &mut [sum]);
        for partial in partials {
            let columns = ([&block.terms.score[partial.of]], &block.predictors.columns[partial.column]);
            add_products::<V, 1>(targets, (&Slot::Shared(0), &slots[partial.slots[0]], 0), columns, &block.rows, 1.0);
        }
    }
}

#[inline(always)]
fn add_outer_products<V: Lanes, const N: usize>(
    block: &mut Block,
    partials: &[Partial<1>],
    mut targets: [&mut [f64]; N],
) {
    let (layout, columns) = (block.regression.layout, &block.predictors.columns);
    let weights = [&block.terms.information, &block.terms.excess];
    for (position, first) in partials.iter().enumerate() {
        let mut scaled_for = usize::MAX;
        for (offset, second) in partials[position..].iter().enumerate() {
            if std::mem::replace(&mut scaled_for, second.of) != second.of {
                for (scaled, weights) in block.scratch.iter_mut().zip(&weights[..N]) {
                    let (weights, slopes) =
                        (&weights[pair(first.of, second.of)], &columns[first.column]);
                    for group in 0..groups(block.rows.len()) {
                        scaled.store(group, weights.load::<V>(group) * slopes.load::<V>(group));
                    }
                }
            }
            let place = (
                &layout.slots[first.slots[0]],
                &layout.slots[second.slots[0]],
                layout.parameters + 1,
            );
            let pair = (
                std::array::from_fn(|k| &block.scratch[k]),
                &columns[second.column],
            );
            add_products::<V, N>(
                &mut targets,
                place,
                pair,
                &block.rows,
                if offset == 0 { 0.5 } else { 1.0 },
            );
        }
    }
}

vectorised! {
    /// Adds Σ_ab I_ab J_a J_bᵀ over `partials`, and the same of the excess.
    pub(crate) fn add_information<V>(block: &mut Block, partials: &[Partial<1>], sums: &mut Sums) {
        if sums.has_excess {
            add_outer_products::<V, 2>(block, partials, [sums.expected.as_mut_slice(), sums.excess.as_mut_slice()]);
        } else {
            add_outer_products::<V, 1>(block, partials, [sums.expected.as_mut_slice()]);
        }
    }
}

vectorised! {
    /// Takes Σ_a u_a H_a from the excess.
    pub(super) fn add_hessian<V>(block: &Block, sums: &mut Sums) {
        let (layout, targets) = (block.regression.layout, &mut [sums.excess.as_mut_slice()]);
        for &Partial { of, slots: [r, s], column } in &layout.hessian {
            let place = (&layout.slots[r], &layout.slots[s], layout.parameters + 1);
            let columns = ([&block.terms.score[of]], &block.predictors.columns[column]);
            add_products::<V, 1>(targets, place, columns, &block.rows, if r == s { -0.5 } else { -1.0 });
        }
    }
}
