//! Some functions on every row of a table, stored by blocks of rows.

use breg_math::{BLOCK, Column};
use nalgebra::DMatrix;
use std::ops::Range;

/// A dense matrix with a row for each of the table's, and a column for each function.
pub struct Basis {
    size: usize,
    /// The columns of one block after those of another. The last block is padded with zeros.
    columns: Vec<Column>,
    /// The same functions in terms of B-splines, if there are so many that their products are quicker that way.
    pub(crate) local: Option<LocalBasis>,
}

/// A basis as the product B T, where each row of B has only four neighbouring entries.
pub(crate) struct LocalBasis {
    /// For each row, the first of those entries' columns, and their values.
    pub rows: Vec<(usize, [f64; 4])>,
    /// T, with a column for each function.
    pub coefficients: DMatrix<f64>,
}

impl Basis {
    /// From the values of `size` functions on each of the `rows`.
    pub fn from_rows(
        size: usize,
        rows: impl ExactSizeIterator<Item = impl Iterator<Item = f64>>,
    ) -> Basis {
        let mut columns = Column::zeros(size * rows.len().div_ceil(BLOCK));
        for (row, values) in rows.enumerate() {
            for (column, value) in columns[row / BLOCK * size..][..size].iter_mut().zip(values) {
                column[row % BLOCK] = value;
            }
        }
        Basis {
            size,
            columns,
            local: None,
        }
    }

    /// The number of functions.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The functions on the block that has these `rows`.
    pub fn block(&self, rows: &Range<usize>) -> &[Column] {
        &self.columns[rows.start / BLOCK * self.size..][..self.size]
    }
}
