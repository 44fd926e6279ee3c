//! What follows from a fit: tests, intervals, other standard errors, predictions and diagnostics.

mod diagnostics;
mod envelope;
mod errors;
mod hypothesis;
mod prediction;
mod profile;

pub use diagnostics::{Diagnostics, diagnose, pseudo_r_squared};
pub use envelope::{Envelope, envelope};
pub use errors::{StdErrors, covariance};
pub use hypothesis::{Statistics, test};
pub use prediction::{RowPrediction, predict};
pub use profile::profile_intervals;

/// How many standard errors an interval of this level reaches to each side.
pub fn critical_value(level: f64) -> f64 {
    -breg_math::distributions::qnorm(0.5 * (1.0 - level))
}
