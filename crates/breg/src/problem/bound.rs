//! A model and a table, each checked against the other.

use super::averages::RowsInUse;
use super::columns::{Columns, Selection};
use super::design::{Design, Dropped};
use super::frame::Frame;
use super::reports::Reports;
use super::structure::CurveStructure;
use super::support::{check_support, without_empty_rows};
use super::{dropped, random, response, smooths};
use crate::inputs::present_levels;
use crate::wording::{count, list, ticked};
use crate::{Diagnostic, Error, ErrorKind, Model, Table};
use breg_likelihood::Sample;
use std::sync::Arc;

/// Missing values get a warning if they cost more than one row in this many.
const HEAVY_LOSS: usize = 5;

/// A model with its data, checked and ready to fit. It serves any number of threads, and clones
/// share it.
#[derive(Clone)]
pub struct Problem {
    pub(crate) model: Model,
    pub(crate) columns: Arc<Columns>,
    pub(crate) selection: Arc<Selection>,
    pub(crate) design: Arc<Design>,
    pub(crate) frame: Arc<Frame>,
    /// The responses and weights. It is empty in a study, which draws its own.
    pub(crate) sample: Arc<Sample>,
    pub(crate) reports: Arc<Reports>,
    /// The reports of the model with its smooths expanded, if it has both.
    pub(crate) expanded_reports: Option<Arc<Reports>>,
}

/// The role of a table that is bound to a model.
#[derive(Clone, Copy)]
pub(crate) enum Binding<'a> {
    Whole,
    /// The whole table of a fit, whose smooths keep the bases that they have.
    Fitted,
    /// One group of a larger table. It need not have every level that the model compares with.
    Group,
    /// The whole table with its rows of no trials, which fits saved by earlier releases counted.
    WithEmptyRows,
    /// The covariates of a study.
    Covariates,
    /// The rows of a fit, under its cell-means model. Some of the parameters are held, so they may outnumber
    /// the rows. The coefficients that the fit dropped stay dropped.
    CellMeans(&'a [Dropped]),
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
    /// If a column or level is absent, the response does not suit the family, or too few rows are
    /// left.
    pub fn bind(&self, table: &Table) -> Result<Problem, Error> {
        Problem::new(self, table, Binding::Whole)
    }
}

impl Problem {
    pub(crate) fn new(model: &Model, table: &Table, binding: Binding) -> Result<Problem, Error> {
        let model = model.for_table(table)?;
        let definition = &*model.definition;
        let with_response = !matches!(binding, Binding::Covariates);
        let is_of_cells = matches!(binding, Binding::CellMeans(_));
        let is_strict = !matches!(binding, Binding::Group | Binding::CellMeans(_));
        let mut roots = definition.all_roots(with_response);
        if is_of_cells {
            // The random part of the mean still reads the covariates that the cells have replaced.
            roots.extend(definition.varying_roots());
        }
        let columns = Columns::load(definition, &roots, table, is_strict)?;
        let columns = columns.with_groupings(definition, true)?;
        let mut selection = columns.select(definition)?;
        if matches!(binding, Binding::Whole | Binding::Fitted | Binding::Group) {
            selection = without_empty_rows(definition, &columns, selection);
        }
        let selection = Arc::new(selection);
        let model = match model.has_smooths() && !matches!(binding, Binding::Fitted) {
            true => model.with_splines(smooths::splines(definition, &columns, &selection)?)?,
            false => model.clone(),
        };
        let definition = &*model.definition;
        let levels_in_use =
            |column: &str| present_levels(&columns.factors[column], selection.rows.iter());
        let groupings = random::groupings(definition, &columns, &selection.rows)?;
        let mut design = Design::new(definition, levels_in_use, groupings, Vec::new())?;
        let dropped = match binding {
            Binding::CellMeans(dropped) => dropped.to_vec(),
            _ => dropped::find(definition, &design, &columns, &selection.rows),
        };
        if !dropped.is_empty() {
            design = Design::new(definition, levels_in_use, design.groupings, dropped)?;
        }
        let sample = match with_response {
            true => response::sample(definition, &columns, &selection)?,
            false => Sample::default(),
        };
        check_support(definition, &columns, &selection.rows, sample.values())?;
        if with_response {
            design.bound_scatter(definition, &columns, &selection.rows, &sample);
        }
        let rows = RowsInUse {
            columns: &columns,
            selection: &selection,
            is_strict,
        };
        let problem = Problem {
            frame: Arc::new(Frame::to_fit(
                &model,
                &design,
                &columns,
                selection.rows.clone(),
            )?),
            reports: Arc::new(Reports::new(definition, &design, Some(rows))?),
            expanded_reports: Reports::of_expanded(&model, &design, Some(rows))?.map(Arc::new),
            columns: Arc::new(columns),
            selection,
            design: Arc::new(design),
            sample: Arc::new(sample),
            model,
        };
        if !is_of_cells {
            problem.check_size()?;
        }
        Ok(problem)
    }

