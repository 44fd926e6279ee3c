//! Monte Carlo studies. A run depends on the seed and its own number alone.

mod exact_sum;
mod study;
mod tally;

pub use study::{Study, WatchedRows};
pub use tally::{Errors, Figures, Tally};
