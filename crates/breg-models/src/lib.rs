//! Models: predictors, a family and latent terms, which together make a likelihood.
//!
//! Internal to breg: this API may change in any release, except for what `breg::engine` exports.
//!
//! [`ResponseModel`] is the one type of model that callers see. Inside it, `regression` sums a family's
//! log-density over independent rows, `mixed` integrates latent terms out of that sum, and `questions`
//! computes covariances, predictions and residuals. This crate knows no optimiser or estimator.

pub mod latent;
pub mod mixed;
mod predictor;
pub mod questions;
pub mod regression;
mod response_model;

pub use predictor::{Evaluator, Layout, Partial, Predictor, PredictorBlock};
pub use regression::Regression;
pub use response_model::{
    Availability, Capabilities, CovarianceRequest, Obstacle, ResponseModel, UnitKind, Units,
    Widening,
};
