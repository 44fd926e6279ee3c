//! Models: predictors, a family and latent terms, which together make a likelihood.
//!
//! Internal to breg: this API may change in any release, except for what `breg::engine` exports.
//!
//! `regression` sums a family's log-density over independent rows, and `mixed` integrates latent terms
//! out of that sum. `questions` gives covariances, predictions and residuals. This crate knows no
//! optimiser or estimator.

pub mod mixed;
mod predictor;
pub mod questions;
pub mod regression;

pub use predictor::{Evaluator, Layout, Partial, Predictor, PredictorBlock};
pub use regression::Regression;
