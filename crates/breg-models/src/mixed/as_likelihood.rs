//! A model with latent terms as the fitter, profiles, tests and bootstraps see it.

use super::initialiser::MixedInitialiser;
use super::model::{Mixed, with_values};
use super::objective::MarginalObjective;
use breg_families::Point;
use breg_likelihood::{
    Bounds, Initialiser, Likelihood, Objective, ParameterSpace, Sampler, SearchSupport,
    StartRequest,
};

impl<'a> Mixed<'a> {
    pub(super) fn into_objective(self) -> Box<dyn Objective + 'a> {
        Box::new(MarginalObjective::new(self))
    }

    /// Each sample has new effects. A row that they take out of the family's range has no response.
    pub(super) fn into_simulator(self, parameters: &[f64]) -> Sampler<'a> {
        let at = with_values(parameters);
        let root = self
            .root(&at)
            .expect("a model is simulated within its range");
        Box::new(move |sample, random| {
            let points = self.points(&at, &self.draw_values(&at, &root, random));
            let draw = |point: &Point| match self.typical.admits(point) {
                true => self.typical.family.draw(point, random),
                false => f64::NAN.into(),
            };
            sample.refill(points.iter().map(draw));
        })
    }

    /// Whole clusters are drawn. Each must lie within one stratum.
    pub(super) fn into_resampler(self, strata: &'a [Vec<usize>]) -> Sampler<'a> {
        let arrangement = self.arrangement;
        let clusters_of = |rows: &Vec<usize>| {
            let mut clusters: Vec<usize> = rows
                .iter()
                .map(|&row| arrangement.cluster_of(row))
                .collect();
            clusters.sort_unstable();
            clusters.dedup();
            clusters
        };
        let strata: Vec<Vec<usize>> = strata.iter().map(clusters_of).collect();
        Box::new(move |sample, random| {
            let counts = sample
                .repeats
                .get_or_insert_with(|| vec![0.0; arrangement.clusters()]);
            random.resample(&strata, counts);
        })
    }
}

impl Likelihood for Mixed<'_> {
    fn parameters(&self) -> usize {
        self.typical.layout.parameters
    }

    fn objective(&self) -> Box<dyn Objective + '_> {
        self.into_objective()
    }

    fn simulator(&self, parameters: &[f64]) -> Sampler<'_> {
        self.into_simulator(parameters)
    }

    fn resampler<'a>(&'a self, strata: &'a [Vec<usize>]) -> Sampler<'a> {
        self.into_resampler(strata)
    }

    fn space(&self) -> &dyn ParameterSpace {
        self
    }

    fn search_support(&self) -> &dyn SearchSupport {
        self
    }
}

impl ParameterSpace for Mixed<'_> {
    fn bounds(&self, position: usize) -> Option<Bounds> {
        let bounds = (*self.typical.layout.bounds.get(position)?)?;
        self.effects
            .integrated()
            .all(|r| r != position)
            .then_some(bounds)
    }

    fn range(&self, position: usize) -> Option<(f64, f64)> {
        self.effects.range(position)
    }

    fn mask_unidentified(&self, at: &mut [f64]) {
        self.effects.mask_unidentified(at);
    }
}

impl SearchSupport for Mixed<'_> {
    fn is_long(&self) -> bool {
        self.has_many_rows()
    }

    fn has_kinks(&self) -> bool {
        self.typical.has_kinks()
    }

    fn initialiser<'a>(&'a self, request: StartRequest<'a>) -> Option<Box<dyn Initialiser + 'a>> {
        Some(Box::new(MixedInitialiser {
            model: *self,
            request,
            typical: self.typical.initialiser(request)?,
        }))
    }
}
