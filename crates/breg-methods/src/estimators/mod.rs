//! The maximum likelihood estimate and its corrections, each in a file that `corrector` calls.

mod adjusted_score;
mod bootstrap;
mod corrector;
mod cox_snell;
mod derived;
mod estimator;
mod fitted;

pub use bootstrap::{Bootstrap, Resampling, Spread};
pub use corrector::{Corrector, Estimate, root_without_maximum};
pub use derived::{Derived, Expansion, HessianEntry, Quantity, corrected_quantities};
pub use estimator::Estimator;
pub use fitted::{corrected_fitted_values, direct_fitted_values};
