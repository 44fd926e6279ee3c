//! Maximum likelihood.
//!
//! The `fitter` tries the given start first, and a `search` where that is missing or fails. Each
//! `maximise` is made by `scoring`, with `bfgs` to rescue it and `kink` to finish it on a crease. A
//! climb that finds no maximum is followed along its `ridge`, and a `grid_search` looks beyond.
//! `restricted` does the same with some parameters held, for profiles and tests. Every climb stays
//! within the bounds, and leaves out the `active` set of parameters that those stop. Its end is
//! compared with the family's `limits`. A bootstrap's `refits` go in `batch_scoring` where they can.

mod active_set;
mod batch_scoring;
mod bfgs;
mod canonical;
mod choose;
mod context;
mod divergence;
mod equivalents;
mod failed_parameters;
mod failure_cause;
mod fitter;
mod flat;
mod grid_search;
mod kink;
mod limits;
mod maximiser;
mod maximum;
mod multistart;
mod refits;
mod restricted;
mod scoring;
mod stopping;

pub use equivalents::{Equivalents, Member, Restriction, common_branch};
pub use fitter::Fitter;
pub(crate) use fitter::local_maxima;
pub use maximum::{EndPoint, Flat, LocalMaximum, Maximum, Optimizer, Origin, Outcome, Steps};
pub use refits::Refits;
pub(crate) use restricted::Restricted;
