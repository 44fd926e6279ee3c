//! From parsed expressions to kernels. `resolve` gives names their meaning, `compiled`
//! differentiates, simplifies and compiles, and `derivation` prints. `density` compiles a family's
//! log-density.

mod average;
mod calls;
mod compiled;
mod density;
mod derivation;
mod effects;
mod function;
mod listing;
mod resolve;
mod row_calls;
mod shipped;
mod symbols;
mod undefined;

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
pub(crate) use row_calls::{RowCall, RowCallKind, SetTo, Setting};
pub use shipped::{SHIPPED_FUNCTIONS, ShippedFunction};
pub(crate) use symbols::{
    CellLimit, Compared, Comparison, Extract, FIRST_INEXACT, Input, Parameter, RandomSet,
    SingleLevel, SmoothTerm, Splines, Symbols,
};
pub(crate) use undefined::{undefined_part, why_no_value};
