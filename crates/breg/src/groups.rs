//! One fit for each level of a column.

use crate::fitted::align;
use crate::problem::{Binding, Columns};
use crate::wording::{count, suggest, ticked};
use crate::{
    Diagnostic, Error, ErrorKind, Estimator, FORMAT_VERSION, Failure, Fitted, Formula, Group,
    Groups, Model, Observer, Options, Problem, Table,
};
use breg_data::{Labels, Splitter};
use rayon::prelude::*;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

/// One model, fitted to each group of a table's rows. A group that fails stops no other.
///
/// ```
/// use breg::{FittedGroups, Model, Table};
///
/// let model = Model::parse("y ~ normal(mu, sigma)")?;
/// let table = Table::new()
///     .with_labels("plot", ["a", "a", "a", "b"].map(Some))?
///     .with_numbers("y", [1.0, 2.0, 6.0, 5.0])?;
/// let groups = FittedGroups::new(&model, &table, "plot", &Default::default())?;
/// let fitted: Vec<(&str, bool)> = groups.iter().map(|(level, fit)| (level, fit.is_ok())).collect();
/// assert_eq!(fitted, [("a", true), ("b", false)]);
/// # Ok::<(), breg::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct FittedGroups {
    /// The model of the whole table.
    pub(crate) model: Model,
    pub(crate) column: String,
    estimators: Vec<Estimator>,
    fits: Vec<LevelFit>,
    pub(crate) warnings: Vec<String>,
}

#[derive(Clone, Debug)]
struct LevelFit {
    level: String,
    fitted: Result<Fitted, Error>,
}

/// The progress is counted in groups, so each fit may only ask whether to stop.
struct Quiet(Arc<dyn Observer + Send>);

impl Quiet {
    fn options(options: &Options) -> Options {
        Options {
            observer: Arc::new(Quiet(options.observer.clone())),
            ..options.clone()
        }
    }
}

impl Observer for Quiet {
    fn interrupted(&self) -> bool {
        self.0.interrupted()
    }
}

impl FittedGroups {
    /// Fits the rows of each level of `column` as if they were a table of their own, on every thread.
    ///
    /// A level whose rows are all excluded by `where` is no group. If the model has equivalent optima, as
    /// it does when two rates can be exchanged, every group takes the corresponding one.
    ///
    /// # Errors
    /// If the table as a whole does not suit the model, or lacks the column.
    pub fn new(
        model: &Model,
        table: &Table,
        column: &str,
        options: &Options,
    ) -> Result<FittedGroups, Error> {
        let model = model.for_table(table)?;
        let split = Split::new(&model, table, column, options)?;
        split.fit(&model.columns(), |_| Ok(model.clone()), options)
    }

    /// As [`new`](Self::new), but for a formula, whose factors have in each group the levels of
    /// that group's rows. Groups with the same levels share one compiled model.
    ///
    /// # Errors
    /// If the table as a whole does not suit the formula, or lacks the column.
    pub fn of_formula(
        formula: &Formula,
        table: &Table,
        column: &str,
        options: &Options,
    ) -> Result<FittedGroups, Error> {
        let compiled = Mutex::new(HashMap::new());
        let compile_once = |text: &str| {
            let mut compiled = compiled.lock().unwrap_or_else(PoisonError::into_inner);
            let model = compiled.entry(text.to_owned());
            model.or_insert_with(|| Formula::compile(text)).clone()
        };
        let lenient = Formula {
            allow_empty_cells: true,
            ..formula.clone()
        };
        let whole = lenient.translate(table, compile_once)?.for_table(table)?;
        let split = Split::new(&whole, table, column, options)?;
        let mentioned = formula.columns()?;
        let columns: Vec<&str> = mentioned.iter().map(String::as_str).collect();
        split.fit(
            &columns,
            |part| formula.translate(part, compile_once),
            options,
        )
    }

    /// Each level in order, with its fit or the reason that it has none.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, Result<&Fitted, &Error>)> {
        let fits = self.fits.iter();
        fits.map(|own| (own.level.as_str(), own.fitted.as_ref()))
    }

    /// Every group's [`summary`](Fitted::summary).
    pub fn summary(&self) -> Groups {
        Groups {
            format_version: FORMAT_VERSION,
            by: self.column.clone(),
            groups: self.fits.par_iter().map(|own| self.group(own)).collect(),
            warnings: self.warnings.clone(),
        }
    }

    /// Asks a `question` of each group's fit, on every thread. It is given the group's position too. A group
    /// that has no fit keeps its error.
    pub(crate) fn ask_each<T: Send>(
        &self,
        task: &str,
        options: &Options,
        question: impl Fn(usize, &Fitted, &Options) -> Result<T, Error> + Sync,
    ) -> Result<Vec<Result<T, Error>>, Error> {
        let quiet = Quiet::options(options);
        options.observer.begin(task, self.fits.len() as u64);
        let ask = |(position, own): (usize, &LevelFit)| {
            let fitted = own.fitted.as_ref().map_err(Error::clone);
            let answer = fitted.and_then(|fitted| question(position, fitted, &quiet));
            options.observer.advance();
            answer
        };
        let fits = self.fits.par_iter().with_max_len(1);
        let answers = fits.enumerate().map(ask).collect();
        options.stop_if_interrupted()?;
        Ok(answers)
    }

    fn group(&self, LevelFit { level, fitted }: &LevelFit) -> Group {
        let summary = match fitted {
            Ok(fitted) => fitted.summary(),
            Err(error) => Err(error.clone()),
        };
        let failures = match &summary {
            Ok(fit) => fit.failures.clone(),
            Err(error) => {
                let failed = |&estimator| (estimator, Failure::of(error));
                self.estimators.iter().map(failed).collect()
            }
        };
        Group {
            level: level.clone(),
            fit: summary.ok(),
            failures,
        }
    }
}

