//! What models and methods share: the [`Likelihood`] trait, the values that cross it, and the numerical
//! routines that both need.
//!
//! Internal to breg: this API may change in any release, except for what `breg` itself exports.
//!
//! A model implements the traits of this crate, and a method uses them, so neither depends on the other.
//! Nothing here writes a message: a failure is a typed reason.
//!
//! Throughout, U is the score, K is the expected (Fisher) information, and C is its inverse. A parameter's
//! *position* is its index in the vector of all parameters, and a *held* parameter keeps its value.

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
mod joint_mode;
mod level;
mod levenberg_marquardt;
mod likelihood;
mod local;
mod objective;
mod observer;
mod packed;
mod random;
mod sample;
mod satterthwaite;
mod slot;
mod space;
pub mod structure;
mod sums;

pub use bfgs::bfgs_update;
pub use bounds::{BoundedStepSolver, Bounds, Limit, Region, Transform, quadratic_gain};
pub use cholesky::{Cholesky, NO_INFORMATION};
pub use coordinates::{Conclusion, Coordinates, Integration, Local, OtherModes};
pub use covariance::{Covariance, ILL_CONDITIONED};
pub use failure::{Cause, Failure, LoglikStatus, Undefined};
pub use fitted_values::{FittedRows, FittedValues};
pub use information::Information;
pub use initialiser::{Extent, Freedom, Initialiser};
pub use joint_mode::JointMode;
pub use level::{critical_t, critical_value};
pub use levenberg_marquardt::{DampedStep, DampingSchedule, LevenbergMarquardt, Quadratic};
pub use likelihood::{Likelihood, LocalMaxima, RestrictedLikelihood, SearchSupport, StartRequest};
pub use local::{local, reach};
pub use objective::{CrossMoments, Objective};
pub use observer::{Iteration, Muted, Observer, Silent};
pub use packed::{pair, pairs, triple, triples};
pub use random::{GammaShape, Purpose, Random, Seed};
pub use sample::{Observation, Sample, Sampler};
pub use satterthwaite::{Satterthwaite, WaldF, degrees_of_freedom};
pub use slot::Slot;
pub use space::ParameterSpace;
pub use sums::{Sums, rounding_distance};
