//! Flags that several commands take.

mod data;
mod method;
mod model;
mod output;

pub use data::DataFlags;
pub use method::{
    ErrorFlags, EstimatorFlags, FitFlags, MethodFlags, choice, groupings, sole_estimator,
};
pub use model::{ModelFlags, TABLE_EXTENSIONS};
pub use output::{Output, OutputFlags, format_of};
