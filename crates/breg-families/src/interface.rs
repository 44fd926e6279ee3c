//! What the likelihood asks of a family.

use super::cross::CrossTerms;
use super::differences::thirds_by_differences;
use super::distribution::Distribution;
use super::ends::ClosedEnd;
use super::point::{PerParameter, Point};
use super::rough::RoughRow;
use super::support::{Flaw, Support};
use super::terms::Terms;
use crate::Domain;
use breg_likelihood::{Observation, Random, Sampler, Undefined};
use breg_math::Column;

/// A distribution of the response, with up to four parameters. The first is its mean or location.
pub trait Family: Send + Sync {
    /// The range of each parameter.
    fn domains(&self) -> &[Domain];

    /// Fills in the log-density and its derivatives on each row of a block.
    fn terms(&self, terms: &mut Terms);

    /// A random response, for the parametric bootstrap and for simulation.
    fn draw(&self, at: &Point, random: &mut Random) -> Observation;

    /// The same draws at each of `points` in turn, if it can prepare for them.
    #[doc(hidden)]
    fn sampler(&self, _points: &[Point]) -> Option<Sampler<'static>> {
        None
    }

    /// The same as `terms`, with the third derivatives l_abc too, by [`triple`](breg_likelihood::triple). The
    /// log-density may be left out. By default they are differences of the second derivatives.
    #[doc(hidden)]
    fn terms_with_thirds(&self, terms: &mut Terms, thirds: &mut [Column]) {
        thirds_by_differences(self.domains(), |terms| self.terms(terms), terms, thirds);
    }

    /// Whether it has the next two, which the median and adjusted likelihood ratios need.
    #[doc(hidden)]
    fn has_higher_moments(&self) -> bool {
        false
    }

    /// The same as `terms` when those want their thirds, with E\[u_a u_b u_c\] too, by
    /// [`triple`](breg_likelihood::triple).
    #[doc(hidden)]
    fn terms_with_skewness(
        &self,
        _terms: &mut Terms,
        _skewness: &mut [Column],
    ) -> Result<(), Undefined> {
        Err(Undefined)
    }

    /// Fills in `cross` for the same rows at two points. Both terms may be overwritten, and
    /// `restricted` is kept for this use alone.
    #[doc(hidden)]
    fn cross_terms(
        &self,
        _full: &mut Terms,
        _restricted: &mut Terms,
        _cross: &mut CrossTerms,
    ) -> Result<(), Undefined> {
        Err(Undefined)
    }

    /// Rough constants for the parameters after the first, given rough means.
    #[doc(hidden)]
    fn start(&self, _rows: &[RoughRow]) -> PerParameter {
        std::array::from_fn(|a| self.domains().get(a).map_or(0.0, |domain| domain.typical()))
    }

    /// For each row, a value of the first parameter that suits it. By default that is the response.
    #[doc(hidden)]
    fn pseudo_responses(&self, _rows: &[RoughRow]) -> Option<Vec<f64>> {
        None
    }

    /// Whether the expected information takes a quadrature, so that a climb goes without it.
    #[doc(hidden)]
    fn has_costly_information(&self) -> bool {
        false
    }

    /// Whether parameters that are each within their domains also suit each other.
    #[doc(hidden)]
    fn admits(&self, _at: &Point) -> bool {
        true
    }

    /// The ends of its domains that a parameter may reach.
    #[doc(hidden)]
    fn closed_ends(&self) -> &[ClosedEnd] {
        &[]
    }

    #[doc(hidden)]
    fn support(&self, _at: &Point) -> Option<Support> {
        None
    }

    /// What is wrong with the density at one point: its total, or `with_bias` its expectations too.
    #[doc(hidden)]
    fn flaw(&self, _at: &Point, _with_bias: bool) -> Option<Flaw> {
        None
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
