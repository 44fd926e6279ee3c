//! The deviance of a fit.

use crate::{Error, Estimator, Fitted, Options};
use breg_families::Point;

impl Fitted {
    /// The residual deviance at one estimator, if the model is a generalised linear or nonlinear
    /// one: a binomial, Poisson, negative binomial, normal or gamma response, with a constant
    /// dispersion and no random effects. As in R's `glm`, it is not divided by the dispersion.
    ///
    /// Any other model has no saturated model to be measured against, so its deviance is −2 times
    /// the log-likelihood at the maximum.
    ///
    /// # Errors
    /// If the estimator fails, if a residual deviance is due but the fit does not have its rows, or if
    /// the log-likelihood is due but there is no maximum or no true likelihood.
    pub fn deviance(&self, estimator: Estimator, options: &Options) -> Result<f64, Error> {
        const PURPOSE: &str = "the deviance";
        let definition = &*self.model.definition;
        let Some(dispersion) = self.constant_dispersion() else {
            if estimator != Estimator::Ml {
                self.correction(estimator, options)?;
            }
            self.model.require_likelihood(PURPOSE)?;
            return Ok(-2.0 * self.estimation.true_maximum(PURPOSE)?.loglik);
        };
        let problem = self.problem(PURPOSE)?;
        let distribution = definition.family.distribution()?;
        let at = self.values_in_range(estimator, options, PURPOSE)?.estimate;
        let deviance = problem.frame.response_model(None).residual_deviance(
            distribution,
            &problem.sample,
            &at,
            dispersion,
            &*options.observer,
        );
        options.stop_if_interrupted()?;
        Ok(deviance)
    }

    /// How the dispersion follows from the family's parameters, if the model has a residual deviance.
    fn constant_dispersion(&self) -> Option<fn(&Point) -> f64> {
        let family = &self.model.definition.family;
        if self
            .model
            .definition
            .capabilities()
            .saturated_model
            .is_err()
            || family.is_users_density()
        {
            return None;
        }
        let columns = self.dependencies().ok()?.parameters;
        if columns[1..].iter().any(|own| !own.is_empty()) {
            return None;
        }
        match family.name.as_str() {
            "binomial" | "poisson" | "negative_binomial" => Some(|_| 1.0),
            "normal" => Some(|point| point.value(1).powi(2)),
            "gamma" => Some(|point| point.value(1).recip()),
            _ => None,
        }
    }
}
