//! A table's columns as a model reads them, and the rows that it uses.

use super::inputs::{load_inputs, missing_columns};
use crate::compile::Compiled;
use crate::model::{Definition, Written};
use crate::wording::{count, number};
use crate::{Diagnostic, Error, ErrorKind, Table};
use breg_data::Labels;
use breg_symbolic::Id;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

pub(crate) struct Columns {
    pub table: Table,
    /// By the symbols' inputs. One that is not wanted is empty.
    pub inputs: Vec<Arc<Vec<f64>>>,
    /// The columns of factors, by name.
    pub factors: HashMap<String, Labels>,
}

/// Rows of a table, in order. A row may be repeated.
#[derive(Clone, Debug)]
pub(crate) struct Rows(Vec<u32>);

impl Rows {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn get(&self, position: usize) -> usize {
        self.0[position] as usize
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.0.iter().map(|&row| row as usize)
    }

    /// These rows of a column. All of them share its memory.
    pub fn of(&self, column: &Arc<Vec<f64>>) -> Arc<Vec<f64>> {
        if self.len() == column.len() && self.0.is_sorted_by(|a, b| a < b) {
            column.clone()
        } else {
            Arc::new(self.iter().map(|row| column[row]).collect())
        }
    }
}

impl FromIterator<usize> for Rows {
    fn from_iter<I: IntoIterator<Item = usize>>(rows: I) -> Rows {
        Rows(rows.into_iter().map(|row| row as u32).collect())
    }
}

/// The rows that a fit uses.
pub(crate) struct Selection {
    pub rows: Rows,
    /// For each of them.
    pub weights: Option<Vec<f64>>,
    /// The rows that `where` keeps but a missing value loses.
    pub dropped: usize,
}

impl Columns {
    /// Loads what `roots` and the factors read. For `strict`, see [`load_inputs`].
    pub fn load(
        definition: &Definition,
        roots: &[Id],
        table: &Table,
        strict: bool,
    ) -> Result<Columns, Error> {
        let Definition {
            source, symbols, ..
        } = definition;
        let names: Vec<&str> = table.names().iter().map(String::as_str).collect();
        let mut faults = missing_columns(
            definition.columns(roots),
            &names,
            symbols,
            "declare it with `param`",
        );
        for fault in &mut faults {
            let name = &source.text[fault.labels[0].span.clone()];
            match definition
                .predictors
                .iter()
                .find(|predictor| predictor.name == name)
                .map(|predictor| &predictor.equation)
            {
                Some(Some(_)) => {
                    fault.help = Some(
                        "one predictor cannot name another: put what they share in a `let`".into(),
                    )
                }
                Some(None) => {
                    fault.help = Some(format!(
                        "to use the family's constant here, declare it: `param {name}`"
                    ))
                }
                None if !strict => {
                    fault.help = Some(format!("{} needs that column too", table.source()))
                }
                None => {}
            }
        }
        if !faults.is_empty() {
            return Err(source.model_error(faults));
        }
        if table.rows() > u32::MAX as usize {
            return Err(Error::data(format!(
                "{} has more than {} rows",
                table.source(),
                u32::MAX
            )));
        }
        let mut factors = HashMap::new();
        for column in symbols
            .parameters
            .iter()
            .filter_map(|parameter| parameter.column.as_ref())
        {
            if !factors.contains_key(&column.text) {
                factors.insert(column.text.clone(), table.labels(&column.text)?);
            }
        }
        let inputs = load_inputs(
            source,
            symbols,
            &symbols.inputs_in(roots),
            table,
            strict && table.rows() > 0,
        )?;
        Ok(Columns {
            table: table.clone(),
            inputs,
            factors,
        })
    }

    /// An expression of columns, on every row of the table.
    pub fn evaluate(&self, definition: &Definition, written: &Written) -> Arc<Vec<f64>> {
        Compiled::column(
            &definition.symbols,
            written.root,
            self.table.rows(),
            |input| self.inputs[input].clone(),
        )
    }

