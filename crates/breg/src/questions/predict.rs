//! Predictions, row by row.

use super::predict_effects::Asked;
use crate::inputs::find_columns;
use crate::problem::{Columns, Rows, check_new_rows, level_map, smooths};
use crate::remedy::Remedy;
use crate::wording::{count, suggest, ticked};
use crate::{
    Diagnostic, Error, ErrorKind, Estimator, FORMAT_VERSION, Fitted, GroupEffects, Named, Options,
    RowTable, Table, explain,
};
use breg_models::questions::{Extent, RowPrediction};
use breg_symbolic::Id;
use breg_syntax::quote_text;
use std::collections::HashSet;

/// The keys of the result that are not columns.
const OTHER_KEYS: [&str; 3] = ["row", "warnings", "format_version"];

/// A prediction for each row that was asked about, or `None` where there is none.
pub(super) struct PredictedRows {
    /// The number of each row in its table, from 1.
    pub numbers: Vec<usize>,
    pub rows: Vec<Option<RowPrediction>>,
    pub warnings: Vec<String>,
}

impl Fitted {
    /// Predictions at one estimator, for a `new` table or else for every row that `where` keeps.
    ///
    /// The columns are `mean`, `mean_lower`, `mean_upper`, each family parameter by its name,
    /// `variance`, the fitted distribution's quantiles `lower` and `upper`, `mean_std_error`, and
    /// `prediction_lower` and `prediction_upper`, which allow for the error of the estimates. A row with a missing covariate
    /// stays in place, empty. For a new table, at an estimator that the fit has, no other rows are
    /// needed. [`Options::groups`] says what random effects are taken to be.
    ///
    /// # Errors
    /// If the new table lacks a column or has a level that the fit has not seen, or the estimator
    /// fails.
    pub fn predict(
        &self,
        new: Option<&Table>,
        estimator: Estimator,
        options: &Options,
    ) -> Result<RowTable, Error> {
        if let Some(expanded) = self.expanded_at(estimator, options)? {
            return expanded.predict(new, estimator, options);
        }
        let definition = &*self.model.definition;
        let asked = Asked {
            extent: Extent::PredictionLimits,
            distribution: definition.family.distribution()?,
        };
        let predicted = self.predicted_rows(new, asked, estimator, options)?;
        Ok(RowTable {
            format_version: FORMAT_VERSION,
            row: predicted.numbers,
            columns: prediction_columns(&predicted.rows, definition.family_names()),
            warnings: predicted.warnings,
        })
    }

    /// Checks the rows and predicts them. Any smooths must have been expanded.
    pub(super) fn predicted_rows(
        &self,
        new: Option<&Table>,
        asked: Asked,
        estimator: Estimator,
        options: &Options,
    ) -> Result<PredictedRows, Error> {
        let definition = &*self.model.definition;
        let mut warnings = Vec::new();
        let new_columns;
        let (columns, shown): (&Columns, Rows) = match new {
            Some(table) => {
                let table = &self.with_known_levels(table, options.groups, &mut warnings)?;
                let columns = Columns::load_new(definition, &self.roots_to_predict(table)?, table)?;
                new_columns = match options.groups {
                    GroupEffects::Fitted => columns.with_groupings(definition, false)?,
                    _ => columns,
                };
                self.check_levels(&new_columns)?;
                warnings.extend(self.unseen_in_comparisons(&new_columns.table));
                warnings.extend(skipped_line(table));
                (&new_columns, (0..table.rows()).collect())
            }
            None => {
                let columns = &*self.problem("a prediction with no new table")?.columns;
                (columns, columns.kept(definition))
            }
        };
        let correction = self.correction(estimator, options)?;
        let rows = self.usable(columns, &shown);
        let rows = self.without_dropped(columns, rows, &mut warnings);
        if new.is_some() {
            check_new_rows(definition, columns, &rows)?;
        }
        warnings.extend(smooths::outside_knots(definition, columns, &rows, false));
        let mut predictions =
            self.predict_rows(columns, &rows, &correction, asked, options, &mut warnings)?;
        let wants_spread = asked.extent > Extent::Moments;
        if wants_spread {
            warnings.extend(self.keep_only_means_without_weights(columns, &rows, &mut predictions));
        }
        warnings.extend(self.estimation.warnings_for(estimator));
        warnings.extend_from_slice(&correction.warnings);

        let mut by_row = vec![None; columns.table.rows()];
        for (row, prediction) in rows.iter().zip(&predictions) {
            by_row[row] = prediction.as_ref();
        }
        let mut undefined = rows.iter().filter(|&row| by_row[row].is_none());
        if let Some(first) = undefined.next() {
            let mut warning = format!(
                "the model is undefined or out of its range on {}, left empty (first {})",
                count(undefined.count() + 1, "row"),
                columns.table.place(first)
            );
            if let Err(obstacle) = definition.capabilities().fixed_fitted_values
                && options.groups != GroupEffects::Typical
            {
                warning += &format!(
                    "; if values of the {} are the cause, {} avoids them",
                    explain::obstacle_name(obstacle),
                    Remedy::Groups(GroupEffects::Typical)
                );
            }
            warnings.push(warning);
        }
        let defined = rows.iter().filter_map(|row| Some((row, by_row[row]?)));
        let defined = defined.filter(|(_, own)| wants_spread || own.mean.is_nan());
        warnings.extend(explain::prediction_gaps(defined, &columns.table));
        Ok(PredictedRows {
            numbers: shown.iter().map(|row| columns.table.number(row)).collect(),
            rows: shown.iter().map(|row| by_row[row].copied()).collect(),
            warnings,
        })
    }

