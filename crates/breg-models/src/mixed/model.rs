//! The parts of a model with latent terms.

use super::arrangement::Arrangement;
use crate::Regression;
use crate::latent::{LatentTerms, Parameterisation};
use breg_likelihood::Undefined;
use nalgebra::DMatrix;
use std::ops::Range;

/// A table with more rows than this is long, and searches on it are cut short.
const LONG: usize = 5000;

/// A regression whose predictors read latent values, which the likelihood integrates out.
#[derive(Clone, Copy)]
pub struct Mixed<'a> {
    /// The regression with every latent value at 0. Its rows are in their given order, as a sample's are.
    pub typical: Regression<'a>,
    /// The regression that reads the latent values. Its rows are in the arrangement's order.
    pub varying: Regression<'a>,
    pub effects: &'a LatentTerms,
    pub arrangement: &'a Arrangement,
    /// The Gauss–Hermite nodes for each effect. With `None`, the rule is refined until its result settles.
    pub nodes: Option<usize>,
    /// The latent values from which a maximisation's first search for modes starts. If it is empty, they are 0.
    pub start_values: &'a [f64],
}

impl Mixed<'_> {
    /// Whether an evaluation is so slow that searches should be cut short.
    pub(super) fn has_many_rows(self) -> bool {
        self.varying.layout.rows > LONG
    }

    /// The slots of the random effects, which leaves out those of any coefficients that are integrated out.
    fn random_slots(self) -> Range<usize> {
        let slots = self.varying.layout.effects.clone();
        let flat = self
            .effects
            .terms
            .iter()
            .filter(|own| !own.term.integrated().is_empty());
        slots.start..slots.end - flat.map(|own| own.columns.len()).sum::<usize>()
    }

    /// Whether every predictor is linear in the random effects.
    pub(super) fn is_linear(self) -> bool {
        let layout = self.varying.layout;
        let slots = self.random_slots();
        let is_effect = |slot: &usize| slots.contains(slot);
        !layout
            .hessian
            .iter()
            .any(|partial| partial.slots.iter().all(is_effect))
    }

    /// Whether the joint log-density is certainly concave in the random effects, and so has only one mode.
    pub(super) fn is_concave(self) -> bool {
        let Regression {
            family,
            links,
            layout,
            ..
        } = self.varying;
        let slots = self.random_slots();
        let mut of_effects = layout
            .gradient
            .iter()
            .filter(|partial| slots.contains(&partial.slots[0]));
        self.is_linear()
            && of_effects.all(|partial| partial.of == 0)
            && family.is_log_concave(links[0])
    }

    /// Whether the joint log-density is quadratic in the random effects, as in a linear mixed model.
    pub(super) fn is_normal(self) -> bool {
        self.is_concave() && self.varying.family.is_log_quadratic(self.varying.links[0])
    }

    /// The covariance root L at reported parameters, unless their correlations are impossible.
    pub(super) fn root(self, at: &[f64]) -> Result<DMatrix<f64>, Undefined> {
        Ok(Parameterisation::reported(self.effects, at)
            .root(at, |_| 0.0)?
            .value)
    }
}

/// `at` with 0 for each correlation that has no meaning, and is therefore NaN.
pub(super) fn with_values(at: &[f64]) -> Vec<f64> {
    at.iter()
        .map(|&value| if value.is_nan() { 0.0 } else { value })
        .collect()
}
