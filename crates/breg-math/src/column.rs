//! The unit of work: one value for each row of a block.

use crate::{LANES, Lanes};
use std::ops::{Deref, DerefMut};

/// Rows in a block. The forty or so columns of a likelihood pass then fit in the first-level cache.
pub const BLOCK: usize = 128;

/// How many vectors cover `rows` rows of a block.
#[inline(always)]
pub fn groups(rows: usize) -> usize {
    rows.min(BLOCK).div_ceil(LANES)
}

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

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Column {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl AsMut<[f64]> for Column {
    fn as_mut(&mut self) -> &mut [f64] {
        &mut self.0
    }
}

/// A whole table's column, in whole vectors.
///
/// Large allocations all start at one place in a page, so a loop that writes many would crowd one set of the
/// cache, and take up to three times as long. Columns of different numbers start at different cache lines.
pub struct Staggered {
    values: Vec<f64>,
    start: usize,
}

impl Staggered {
    pub fn new(number: usize, rows: usize) -> Staggered {
        const PAGE: usize = 4096;
        let slack = if rows > BLOCK {
            PAGE
        } else {
            size_of::<[f64; LANES]>()
        };
        let values = vec![0.0; rows.next_multiple_of(LANES) + slack / size_of::<f64>()];
        let wanted = (number + 1) * 5 * size_of::<[f64; LANES]>();
        Staggered {
            start: wanted.wrapping_sub(values.as_ptr().addr()) % slack / size_of::<f64>(),
            values,
        }
    }
}

impl AsRef<[f64]> for Staggered {
    fn as_ref(&self) -> &[f64] {
        &self.values[self.start..]
    }
}

impl AsMut<[f64]> for Staggered {
    fn as_mut(&mut self) -> &mut [f64] {
        &mut self.values[self.start..]
    }
}
