//! The fitted values of the family's parameters on each row, under each estimator.

use super::context::FitContext;
use super::record::Estimation;
use crate::{Error, Fit, Named, Options, explain};
use breg_likelihood::FittedValues;
use breg_methods::estimators::{corrected_fitted_values, direct_fitted_values};

impl Estimation {
    /// Adds to each estimator of `fit` the values of the family's parameters on each row, with a
    /// warning for any that a correction has moved outside its range.
    pub fn add_fitted_values(
        &self,
        fit: &mut Fit,
        context: &FitContext,
        options: &Options,
    ) -> Result<(), Error> {
        let mut named = |values: FittedValues, label: String| {
            let domains = context.model.family().domains();
            for (a, name) in context.family_names.iter().enumerate() {
                fit.warnings.extend(explain::out_of_range(
                    &label,
                    name,
                    &values[a],
                    domains[a],
                    &context.place,
                ));
            }
            Named::zip(&context.family_names, values)
        };
        let obtained = self.corrections.values().flatten();
        for ((estimator, estimates), correction) in fit.estimators.iter_mut().zip(obtained) {
            let estimate = &correction.estimate;
            let Ok(rows) = context.model.fitted_rows() else {
                // This model has no bias correction for its fitted values, so they are evaluated at
                // the corrected estimate.
                let values = context
                    .model
                    .fitted_values(&estimate.values, &correction.posterior);
                estimates.fitted =
                    values.map(|values| named(values, format!("{estimator} fitted")));
                continue;
            };
            let values = corrected_fitted_values(rows, &self.maximum, estimate);
            estimates.fitted = Some(named(values, format!("{estimator} fitted")));
            if let Some(bootstrap) = &estimate.bootstrap {
                let values =
                    direct_fitted_values(rows, &self.maximum, bootstrap, &*options.observer);
                estimates.fitted_direct = Some(named(values, format!("{estimator} direct fitted")));
            }
        }
        options.stop_if_interrupted()
    }
}
