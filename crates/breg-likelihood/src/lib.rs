//! What models and methods share: the [`Likelihood`] trait, and the values that cross it.
//!
//! Internal to breg: this API may change in any release, except for what `breg` itself exports.
//!
//! A model implements the traits of this crate, and a method uses them, so neither needs the other.
//! Nothing here makes words: a failure is a typed reason.

pub mod batch;
mod bfgs;
mod bounds;
mod cholesky;
mod coordinates;
mod covariance;
mod failure;
mod fitted_values;
mod information;
mod initialiser;
mod level;
mod levenberg_marquardt;
mod likelihood;
mod local;
mod objective;
mod observer;
mod packed;
mod random;
mod sample;
mod slot;
mod space;
pub mod structure;
mod sums;

pub use bfgs::bfgs_update;
pub use bounds::{BoundedStepSolver, Bounds, Limit, Region, Transform, quadratic_gain};
pub use cholesky::{Cholesky, NO_INFORMATION};
pub use coordinates::{Conclusion, Coordinates, Integration, Local};
pub use covariance::{Covariance, ILL_CONDITIONED};
pub use failure::{Cause, Failure, LoglikStatus, Undefined};
pub use fitted_values::{FittedRows, FittedValues};
pub use information::Information;
pub use initialiser::{Extent, Freedom, Initialiser};
pub use level::critical_value;
pub use levenberg_marquardt::{DampedStep, DampingSchedule, LevenbergMarquardt, Quadratic};
pub use likelihood::{Likelihood, LocalMaxima, SearchSupport, StartRequest};
pub use local::{local, reach};
pub use objective::{CrossMoments, Objective};
pub use observer::{Iteration, Muted, Observer, Silent};
pub use packed::{pair, pairs, triple, triples};
pub use random::{GammaShape, Purpose, Random, Seed};
pub use sample::{Observation, Sample, Sampler};
pub use slot::Slot;
pub use space::ParameterSpace;
pub use sums::{Sums, rounding_distance};
