//! From parsed expressions to kernels: `resolve` gives names their meaning, `compiled` differentiates,
//! simplifies and compiles, and `derivation` prints.

mod calls;
mod compiled;
mod derivation;
mod operations;
mod resolve;
mod symbols;

pub(crate) use compiled::Compiled;
pub use compiled::{Settings, Summary};
pub use derivation::{Derivation, Derivatives, Notation};
pub(crate) use resolve::Resolver;
pub(crate) use symbols::{Extract, Parameter, SingleLevel, Symbols};
