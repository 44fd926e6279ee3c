//! The rows that bootstraps and simulations draw for: a case weight becomes that many copies of its row.

use super::bound::Problem;
use super::columns::Rows;
use super::frame::Frame;
use crate::wording::{number, ticked};
use crate::{Diagnostic, Error, ErrorKind};
use breg_likelihood::Sample;
use breg_models::UnitKind;

const MAX_REPEATED_ROWS: f64 = 2e7;

/// A weighted problem with each row repeated as often as its weight says.
pub(crate) struct Repeated {
    pub frame: Frame,
    pub sample: Sample,
    /// The position of each row's first copy.
    pub first_copies: Vec<usize>,
}

impl Problem {
    /// The rows repeated by their weights, or `None` if there are no weights. An error names the
    /// `purpose`.
    pub(crate) fn repeated(&self, purpose: &str) -> Result<Option<Repeated>, Error> {
        let Some(weights) = &self.selection.weights else {
            return Ok(None);
        };
        let definition = &self.model.definition;
        let refuse = |reason: String| {
            let message =
                format!("{purpose} repeats each row as often as its weight says, {reason}");
            let mut fault = Diagnostic::new(message);
            if let Some(written) = &definition.weights {
                fault = fault.at(&written.span, "the weights");
            }
            Err(definition.source.error(ErrorKind::Data, vec![fault]))
        };
        if let Some(position) = weights.iter().position(|weight| weight.fract() != 0.0) {
            let place = self.columns.table.place(self.selection.rows.get(position));
            return refuse(format!(
                "so weights must be whole numbers, but on {place} it is {}",
                number(weights[position])
            ));
        }
        if self.total_weight() > MAX_REPEATED_ROWS {
            return refuse(format!(
                "and the weights sum to more than the limit of {MAX_REPEATED_ROWS} rows"
            ));
        }
        let mut copies = Vec::new();
        let mut first_copies = Vec::new();
        for (position, &weight) in weights.iter().enumerate() {
            first_copies.push(copies.len());
            copies.extend(std::iter::repeat_n(position, weight as usize));
        }
        let rows: Rows = copies
            .iter()
            .map(|&position| self.selection.rows.get(position))
            .collect();
        let responses = copies
            .iter()
            .filter_map(|&position| self.sample.values().get(position).copied())
            .collect();
        let sample = Sample::new(responses, None);
        Ok(Some(Repeated {
            frame: Frame::to_fit(&self.model, &self.design, &self.columns, rows)?,
            sample,
            first_copies,
        }))
    }

    /// The positions among the rows of `frame` of each level of `column`.
    pub(crate) fn strata(
        &self,
        column: Option<&str>,
        frame: &Frame,
    ) -> Result<Vec<Vec<usize>>, Error> {
        let Some(column) = column else {
            return Ok(Vec::new());
        };
        let labels = self.labels_of_units(column, frame, ["stratum", "strata"])?;
        let mut strata = vec![Vec::new(); labels.levels.len()];
        for (position, row) in frame.rows.iter().enumerate() {
            strata[labels.codes[row] as usize].push(position);
        }
        let units = frame.response_model(None).units();
        if strata.iter().filter(|rows| !rows.is_empty()).count() == units.count {
            let unit = match units.kind {
                UnitKind::Rows => "row",
                _ => "group",
            };
            return Err(Error::usage(format!(
                "{} gives each {unit} a stratum of its own, so every resample would be the data",
                ticked(column)
            )));
        }
        Ok(strata)
    }
}