    /// What a prediction evaluates on a new table: the kernel, and the precision weights if the table
    /// has their columns.
    fn roots_to_predict(&self, table: &Table) -> Result<Vec<Id>, Error> {
        let definition = &*self.model.definition;
        let mut roots = definition.kernel_roots();
        if let Some(weights) = &definition.precision {
            let wanted = definition.columns(&[weights.root]);
            let names = || wanted.iter().map(|column| column.text.as_str());
            let table = find_columns(table, names())?;
            if names().all(|name| table.has_column(name)) {
                roots.push(weights.root);
            }
        }
        Ok(roots)
    }

    /// Empties what depends on the response's variance on each row that lacks its precision weight,
    /// and returns a warning if there is such a row.
    fn keep_only_means_without_weights(
        &self,
        columns: &Columns,
        rows: &Rows,
        predictions: &mut [Option<RowPrediction>],
    ) -> Option<String> {
        let definition = &*self.model.definition;
        let written = ticked(
            &definition
                .source
                .excerpt(&definition.precision.as_ref()?.span),
        );
        let mut unweighted = Vec::new();
        for (row, prediction) in rows.iter().zip(predictions) {
            if let (None, Some(prediction)) = (columns.precision_on(row), prediction) {
                prediction.keep_only_mean();
                unweighted.push(row);
            }
        }
        let first = *unweighted.first()?;
        let cause = match columns.precision {
            None => format!(
                "{} lacks a column of the precision weight {written}",
                columns.table.source()
            ),
            Some(_) => format!(
                "the precision weight {written} is missing or not positive on {} (first {})",
                count(unweighted.len(), "row"),
                columns.table.place(first)
            ),
        };
        Some(format!(
            "{cause}, so the response's variance and intervals are left empty"
        ))
    }

