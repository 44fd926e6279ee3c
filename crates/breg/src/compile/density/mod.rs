//! A written log-density as kernels: `rewrite` keeps its digits near 0 and 1, `rounding` finds
//! where they are lost, `kernels` runs it, and `ranges` says where it lives.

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
