//! One estimator's values, for the questions that evaluate the model there and need no errors.

use crate::{Cause, Error, Estimator, Fitted, Options};
use breg_models::mixed::Posterior;
use std::sync::Arc;

pub(super) struct Values {
    pub estimate: Vec<f64>,
    /// The modes of the latent values at that estimate.
    pub posterior: Arc<Posterior>,
}

impl Fitted {
    /// The values of one estimator, which must be within the model's range. An error names the
    /// `purpose`.
    pub(super) fn values_in_range(
        &self,
        estimator: Estimator,
        options: &Options,
        purpose: &str,
    ) -> Result<Values, Error> {
        if estimator == Estimator::Ml {
            return Ok(Values {
                estimate: self.estimation.true_maximum(purpose)?.estimate.clone(),
                posterior: self.estimation.posterior.clone(),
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
            posterior: correction.posterior,
        })
    }
}
