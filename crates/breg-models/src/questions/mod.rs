//! What a model says about its rows at given parameters: covariances, predictions and residuals.

mod deviance;
mod diagnostics;
mod errors;
mod gap;
mod mean_gradient;
mod prediction;
mod predictive;
mod quantity;
mod r_squared;

pub use deviance::residual_deviance;
pub use diagnostics::{Diagnostics, diagnose, quantile_residual, residuals};
pub use errors::{
    Clusters, StdErrors, cluster_scores, clustered_covariance, covariance, sampling_covariance,
};
pub use gap::Gap;
pub use mean_gradient::mean_gradients;
pub use prediction::{Extent, RowDf, RowPrediction, Wanted, predict};
pub(crate) use prediction::{conditional_quantiles, interval_on_link, interval_within};
pub(crate) use predictive::Predictive;
pub use quantity::{AsMean, OnLink, RowQuantity};
pub use r_squared::pseudo_r_squared;
