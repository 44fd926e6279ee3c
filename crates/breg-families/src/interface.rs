//! What the likelihood asks of a family.

use super::cross::CrossTerms;
use super::differences::thirds_by_differences;
use super::distribution::Distribution;
use super::ends::ClosedEnd;
use super::point::{PerParameter, Point};
use super::rough::RoughRow;
use super::support::{Flaw, Support};
use super::terms::Terms;
use crate::{Domain, Link};
use breg_likelihood::{Observation, Random, Sampler, Undefined};
use breg_math::Column;

/// A distribution of the response, with up to eight parameters. The first is its mean or location.
pub trait Family: Send + Sync {
    /// The range of each parameter.
    fn domains(&self) -> &[Domain];

    /// Fills in the log-density and its derivatives on each row of a block.
    fn terms(&self, terms: &mut Terms);

    /// A random response, for the parametric bootstrap and for simulation.
    fn draw(&self, at: &Point, random: &mut Random) -> Observation;

    /// A sampler that draws as `draw` would at each of `points` in turn, or `None` if the family
    /// has nothing to prepare.
    #[doc(hidden)]
    fn sampler(&self, _points: &[Point]) -> Option<Sampler<'static>> {
        None
    }

    /// Fills in `terms`, and also the third derivatives l_abc, indexed by
    /// [`triple`](breg_likelihood::triple). By default the third derivatives are
    /// differences of the second.
    #[doc(hidden)]
    fn terms_with_thirds(&self, terms: &mut Terms, thirds: &mut [Column]) {
        thirds_by_differences(self.domains(), |terms| self.terms(terms), terms, thirds);
    }

    /// Whether the family implements `terms_with_skewness` and `cross_terms`, which median bias
    /// reduction and adjusted likelihood ratios need.
    #[doc(hidden)]
    fn has_higher_moments(&self) -> bool {
        false
    }

    /// Fills in `terms`, which must want their third-order terms, and also E\[u_a u_b u_c\],
    /// indexed by [`triple`](breg_likelihood::triple).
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

    /// Constant start values for the parameters after the first, given a rough mean for each row.
    #[doc(hidden)]
    fn start(&self, _rows: &[RoughRow]) -> PerParameter {
        std::array::from_fn(|a| self.domains().get(a).map_or(0.0, |domain| domain.typical()))
    }

    /// For each row, a value of the first parameter that fits that row well. `None` means that the
    /// response itself serves.
    #[doc(hidden)]
    fn pseudo_responses(&self, _rows: &[RoughRow]) -> Option<Vec<f64>> {
        None
    }

    /// Whether the expected information needs quadrature, so that the optimiser should do without
    /// it.
    #[doc(hidden)]
    fn has_costly_information(&self) -> bool {
        false
    }

    /// Whether parameters that are each within their domains are also valid together.
    #[doc(hidden)]
    fn admits(&self, _at: &Point) -> bool {
        true
    }

    /// The ends of its domains that a parameter may reach.
    #[doc(hidden)]
    fn closed_ends(&self) -> &[ClosedEnd] {
        &[]
    }

    /// The values that the response can take, if the family declares them.
    #[doc(hidden)]
    fn support(&self, _at: &Point) -> Option<Support> {
        None
    }

    /// Checks numerically that the density at one point totals 1, and if `with_bias` that the
    /// expectations in the bias exist. Returns what is wrong.
    #[doc(hidden)]
    fn flaw(&self, _at: &Point, _with_bias: bool) -> Option<Flaw> {
        None
    }

    /// Whether the log-density is known to be concave in the predictor of the first parameter, under this
    /// `link`. Random effects that enter that predictor linearly then have only one mode.
    #[doc(hidden)]
    fn is_log_concave(&self, _link: Link) -> bool {
        false
    }

    /// Whether the log-density is a quadratic in the predictor of the first parameter, under this `link`.
    #[doc(hidden)]
    fn is_log_quadratic(&self, _link: Link) -> bool {
        false
    }

    /// Whether `terms` always sets every term, so that none need be cleared first.
    #[doc(hidden)]
    fn sets_every_term(&self) -> bool {
        false
    }

    /// The family's moments, tail probabilities and quantiles, if it has them.
    #[doc(hidden)]
    fn distribution(&self) -> Option<&dyn Distribution> {
        None
    }

    /// The distribution against which residuals are measured. It differs from `distribution` where a
    /// response is recorded only in part, as a censored one is.
    #[doc(hidden)]
    fn recorded_distribution(&self) -> Option<&dyn Distribution> {
        self.distribution()
    }

    /// Whether it is known how any other response would have been recorded. If not, the family has no
    /// expectations and no draws, and `terms` gives the observed information in place of the expected.
    #[doc(hidden)]
    fn has_sampling_distribution(&self) -> bool {
        true
    }
}
