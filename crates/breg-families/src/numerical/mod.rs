//! A family from its log-density alone.
//!
//! A `rule` gives the nodes that cover one row's probability mass. For counts they are a window of
//! whole numbers, which is cut into `panels` if it is long. For an interval they lie on the real
//! `line`, to which it is mapped. The `expectations`, the `quantiles` and the `cross` moments of
//! two points are all sums over those `nodes`.

mod cover;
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

pub(crate) use cover::Cover;
pub use density::{Arguments, Density, DensityEvaluator, LogDensities, Responses};
pub use family::Numerical;
pub(crate) use nodes::repeat_last;
