//! The regression with every latent value at 0, as the search for start values sees it.

use crate::Regression;
use breg_likelihood::{
    Initialiser, Likelihood, Objective, ParameterSpace, Sample, Sampler, SearchSupport,
    StartRequest,
};

/// The rows on which each start is first fitted, if the table is long.
const SUBSAMPLE_ROWS: usize = 1024;

/// A table that is long for a model with latent terms is long for this regression too, since its maxima only serve
/// as that model's starts.
pub(super) struct Typical<'a> {
    pub regression: Regression<'a>,
    pub is_long: bool,
}

impl Likelihood for Typical<'_> {
    fn parameters(&self) -> usize {
        self.regression.parameters()
    }

    fn objective(&self) -> Box<dyn Objective + '_> {
        self.regression.objective()
    }

    fn simulator(&self, parameters: &[f64]) -> Sampler<'_> {
        self.regression.simulator(parameters)
    }

    fn resampler<'a>(&'a self, strata: &'a [Vec<usize>]) -> Sampler<'a> {
        self.regression.resampler(strata)
    }

    fn space(&self) -> &dyn ParameterSpace {
        &self.regression
    }

    fn search_support(&self) -> &dyn SearchSupport {
        self
    }
}

impl SearchSupport for Typical<'_> {
    fn initialiser<'a>(&'a self, request: StartRequest<'a>) -> Option<Box<dyn Initialiser + 'a>> {
        self.regression.initialiser(request)
    }

    fn surrogate_objective(&self) -> Option<Box<dyn Objective + '_>> {
        self.regression.surrogate_objective()
    }

    fn subsample_objective(&self) -> Option<Box<dyn Objective + '_>> {
        let smaller = || {
            self.is_long
                .then(|| self.regression.on_subsample(SUBSAMPLE_ROWS, 2))?
        };
        self.regression.subsample_objective().or_else(smaller)
    }

    fn is_saturated(&self, sample: &Sample, at: &[f64]) -> bool {
        self.regression.is_saturated(sample, at)
    }

    fn has_kinks(&self) -> bool {
        self.regression.has_kinks()
    }
}
