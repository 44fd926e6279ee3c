//! Predictions and diagnostics, row by row.

use super::assemble::check_interrupt;
use super::results::{Named, RowTable};
use super::{FORMAT_VERSION, explain};
use crate::bind::columns::{Columns, Rows};
use crate::bind::frame::{Frame, level_map};
use crate::wording::{count, suggest, ticked};
use crate::{Cause, Diagnostic, Error, ErrorKind, Estimator, Options, Problem, Table};
use breg_stats::Covariance;
use breg_stats::estimators::Corrector;
use breg_stats::family::Distribution;
use breg_stats::inference::{self, Diagnostics, RowPrediction};
use breg_syntax::quote_text;

pub(super) fn no_observed_information(cause: Cause) -> Error {
    Diagnostic::new("the observed information has no inverse at the maximum")
        .into_error(ErrorKind::Fit(cause))
}

/// Predictions are often set beside their file, which a line that holds no row would shift.
fn skipped_line(table: &Table) -> Option<String> {
    let row = (1..table.rows())
        .find(|&row| table.line(row) > table.line(row - 1).map(|line| line + 1))?;
    Some(format!(
        "{} is row {}, as not every line above it is a row; to keep the place of an empty line, write NA in it",
        table.place(row),
        row + 1
    ))
}

impl Problem {
    pub(super) fn distribution(&self) -> Result<&dyn Distribution, Error> {
        let family = &self.model.definition.family;
        family.family.distribution().ok_or_else(|| {
            Error::usage(format!(
                "the family {} has no predictions or diagnostics",
                ticked(&family.name)
            ))
        })
    }

    /// Predictions at one estimator, for a `new` table or else for every row that `where` keeps.
    ///
    /// The columns are `mean`, `mean_lower`, `mean_upper`, each family parameter by its name, `variance`, and
    /// the response's quantiles `lower` and `upper`. A row with a missing covariate stays in place, empty.
    ///
    /// # Errors
    /// If the new table lacks a column or has a level that the fit has not seen, or the estimator fails.
    pub fn predict(
        &self,
        new: Option<&Table>,
        estimator: Estimator,
        options: &Options,
    ) -> Result<RowTable, Error> {
        let definition = &*self.model.definition;
        let loaded = new
            .map(|table| Columns::load(definition, &definition.roots(), table, false))
            .transpose()?;
        let (columns, shown) = match &loaded {
            Some(columns) => (columns, (0..columns.table.rows()).collect()),
            None => (&self.columns, self.columns.kept(definition)),
        };
        let frame = self.frame_for(columns, &shown, new.is_some())?;
        let mut warnings = new
            .map(|table| self.unseen_in_comparisons(table))
            .unwrap_or_default();
        warnings.extend(new.and_then(skipped_line));
        let predictions = self.with_subject(options, &[estimator], |subject| {
            warnings.extend(explain::doubts(subject.fit.maximum, self.parameters()));
            let failed =
                |cause, message: String| Diagnostic::new(message).into_error(ErrorKind::Fit(cause));
            let estimate = subject.estimate(estimator, options, &mut warnings);
            check_interrupt(options)?;
            let estimate = estimate.map_err(|cause| {
                failed(cause, explain::estimator_failure(estimator, cause).message)
            })?;
            let covariance = estimate.covariance.as_ref();
            let covariance = covariance.map_err(|&cause| {
                failed(
                    cause,
                    format!(
                        "there are no intervals at the {estimator} estimate: {}",
                        subject.why_no_errors(&estimate, cause)
                    ),
                )
            })?;
            self.predict_on(&frame, &estimate.values, covariance, options)
        })?;

        let mut by_row = vec![None; columns.table.rows()];
        frame
            .rows
            .iter()
            .zip(&predictions)
            .for_each(|(row, prediction)| by_row[row] = prediction.as_ref());
        if let Some(first) = predictions.iter().position(Option::is_none) {
            let rows = count(
                predictions
                    .iter()
                    .filter(|prediction| prediction.is_none())
                    .count(),
                "row",
            );
            warnings.push(format!(
                "the model is undefined or out of its range on {rows}, left empty (first {})",
                columns.table.place(frame.rows.get(first))
            ));
        }
        let column = |name: &str, value: &dyn Fn(&RowPrediction) -> f64| {
            (
                name.to_owned(),
                shown
                    .iter()
                    .map(|row| by_row[row].map_or(f64::NAN, value))
                    .collect(),
            )
        };
        let mut all = vec![
            column("mean", &|row| row.mean),
            column("mean_lower", &|row| row.mean_interval[0]),
            column("mean_upper", &|row| row.mean_interval[1]),
            column("variance", &|row| row.variance),
            column("lower", &|row| row.response_interval[0]),
            column("upper", &|row| row.response_interval[1]),
        ];
        for (a, mut name) in self.family_names().into_iter().enumerate() {
            while all
                .iter()
                .map(|(taken, _)| taken.as_str())
                .chain(["row", "warnings", "format_version"])
                .any(|taken| taken == name)
            {
                name += "_parameter";
            }
            all.insert(3 + a, column(&name, &|row| row.point.value(a)));
        }
        Ok(RowTable {
            format_version: FORMAT_VERSION,
            row: shown.iter().map(|row| row + 1).collect(),
            columns: Named(all),
            warnings,
        })
    }

