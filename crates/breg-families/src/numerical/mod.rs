//! A family from its log-density alone.
//!
//! A `rule` says where a row's mass lies: over a window of counts, which is cut into `panels` if it is
//! long, or on the real `line` to which an interval is mapped. `expectations` are sums over its `nodes`, and so are the `quantiles` and
//! the `cross` moments of two points.

mod cross;
mod density;
mod expectations;
mod family;
mod line;
mod nodes;
mod panels;
mod quantiles;
mod rule;
mod start;

pub use density::{Arguments, Density, DensityEvaluator, LogDensities, Responses};
pub use family::Numerical;
