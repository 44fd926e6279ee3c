//! The fitter, the bias engine, resampling and inference, for any [`Family`] and any [`Predictor`].
//!
//! Internal to breg: this API may change in any release, except for what `breg::engine` exports.
//!
//! `likelihood` sums a model over its rows; `start` and `optimise` find its maximum; `estimators` correct
//! that; `inference` and `simulation` build on them. `docs/estimators.md` gives the formulas.

mod cholesky;
mod covariance;
pub mod estimators;
mod failure;
pub mod family;
pub mod inference;
mod likelihood;
mod link;
mod observer;
pub mod optimise;
mod predictor;
mod random;
mod sample;
pub mod simulation;
pub mod start;

pub use covariance::Covariance;
pub use failure::{Cause, Failure, Undefined};
pub use family::{Family, Point, Terms};
pub use likelihood::{Regression, Stage};
pub use link::{Domain, Link};
pub use observer::{Iteration, Observer, Silent};
pub use predictor::{Evaluator, Layout, Partial, Predictor, PredictorBlock, Slot};
pub use random::{Purpose, Random, Seed};
pub use sample::{Observation, Sample};
