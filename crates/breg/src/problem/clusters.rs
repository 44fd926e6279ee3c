//! The units that are sampled independently: clusters of rows, and their sampling weights.

use super::bound::Problem;
use super::frame::Frame;
use crate::wording::{suggest, ticked};
use crate::{Diagnostic, Error, ErrorKind};
use breg_data::Labels;
use breg_likelihood::Sample;
use breg_models::questions::Clusters;
use std::borrow::Cow;

impl Problem {
    /// The labels of a column that every row of `frame` has, and that splits none of its groups.
    /// `unit` is what one label stands for, and `units` its plural.
    pub(super) fn labels_of_units(
        &self,
        column: &str,
        frame: &Frame,
        [unit, units]: [&str; 2],
    ) -> Result<Labels, Error> {
        let table = self.columns.table.ignoring_case([column])?;
        if !table.has_column(column) {
            let names = table.names().iter().map(String::as_str);
            let help = suggest(column, names, "columns", ticked);
            let fault = Diagnostic::new(format!(
                "there is no column {} for the {units}",
                ticked(column)
            ));
            return Err(fault.help(help).into_error(ErrorKind::Usage));
        }
        let labels = table.labels(column)?;
        if let Some(row) = frame
            .rows
            .iter()
            .find(|&row| labels.codes[row] == Labels::MISSING)
        {
            return Err(Error::data(format!(
                "{}: the {unit} {} is missing",
                table.place(row),
                ticked(column)
            )));
        }
        let label = |position: usize| labels.codes[frame.rows.get(position)];
        match frame.response_model(None).units().first_split(label) {
            Some(position) => Err(Error::usage(format!(
                "rows that share a random effect must lie in one {unit}, but {} changes within the group of {}",
                ticked(column),
                table.place(frame.rows.get(position))
            ))),
            None => Ok(labels),
        }
    }

    pub(crate) fn clusters(&self, column: &str) -> Result<Clusters, Error> {
        let labels = self.labels_of_units(column, &self.frame, ["cluster", "clusters"])?;
        let mut numbers = vec![None; labels.levels.len()];
        let mut count = 0;
        let number = |row: usize| {
            *numbers[labels.codes[row] as usize].get_or_insert_with(|| {
                count += 1;
                count - 1
            })
        };
        let codes = self.frame.rows.iter().map(number).collect();
        if count < 2 {
            return Err(Error::usage(format!(
                "{} puts all rows in one cluster, and errors need several",
                ticked(column)
            )));
        }
        Ok(Clusters {
            codes,
            count: count as usize,
        })
    }

    /// The sample with the weights that the fit uses. Sampling weights have no natural scale, so
    /// they are scaled to a mean of 1. With random effects they apply to whole groups.
    pub(crate) fn sample_to_fit(&self) -> Result<Cow<'_, Sample>, Error> {
        let definition = &self.model.definition;
        let Some(weights) = self
            .selection
            .weights
            .as_ref()
            .filter(|_| definition.has_sampling_weights)
        else {
            return Ok(Cow::Borrowed(&self.sample));
        };
        let mean = self.total_weight() / self.rows() as f64;
        let scaled = weights.iter().map(|weight| weight / mean);
        let units = self.frame.response_model(None).units();
        if let Some(position) = units.first_split(|position| weights[position]) {
            return Err(Error::data(format!(
                "with random effects a sampling weight is that of a whole group, but it changes within the group of {}",
                self.place(position)
            )));
        }
        Ok(Cow::Owned(units.weighted(&self.sample, scaled.collect())))
    }
}
