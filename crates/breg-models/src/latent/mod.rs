//! Latent terms: the parts of a predictor whose values are integrated out of the likelihood.
//!
//! `term` has the trait that each kind implements. `grouped` implements it for random effects by level,
//! `series` for those with serial correlation, `smooth` for a `spline`, and `flat` for the coefficients that
//! REML integrates out. `terms` collects a model's terms, and `parameterisation` collects their coordinates.

mod b_splines;
mod basis;
mod cholesky_root;
mod compound_root;
mod dual;
mod flat;
mod grouped;
mod grouped_layout;
mod identification;
mod parameterisation;
mod series;
mod series_coordinates;
mod smooth;
mod spline;
mod term;
mod terms;

pub use b_splines::{BSplines, Piece};
pub use basis::Basis;
pub(crate) use basis::LocalBasis;
pub use dual::Dual;
pub use flat::FlatCoefficients;
pub use grouped_layout::GroupedEffects;
pub(crate) use parameterisation::{Parameterisation, Prior, Root};
pub(crate) use series::Bridge;
pub use series::{Neighbours, Series};
pub use smooth::Smooth;
pub use spline::{Spline, quantile_knots};
pub use term::{DesignColumn, LatentTerm, Precision, SplineRows, TermCoordinates, TermRows};
pub use terms::LatentTerms;
