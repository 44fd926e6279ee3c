//! Response distributions and links: the traits, and one file for each family.
//!
//! Internal to breg: this API may change in any release, except for what `breg::engine` exports.

mod beta;
mod binomial;
mod composed;
mod cross;
mod differences;
mod distribution;
mod ends;
mod extended_beta;
mod inflated;
mod interface;
mod limit;
pub mod link;
mod mean_polynomial;
mod mean_table;
mod normal;
mod numerical;
mod point;
mod rough;
mod support;
mod terms;
mod weighted;

pub use beta::Beta;
pub use binomial::Binomial;
pub use composed::{Base, Composed, MAX_BREAKS, Objection, Wrapper};
pub use cross::CrossTerms;
pub use distribution::{Departure, Distribution, Mean, Moments};
pub use ends::{ClosedEnd, NEAR_AN_END};
pub use extended_beta::ExtendedBeta;
pub use inflated::Inflated;
pub use interface::Family;
pub use limit::limit_on_link;
pub use link::{Domain, Link};
pub use mean_polynomial::{MEAN_DEGREE, mean_coefficients, mean_monomials};
pub use mean_table::MeanTable;
pub use normal::Normal;
pub use numerical::{Arguments, Density, DensityEvaluator, LogDensities, Numerical, Responses};
pub use point::{MAX_FAMILY_PARAMETERS, MAX_KNOWN, PerParameter, Point, per_parameter};
pub use rough::RoughRow;
pub use support::{Flaw, Support};
pub use terms::Terms;
pub use weighted::{Dispersion, PrecisionWeighted};
