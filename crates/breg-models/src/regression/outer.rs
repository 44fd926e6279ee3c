//! The sum of outer products Σ_ab W_ab J_a J_bᵀ over a block's rows, which is most of a pass's sums.
//!
//! Each pair of derivatives is added once, on either side of the diagonal, and
//! [`Sums::symmetrise`] then adds the transpose.

use super::block::Block;
use crate::Partial;
use breg_likelihood::{Slot, Sums, pair};
use breg_math::{Column, LANES, Lanes, groups, vectorised};

/// The number of derivatives by which one derivative is multiplied at a time. With two matrices, their sums
/// fill a vector.
const TILE: usize = LANES / 2;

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

/// Adds the outer products to each of `matrices`. The weights W are the information for the first matrix, and
/// the excess for a second.
#[inline(always)]
fn add_outer_products<V: Lanes, const N: usize>(
    block: &mut Block,
    partials: &[Partial<1>],
    mut matrices: [&mut [f64]; N],
) {
    let layout = block.regression.layout;
    let columns = &block.predictors.columns[..];
    let weights = [&block.terms.information, &block.terms.excess];
    let slot = |partial: &Partial<1>| &layout.slots[partial.slots[0]];
    let stride = layout.parameters + 1;
    let groups = groups(block.rows.len());
    for (position, first) in partials.iter().enumerate() {
        let mut later = &partials[position..];
        // Adding the transpose will double the first product, which is of a partial with itself.
        let mut factor = 0.5;
        while let Some(second) = later.first() {
            let left = Weighted::<N> {
                derivatives: &columns[first.column],
                weights: std::array::from_fn(|k| &weights[k][pair(first.of, second.of)]),
                groups,
            };
            let mut tile = Tile {
                positions: [0; TILE],
                derivatives: [&columns[second.column]; TILE],
                width: 0,
            };
            for other in later.iter().take(TILE) {
                match *slot(other) {
                    Slot::Shared(s) if other.of == second.of => {
                        tile.push(s, &columns[other.column])
                    }
                    _ => break,
                }
            }
            if let &Slot::Shared(r) = slot(first)
                && tile.width > 0
            {
                let sums = left.dots::<V>(&tile);
                for (matrix, sums) in matrices.iter_mut().zip(sums.as_chunks::<TILE>().0) {
                    let column = &mut matrix[r * stride..];
                    column[tile.positions[0]] += factor * sums[0];
                    for m in 1..tile.width {
                        column[tile.positions[m]] += sums[m];
                    }
                }
                later = &later[tile.width..];
            } else {
                left.store_products::<V>(&columns[second.column], factor, &mut block.scratch);
                let (rows, products) = (block.rows.clone(), &*block.scratch);
                match (slot(first), slot(second)) {
                    (Slot::PerRow(levels), &Slot::Shared(s))
                    | (&Slot::Shared(s), Slot::PerRow(levels)) => {
                        let places = levels[rows]
                            .iter()
                            .map(|&level| s * stride + level as usize);
                        scatter(&mut matrices, places, products);
                    }
                    (one, other) => {
                        let places = rows.map(|row| one.at(row) * stride + other.at(row));
                        scatter(&mut matrices, places, products);
                    }
                }
                later = &later[1..];
            }
            factor = 1.0;
        }
    }
}

/// Neighbouring derivatives of one predictor, in parameters that all rows share.
struct Tile<'a> {
    positions: [usize; TILE],
    derivatives: [&'a Column; TILE],
    width: usize,
}

impl<'a> Tile<'a> {
    #[inline(always)]
    fn push(&mut self, position: usize, derivatives: &'a Column) {
        self.positions[self.width] = position;
        self.derivatives[self.width] = derivatives;
        self.width += 1;
    }
}

/// One derivative, with its weights for each of `N` matrices.
struct Weighted<'a, const N: usize> {
    derivatives: &'a Column,
    weights: [&'a Column; N],
    groups: usize,
}

impl<const N: usize> Weighted<'_, N> {
    /// The sum of its products with each derivative of `tile`: [`TILE`] places for each matrix.
    #[inline(always)]
    fn dots<V: Lanes>(&self, tile: &Tile) -> [f64; LANES] {
        if !V::HAS_SPARE_REGISTERS {
            return match tile.width {
                1 => self.dots_in_turn::<V, 1>(tile),
                2 => self.dots_in_turn::<V, 2>(tile),
                3 => self.dots_in_turn::<V, 3>(tile),
                _ => self.dots_in_turn::<V, TILE>(tile),
            };
        }
        let partial_sums = match tile.width {
            1 | 2 => self.partial_sums::<V, 2>(tile),
            _ => self.partial_sums::<V, TILE>(tile),
        };
        let mut sums = [0.0; LANES];
        V::sums(partial_sums).store(&mut sums);
        sums
    }

    /// Gives the same bits as [`dots`](Self::dots), from one matrix at a time, which needs fewer registers.
    #[inline(always)]
    fn dots_in_turn<V: Lanes, const WIDTH: usize>(&self, tile: &Tile) -> [f64; LANES] {
        let mut totals = [0.0; LANES];
        for (weights, totals) in self.weights.iter().zip(totals.as_chunks_mut::<TILE>().0) {
            let mut sums = [V::splat(0.0); WIDTH];
            for group in 0..self.groups {
                let left = weights.load::<V>(group) * self.derivatives.load::<V>(group);
                for (sum, derivatives) in sums.iter_mut().zip(tile.derivatives) {
                    *sum = left.mul_add(derivatives.load(group), *sum);
                }
            }
            for (total, sum) in totals.iter_mut().zip(sums) {
                *total = sum.sum();
            }
        }
        totals
    }

    /// The sums of products, before they are added across lanes. A constant `WIDTH` keeps every sum in a
    /// register.
    #[inline(always)]
    fn partial_sums<V: Lanes, const WIDTH: usize>(&self, tile: &Tile) -> [V; LANES] {
        let mut sums = [V::splat(0.0); LANES];
        for group in 0..self.groups {
            let slope: V = self.derivatives.load(group);
            for k in 0..N {
                let left = self.weights[k].load::<V>(group) * slope;
                for m in 0..WIDTH {
                    let sum = &mut sums[k * TILE + m];
                    *sum = left.mul_add(tile.derivatives[m].load(group), *sum);
                }
            }
        }
        sums
    }

    /// `factor` times its product with `other` on each row, for each matrix.
    #[inline(always)]
    fn store_products<V: Lanes>(&self, other: &Column, factor: f64, products: &mut [Column]) {
        for (products, weights) in products.iter_mut().zip(self.weights) {
            for group in 0..self.groups {
                let left = weights.load::<V>(group) * self.derivatives.load::<V>(group) * factor;
                products.store(group, left * other.load::<V>(group));
            }
        }
    }
}

/// Adds each row's products at that row's place in the matrices.
#[inline(always)]
fn scatter<const N: usize>(
    matrices: &mut [&mut [f64]; N],
    places: impl Iterator<Item = usize>,
    products: &[Column],
) {
    let products = &products[..N];
    for (place, row) in places.zip(0..products[0].len()) {
        for k in 0..N {
            matrices[k][place] += products[k][row];
        }
    }
}
