//! Compiles a log-density that is written in the model language.
//!
//! `rewrite` keeps it accurate near 0 and 1, `rounding` detects cancellation, and `precise`
//! computes such rows again. `ranges` holds the support and the parameters' ranges, `kernels` runs
//! the compiled code, and `limits` switches to a limiting density.

mod kernels;
mod limits;
mod precise;
mod ranges;
mod rewrite;
mod rounding;
mod slots;
mod written;

pub(crate) use ranges::{Bound, Range};
pub(crate) use written::{Algebra, CompiledDensity};
