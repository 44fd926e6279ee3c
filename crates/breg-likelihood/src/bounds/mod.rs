//! Bounds on parameters: one parameter's `interval`, the `region` of them all, and a `step` within it.

mod interval;
mod limit;
mod region;
mod step;

pub use interval::Bounds;
pub use limit::{Limit, Transform};
pub use region::Region;
pub use step::{BoundedStepSolver, quadratic_gain};
