//! A formula's variables on one table, and the rows that R's `model.frame` would keep.

use crate::compile::{Compiled, Resolver};
use crate::error::{Error, Source};
use crate::inputs::{drop_missing, drop_unlabelled, load_inputs, present_levels};
use breg_data::{Labels, Table};
use breg_syntax::formula::{Data, Reading, Variables};
use std::sync::Arc;

/// A table with the subset of its rows that a formula uses.
pub(super) struct ModelFrame<'a> {
    table: &'a Table,
    /// Whether each row is kept. As in R, a level that occurs only in dropped rows is not a level.
    in_use: Vec<bool>,
    /// Whether these rows differ from those that the translated model would keep by itself.
    uses_other_rows: bool,
}

/// An expression on every row, with what it reads.
struct Evaluated {
    values: Arc<Vec<f64>>,
    inputs: Vec<Arc<Vec<f64>>>,
}

impl<'a> ModelFrame<'a> {
    pub fn all_rows(table: &'a Table) -> Self {
        ModelFrame {
            table,
            in_use: vec![true; table.rows()],
            uses_other_rows: false,
        }
    }

    /// Keeps the rows on which every variable has a value.
    ///
    /// # Errors
    /// If a column cannot be read as its variable needs.
    pub fn complete_rows(table: &'a Table, variables: &Variables) -> Result<Self, Error> {
        let mut frame = Self::all_rows(table);
        // The rows that a model would keep by its own rule, which tests columns for missing values
        // and not expressions.
        let mut has_columns = frame.in_use.clone();
        for variable in &variables.frame {
            let is_in_model = variables.in_model.contains(variable);
            match variable {
                Reading::Levels(column) => {
                    let labels = table.labels(column)?;
                    drop_unlabelled(&mut frame.in_use, &labels);
                    if is_in_model {
                        drop_unlabelled(&mut has_columns, &labels);
                    }
                }
                Reading::Value(expression) => {
                    let Some(evaluated) = evaluate(expression, table)? else {
                        continue;
                    };
                    drop_missing(&mut frame.in_use, &evaluated.values);
                    for input in evaluated.inputs.iter().filter(|_| is_in_model) {
                        drop_missing(&mut has_columns, input);
                    }
                }
            }
        }
        frame.uses_other_rows = frame.in_use != has_columns;
        Ok(frame)
    }

    pub fn rows(&self) -> impl Iterator<Item = usize> {
        (0..self.in_use.len()).filter(|&row| self.in_use[row])
    }

    fn level_codes(&self, labels: &Labels) -> Vec<u32> {
        let mut is_present = vec![false; labels.levels.len()];
        for row in self.rows() {
            is_present[labels.codes[row] as usize] = true;
        }
        let mut positions = Vec::with_capacity(is_present.len());
        let mut earlier = 0;
        for is_present in is_present {
            positions.push(earlier);
            earlier += u32::from(is_present);
        }
        let position = |row: usize| positions[labels.codes[row] as usize];
        self.rows().map(position).collect()
    }
}

impl Data for ModelFrame<'_> {
    fn has_column(&self, name: &str) -> bool {
        self.table.names().iter().any(|known| known == name)
    }

    fn is_text(&self, column: &str) -> bool {
        self.table.is_text(column).unwrap_or(false)
    }

    fn is_logical(&self, column: &str) -> bool {
        self.table.is_logical(column)
    }

    fn levels(&self, column: &str) -> Vec<String> {
        match self.table.labels(column) {
            Ok(labels) => present_levels(&labels, self.rows()),
            // `complete_rows` reports the fault.
            Err(_) => Vec::new(),
        }
    }

    fn uses_other_rows(&self) -> bool {
        self.uses_other_rows
    }

    fn codes(&self, variable: &Reading) -> Option<Vec<u32>> {
        match variable {
            Reading::Levels(column) => Some(self.level_codes(&self.table.labels(column).ok()?)),
            Reading::Value(condition) => {
                let values = evaluate(condition, self.table).ok()??.values;
                Some(
                    self.rows()
                        .map(|row| u32::from(values[row] != 0.0))
                        .collect(),
                )
            }
        }
    }
}

/// Evaluates `expression` on every row. Returns `None` if its text has an error, which the
/// translated model will report.
fn evaluate(expression: &str, table: &Table) -> Result<Option<Evaluated>, Error> {
    // Brackets keep a column called `let` from starting a statement.
    let source = Source::new("formula", &format!("({expression})"));
    let Ok((tree, root)) = breg_syntax::parse_expression(&source.text) else {
        return Ok(None);
    };
    let mut resolver = Resolver::new(&tree, table.has_column("pi"));
    let Some(root) = resolver.number(root) else {
        return Ok(None);
    };
    let symbols = &resolver.symbols;
    let inputs = load_inputs(&source, symbols, &symbols.inputs_in(&[root]), table, false)?;
    let values = Compiled::column(symbols, root, table.rows(), |input| inputs[input].clone());
    Ok(Some(Evaluated { values, inputs }))
}
