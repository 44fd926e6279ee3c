//! A compiler for nonlinear predictors, with bias-corrected beta regression.
//!
//! A [`Kernel`] is an expression with its gradient and Hessian, in machine code:
//!
//! ```
//! let kernel = breg::Kernel::compile("b0 + x^b1", &["b0", "b1"])?;
//! let x = [1.0, 2.0, 4.0];
//! let mut bound = kernel.bind([("x", &x[..])])?;
//! let at = bound.evaluate(&[1.0, 0.5])?;
//! assert!((at.value()[2] - 3.0).abs() < 1e-14);
//! assert!((at.gradient(1)[2] - 2.0 * 4f64.ln()).abs() < 1e-14);
//! # Ok::<(), breg::Error>(())
//! ```
//!
//! A [`Model`] bound to a [`Table`] is a [`Problem`]. Fit that once, and ask the [`Fitted`] model:
//!
//! ```
//! use breg::{Estimator, Fitted, Model, Options, Table};
//!
//! let model = Model::parse("y ~ beta(mu, phi); logit(mu) = b0 + b1*x; param b0, b1")?;
//! let table = Table::new()
//!     .with_numbers("x", [1.0, 2.0, 3.0, 4.0, 5.0, 6.0])?
//!     .with_numbers("y", [0.12, 0.21, 0.24, 0.41, 0.47, 0.66])?;
//! let options = Options::default();
//! let fitted = Fitted::new(&model.bind(&table)?, &options)?;
//!
//! let summary = fitted.summary()?;
//! assert_eq!(summary.parameters, ["b0", "b1", "phi"]);
//! let precision = |estimator| summary.estimators[&estimator].estimate[2];
//! assert!(precision(Estimator::CoxSnell) < precision(Estimator::Ml));
//!
//! let tests = fitted.test(&[("b1", 0.0)], &options)?;
//! assert!(tests.likelihood_ratio.is_some_and(|test| test.p_value < 0.001));
//! # Ok::<(), breg::Error>(())
//! ```
//!
//! The [`engine`] takes a host's own predictors and families. The feature `files` adds the readers
//! of data files. Nothing here prints. Long work runs on the current [rayon](https://docs.rs/rayon)
//! pool, and its results do not depend on that pool's size. In results, NaN stands for a number that
//! does not exist, and serialises as JSON's `null`.

#![warn(missing_docs)]

mod cell_limits;
mod choices;
mod compile;
pub mod engine;
mod error;
mod estimation;
mod explain;
mod fingerprint;
mod fitted;
mod format_version;
#[doc(hidden)]
pub mod front;
mod groups;
mod inputs;
mod kernel;
mod lists;
mod model;
mod options;
#[cfg(feature = "probe")]
#[doc(hidden)]
pub mod probe;
mod problem;
mod questions;
mod remedy;
mod results;
mod sealed;
mod shortcuts;
mod study;
pub mod text;
mod wording;

#[cfg(feature = "files")]
pub use breg_data::ReadOptions;
pub use breg_data::{DataError, Table};
pub use breg_likelihood::{Cause, Iteration, Observer};
pub use breg_methods::estimators::Estimator;
pub use breg_methods::optimise::Optimizer;
pub use breg_models::questions::StdErrors;
pub use choices::GroupEffects;
pub use compile::{Derivation, Derivatives, Listing, Notation};
pub use error::{Diagnostic, Error, ErrorKind, Label};
pub use fitted::Fitted;
pub use format_version::FORMAT_VERSION;
pub use groups::FittedGroups;
pub use kernel::{BoundKernel, Evaluation, Kernel, Order};
pub use model::{FamilyArgument, Formula, Model};
pub use options::Options;
pub use problem::Problem;
pub use questions::{Candidate, Inversion, Target, average_candidates, compare_candidates};
pub use results::*;
pub use shortcuts::compare;
pub use study::Shard;
