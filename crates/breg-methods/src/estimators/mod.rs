//! The maximum likelihood estimate and its bias corrections.
//!
//! `estimator` has the table of estimators, and `corrector` computes each by its method: `cox_snell`,
//! `adjusted_score` or `bootstrap`. `derived` and `fitted` carry a correction to functions of the parameters.
//! Throughout, ζ̂ is the maximum likelihood estimate, ζ* a corrected one, U the score, K the expected
//! information, C its inverse, and A the adjustment to the score.

mod adjusted_score;
mod bootstrap;
mod corrector;
mod cox_snell;
mod derived;
mod estimator;
mod fitted;
mod reml;

pub use bootstrap::{Bootstrap, Resampling, Spread};
pub use corrector::{Corrector, Estimate, root_without_maximum};
pub use derived::{Derived, Expansion, HessianEntry, Quantity, corrected_quantities};
pub use estimator::Estimator;
pub use fitted::{corrected_fitted_values, direct_fitted_values};
pub use reml::{Reml, RemlObstacle};
