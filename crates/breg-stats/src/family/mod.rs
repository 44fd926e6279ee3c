//! Response distributions: the traits, and one file for each family.

mod beta;
mod distribution;
mod inflated;
mod interface;
mod normal;
mod point;
mod rough;
mod terms;

pub use beta::Beta;
pub use distribution::{Departure, Distribution, Moments};
pub use inflated::Inflated;
pub use interface::Family;
pub use normal::Normal;
pub use point::{MAX_FAMILY_PARAMETERS, PerParameter, Point};
pub use rough::RoughRow;
pub use terms::Terms;