/// A table that suits its model as a whole, with the rows of each group.
struct Split<'a> {
    model: Model,
    column: &'a str,
    estimators: Vec<Estimator>,
    table: Table,
    groups: Vec<LevelRows>,
    warnings: Vec<String>,
}

struct LevelRows {
    level: String,
    rows: Vec<usize>,
}

impl<'a> Split<'a> {
    fn new(
        model: &Model,
        table: &Table,
        column: &'a str,
        options: &Options,
    ) -> Result<Self, Error> {
        let estimators = model.resolve_options(options)?.distinct_estimators();
        let definition = &model.definition;
        let earlier_notes = table.notes().len();
        let whole = Columns::load(definition, &definition.all_roots(true), table, true)?;
        let whole = whole.with_groupings(definition, true)?;
        let mut groupings = vec![column];
        groupings.extend(options.strata.as_deref());
        groupings.extend(options.cluster.as_deref());
        let table = with_columns(&whole.table, &groupings)?;

        let Labels { levels, codes } = table.labels(column)?;
        let empty = |level| LevelRows {
            level,
            rows: Vec::new(),
        };
        let mut groups: Vec<LevelRows> = levels.into_iter().map(empty).collect();
        let mut unlabelled = 0;
        for row in whole.kept(definition).iter() {
            match codes[row] {
                Labels::MISSING => unlabelled += 1,
                code => groups[code as usize].rows.push(row),
            }
        }
        groups.retain(|group| !group.rows.is_empty());
        if groups.is_empty() {
            return Err(Error::data(format!(
                "{} has no row in use with a level of {}",
                table.source(),
                ticked(column)
            )));
        }
        let mut warnings = table.notes()[earlier_notes..].to_vec();
        if unlabelled > 0 {
            warnings.push(format!(
                "{} is missing on {}, which no group has",
                ticked(column),
                count(unlabelled, "row")
            ));
        }
        Ok(Split {
            model: model.clone(),
            estimators,
            column,
            table,
            groups,
            warnings,
        })
    }

    /// Fits every group. Each group's table has these `columns`, and `model_for` gives its model.
    fn fit(
        self,
        columns: &[&str],
        model_for: impl Fn(&Table) -> Result<Model, Error> + Sync,
        options: &Options,
    ) -> Result<FittedGroups, Error> {
        let mut wanted = columns.to_vec();
        wanted.extend(options.strata.as_deref());
        wanted.extend(options.cluster.as_deref());
        let splitter = Splitter::new(&self.table, &wanted);
        let quiet = Quiet::options(options);
        let fit_rows = |rows: Vec<usize>| {
            quiet.stop_if_interrupted()?;
            let part = splitter.part(rows);
            let problem = Problem::new(&model_for(&part)?, &part, Binding::Group)?;
            Fitted::new(&problem, &quiet)
        };
        let fit_group = |LevelRows { level, rows }| {
            let fitted = fit_rows(rows);
            options.observer.advance();
            LevelFit { level, fitted }
        };
        options.observer.begin("groups", self.groups.len() as u64);
        // Each group is a task of its own, since one that fails may take far longer than the
        // others.
        let groups = self.groups.into_par_iter().with_max_len(1);
        let mut fits: Vec<LevelFit> = groups.map(fit_group).collect();
        let obtained = fits.iter_mut().filter_map(|own| own.fitted.as_mut().ok());
        align(obtained.collect(), &quiet);
        options.stop_if_interrupted()?;
        Ok(FittedGroups {
            model: self.model,
            column: self.column.into(),
            estimators: self.estimators,
            fits,
            warnings: self.warnings,
        })
    }
}

/// A copy of `table` in which these columns are known to exist, if only in another letter case.
fn with_columns(table: &Table, columns: &[&str]) -> Result<Table, Error> {
    let table = table.ignoring_case(columns.iter().copied())?;
    match columns.iter().find(|column| !table.has_column(column)) {
        Some(column) => {
            let help = suggest(
                column,
                table.names().iter().map(String::as_str),
                "columns",
                ticked,
            );
            let fault = Diagnostic::new(format!(
                "there is no column {} to group the rows by",
                ticked(column)
            ));
            Err(fault.help(help).into_error(ErrorKind::Usage))
        }
        None => Ok(table),
    }
}
