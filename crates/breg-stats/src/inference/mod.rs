//! What follows from a fit: tests, intervals, other standard errors, predictions and diagnostics.

mod diagnostics;
mod envelope;
mod errors;
mod hypothesis;
mod level;
mod prediction;
mod profile;

pub use diagnostics::{Diagnostics, diagnose, pseudo_r_squared, residuals};
pub use envelope::{Band, Envelope, envelope};
pub use errors::{StdErrors, covariance};
pub use hypothesis::{NullRatios, Statistics, null_ratios, test};
pub use level::critical_value;
pub use prediction::{RowPrediction, predict};
pub(crate) use prediction::{interval_on_link, interval_within};
pub use profile::{End, Profile, profiles};
