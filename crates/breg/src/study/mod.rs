//! Monte Carlo studies. `simulate` runs some or all of the runs of a `plan`, and its sums make a
//! `shard`. `summary` turns the sums of all the shards into the study's figures.

mod answers;
mod plan;
mod questions;
mod shard;
mod simulate;
mod summary;

pub use shard::Shard;
