//! One estimator's values, for the questions that evaluate the model there and need no errors.

use crate::{Cause, Error, Estimator, Fitted, Options};
use breg_models::mixed::Posterior;
use std::sync::Arc;

pub(super) struct Values {
    pub estimate: Vec<f64>,
    /// Of the random effects, if there are any.
    pub posterior: Option<Arc<Posterior>>,
}

impl Fitted {
    /// `purpose` names the question, for the message.
    pub(super) fn values_in_range(
        &self,
        estimator: Estimator,
        options: &Options,
        purpose: &str,
    ) -> Result<Values, Error> {
        let posterior = self.estimation.posterior.clone();
        if estimator == Estimator::Ml {
            return Ok(Values {
                estimate: self.estimation.true_maximum(purpose)?.estimate.clone(),
                posterior,
            });
        }
        let correction = self.correction(estimator, options)?;
        if matches!(correction.estimate.covariance, Err(Cause::Undefined)) {
            let reason = correction.why_no_errors.unwrap_or_default();
            let message = format!("{purpose} cannot be had at the {estimator} estimate: {reason}");
            return Err(Error::fit(Cause::Undefined, message));
        }
        Ok(Values {
            estimate: correction.estimate.values,
            posterior: correction.posterior.or(posterior),
        })
    }
}
