//! The rewritten model's likelihood, by the chain rule.

use super::map::Map;
use super::search::{RewrittenInitialiser, RewrittenStructure};
use crate::estimators::{Corrector, Derived};
use crate::optimise::Maximum;
use breg_likelihood::structure::Structure;
use breg_likelihood::{
    Bounds, Covariance, CrossMoments, Initialiser, Likelihood, Objective, ParameterSpace, Sample,
    Sampler, SearchSupport, StartRequest, Sums, Undefined,
};
use nalgebra::{DMatrix, DVector};
use std::sync::Arc;

pub struct Rewritten<'a> {
    fit: Corrector<'a>,
    map: Arc<Map<'a>>,
    structure: RewrittenStructure<'a>,
    maximum: Maximum,
}

impl<'a> Rewritten<'a> {
    /// The model must have no random effects. For a hypothesis, the functions can be 0, and none takes
    /// the position of a parameter that its `null` holds.
    ///
    /// The error is the first of the `quantities` that does not vary at the maximum, or only as the
    /// earlier ones do.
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
        let (estimate, slopes) = map.forward(&fit.maximum.estimate);
        let maximum = Maximum {
            estimate,
            covariance: fit.maximum.covariance.through(&slopes),
            ..fit.maximum.clone()
        };
        Ok(Rewritten {
            fit,
            structure: RewrittenStructure::new(structure, map.clone()),
            map,
            maximum,
        })
    }

    /// Whether a value that cannot be reached here is out of the functions' range. Otherwise
    /// another pivot might reach it.
    pub fn has_whole_range(&self) -> bool {
        !self.map.has_choice
    }

    /// Of each quantity.
    pub fn positions(&self) -> &[usize] {
        &self.map.pivots
    }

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

    /// Any covariance of the model's own estimate, by the delta method.
    pub fn covariance(&self, own: &Covariance) -> Covariance {
        own.through(&self.map.forward(&self.fit.maximum.estimate).1)
    }

    /// The model's own parameters at rewritten ones.
    pub fn original(&self, at: &[f64]) -> Option<Vec<f64>> {
        Some(self.map.solve(at).ok()?.at)
    }

    fn around<'s>(&'s self, own: Box<dyn Objective + 's>) -> Box<dyn Objective + 's> {
        Box::new(RewrittenObjective {
            model: self,
            own,
            sums: Sums::new(self.parameters()),
        })
    }
}

impl Likelihood for Rewritten<'_> {
    fn parameters(&self) -> usize {
        self.fit.likelihood.parameters()
    }

    fn objective(&self) -> Box<dyn Objective + '_> {
        self.around(self.fit.likelihood.objective())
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
    }
}

impl SearchSupport for Rewritten<'_> {
    fn surrogate_objective(&self) -> Option<Box<dyn Objective + '_>> {
        Some(self.around(self.fit.likelihood.search_support().surrogate_objective()?))
    }

    fn subsample_objective(&self) -> Option<Box<dyn Objective + '_>> {
        Some(self.around(self.fit.likelihood.search_support().subsample_objective()?))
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

struct RewrittenObjective<'s> {
    model: &'s Rewritten<'s>,
    own: Box<dyn Objective + 's>,
    sums: Sums,
}

impl Objective for RewrittenObjective<'_> {
    /// With J = ∂θ/∂φ, the score is JᵀU and K is JᵀKJ. The observed information also gains
    /// Σ_j U_ψj Jᵀ ∇²ψ_j J, as the pivots bend to keep each ψ.
    fn evaluate(&mut self, sample: &Sample, at: &[f64], sums: &mut Sums) -> Result<(), Undefined> {
        let map = &self.model.map;
        let solution = map.solve(at)?;
        self.own.evaluate(sample, &solution.at, &mut self.sums)?;
        let jacobian = map.jacobian(&solution)?;
        let size = at.len();
        let score = jacobian.tr_mul(&DVector::from_column_slice(&self.sums.score[..size]));
        let mut excess = self.sums.square_excess();
        for (expansion, &pivot) in solution.expansions.iter().zip(&map.pivots) {
            for bend in &expansion.hessian {
                let half = 0.5 * score[pivot] * bend.value;
                excess[(bend.r, bend.s)] += half;
                excess[(bend.s, bend.r)] += half;
            }
        }
        let carried = |matrix: DMatrix<f64>| jacobian.tr_mul(&(matrix * &jacobian));
        sums.clear();
        sums.loglik = self.sums.loglik;
        sums.score[..size].copy_from_slice(score.as_slice());
        sums.expected
            .view_mut((0, 0), (size, size))
            .copy_from(&carried(self.sums.square_expected()));
        sums.excess
            .view_mut((0, 0), (size, size))
            .copy_from(&carried(excess));
        sums.is_finite().then_some(()).ok_or(Undefined)
    }

    fn bounds(&self, position: usize) -> Option<Bounds> {
        self.model.bounds(position)
    }

    fn is_costly(&self) -> bool {
        self.own.is_costly()
    }

    fn information_root(&mut self, sample: &Sample, at: &[f64]) -> Option<DMatrix<f64>> {
        let solution = self.model.map.solve(at).ok()?;
        Some(
            self.own.information_root(sample, &solution.at)?
                * self.model.map.jacobian(&solution).ok()?,
        )
    }

    fn cross_moments(
        &mut self,
        sample: &Sample,
        full: &[f64],
        restricted: &[f64],
    ) -> Result<CrossMoments, Undefined> {
        let map = &self.model.map;
        let [full, restricted] = [map.solve(full)?, map.solve(restricted)?];
        let CrossMoments { scores, ratio } =
            self.own.cross_moments(sample, &full.at, &restricted.at)?;
        let at_full = map.jacobian(&full)?;
        Ok(CrossMoments {
            scores: at_full.tr_mul(&(scores * map.jacobian(&restricted)?)),
            ratio: at_full.tr_mul(&ratio),
        })
    }
}
