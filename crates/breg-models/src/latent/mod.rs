//! Latent terms: the parts of a predictor whose values are integrated out of the likelihood.
//!
//! `term` has the trait that each kind implements, `grouped` implements it for random effects by
//! level, and `flat` for the coefficients that REML integrates out. `terms` collects a model's terms, and `parameterisation` collects their coordinates.

mod cholesky_root;
mod dual;
mod flat;
mod grouped;
mod grouped_layout;
mod identification;
mod parameterisation;
mod term;
mod terms;

pub use dual::Dual;
pub use flat::FlatCoefficients;
pub use grouped_layout::GroupedEffects;
pub(crate) use parameterisation::{Parameterisation, Prior, Root};
pub use term::{DesignColumn, LatentTerm, Precision, TermCoordinates};
pub use terms::LatentTerms;
