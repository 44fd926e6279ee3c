//! Inverse prediction: the values of one covariate at which the fitted mean meets some targets.
//!
//! A `request` names `targets` or unknown `samples`, which with the other `covariates` make cases. For each
//! case, `search` finds which crossing of the `curve` is meant, with the help of the curve's `limit`s and,
//! for a mean that has no formula, its `taylor` polynomial. The `solver` treats those crossings as reports,
//! and each becomes an `entry` of the result. `whole` does that for one fit, and `groups` for one fit of each group.

mod covariates;
mod curve;
mod entry;
mod groups;
mod limit;
mod request;
mod samples;
mod search;
mod solver;
mod targets;
mod taylor;
mod whole;

pub use request::{Inversion, Target};
