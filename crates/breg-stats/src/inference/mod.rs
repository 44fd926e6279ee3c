//! What follows from a fit: tests, intervals, other standard errors, predictions and diagnostics.

mod adjustment;
mod deviance;
mod diagnostics;
mod envelope;
mod errors;
mod hypothesis;
mod level;
mod mean_gradient;
mod prediction;
mod profile;
mod r_squared;
mod rewritten;
mod rstar;

pub use adjustment::Unadjusted;
pub use deviance::residual_deviance;
pub use diagnostics::{Diagnostics, diagnose, residuals};
pub use envelope::{Band, Envelope, envelope};
pub use errors::{
    Clusters, StdErrors, cluster_scores, clustered_covariance, covariance, sampling_covariance,
};
pub use hypothesis::{NullRatios, Statistics, null_ratios, skovgaard, test};
pub use level::critical_value;
pub use mean_gradient::mean_gradients;
pub use prediction::{RowPrediction, predict};
pub(crate) use prediction::{interval_on_link, interval_within};
pub use profile::{End, Profile, profile};
pub use r_squared::pseudo_r_squared;
pub use rewritten::Rewritten;
pub use rstar::{AdjustedEnd, Holds, adjusted_interval, intervals_hold};
