//! Columns for the results on a whole table, placed so as to avoid cache conflicts.

use crate::column::BLOCK;
use crate::lanes::LANES;

const PAGE: usize = 4096;
/// The bytes in a cache line, which is also one vector.
const LINE: usize = size_of::<[f64; LANES]>();
/// The number of cache lines between the starts of successive columns. It is odd, so that all of a
/// page's lines are used before any is used again.
const LINES_APART: usize = 5;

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
        let slack = if rows > BLOCK { PAGE } else { LINE };
        let values = vec![0.0; rows.next_multiple_of(LANES) + slack / size_of::<f64>()];
        let place_in_page = (number + 1) * LINES_APART * LINE;
        let skipped = place_in_page.wrapping_sub(values.as_ptr().addr()) % slack;
        Staggered {
            values,
            start: skipped / size_of::<f64>(),
        }
    }
}

impl AsRef<[f64]> for Staggered {
    fn as_ref(&self) -> &[f64] {
        &self.values[self.start..]
    }
}

impl AsMut<[f64]> for Staggered {
    #[inline]
    fn as_mut(&mut self) -> &mut [f64] {
        &mut self.values[self.start..]
    }
}