    /// For each factor, by its declared parameter and column, the rows whose level the fit lacks.
    fn unseen_rows<'c>(
        &'c self,
        columns: &'c Columns,
    ) -> impl Iterator<Item = (usize, &'c str, Vec<usize>)> {
        let parameters = self.model.definition.symbols.parameters.iter().enumerate();
        parameters.filter_map(|(group, parameter)| {
            let column = parameter.column.as_ref()?.text.as_str();
            let known = level_map(&self.design, group, columns, column);
            let codes = &columns.factors[column].codes;
            let is_unseen =
                |&row: &usize| known.get(codes[row] as usize).is_some_and(Option::is_none);
            Some((group, column, (0..codes.len()).filter(is_unseen).collect()))
        })
    }

    /// In a new table, a level that the fit has not seen is an error.
    pub(super) fn check_levels(&self, columns: &Columns) -> Result<(), Error> {
        for (group, column, rows) in self.unseen_rows(columns) {
            let Some(&row) = rows.first() else { continue };
            let labels = &columns.factors[column];
            let level = &labels.levels[labels.codes[row] as usize];
            let message = format!(
                "{}: the fit has not seen the level {} of {}",
                columns.table.place(row),
                quote_text(level),
                ticked(column)
            );
            let seen = self.design.groups[group]
                .levels
                .levels
                .iter()
                .map(String::as_str);
            let help = suggest(level, seen, "levels", quote_text);
            return Err(Diagnostic::new(message)
                .help(help)
                .into_error(ErrorKind::Data));
        }
        Ok(())
    }

    /// Those of `rows` that have every covariate, and no level whose rows the fit left out.
    pub(super) fn usable(&self, columns: &Columns, rows: &Rows) -> Rows {
        let mut usable = columns.complete(self.model.compiled.inputs.iter().copied());
        for row in self.unseen_rows(columns).flat_map(|(_, _, rows)| rows) {
            usable[row] = false;
        }
        rows.iter().filter(|&row| usable[row]).collect()
    }

    /// Those of the usable `rows` that need no dropped coefficient. The others add to the `warnings`.
    pub(super) fn without_dropped(
        &self,
        columns: &Columns,
        rows: Rows,
        warnings: &mut Vec<String>,
    ) -> Rows {
        let needs = (self.design).dropped_on_rows(&self.model.definition, columns, &rows);
        let mut lacking = (0..rows.len()).filter_map(|position| Some((position, needs[position]?)));
        let Some((first, dropped)) = lacking.next() else {
            return rows;
        };
        warnings.push(format!(
            "there is no prediction on {}, left empty: {} needs {}",
            count(lacking.count() + 1, "row"),
            columns.table.place(rows.get(first)),
            dropped.described()
        ));
        let defined = rows.iter().zip(&needs).filter(|(_, own)| own.is_none());
        defined.map(|(row, _)| row).collect()
    }

    /// Warnings about levels of a new table that the fit has not seen in a comparison. The
    /// comparison is simply false there, which may hide a misspelling.
    pub(super) fn unseen_in_comparisons(&self, new: &Table) -> Vec<String> {
        let warning = |(column, levels): (String, Vec<String>)| {
            let seen: HashSet<String> = levels.into_iter().collect();
            let level = new
                .labels(&column)
                .ok()?
                .levels
                .into_iter()
                .find(|level| !seen.contains(level))?;
            Some(format!(
                "the fit has not seen the level {} of {}; it equals none of the strings that the model names",
                quote_text(&level),
                ticked(&column)
            ))
        };
        self.compared_levels()
            .into_iter()
            .filter_map(warning)
            .collect()
    }
}

/// A warning if a line of the file holds no row, since predictions that are pasted beside the file
/// would then be misaligned.
fn skipped_line(table: &Table) -> Option<String> {
    let follows_gap = |&row: &usize| table.line(row) > table.line(row - 1).map(|line| line + 1);
    let row = (1..table.rows()).find(follows_gap)?;
    Some(format!(
        "{} is row {}, as not every line above it is a row; to keep the place of an empty line, write NA in it",
        table.place(row),
        row + 1
    ))
}

fn prediction_columns(
    rows: &[Option<RowPrediction>],
    family_names: Vec<String>,
) -> Named<Vec<f64>> {
    let column = |name: &str, value: &dyn Fn(&RowPrediction) -> f64| {
        let values = rows.iter().map(|row| row.as_ref().map_or(f64::NAN, value));
        (name.to_owned(), values.collect())
    };
    let mut columns = vec![
        column("mean", &|row| row.mean),
        column("mean_lower", &|row| row.mean_lower),
        column("mean_upper", &|row| row.mean_upper),
    ];
    let last_columns = [
        column("variance", &|row| row.variance),
        column("lower", &|row| row.lower),
        column("upper", &|row| row.upper),
        column("mean_std_error", &|row| row.mean_std_error),
        column("prediction_lower", &|row| row.prediction_lower),
        column("prediction_upper", &|row| row.prediction_upper),
    ];
    for (a, mut name) in family_names.into_iter().enumerate() {
        let is_taken = |name: &str| {
            OTHER_KEYS.contains(&name)
                || columns
                    .iter()
                    .chain(&last_columns)
                    .any(|(taken, _)| taken == name)
        };
        while is_taken(&name) {
            name += "_parameter";
        }
        columns.push(column(&name, &|row| row.point.value(a)));
    }
    columns.extend(last_columns);
    Named(columns)
}