    pub(super) fn predict_on(
        &self,
        frame: &Frame,
        at: &[f64],
        covariance: &Covariance,
        options: &Options,
    ) -> Result<Vec<Option<RowPrediction>>, Error> {
        let predictions = inference::predict(
            frame.regression(),
            self.distribution()?,
            at,
            covariance,
            options.level,
            &*options.observer,
        );
        check_interrupt(options).map(|()| predictions)
    }

    /// The model on those of `rows` that have every covariate. An unseen level is an error in a new table; in
    /// the fitted one, its rows were left out of the fit and are left out here.
    pub(super) fn frame_for(
        &self,
        columns: &Columns,
        rows: &Rows,
        is_new: bool,
    ) -> Result<Frame, Error> {
        let (mut usable, symbols) = (
            columns.complete(self.model.compiled.inputs.iter().copied()),
            &self.model.definition.symbols,
        );
        for (group, column) in (0..symbols.parameters.len())
            .filter_map(|group| Some((group, &symbols.factor_of(group)?.text)))
        {
            let (known, labels) = (
                level_map(&self.design, group, columns, column),
                &columns.factors[column],
            );
            for row in rows.iter().filter(|&row| {
                known
                    .get(labels.codes[row] as usize)
                    .is_some_and(Option::is_none)
            }) {
                usable[row] = false;
                if is_new {
                    let level = &labels.levels[labels.codes[row] as usize];
                    let message = format!(
                        "{}: the fit has not seen the level {} of {}",
                        columns.table.place(row),
                        quote_text(level),
                        ticked(column)
                    );
                    let help = suggest(
                        level,
                        self.design.groups[group]
                            .levels
                            .levels
                            .iter()
                            .map(String::as_str),
                        "levels",
                        quote_text,
                    );
                    return Err(Diagnostic::new(message)
                        .help(help)
                        .into_error(ErrorKind::Data));
                }
            }
        }
        Ok(Frame::new(
            &self.model,
            &self.design,
            columns,
            rows.iter().filter(|&row| usable[row]).collect(),
        ))
    }

    /// A comparison with a string is simply false at a new level, which may be a slip.
    fn unseen_in_comparisons(&self, new: &Table) -> Vec<String> {
        let inputs = self
            .model
            .compiled
            .inputs
            .iter()
            .map(|&input| &self.model.definition.symbols.inputs[input]);
        let compared: std::collections::BTreeSet<&String> = inputs
            .filter(|input| input.level.is_some())
            .map(|input| &input.column.text)
            .collect();
        let unseen = |column: &String| {
            let seen = self.columns.table.labels(column).ok()?;
            let level = new
                .labels(column)
                .ok()?
                .levels
                .into_iter()
                .find(|level| seen.find(level).is_none())?;
            Some(format!(
                "the fit has not seen the level {} of {}; it equals none of the strings that the model names",
                quote_text(&level),
                ticked(column)
            ))
        };
        compared.into_iter().filter_map(unseen).collect()
    }

    /// Residuals and influence at the maximum, for each row in use.
    ///
    /// The columns are `quantile`, `pearson`, `deviance`, `sweighted2`, `hat`, `cooks` and `leverage`, then
    /// the `response` and its fitted `mean`.
    ///
    /// # Errors
    /// If the model has no maximum.
    pub fn diagnose(&self, options: &Options) -> Result<RowTable, Error> {
        self.with_subject(options, &[], |subject| {
            self.diagnose_at(subject.fit, options)
        })
    }

    pub(super) fn diagnose_at(&self, fit: Corrector, options: &Options) -> Result<RowTable, Error> {
        let rows = inference::diagnose(
            fit,
            self.distribution()?,
            options.random_seed(),
            &*options.observer,
        )
        .map_err(no_observed_information)?;
        check_interrupt(options)?;
        let column = |name: &str, value: fn(&Diagnostics) -> f64| {
            (name.to_owned(), rows.iter().map(value).collect())
        };
        let columns = Named(vec![
            column("quantile", |row| row.quantile),
            column("pearson", |row| row.pearson),
            column("deviance", |row| row.deviance),
            column("sweighted2", |row| row.sweighted2),
            column("hat", |row| row.hat),
            column("cooks", |row| row.cooks),
            column("leverage", |row| row.leverage),
            ("response".into(), self.sample.values().to_vec()),
            column("mean", |row| row.mean),
        ]);
        let (row, warnings) = (
            self.selection.rows.iter().map(|row| row + 1).collect(),
            explain::doubts(fit.maximum, self.parameters()),
        );
        Ok(RowTable {
            format_version: FORMAT_VERSION,
            row,
            columns,
            warnings,
        })
    }
}
