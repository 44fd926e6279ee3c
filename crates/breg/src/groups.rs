//! One fit for each level of a column.

use crate::problem::{Binding, Columns};
use crate::wording::{count, suggest, ticked};
use crate::{
    Diagnostic, Error, ErrorKind, Estimator, FORMAT_VERSION, Failure, Fitted, Group, Groups, Model,
    Observer, Options, Problem, Table,
};
use breg_data::{Labels, Splitter};
use rayon::prelude::*;
use std::sync::Arc;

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
    column: String,
    estimators: Vec<Estimator>,
    fits: Vec<(String, Result<Fitted, Error>)>,
    warnings: Vec<String>,
}

/// The progress is counted in groups, so each fit may only ask whether to stop.
struct Quiet(Arc<dyn Observer + Send>);

impl Observer for Quiet {
    fn interrupted(&self) -> bool {
        self.0.interrupted()
    }
}

impl FittedGroups {
    /// Fits the rows of each level of `column` as if they were a table of their own, on every thread.
    ///
    /// A level whose rows are all excluded by `where` is no group.
    ///
    /// # Errors
    /// If the table as a whole does not suit the model, or lacks the column.
    pub fn new(
        model: &Model,
        table: &Table,
        column: &str,
        options: &Options,
    ) -> Result<FittedGroups, Error> {
        options.check()?;
        let model = model.for_table(table)?;
        let definition = &model.definition;
        let earlier_notes = table.notes().len();
        let whole = Columns::load(definition, &definition.all_roots(true), table, true)?;
        let others: Vec<&str> = [Some(column), options.strata.as_deref()]
            .into_iter()
            .flatten()
            .collect();
        let table = with_columns(&whole.table, &others)?;

        let labels = table.labels(column)?;
        let mut rows_by_level = vec![Vec::new(); labels.levels.len()];
        let mut unlabelled = 0;
        for row in whole.kept(definition).iter() {
            match labels.codes[row] {
                Labels::MISSING => unlabelled += 1,
                code => rows_by_level[code as usize].push(row),
            }
        }
        let mut groups: Vec<(String, Vec<usize>)> =
            labels.levels.into_iter().zip(rows_by_level).collect();
        groups.retain(|(_, rows)| !rows.is_empty());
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

        let mut wanted = model.columns();
        wanted.extend(options.strata.as_deref());
        let splitter = Splitter::new(&table, &wanted);
        let quiet = Options {
            observer: Arc::new(Quiet(options.observer.clone())),
            ..options.clone()
        };
        let fit = |(level, rows): (String, Vec<usize>)| {
            let problem = quiet
                .stop_if_interrupted()
                .and_then(|()| Problem::new(&model, &splitter.part(rows), Binding::Group));
            let fitted = problem.and_then(|problem| Fitted::new(&problem, &quiet));
            options.observer.advance();
            (level, fitted)
        };
        options.observer.begin("groups", groups.len() as u64);
        let fits = groups.into_par_iter().with_max_len(1).map(fit).collect();
        options.stop_if_interrupted()?;
        Ok(FittedGroups {
            column: column.into(),
            estimators: options.distinct_estimators(),
            fits,
            warnings,
        })
    }

    /// Each level in order, with its fit or the reason that it has none.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, Result<&Fitted, &Error>)> {
        self.fits
            .iter()
            .map(|(level, fitted)| (level.as_str(), fitted.as_ref()))
    }

    /// Every group's [`summary`](Fitted::summary).
    pub fn summary(&self) -> Groups {
        let group = |(level, fitted): &(String, Result<Fitted, Error>)| {
            let summary = fitted
                .as_ref()
                .map_err(Error::clone)
                .and_then(Fitted::summary);
            let failures = match &summary {
                Ok(fit) => fit.failures.clone(),
                Err(error) => self
                    .estimators
                    .iter()
                    .map(|&estimator| (estimator, Failure::of(error)))
                    .collect(),
            };
            Group {
                level: level.clone(),
                fit: summary.ok(),
                failures,
            }
        };
        Groups {
            format_version: FORMAT_VERSION,
            by: self.column.clone(),
            groups: self.fits.par_iter().map(group).collect(),
            warnings: self.warnings.clone(),
        }
    }
}

/// `table`, once it is known to have these columns, if only in another letter case.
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
