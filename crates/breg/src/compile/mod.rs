//! From parsed expressions to kernels: `resolve` gives names their meaning, `compiled` differentiates,
//! simplifies and compiles, and `derivation` prints. `density` does the same for a family.

mod calls;
mod compiled;
mod density;
mod derivation;
mod effects;
mod listing;
mod operations;
mod resolve;
mod symbols;

pub(crate) use compiled::Compiled;
pub use compiled::Settings;
#[cfg(feature = "probe")]
pub use compiled::Summary;
pub(crate) use density::{Algebra, Bound, CompiledDensity, Range};
pub use derivation::{Derivation, Derivatives, Notation};
pub(crate) use effects::{is_same_grouping, per_level};
pub use listing::Listing;
pub(crate) use resolve::Resolver;
pub(crate) use symbols::{Extract, Parameter, RandomSet, SingleLevel, Symbols};
