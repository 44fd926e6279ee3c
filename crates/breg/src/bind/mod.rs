//! A model joined to a table.

pub(crate) mod columns;
pub(crate) mod design;
pub(crate) mod frame;
mod hints;
pub(crate) mod inputs;
pub(crate) mod reports;
mod resampling;
mod response;

use crate::wording::{count, ticked};
use crate::{Diagnostic, Error, ErrorKind, Model, Table};
use breg_stats::start::Hint;
use breg_stats::{Regression, Sample};
use columns::{Columns, Selection};
use design::Design;
use frame::Frame;
use reports::Reports;

/// A model with its data, checked and ready to fit. It serves any number of threads.
pub struct Problem {
    pub(crate) model: Model,
    pub(crate) columns: Columns,
    pub(crate) selection: Selection,
    pub(crate) design: Design,
    pub(crate) frame: Frame,
    /// Empty in a simulation, which draws its own.
    pub(crate) sample: Sample,
    pub(crate) reports: Reports,
}

impl std::fmt::Debug for Problem {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Problem")
            .field("parameters", &self.parameters())
            .field("rows", &self.rows())
            .finish_non_exhaustive()
    }
}

impl Model {
    /// Joins the model to a table, and checks each against the other.
    ///
    /// # Errors
    /// If a column or level is absent, the response does not suit the family, or too few rows are left.
    pub fn bind(&self, table: &Table) -> Result<Problem, Error> {
        Problem::new(self, table, true)
    }
}

impl Problem {
    pub(crate) fn new(model: &Model, table: &Table, with_response: bool) -> Result<Problem, Error> {
        let model = model.for_table(table)?;
        let definition = &*model.definition;
        let columns = Columns::load(
            definition,
            &definition.all_roots(with_response),
            table,
            true,
        )?;
        let selection = columns.select(definition)?;
        let design = Design::new(definition, &columns, &selection.rows)?;
        let sample = if with_response {
            response::sample(definition, &columns, &selection)?
        } else {
            Sample::default()
        };
        let (frame, reports) = (
            Frame::new(&model, &design, &columns, selection.rows.clone()),
            Reports::new(definition, &design)?,
        );
        let problem = Problem {
            model,
            columns,
            selection,
            design,
            frame,
            sample,
            reports,
        };
        problem.check_size()?;
        Ok(problem)
    }

    fn check_size(&self) -> Result<(), Error> {
        let (parameters, definition) = (self.parameters().len(), &self.model.definition);
        if self.total_weight().max(self.rows() as f64) > parameters as f64 {
            return Ok(());
        }
        let dropped = if self.dropped() > 0 {
            format!(", after {} with missing values", self.dropped())
        } else {
            String::new()
        };
        let message = format!(
            "the model has {}, which is too many for {}{dropped}",
            count(parameters, "parameter"),
            count(self.rows(), "row")
        );
        let mut groups = definition
            .symbols
            .parameters
            .iter()
            .zip(&self.design.groups);
        let largest = groups.find_map(|(parameter, group)| {
            parameter
                .column
                .as_ref()
                .filter(|_| 2 * group.positions.len() > parameters)
        });
        let fault = match largest {
            Some(column) => Diagnostic::new(message)
                .at(&column.span, "a factor")
                .help(format!(
                    "{} has nearly a level for each row: is it an identifier or a measurement?",
                    ticked(&column.text)
                )),
            None => Diagnostic::new(message).help("a fit needs more rows than parameters"),
        };
        Err(definition.source.error(ErrorKind::Data, vec![fault]))
    }

    /// The parameters, in the order of every result. A factor has one for each level but its reference.
    pub fn parameters(&self) -> &[String] {
        &self.design.names
    }

    /// The number of rows in use.
    pub fn rows(&self) -> usize {
        self.selection.rows.len()
    }

    /// The number of rows left out for a missing value.
    pub fn dropped(&self) -> usize {
        self.selection.dropped
    }

    pub(crate) fn total_weight(&self) -> f64 {
        self.selection
            .weights
            .as_ref()
            .map_or(self.rows() as f64, |weights| weights.iter().sum())
    }

    /// The engine's view.
    #[doc(hidden)]
    pub fn regression(&self) -> (Regression<'_>, &Sample) {
        (self.frame.regression(), &self.sample)
    }

    /// `responses` are typical ones, which give the size of the first predictor.
    pub(crate) fn hints(&self, responses: &[f64]) -> Vec<Hint> {
        hints::hints(&self.model, &self.design, &self.frame, || {
            let (link, stride) = (
                self.model.definition.predictors[0].link,
                responses.len().div_ceil(1000).max(1),
            );
            let sizes: Vec<f64> = responses
                .iter()
                .step_by(stride)
                .map(|&y| link.apply(y).abs())
                .filter(|size| size.is_finite())
                .collect();
            sizes.iter().sum::<f64>() / sizes.len() as f64
        })
    }
}
