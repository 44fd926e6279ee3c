//! The R² and the intraclass correlation of a model with random effects.

use super::context::FitContext;
use super::record::Estimation;
use crate::{Estimator, ExplainedVariance};
use breg_models::mixed::VarianceParts;

impl Estimation {
    /// Splits the variance at the maximum and at any REML estimate, unless that has been done.
    pub(super) fn add_variance_parts(&mut self, context: &FitContext) {
        let Some(rule) = context.residual_rule else {
            return;
        };
        let at_maximum = (Estimator::Ml, &self.maximum.estimate, &self.posterior);
        let at_reml = (self.corrections.get(&Estimator::Reml))
            .and_then(|own| own.as_ref().ok())
            .map(|own| (Estimator::Reml, &own.estimate.values, &own.posterior));
        for (estimator, at, posterior) in [at_maximum].into_iter().chain(at_reml) {
            if !self.variance_parts.contains_key(&estimator)
                && let Some(parts) =
                    (context.model).variance_parts(&context.sample, at, posterior, rule)
            {
                self.variance_parts.insert(estimator, parts);
            }
        }
    }

    /// The shares of the variance at the main estimator, if the model has them.
    pub(super) fn explained_variance(&self) -> Option<ExplainedVariance> {
        let &VarianceParts {
            fixed,
            random,
            residual,
        } = self.variance_parts.get(&self.main_estimator())?;
        let total = fixed + random + residual;
        Some(ExplainedVariance {
            marginal_r2: fixed / total,
            conditional_r2: (fixed + random) / total,
            icc: random / (random + residual),
            fixed,
            random,
            residual,
        })
    }
}
