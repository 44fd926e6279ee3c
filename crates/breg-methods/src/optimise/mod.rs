//! Maximum likelihood.
//!
//! The `fitter` tries the given start first, and a `search` where that is missing or fails. Each
//! `climb` is made by `scoring`, with `bfgs` to rescue it and `kink` to finish it on a crease. A
//! climb that finds no maximum is followed along its `ridge`, and a `survey` looks beyond.
//! `restricted` does the same with some parameters held, for profiles and tests. Every climb stays
//! within the bounds, and leaves out the `active` set of parameters that those stop. Its end is
//! compared with the family's `limits`. A bootstrap's `refits` go in `lockstep` where they can.

mod active;
mod bfgs;
mod blame;
mod choose;
mod climb;
mod context;
mod equals;
mod equivalents;
mod fitter;
mod flat;
mod goal;
mod kink;
mod limits;
mod lockstep;
mod maximum;
mod refits;
mod restricted;
mod ridge;
mod scoring;
mod search;
mod survey;
mod verdict;

pub use equivalents::{Equivalents, Member, Restriction, common_branch};
pub use fitter::Fitter;
pub(crate) use fitter::local_maxima;
pub use maximum::{EndPoint, Flat, LocalMaximum, Maximum, Optimizer, Origin, Outcome, Steps};
pub use refits::Refits;
pub(crate) use restricted::Restricted;