    fn check_size(&self) -> Result<(), Error> {
        let parameters = self.parameters().len();
        let observations = self.total_weight().max(self.rows() as f64);
        let needs_a_spare_row = self.model.definition.estimates_a_spread();
        if observations > parameters as f64
            || (observations == parameters as f64 && !needs_a_spare_row)
        {
            return Ok(());
        }
        let mut message = format!(
            "the model has {}, which is too many for {}",
            count(parameters, "parameter"),
            count(self.rows(), "row")
        );
        if self.dropped() > 0 {
            message += &format!(", after {} with missing values", self.dropped());
        }
        let definition = &self.model.definition;
        let mut groups = definition
            .symbols
            .parameters
            .iter()
            .zip(&self.design.groups);
        let dominant_factor = groups.find_map(|(parameter, group)| {
            parameter
                .column
                .as_ref()
                .filter(|_| 2 * group.positions.len() > parameters)
        });
        let fault = match dominant_factor {
            Some(column) => Diagnostic::new(message)
                .at(&column.span, "a factor")
                .help(format!(
                    "{} has nearly a level for each row: is it an identifier or a measurement?",
                    ticked(&column.text)
                )),
            None => Diagnostic::new(message).help(match needs_a_spare_row {
                true => "a fit that estimates a spread needs more rows than parameters",
                false => "a fit needs at least as many rows as parameters",
            }),
        };
        Err(definition.source.error(ErrorKind::Data, vec![fault]))
    }

    /// The parameters, in the order of every result. A factor has one for each level but its
    /// reference, and any at which it affects no row.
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

    pub(crate) fn rows_in_use(&self) -> RowsInUse<'_> {
        RowsInUse {
            columns: &self.columns,
            selection: &self.selection,
            is_strict: true,
        }
    }

    pub(crate) fn total_weight(&self) -> f64 {
        self.selection.total_weight()
    }

    /// Describes where one of the rows in use is in the user's data, for a message.
    pub(crate) fn place(&self, position: usize) -> String {
        self.columns.table.place(self.selection.rows.get(position))
    }

    /// The number in the table, from 1, of each row in use.
    pub(crate) fn row_numbers(&self) -> Vec<usize> {
        self.selection
            .rows
            .iter()
            .map(|row| self.columns.table.number(row))
            .collect()
    }

    /// Whether each row's response is known only to lie in an interval. It is empty without wrappers.
    pub(crate) fn censored_rows(&self) -> Vec<bool> {
        let definition = &self.model.definition;
        let Some(composition) = &definition.family.composition else {
            return Vec::new();
        };
        let evaluate = |written| self.columns.evaluate(definition, written);
        let known = Vec::from_iter(definition.known.iter().map(evaluate));
        let responses = evaluate(&definition.response);
        let is_censored = |row: usize| {
            let values = std::array::from_fn(|k| known.get(k).map_or(0.0, |own| own[row]));
            let at = breg_families::Point::known_only(values);
            !breg_families::Distribution::is_exact(&*composition.family, responses[row], &at)
        };
        self.selection.rows.iter().map(is_censored).collect()
    }

    pub(crate) fn structure(&self) -> CurveStructure<'_> {
        CurveStructure::new(&self.frame, &self.design, self.sample.values())
    }

    /// Warnings about the rows that were dropped.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let definition = &self.model.definition;
        let mut warnings = Vec::new();
        let all = self.dropped() + self.rows();
        if HEAVY_LOSS * self.dropped() > all {
            let counts = self.columns.missing_counts(definition).into_iter();
            let columns = list(counts.map(|(name, rows)| format!("{rows} in {}", ticked(name))));
            let dropped = self.dropped();
            warnings.push(format!(
                "{dropped} of {all} rows were dropped for missing values: {columns}"
            ));
        }
        warnings.extend(self.columns.remarks(definition));
        warnings.extend(self.identifier_warnings());
        warnings.extend(smooths::outside_knots(
            definition,
            &self.columns,
            &self.selection.rows,
            true,
        ));
        warnings.extend(random::warnings(
            definition,
            &self.design,
            self.total_weight(),
        ));
        warnings
    }

    /// The column whose levels a resample is most likely to lose: the one with the most, unless it
    /// is the `strata`.
    pub(crate) fn fragile_factor(&self, strata: Option<&str>) -> Option<&str> {
        let symbols = &self.model.definition.symbols;
        let compared = symbols.inputs.iter().filter(|input| input.level.is_some());
        let mut columns: Vec<(usize, &str)> =
            compared.map(|input| (2, &*input.column.text)).collect();
        for (parameter, group) in symbols.parameters.iter().zip(&self.design.groups) {
            let levels = group.levels.levels.len();
            columns.extend(
                parameter
                    .column
                    .as_ref()
                    .map(|column| (levels, &*column.text)),
            );
        }
        columns.retain(|&(_, column)| Some(column) != strata);
        columns
            .into_iter()
            .max_by_key(|&(levels, _)| levels)
            .map(|(_, column)| column)
    }
}
