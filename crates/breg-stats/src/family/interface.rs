//! What the likelihood asks of a family.

use super::distribution::Distribution;
use super::point::{PerParameter, Point};
use super::rough::RoughRow;
use super::terms::Terms;
use crate::{Domain, Observation, Random};

/// A distribution of the response, with up to four parameters. The first is its mean or location.
pub trait Family: Send + Sync {
    /// The range of each parameter.
    fn domains(&self) -> &[Domain];

    /// Fills in the log-density and its derivatives on each row of a block.
    fn terms(&self, terms: &mut Terms);

    /// A random response, for the parametric bootstrap and for simulation.
    fn draw(&self, at: &Point, random: &mut Random) -> Observation;

    /// Rough constants for the parameters after the first, given rough means.
    #[doc(hidden)]
    fn start(&self, _rows: &[RoughRow]) -> PerParameter {
        std::array::from_fn(|a| self.domains().get(a).map_or(0.0, |domain| domain.typical()))
    }

    /// Whether `terms` always sets every term, so that none need be cleared first.
    #[doc(hidden)]
    fn sets_every_term(&self) -> bool {
        false
    }

    #[doc(hidden)]
    fn distribution(&self) -> Option<&dyn Distribution> {
        None
    }
}
