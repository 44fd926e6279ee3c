//! Residuals and influence, row by row.

use super::values::Values;
use crate::{Error, Estimator, FORMAT_VERSION, Fitted, Named, Options, RowTable};
use breg_models::questions::Diagnostics;

impl Fitted {
    /// Residuals and influence at the maximum, for each row in use.
    ///
    /// The columns are `quantile`, `pearson`, `deviance`, `sweighted2`, `hat`, `cooks` and
    /// `leverage`, then the `response` and its fitted `mean`, and then `normalised` and `sampled_mean`.
    ///
    /// With random effects, the first three residuals take the effects at their modes, and the next
    /// four measures are empty. `normalised` is the quantile residual given one seeded draw of the
    /// effects from their posterior, which makes it standard normal under the true model, and
    /// `sampled_mean` is the mean given that draw. Without effects they equal `quantile` and `mean`.
    ///
    /// # Errors
    /// If the fit does not have its rows, or the observed information has no inverse.
    pub fn diagnose(&self, options: &Options) -> Result<RowTable, Error> {
        self.diagnose_at(Estimator::Ml, options)
    }

    /// As [`diagnose`](Self::diagnose), but at any estimator.
    ///
    /// # Errors
    /// As for [`diagnose`](Self::diagnose), and if the estimator fails or leaves the model's range.
    pub fn diagnose_at(&self, estimator: Estimator, options: &Options) -> Result<RowTable, Error> {
        const PURPOSE: &str = "a table of diagnostics";
        let problem = self.problem(PURPOSE)?;
        let distribution = self.model.definition.family.recorded_distribution()?;
        let Values {
            estimate,
            posterior,
        } = &self.values_in_range(estimator, options, PURPOSE)?;
        let seed = options.random_seed();
        let observer = &*options.observer;
        let sample = &*problem.sample_to_fit()?;
        let model = problem.frame.response_model(None);
        let mut warnings = self.estimation.warnings_for(estimator);
        let rows = model.diagnostics(distribution, sample, estimate, posterior, seed, observer);
        let rows = match rows {
            Ok(rows) => rows,
            Err(cause) if estimator == Estimator::Ml => {
                let message = "the observed information has no inverse at the maximum";
                return Err(Error::fit(cause, message));
            }
            // Away from the maximum, the observed information need not be positive definite.
            Err(_) => {
                warnings.push(format!(
                    "the observed information has no inverse at the {estimator} estimate, so there are residuals, but no measures of influence"
                ));
                model.residuals(distribution, sample, estimate, posterior, seed, observer)
            }
        };
        options.stop_if_interrupted()?;

        let column = |name: &str, value: fn(&Diagnostics) -> f64| {
            (name.to_owned(), rows.iter().map(value).collect())
        };
        Ok(RowTable {
            format_version: FORMAT_VERSION,
            row: problem.row_numbers(),
            columns: Named(vec![
                column("quantile", |row| row.quantile),
                column("pearson", |row| row.pearson),
                column("deviance", |row| row.deviance),
                column("sweighted2", |row| row.sweighted2),
                column("hat", |row| row.hat),
                column("cooks", |row| row.cooks),
                column("leverage", |row| row.leverage),
                ("response".into(), problem.sample.values().to_vec()),
                column("mean", |row| row.mean),
                column("normalised", |row| row.normalised),
                column("sampled_mean", |row| row.sampled_mean),
            ]),
            warnings,
        })
    }
}
