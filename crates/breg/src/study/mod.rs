//! Monte Carlo studies: `simulate` runs part of a `plan`, which makes a `shard`, and the `summary`
//! reads the sum of them all.

mod answers;
mod plan;
mod questions;
mod shard;
mod simulate;
mod summary;

pub use shard::Shard;
