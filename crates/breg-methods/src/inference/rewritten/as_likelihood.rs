//! The rewritten model's likelihood, by the chain rule.

use super::map::Map;
use super::objective::RewrittenObjective;
use super::search::{RewrittenInitialiser, RewrittenStructure};
use crate::estimators::{Corrector, Derived};
use crate::optimise::Maximum;
use breg_likelihood::structure::Structure;
use breg_likelihood::{
    Bounds, Covariance, Initialiser, Likelihood, Objective, ParameterSpace, Sampler, SearchSupport,
    StartRequest,
};
use std::sync::Arc;

/// A fitted model, reparameterised to have some functions of its parameters as parameters.
pub struct Rewritten<'a> {
    fit: Corrector<'a>,
    map: Arc<Map<'a>>,
    structure: RewrittenStructure<'a>,
    maximum: Maximum,
}

impl<'a> Rewritten<'a> {
    /// Reparameterises a fit to have these `quantities` of `derived` as parameters. For a
    /// hypothesis, `null` has the positions that it already holds. None of those becomes a pivot,
    /// and the pivots are chosen so that the functions can reach 0.
    ///
    /// The error is the index of the first quantity that does not vary at the maximum, or that
    /// varies only as a combination of the earlier ones.
    pub fn new(
        fit: Corrector<'a>,
        structure: &'a dyn Structure,
        derived: &'a dyn Derived,
        quantities: &[usize],
        null: Option<&[usize]>,
    ) -> Result<Self, usize> {
        let map = Arc::new(Map::new(
            fit.likelihood,
            fit.maximum,
            derived,
            quantities,
            null.unwrap_or_default(),
            null.map(|_| 0.0),
        )?);
        let (estimate, jacobian) = map.forward(&fit.maximum.estimate);
        let maximum = Maximum {
            estimate,
            covariance: fit.maximum.covariance.through(&jacobian),
            ..fit.maximum.clone()
        };
        Ok(Rewritten {
            fit,
            structure: RewrittenStructure::new(structure, map.clone()),
            map,
            maximum,
        })
    }

    /// Whether a value that this reparameterisation cannot reach is outside the functions' range.
    /// That is known only if there was no choice of pivot, since another pivot might reach it.
    pub fn has_whole_range(&self) -> bool {
        !self.map.has_choice
    }

    /// The first quantity's value when one parameter is at an end of its natural range, if that is nearly
    /// `value`. An intraclass correlation, for example, is 0 where a standard deviation is.
    pub fn natural_end_near(&self, value: f64) -> Option<f64> {
        /// The share of the distance from the estimate within which two values are the same.
        const SAME: f64 = 1e-3;
        let estimate = &self.fit.maximum.estimate;
        let distance = (value - self.maximum.estimate[self.positions()[0]]).abs();
        let ends = (0..estimate.len()).flat_map(|r| {
            let range = self.fit.likelihood.space().range(r);
            range
                .into_iter()
                .flat_map(move |(low, high)| [(r, low), (r, high)])
        });
        let at_end = |(r, end): (usize, f64)| {
            let mut at = estimate.clone();
            at[r] = end;
            self.map.expansions(&at)[0].value
        };
        ends.filter(|(_, end)| end.is_finite())
            .map(at_end)
            .find(|own| (own - value).abs() < SAME * distance)
    }

    /// The position of each quantity among the new parameters.
    pub fn positions(&self) -> &[usize] {
        &self.map.pivots
    }

    /// The likelihood, the sample and the maximum in the new parameters.
    pub fn fit(&self) -> Corrector<'_> {
        Corrector {
            likelihood: self,
            sample: self.fit.sample,
            maximum: &self.maximum,
        }
    }

    pub fn structure(&self) -> &dyn Structure {
        &self.structure
    }

    /// Converts a covariance of the model's own parameters to the new ones, by the delta method.
    pub fn covariance(&self, own: &Covariance) -> Covariance {
        own.through(&self.map.forward(&self.fit.maximum.estimate).1)
    }

    /// The model's own parameters θ at the new parameters `at`, or `None` if the pivots have no
    /// solution.
    pub fn original(&self, at: &[f64]) -> Option<Vec<f64>> {
        Some(self.map.solve(at).ok()?.at)
    }

    fn wrap<'s>(&'s self, own: Box<dyn Objective + 's>) -> Box<dyn Objective + 's> {
        Box::new(RewrittenObjective::new(&self.map, own, self.fit.likelihood))
    }
}

impl Likelihood for Rewritten<'_> {
    fn parameters(&self) -> usize {
        self.fit.likelihood.parameters()
    }

    fn objective(&self) -> Box<dyn Objective + '_> {
        self.wrap(self.fit.likelihood.objective())
    }

    fn simulator(&self, parameters: &[f64]) -> Sampler<'_> {
        let own = self
            .original(parameters)
            .expect("a model is simulated within its range");
        self.fit.likelihood.simulator(&own)
    }

    fn resampler<'a>(&'a self, strata: &'a [Vec<usize>]) -> Sampler<'a> {
        self.fit.likelihood.resampler(strata)
    }

    fn space(&self) -> &dyn ParameterSpace {
        self
    }

    fn search_support(&self) -> &dyn SearchSupport {
        self
    }
}

impl ParameterSpace for Rewritten<'_> {
    fn bounds(&self, position: usize) -> Option<Bounds> {
        self.fit
            .likelihood
            .space()
            .bounds(position)
            .filter(|_| !self.positions().contains(&position))
            .or_else(|| self.map.bounds_at(position))
    }

    fn range(&self, position: usize) -> Option<(f64, f64)> {
        self.fit
            .likelihood
            .space()
            .range(position)
            .filter(|_| !self.positions().contains(&position))
    }
}

impl SearchSupport for Rewritten<'_> {
    fn surrogate_objective(&self) -> Option<Box<dyn Objective + '_>> {
        Some(self.wrap(self.fit.likelihood.search_support().surrogate_objective()?))
    }

    fn subsample_objective(&self) -> Option<Box<dyn Objective + '_>> {
        Some(self.wrap(self.fit.likelihood.search_support().subsample_objective()?))
    }

    fn is_long(&self) -> bool {
        self.fit.likelihood.search_support().is_long()
    }

    fn has_kinks(&self) -> bool {
        self.fit.likelihood.search_support().has_kinks()
    }

    fn initialiser<'a>(&'a self, request: StartRequest<'a>) -> Option<Box<dyn Initialiser + 'a>> {
        Some(Box::new(RewrittenInitialiser {
            own: self
                .fit
                .likelihood
                .search_support()
                .initialiser(StartRequest {
                    structure: self.structure.own,
                    ..request
                })?,
            map: &self.map,
        }))
    }
}
