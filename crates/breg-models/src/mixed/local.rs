//! The Hessian's entries for two large spline bases, by way of their B-splines.
//!
//! Each basis is X = B T, where a row of B has four entries. So X₁ᵀW X₂ is T₁ᵀ C T₂, and the sum C = B₁ᵀW B₂ takes
//! sixteen products on a row, however many knots there are. Likewise a row's x₁ᵀV x₂ is b₁ᵀ C b₂ with C = T₁V T₂ᵀ.
//! During a pass over the rows, C is stored after the entries of the sparsity pattern.

use crate::latent::{Basis, LocalBasis};
use breg_math::Column;
use nalgebra::{DMatrix, DMatrixView};
use std::ops::Range;
use std::sync::Arc;

/// Two columns of the design whose bases both have a [`LocalBasis`].
pub(super) struct LocalPair {
    bases: [Arc<Basis>; 2],
    /// For each function of the first basis in turn, the place in the pattern for each function of the second.
    places: Vec<u32>,
    /// Where C begins. It has one row after another.
    start: usize,
}

impl LocalPair {
    /// C is put at `end`, which is moved past it.
    pub fn new(bases: [Arc<Basis>; 2], places: Vec<u32>, end: &mut usize) -> LocalPair {
        let pair = LocalPair {
            bases,
            places,
            start: *end,
        };
        *end += pair
            .locals()
            .map(|own| own.coefficients.nrows())
            .iter()
            .product::<usize>();
        pair
    }

    fn locals(&self) -> [&LocalBasis; 2] {
        let locals = self.bases.each_ref().map(|own| own.local.as_ref());
        locals.map(|own| own.expect("a pair is made only of bases that have B-splines"))
    }

    /// For each of a block's `rows`: the B-splines of both bases, and where the four rows of their entries of C begin.
    fn each_row(
        &self,
        rows: &Range<usize>,
    ) -> impl Iterator<Item = ([f64; 4], [f64; 4], [usize; 4])> {
        let [left, right] = self.locals();
        let width = right.coefficients.nrows();
        let both = left.rows[rows.clone()]
            .iter()
            .zip(&right.rows[rows.clone()]);
        both.map(move |(&(i, left), &(j, right))| {
            (
                left,
                right,
                std::array::from_fn(|r| self.start + (i + r) * width + j),
            )
        })
    }

    /// Adds a block's `rows` to C, with the weights in `column`.
    pub fn scatter(&self, column: &Column, entries: &mut [f64], rows: &Range<usize>) {
        for ((left, right, starts), weight) in self.each_row(rows).zip(column.iter()) {
            for (own, start) in left.into_iter().zip(starts) {
                for (sum, other) in entries[start..start + 4].iter_mut().zip(right) {
                    *sum += weight * own * other;
                }
            }
        }
    }

    /// Sets the pair's entries of the pattern to T₁ᵀ C T₂.
    pub fn contract(&self, entries: &mut [f64]) {
        let [left, right] = self.locals().map(|own| &own.coefficients);
        let transposed =
            DMatrixView::from_slice(&entries[self.start..], right.nrows(), left.nrows());
        let product = right.transpose() * transposed * left;
        for (&place, &value) in self.places.iter().zip(&product) {
            entries[place as usize] = value;
        }
    }

    /// Sets C to T₁V T₂ᵀ, where V has the pair's entries of the pattern.
    pub fn expand(&self, entries: &mut [f64]) {
        let [left, right] = self.locals().map(|own| &own.coefficients);
        let values = self.places.iter().map(|&place| entries[place as usize]);
        let transposed = DMatrix::from_iterator(right.ncols(), left.ncols(), values);
        let product = right * transposed * left.transpose();
        entries[self.start..][..product.len()].copy_from_slice(product.as_slice());
    }

    /// Sets each of a block's `rows` to b₁ᵀ C b₂.
    pub fn gather(&self, column: &mut Column, entries: &[f64], rows: &Range<usize>) {
        for ((left, right, starts), value) in self.each_row(rows).zip(column.iter_mut()) {
            let mut sums = [0.0; 4];
            for (own, start) in left.into_iter().zip(starts) {
                for (sum, entry) in sums.iter_mut().zip(&entries[start..start + 4]) {
                    *sum += own * entry;
                }
            }
            *value = sums
                .into_iter()
                .zip(right)
                .map(|(sum, other)| sum * other)
                .sum();
        }
    }
}
