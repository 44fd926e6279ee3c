//! The responses that were fitted, and new ones from the fit.

use crate::problem::Frame;
use crate::{Error, Estimator, FORMAT_VERSION, Fitted, Named, Options, RowTable};
use breg_likelihood::{Likelihood, Purpose, Sample};

/// The most responses in all the samples together, which is also the limit on the cells of a table.
const MAX_DRAWS: usize = 1_000_000_000;

impl Fitted {
    /// The `response` and `weight` of each row in use. With precision weights, `weight` holds those.
    ///
    /// # Errors
    /// If the fit does not have its rows.
    pub fn responses(&self) -> Result<RowTable, Error> {
        let problem = self.problem("a table of responses")?;
        let sample = &problem.sample;
        let precision = problem.frame.precision_weights();
        let weight = |row: usize| precision.map_or(sample.weight(row), |own| own[row]);
        let weights = (0..problem.rows()).map(weight);
        Ok(RowTable {
            format_version: FORMAT_VERSION,
            row: problem.row_numbers(),
            columns: Named(vec![
                ("response".into(), sample.values().to_vec()),
                ("weight".into(), weights.collect()),
            ]),
            warnings: Vec::new(),
        })
    }

    /// Samples from the model at one estimator, in the columns `sample_1`, `sample_2` and so on.
    ///
    /// Each has new random effects, and one response for each row in use, whatever its weight.
    /// They depend on [`Options::seed`].
    ///
    /// # Errors
    /// If the fit does not have its rows, or the estimator fails or leaves the model's range.
    pub fn draw(
        &self,
        samples: usize,
        estimator: Estimator,
        options: &Options,
    ) -> Result<RowTable, Error> {
        const PURPOSE: &str = "a simulated sample";
        self.model.require_simulation(PURPOSE)?;
        let problem = self.problem(PURPOSE)?;
        if samples.saturating_mul(problem.rows()) > MAX_DRAWS {
            return Err(Error::usage(format!(
                "{samples} samples of {} rows are more than the limit of {MAX_DRAWS} responses",
                problem.rows()
            )));
        }
        // A smooth keeps its fitted curve.
        let expanded = self.expanded_at(estimator, options)?;
        let rows = || problem.selection.rows.clone();
        let frame = (expanded.as_ref())
            .map(|own| Frame::to_fit(&own.model, &own.design, &problem.columns, rows()))
            .transpose()?;
        let at = expanded
            .as_ref()
            .unwrap_or(self)
            .values_in_range(estimator, options, PURPOSE)?
            .estimate;
        let likelihood = frame
            .as_ref()
            .unwrap_or(&problem.frame)
            .response_model(None);
        let simulate = likelihood.simulator(&at);
        let mut sample = Sample::default();
        let mut columns = Vec::new();
        for number in 0..samples {
            options.stop_if_interrupted()?;
            let mut random = options.random_seed().stream(Purpose::Responses, number);
            simulate(&mut sample, &mut random);
            columns.push((format!("sample_{}", number + 1), sample.values().to_vec()));
        }
        let mut warnings = self.estimation.warnings_for(estimator);
        if columns
            .iter()
            .flat_map(|(_, drawn)| drawn)
            .any(|y| y.is_nan())
        {
            warnings.push(
                "some drawn effects put the model out of its range, so their rows are left empty"
                    .into(),
            );
        }
        Ok(RowTable {
            format_version: FORMAT_VERSION,
            row: problem.row_numbers(),
            columns: Named(columns),
            warnings,
        })
    }
}
