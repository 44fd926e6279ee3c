//! From parsed expressions to kernels: `resolve` gives names their meaning, `compiled` differentiates,
//! simplifies and compiles, and `derivation` prints.

mod calls;
mod compiled;
mod derivation;
mod listing;
mod operations;
mod resolve;
mod symbols;

pub(crate) use compiled::Compiled;
pub use compiled::Settings;
#[cfg(feature = "probe")]
pub use compiled::Summary;
pub use derivation::{Derivation, Derivatives, Notation};
pub use listing::Listing;
pub(crate) use resolve::Resolver;
pub(crate) use symbols::{Extract, Parameter, SingleLevel, Symbols};
