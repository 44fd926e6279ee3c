//! The fitter, the bias engine, resampling and inference.
//!
//! Internal to breg: this API may change in any release, except for what `breg::engine` exports.
//!
//! [`Likelihood`] is the boundary. Above it, `optimise` finds a maximum, `estimators` correct that,
//! and `inference` and `simulation` build on them. Below it, `regression` sums a [`Family`] over
//! independent rows, and `mixed` integrates random effects out of that. Nothing here makes words: a failure is a typed reason.
//! `docs/estimators.md` gives the formulas.

pub mod anatomy;
mod bounds;
pub mod bundle;
mod cholesky;
mod covariance;
pub mod estimators;
mod failure;
pub mod family;
pub mod inference;
mod information;
pub mod likelihood;
mod link;
mod local;
pub mod mixed;
mod observer;
pub mod optimise;
mod predictor;
mod random;
pub mod regression;
mod sample;
pub mod simulation;
mod sums;

pub use bounds::{Bounds, Limit};
pub use covariance::Covariance;
pub use failure::{Cause, Failure, Height, Undefined};
pub use family::{Family, Point, Terms};
pub use likelihood::Likelihood;
pub use link::{Domain, Link};
pub use local::local;
pub use observer::{Iteration, Muted, Observer, Silent};
pub use predictor::{
    Evaluator, Layout, Partial, Predictor, PredictorBlock, Slot, pair, pairs, triple,
};
pub use random::{Purpose, Random, Seed};
pub use regression::Regression;
pub use sample::{Observation, Sample};
pub use sums::Sums;
