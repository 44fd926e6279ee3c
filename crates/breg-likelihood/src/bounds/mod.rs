//! Box constraints on parameters: one parameter's `interval`, the feasible `region` of them all, and a `step`
//! within it. A `limit` is an end at which the family becomes a simpler one.

mod interval;
mod limit;
mod region;
mod step;

pub use interval::Bounds;
pub use limit::{Limit, Transform};
pub use region::Region;
pub use step::{BoundedStepSolver, quadratic_gain};
