//! The values of the covariates that are not solved for.

use super::curve::{Curve, usage};
use super::request::MAX_RESULTS;
use crate::problem::Columns;
use crate::remedy::Remedy;
use crate::wording::{suggest, ticked};
use crate::{Diagnostic, Error, ErrorKind, GroupEffects, Inversion, Table};
use breg_data::Labels;
use breg_symbolic::{Id, Op};
use breg_syntax::quote_text;

/// A covariate with the values that it takes.
pub(super) type Setting = (String, Vec<String>);

/// Every combination of some covariates' values, as the rows of a table.
pub(super) struct Grid {
    pub columns: Columns,
    /// For each row, each covariate with its value.
    pub labels: Vec<Vec<(String, String)>>,
}

impl Curve<'_> {
    /// The levels in use of a column that the model reads as labels.
    fn levels(&self, column: &str) -> Option<Vec<String>> {
        let of_factor = self
            .fitted
            .design
            .levels_of_factor(self.definition(), column);
        if !of_factor.is_empty() {
            return Some(of_factor.to_vec());
        }
        let mut levels = self.fitted.compared_levels().remove(column)?;
        if let Some(in_use) = self.range.within.get(column) {
            levels.retain(|level| in_use.contains_key(level));
        }
        Some(levels)
    }

    /// Checks a user's `settings`, and gives their levels the names that they have in the fit. `roots` are
    /// the expressions whose columns may be set.
    pub fn checked(&self, settings: &[Setting], roots: &[Id]) -> Result<Vec<Setting>, Error> {
        let definition = self.definition();
        let read = definition.columns(roots);
        let known = || read.iter().map(|column| column.text.as_str());
        let mut checked = Vec::new();
        for (name, values) in settings {
            if !known().any(|column| column == name) {
                let mut groupings = definition.symbols.groupings.iter().flatten();
                let help = match groupings.any(|grouping| grouping.text == *name) {
                    true => "it groups random effects, which are 0 for a target".into(),
                    false => suggest(name, known(), "covariates", ticked),
                };
                let message = format!("the model has no covariate {}", ticked(name));
                return Err(usage(message, help));
            }
            let levels = self.levels(name).map(|levels| Labels {
                levels,
                codes: Vec::new(),
            });
            let values = values.iter().map(|value| match &levels {
                Some(levels) => level_named(levels, name, value),
                None if value.parse().is_ok_and(f64::is_finite) => Ok(value.clone()),
                None => Err(Error::usage(format!(
                    "{} is read as numbers, so it takes a number, not {}",
                    ticked(name),
                    quote_text(value)
                ))),
            });
            checked.push((name.clone(), values.collect::<Result<_, _>>()?));
        }
        Ok(checked)
    }

    /// `table` with a further column, in which a covariate has these `values`.
    pub fn with_column<'v>(
        &self,
        table: Table,
        name: &str,
        values: impl Iterator<Item = &'v String>,
    ) -> Result<Table, Error> {
        let symbols = &self.definition().symbols;
        let mut inputs = symbols.inputs.iter();
        Ok(
            match inputs.any(|own| own.column.text == name && own.level.is_none()) {
                true => table.with_numerals(name, values.map(Some))?,
                false => table.with_labels(name, values.map(Some))?,
            },
        )
    }

    /// Loads from a `table` the factors, and those columns of `roots` that are `wanted`.
    pub fn load(
        &self,
        table: &Table,
        roots: &[Id],
        wanted: impl Fn(&str) -> bool,
    ) -> Result<Columns, Error> {
        let definition = self.definition();
        let symbols = &definition.symbols;
        let mut leaves = symbols.graph.reachable(roots);
        leaves.retain(|&id| match symbols.graph[id].op {
            Op::Column(input) => wanted(&symbols.inputs[input].column.text),
            _ => false,
        });
        let columns = Columns::load_new(definition, &leaves, table)?;
        self.fitted.check_levels(&columns)?;
        Ok(columns)
    }

    /// The grid for some targets: each covariate of the mean at the values that the `inversion` gives it, or
    /// else at each of its levels. The last varies fastest.
    pub fn grid(&self, inversion: &Inversion, warnings: &mut Vec<String>) -> Result<Grid, Error> {
        let definition = self.definition();
        let roots = definition.kernel_roots();
        let given = self.checked(&inversion.at, &roots)?;
        let mut settings = Vec::new();
        for name in &self.covariates {
            if given.iter().all(|(own, _)| own != name) {
                let levels = self.levels(name).ok_or_else(|| {
                    let message = format!("the mean depends on {} too", ticked(name));
                    usage(
                        message,
                        format!("give it a value, as with {}", Remedy::At(name)),
                    )
                })?;
                settings.push((name.clone(), levels));
            }
        }
        settings.extend(given);

        let mut labels = vec![Vec::new()];
        for (name, values) in &settings {
            if labels.len() * values.len() * inversion.targets.len() > MAX_RESULTS {
                return Err(Error::usage(format!(
                    "there are more than {MAX_RESULTS} results; ask for fewer targets or values"
                )));
            }
            let extended = |earlier: &Vec<(String, String)>| {
                let with =
                    |value: &String| [earlier, &[(name.clone(), value.clone())][..]].concat();
                values.iter().map(with).collect::<Vec<_>>()
            };
            labels = labels.iter().flat_map(extended).collect();
        }
        let mut table = Table::new().with_numbers(self.column, vec![0.0; labels.len()])?;
        for (place, (name, _)) in settings.iter().enumerate() {
            table = self.with_column(table, name, labels.iter().map(|row| &row[place].1))?;
        }
        // Every factor is loaded, so one that the mean does not read takes any level.
        for column in definition.columns(&[]) {
            if !table.has_column(&column.text) {
                let level = &self
                    .fitted
                    .design
                    .levels_of_factor(definition, &column.text)[0];
                table = self.with_column(table, &column.text, labels.iter().map(|_| level))?;
            }
        }
        let table = (self.fitted).with_known_levels(&table, GroupEffects::Typical, warnings)?;
        let columns = self.load(&table, &roots, |name| table.has_column(name))?;
        Ok(Grid { columns, labels })
    }

    /// The range of the covariate that is solved for, within each factor's level on a `row`. `factors` are as
    /// from [`factors`](Self::factors).
    pub fn range_on(&self, factors: &[(&String, Labels)], row: usize) -> [f64; 2] {
        let mut range = self.range.all;
        for (name, labels) in factors {
            let by_level = &self.range.within[*name];
            let level = labels.levels.get(labels.codes[row] as usize);
            if let Some(&[low, high]) = level.and_then(|level| by_level.get(level)) {
                // A control that has a level of its own belongs to every curve.
                let has_control = by_level.values().any(|own| *own == [0.0; 2]);
                let low = if has_control { low.min(0.0) } else { low };
                range = [range[0].max(low), range[1].min(high)];
            }
        }
        // Levels that never occur together may share no value.
        [range[0].min(range[1]), range[1]]
    }

    /// The columns of a table that the mean reads as labels.
    pub fn factors(&self, columns: &Columns) -> Result<Vec<(&String, Labels)>, Error> {
        let names = self.covariates.iter();
        let names = names.filter(|name| self.range.within.contains_key(*name));
        names
            .map(|name| Ok((name, columns.table.labels(name)?)))
            .collect()
    }

    /// Each row's number of trials, if the family has them and their columns are loaded.
    pub fn trials(&self, columns: &Columns) -> Option<Vec<f64>> {
        let definition = self.definition();
        let written = &definition.known[definition.trials()?];
        let inputs = definition.symbols.inputs_in(&[written.root]);
        let is_loaded = |&input: &usize| !columns.inputs[input].is_empty();
        let trials = || columns.evaluate(definition, written).to_vec();
        inputs.iter().all(is_loaded).then(trials)
    }
}

fn level_named(levels: &Labels, column: &str, value: &str) -> Result<String, Error> {
    let code = levels.find(value).ok_or_else(|| {
        let message = format!(
            "the fit has not seen the level {} of {}",
            quote_text(value),
            ticked(column)
        );
        let seen = levels.levels.iter().map(String::as_str);
        let fault = Diagnostic::new(message).help(suggest(value, seen, "levels", quote_text));
        fault.into_error(ErrorKind::Data)
    })?;
    Ok(levels.levels[code as usize].clone())
}
