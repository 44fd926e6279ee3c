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
//! A [`Model`] bound to a [`Table`] is a [`Problem`], which fits, tests, predicts and diagnoses:
//!
//! ```
//! use breg::{Estimator, Model, Options, Table};
//!
//! let model = Model::parse("y ~ beta(mu, phi); logit(mu) = b0 + b1*x; param b0, b1")?;
//! let table = Table::new()
//!     .with_numbers("x", [1.0, 2.0, 3.0, 4.0, 5.0, 6.0])?
//!     .with_numbers("y", [0.12, 0.21, 0.24, 0.41, 0.47, 0.66])?;
//! let fit = model.bind(&table)?.fit(&Options::default())?;
//! assert_eq!(fit.parameters, ["b0", "b1", "phi"]);
//! assert!(fit.estimators[&Estimator::CoxSnell].estimate[2] < fit.estimators[&Estimator::Ml].estimate[2]);
//! # Ok::<(), breg::Error>(())
//! ```
//!
//! The [`engine`] takes a host's own predictors and families. The feature `files` adds the readers of data
//! files. Nothing here prints. Long work runs on the current [rayon](https://docs.rs/rayon) pool, and its
//! results do not depend on that pool's size. In results, NaN stands for a number that does not exist, and
//! serialises as JSON's `null`.

#![warn(missing_docs)]

mod analysis;
mod bind;
mod compile;
pub mod engine;
mod error;
mod format_version;
mod kernel;
mod model;
mod options;
mod wording;

pub use analysis::results::*;
pub use analysis::{Shard, compare};
pub use bind::Problem;
#[cfg(feature = "files")]
pub use breg_data::ReadOptions;
pub use breg_data::{DataError, Table};
pub use breg_stats::estimators::Estimator;
pub use breg_stats::inference::StdErrors;
pub use breg_stats::optimise::Optimizer;
pub use breg_stats::{Cause, Iteration, Observer};
pub use compile::{Derivation, Derivatives, Notation};
pub use error::{Diagnostic, Error, ErrorKind, Label};
pub use kernel::{BoundKernel, Evaluation, Kernel};
pub use model::{Formula, Model};
pub use options::Options;

/// What breg's own fronts and benchmarks need. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::analysis::FORMAT_VERSION;
    pub use crate::analysis::figures::{Curve, Curves, Figures};
    pub use crate::compile::{Settings, Summary};
    pub use crate::wording::{count, printable, rounded};
    pub use breg_data::{decode_text, escaped};
    pub use breg_math::Isa;
    pub use breg_symbolic::print::{escape_latex, escape_markup};
    pub use breg_syntax::quote_text;
    pub use {breg_stats as stats, breg_symbolic::simplify};
}
