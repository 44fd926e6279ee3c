//! Bounds on parameters: one parameter's `interval`, the `region` of them all, and a `step` within it.

mod interval;
mod region;
mod step;

pub use interval::Bounds;
pub(crate) use region::Region;
pub(crate) use step::Confiner;
