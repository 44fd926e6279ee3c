//! From parsed expressions to kernels. `resolve` gives names their meaning, `compiled`
//! differentiates, simplifies and compiles, and `derivation` prints. `density` compiles a family's
//! log-density.

mod average;
mod calls;
mod compiled;
mod density;
mod derivation;
mod effects;
mod listing;
mod operations;
mod resolve;
mod row_calls;
mod symbols;

pub(crate) use average::{Average, AverageKernels, FIRST_COEFFICIENT};
pub(crate) use compiled::Compiled;
pub use compiled::Settings;
#[cfg(feature = "probe")]
pub use compiled::Summary;
pub(crate) use density::{Algebra, Bound, CompiledDensity, Range};
pub use derivation::{Derivation, Derivatives, Notation};
pub(crate) use effects::{is_same_grouping, per_level};
pub use listing::Listing;
pub(crate) use resolve::Resolver;
pub(crate) use row_calls::{FIRST_CALL, RowCall, RowCallKind, SetTo, Setting};
pub(crate) use symbols::{
    Compared, Comparison, Extract, FIRST_INEXACT, Input, Parameter, RandomSet, SingleLevel, Symbols,
};
