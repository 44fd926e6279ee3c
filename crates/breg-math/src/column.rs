//! The unit of work: one value for each row of a block.

use crate::lanes::prefetch;
use crate::{LANES, Lanes};
use std::ops::{Deref, DerefMut};

/// The number of rows in a block. The forty or so columns of a likelihood pass then fit in the
/// first-level cache.
pub const BLOCK: usize = 128;

/// How many vectors cover `rows` rows of a block.
#[inline(always)]
pub fn groups(rows: usize) -> usize {
    rows.min(BLOCK).div_ceil(LANES)
}

/// Asks for the block of `column` from row `start` to be brought into the cache, if it is a whole one.
///
/// A pass reads a little of many columns in turn, which the hardware prefetcher does not predict.
#[inline(always)]
pub fn prefetch_block(column: &[f64], start: usize) {
    if let Some(block) = column.get(start..start + BLOCK) {
        for vector in block.as_chunks().0 {
            prefetch(vector);
        }
    }
}

/// One double for each row of a block, aligned to a cache line.
#[derive(Clone, Debug)]
#[repr(C, align(64))]
pub struct Column([f64; BLOCK]);

impl Column {
    pub const ZERO: Column = Column([0.0; BLOCK]);
    pub const ONE: Column = Column([1.0; BLOCK]);

    pub fn zeros(count: usize) -> Vec<Column> {
        vec![Column::ZERO; count]
    }

    #[inline(always)]
    pub fn load<V: Lanes>(&self, group: usize) -> V {
        V::load(&self.0.as_chunks().0[group])
    }

    #[inline(always)]
    pub fn store<V: Lanes>(&mut self, group: usize, value: V) {
        value.store(&mut self.0.as_chunks_mut().0[group]);
    }

    /// Copies `values` in, and fills the rest of their last vector with `padding`.
    #[inline(always)]
    pub fn copy_padded(&mut self, values: &[f64], padding: f64) {
        self.0[..values.len()].copy_from_slice(values);
        self.0[values.len()..values.len().next_multiple_of(LANES)].fill(padding);
    }
}

impl Deref for Column {
    type Target = [f64; BLOCK];

    #[inline]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Column {
    #[inline]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl AsMut<[f64]> for Column {
    #[inline]
    fn as_mut(&mut self) -> &mut [f64] {
        &mut self.0
    }
}
