//! What can be asked of a [`Fitted`](crate::Fitted) model. Each question is one module.

mod compare;
mod degrees_of_freedom;
mod dependencies;
mod deviance;
mod diagnose;
mod effect_covariances;
mod effects;
mod figures;
mod invert;
mod lack_of_fit;
mod linear_predictor;
mod mean_gradients;
mod model_average;
mod nested;
mod new_levels;
mod predict;
mod predict_effects;
mod quantities;
mod responses;
mod scores;
mod smooths;
mod summary;
mod sums_of_squares;
mod test;
mod values;

pub use compare::{Candidate, compare_candidates};
pub use effect_covariances::{EffectCovariance, effect_covariances};
pub use figures::{Annotations, CurveStyle, ErrorBars, MarkedDose, ReplicateMean};
pub use invert::{Inversion, Target};
pub use model_average::average_candidates;
pub use quantities::{Linearised, Quantity};
