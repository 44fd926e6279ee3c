//! The one kind of model: predictors, a family, and zero or more latent terms.
//!
//! A latent term is a set of unobserved random values, such as the random effects of a grouping, that
//! the likelihood integrates out. A plain regression is the model with none. Callers ask a
//! [`ResponseModel`] for what they need, and only this module looks at whether it has latent terms.
//! What a model cannot give is stated by its [`Capabilities`].

mod capabilities;
mod covariance;
mod model;
mod modes;
mod prediction_df;
mod rows;
mod small_sample;
mod units;

pub use capabilities::{Availability, Capabilities, Obstacle};
pub use covariance::CovarianceRequest;
pub use model::ResponseModel;
pub use small_sample::Widening;
pub use units::{UnitKind, Units};