    /// Whether each row has a value for every factor and for each of these inputs.
    pub fn complete(&self, inputs: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut complete = vec![true; self.table.rows()];
        for input in inputs {
            complete
                .iter_mut()
                .zip(self.inputs[input].iter())
                .for_each(|(complete, value)| *complete &= !value.is_nan());
        }
        for labels in self.factors.values() {
            complete
                .iter_mut()
                .zip(&labels.codes)
                .for_each(|(complete, &code)| *complete &= code != Labels::MISSING);
        }
        complete
    }

    /// Each column that has missing values, with how many.
    pub fn missing_counts<'a>(&'a self, definition: &'a Definition) -> BTreeMap<&'a String, usize> {
        let inputs = definition.symbols.inputs.iter().zip(&self.inputs);
        let numbers = inputs.map(|(input, values)| {
            (
                &input.column.text,
                values.iter().filter(|x| x.is_nan()).count(),
            )
        });
        let missing = |labels: &Labels| {
            labels
                .codes
                .iter()
                .filter(|&&code| code == Labels::MISSING)
                .count()
        };
        let factors = self
            .factors
            .iter()
            .map(|(name, labels)| (name, missing(labels)));
        numbers
            .chain(factors)
            .filter(|&(_, rows)| rows > 0)
            .collect()
    }

    /// The rows that `where` does not exclude.
    pub fn kept(&self, definition: &Definition) -> Rows {
        let condition = definition
            .filter
            .as_ref()
            .map(|filter| self.evaluate(definition, filter));
        (0..self.table.rows())
            .filter(|&row| {
                condition
                    .as_ref()
                    .is_none_or(|condition| condition[row] != 0.0)
            })
            .collect()
    }

    pub fn select(&self, definition: &Definition) -> Result<Selection, Error> {
        let (complete, kept) = (self.complete(0..self.inputs.len()), self.kept(definition));
        let mut rows: Rows = kept.iter().filter(|&row| complete[row]).collect();
        let dropped = kept.len() - rows.len();
        let checked = |written: &Written, rows: &Rows, is_valid: fn(f64) -> bool, rule: &str| {
            let values = self.evaluate(definition, written);
            let Some(row) = rows.iter().find(|&row| !is_valid(values[row])) else {
                return Ok(values);
            };
            let value = if values[row].is_nan() {
                "undefined".into()
            } else {
                number(values[row])
            };
            let fault = Diagnostic::new(format!(
                "{rule}, but on {} it is {value}",
                self.table.place(row)
            ))
            .at(&written.span, "this");
            Err(definition.source.error(ErrorKind::Data, vec![fault]))
        };
        if let Some(filter) = &definition.filter {
            checked(
                filter,
                &rows,
                |value| !value.is_nan(),
                "the `where` condition must be true or false",
            )?;
        }
        let mut weights = None;
        if let Some(written) = &definition.weights {
            let all = checked(
                written,
                &rows,
                |value| value >= 0.0 && value.is_finite(),
                "a weight must be zero or positive",
            )?;
            rows = rows.iter().filter(|&row| all[row] > 0.0).collect();
            weights = Some(Arc::unwrap_or_clone(rows.of(&all)));
        }
        if rows.len() == 0 {
            return Err(self.no_rows(self.table.rows() - kept.len(), dropped));
        }
        Ok(Selection {
            rows,
            weights,
            dropped,
        })
    }

    fn no_rows(&self, excluded: usize, dropped: usize) -> Error {
        let unweighted = self.table.rows() - excluded - dropped;
        let causes = [
            (excluded, "excluded by `where`"),
            (dropped, "with a missing value"),
            (unweighted, "of weight 0"),
        ];
        let causes: Vec<String> = causes
            .iter()
            .filter(|(rows, _)| *rows > 0)
            .map(|(rows, cause)| format!("{} {cause}", count(*rows, "row")))
            .collect();
        Error::data(match causes.is_empty() {
            true => format!("{} has no rows", self.table.source()),
            false => format!(
                "{} has no rows left to fit: it has {}",
                self.table.source(),
                crate::wording::list(causes)
            ),
        })
    }
}
