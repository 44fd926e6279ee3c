//! Monte Carlo studies. A run depends on the seed and its own number alone.

mod exact_sum;
mod study;
mod tally;

pub use study::{Questions, Study, Totals, WatchedRows};
pub use tally::{Answers, Errors, Figures, Tally};
