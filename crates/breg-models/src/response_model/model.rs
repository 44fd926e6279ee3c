//! The model type, and its likelihood.

use super::capabilities::{Capabilities, Obstacle};
use crate::Regression;
use crate::latent::{GroupedEffects, Series};
use crate::mixed::{Mixed, Restricted, Restriction};
use breg_families::Family;
use breg_likelihood::{
    Likelihood, Objective, ParameterSpace, RestrictedLikelihood, Sampler, SearchSupport,
};

/// Predictors, a family and zero or more latent terms, on the rows of a fit.
///
/// The choice between the two implementations is made when a workspace is created, so a model with no
/// latent terms evaluates exactly as fast as its [`Regression`].
#[derive(Clone, Copy)]
pub struct ResponseModel<'a> {
    pub(super) typical: Regression<'a>,
    pub(super) latent: Option<Mixed<'a>>,
    restriction: Option<Restriction<'a>>,
}

impl<'a> From<Regression<'a>> for ResponseModel<'a> {
    fn from(typical: Regression<'a>) -> Self {
        ResponseModel {
            typical,
            latent: None,
            restriction: None,
        }
    }
}

impl<'a> From<Mixed<'a>> for ResponseModel<'a> {
    fn from(mixed: Mixed<'a>) -> Self {
        ResponseModel {
            typical: mixed.typical,
            latent: Some(mixed),
            restriction: None,
        }
    }
}

impl<'a> ResponseModel<'a> {
    /// The same model, with what it needs to give a restricted likelihood. That takes a further compilation,
    /// so a model has it only on request.
    pub fn with_restriction(self, restriction: Option<Restriction<'a>>) -> Self {
        ResponseModel {
            restriction,
            ..self
        }
    }

    /// The regression with every latent value at 0, which describes a typical group.
    pub fn typical(self) -> Regression<'a> {
        self.typical
    }

    /// The distribution of a response, given its predictors and the latent values.
    pub fn family(self) -> &'a dyn Family {
        self.typical.family
    }

    /// The number of rows.
    pub fn rows(self) -> usize {
        self.typical.layout.rows
    }

    /// The sets of correlated random effects, of which a plain regression has none.
    pub fn grouped_effects(self) -> impl Iterator<Item = &'a GroupedEffects> {
        self.latent
            .into_iter()
            .flat_map(|mixed| mixed.effects.grouped())
    }

    /// The random effects that have serial correlation.
    pub fn series(self) -> impl Iterator<Item = &'a Series> {
        self.latent
            .into_iter()
            .flat_map(|mixed| mixed.effects.series())
    }

    pub(super) fn has_smooths(self) -> bool {
        self.capabilities().row_scores == Err(Obstacle::Smooth)
    }

    /// What this model can give.
    pub fn capabilities(self) -> Capabilities {
        Capabilities::new(
            self.family(),
            self.latent
                .map(|mixed| match mixed.effects.smooths().next() {
                    Some(_) => Obstacle::Smooth,
                    None => Obstacle::RandomEffects,
                }),
        )
    }

    /// The implementation of the latent terms, for tests and benchmarks of that implementation.
    #[doc(hidden)]
    pub fn as_mixed(self) -> Option<Mixed<'a>> {
        self.latent
    }

    fn likelihood(&self) -> &dyn Likelihood {
        match &self.latent {
            Some(mixed) => mixed,
            None => &self.typical,
        }
    }
}

impl Likelihood for ResponseModel<'_> {
    fn parameters(&self) -> usize {
        self.typical.layout.parameters
    }

    fn objective(&self) -> Box<dyn Objective + '_> {
        self.likelihood().objective()
    }

    fn simulator(&self, parameters: &[f64]) -> Sampler<'_> {
        self.likelihood().simulator(parameters)
    }

    fn resampler<'a>(&'a self, strata: &'a [Vec<usize>]) -> Sampler<'a> {
        self.likelihood().resampler(strata)
    }

    fn space(&self) -> &dyn ParameterSpace {
        self.likelihood().space()
    }

    fn restricted(
        &self,
        known: &[bool],
        modes: &[f64],
    ) -> Option<Box<dyn RestrictedLikelihood + '_>> {
        let terms = self
            .latent
            .map(|mixed| mixed.effects.clone())
            .unwrap_or_default();
        Some(Box::new(Restricted::new(
            self.typical,
            self.restriction?,
            terms,
            known,
            modes,
        )))
    }

    fn search_support(&self) -> &dyn SearchSupport {
        self.likelihood().search_support()
    }
}
