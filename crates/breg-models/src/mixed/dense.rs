//! Products with the functions of a basis, on one block of rows.
//!
//! Every column here must be 0 past the block's last row, up to the end of its vector.

use breg_math::{Column, LANES, groups, vectorised};

/// How many sums are kept in registers at once.
const TILE: usize = 4;

/// The first `rows` of `values`, padded with zeros.
pub(super) fn padded(values: &Column, rows: usize) -> Column {
    let mut copy = values.clone();
    copy[rows..rows.next_multiple_of(LANES)].fill(0.0);
    copy
}

/// The sum of a vector's lanes, in an order that every instruction set shares.
#[inline(always)]
fn lane_sum<V: breg_math::Lanes>(vector: V) -> f64 {
    let mut lanes = [0.0; LANES];
    vector.store(&mut lanes);
    let [a, b, c, d, e, f, g, h] = lanes;
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}

vectorised! {
    /// Adds Σ_i `weights`_i `left`_i X_ik to the entry at place k, for each function X_k of `right`.
    pub(super) fn add_projections<V>(
        weights: &Column,
        left: &Column,
        right: &[Column],
        places: &[u32],
        entries: &mut [f64],
        rows: usize,
    ) {
        for (functions, places) in right.chunks(TILE).zip(places.chunks(TILE)) {
            // A short tile repeats its last function, whose extra sums are not used.
            let tile: [&Column; TILE] = std::array::from_fn(|k| &functions[k.min(functions.len() - 1)]);
            let mut sums = [V::splat(0.0); TILE];
            for g in 0..groups(rows) {
                let product = weights.load::<V>(g) * left.load::<V>(g);
                for k in 0..TILE {
                    sums[k] = product.mul_add(tile[k].load(g), sums[k]);
                }
            }
            for (&place, sum) in places.iter().zip(sums) {
                entries[place as usize] += lane_sum(sum);
            }
        }
    }
}

vectorised! {
    /// Adds `left`_i Σ_k X_ik c_k to each row, where c_k is the entry at place k, and X_k a function of `right`.
    pub(super) fn add_combination<V>(
        sum: &mut Column,
        left: &Column,
        right: &[Column],
        places: &[u32],
        entries: &[f64],
        rows: usize,
    ) {
        for (functions, places) in right.chunks(TILE).zip(places.chunks(TILE)) {
            let tile: [&Column; TILE] = std::array::from_fn(|k| &functions[k.min(functions.len() - 1)]);
            let mut factors = [0.0; TILE];
            for (factor, &place) in factors.iter_mut().zip(places) {
                *factor = entries[place as usize];
            }
            for g in 0..groups(rows) {
                let mut own = tile[0].load::<V>(g) * factors[0];
                for k in 1..TILE {
                    own = tile[k].load::<V>(g).mul_add(V::splat(factors[k]), own);
                }
                sum.store(g, own.mul_add(left.load(g), sum.load(g)));
            }
        }
    }
}
