//! Each row's contribution to the score, from which a host can build its own sandwich estimators.

use crate::remedy::Remedy;
use crate::{Error, Estimator, FORMAT_VERSION, Fitted, Named, Options, RowTable, explain};

impl Fitted {
    /// The derivatives of each row's weighted log-density at one estimator. Each parameter has a
    /// column, such as `score(b0)`.
    ///
    /// # Errors
    /// With random effects, if the fit does not have its rows, or if the estimator fails or leaves
    /// the model's range.
    pub fn scores(&self, estimator: Estimator, options: &Options) -> Result<RowTable, Error> {
        const PURPOSE: &str = "a table of scores";
        if let Err(obstacle) = self.model.definition.capabilities().row_scores {
            return Err(Error::usage(format!(
                "with {} a row has no score of its own: {} sums those of whole groups",
                explain::obstacle_name(obstacle),
                Remedy::StdErrors(crate::StdErrors::Sandwich)
            )));
        }
        let problem = self.problem(PURPOSE)?;
        let at = self.values_in_range(estimator, options, PURPOSE)?.estimate;
        let sample = problem.sample_to_fit()?;
        let scores = problem
            .frame
            .response_model(None)
            .row_scores(&sample, &at)
            .map_err(|cause| Error::fit(cause, "the score is undefined on some row"))?;
        let mut columns = Vec::new();
        for (name, by_row) in self.parameters().iter().zip(scores.row_iter()) {
            columns.push((format!("score({name})"), by_row.iter().copied().collect()));
        }
        Ok(RowTable {
            format_version: FORMAT_VERSION,
            row: problem.row_numbers(),
            columns: Named(columns),
            warnings: self.estimation.warnings.clone(),
        })
    }
}
