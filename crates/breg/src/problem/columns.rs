//! A table's columns as a model reads them, and the rows that it uses.

use crate::compile::Compiled;
use crate::inputs::{drop_missing, drop_unlabelled, find_columns, load_inputs, missing_columns};
use crate::model::{Definition, Written};
use crate::remedy::Remedy;
use crate::wording::{count, list, number, suggest, ticked};
use crate::{Diagnostic, Error, ErrorKind, GroupEffects, Table};
use breg_data::Labels;
use breg_symbolic::Id;
use breg_syntax::Word;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

pub(crate) struct Columns {
    pub table: Table,
    /// The values of each input, indexed as in the symbols. One that is not wanted is empty.
    pub inputs: Vec<Arc<Vec<f64>>>,
    /// The columns of factors, by name.
    pub factors: HashMap<String, Labels>,
    /// The columns that group the random effects, if they are loaded.
    pub groupings: HashMap<String, Labels>,
    /// Each row's precision weight, if the model has them and their inputs are loaded.
    pub precision: Option<Arc<Vec<f64>>>,
    /// The expressions of `where complete(...)` whose inputs are loaded.
    required: Vec<Required>,
    /// The number of notes that the table already had. Whoever read it has shown those.
    earlier_notes: usize,
}

/// An expression that must have a value for a row to be used, even if a column in it is missing.
struct Required {
    text: String,
    inputs: Vec<usize>,
    values: Arc<Vec<f64>>,
}

/// Rows of a table, in order. A row may be repeated.
#[derive(Clone, Debug)]
pub(crate) struct Rows {
    numbers: Vec<u32>,
    is_ascending: bool,
}

impl Rows {
    pub fn len(&self) -> usize {
        self.numbers.len()
    }

    pub fn get(&self, position: usize) -> usize {
        self.numbers[position] as usize
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.numbers.iter().map(|&row| row as usize)
    }

    /// The values of a column on these rows. If they are all its rows, the result shares its
    /// memory.
    pub fn of(&self, column: &Arc<Vec<f64>>) -> Arc<Vec<f64>> {
        if self.len() == column.len() && self.is_ascending {
            column.clone()
        } else {
            Arc::new(self.iter().map(|row| column[row]).collect())
        }
    }
}

impl FromIterator<usize> for Rows {
    fn from_iter<I: IntoIterator<Item = usize>>(rows: I) -> Rows {
        let numbers: Vec<u32> = rows.into_iter().map(|row| row as u32).collect();
        Rows {
            is_ascending: numbers.is_sorted_by(|a, b| a < b),
            numbers,
        }
    }
}

/// The rows that a fit uses.
pub(crate) struct Selection {
    pub rows: Rows,
    /// The weight of each of these rows.
    pub weights: Option<Vec<f64>>,
    /// The number of rows that `where` keeps but that are dropped for a missing value.
    pub dropped: usize,
}

impl Selection {
    pub fn total_weight(&self) -> f64 {
        match &self.weights {
            Some(weights) => weights.iter().sum(),
            None => self.rows.len() as f64,
        }
    }
}

impl Columns {
    pub fn new(
        table: Table,
        inputs: Vec<Arc<Vec<f64>>>,
        factors: HashMap<String, Labels>,
    ) -> Columns {
        Columns {
            earlier_notes: table.notes().len(),
            table,
            inputs,
            factors,
            groupings: HashMap::new(),
            precision: None,
            required: Vec::new(),
        }
    }

    /// Loads the columns that the expressions `roots` and the factors read. For `strict`, see
    /// [`load_inputs`].
    pub fn load(
        definition: &Definition,
        roots: &[Id],
        table: &Table,
        strict: bool,
    ) -> Result<Columns, Error> {
        Columns::load_except(definition, roots, table, strict, Vec::new())
    }

    /// As [`Columns::load`], for new rows to predict. They need no limits of a recording.
    pub fn load_new(
        definition: &Definition,
        roots: &[Id],
        table: &Table,
    ) -> Result<Columns, Error> {
        Columns::load_except(
            definition,
            roots,
            table,
            false,
            definition.only_for_recording(),
        )
    }

    /// The `spared` inputs are 0 on every row.
    fn load_except(
        definition: &Definition,
        roots: &[Id],
        table: &Table,
        strict: bool,
        spared: Vec<usize>,
    ) -> Result<Columns, Error> {
        let Definition {
            source, symbols, ..
        } = definition;
        let earlier_notes = table.notes().len();
        let mut wanted = definition.columns(roots);
        wanted.retain(|column| {
            !spared
                .iter()
                .any(|&input| std::ptr::eq(&symbols.inputs[input].column, *column))
        });
        let table = find_columns(table, wanted.iter().map(|column| column.text.as_str()))?;
        check_present(definition, &wanted, &table, strict)?;
        if table.rows() > u32::MAX as usize {
            return Err(Error::data(format!(
                "{} has more than {} rows",
                table.source(),
                u32::MAX
            )));
        }
        let factors = load_factors(definition, &table)?;
        let mut wanted = symbols.inputs_in(roots);
        wanted.retain(|input| !spared.contains(input));
        let mut inputs = load_inputs(source, symbols, &wanted, &table, strict && table.rows() > 0)?;
        for input in spared {
            inputs[input] = Arc::new(vec![0.0; table.rows()]);
        }
        let mut columns = Columns::new(table, inputs, factors);
        columns.earlier_notes = earlier_notes;
        if let Some(written) = &definition.precision
            && (symbols.inputs_in(&[written.root]).iter()).all(|input| wanted.contains(input))
        {
            columns.precision = Some(columns.evaluate(definition, written));
        }
        for written in &definition.required {
            let inputs = symbols.inputs_in(&[written.root]);
            if inputs.iter().all(|input| wanted.contains(input)) {
                columns.required.push(Required {
                    text: source.excerpt(&written.span),
                    values: columns.evaluate(definition, written),
                    inputs,
                });
            }
        }
        Ok(columns)
    }

    /// Also loads the groupings of the random effects.
    pub fn with_groupings(
        mut self,
        definition: &Definition,
        strict: bool,
    ) -> Result<Columns, Error> {
        let wanted: Vec<&Word> = definition.symbols.groupings.iter().flatten().collect();
        if wanted.is_empty() {
            return Ok(self);
        }
        self.table = find_columns(
            &self.table,
            wanted.iter().map(|column| column.text.as_str()),
        )?;
        let names = || self.table.names().iter().map(String::as_str);
        if let Some(absent) = wanted
            .iter()
            .find(|column| !self.table.has_column(&column.text))
        {
            let help = match strict {
                true => suggest(&absent.text, names(), "columns", ticked),
                false => format!(
                    "{} and {} do without it",
                    Remedy::Groups(GroupEffects::Typical),
                    Remedy::Groups(GroupEffects::Average)
                ),
            };
            let fault = Diagnostic::new(format!(
                "{} has no column {}",
                self.table.source(),
                ticked(&absent.text)
            ));
            return Err(definition
                .source
                .model_error([fault.at(&absent.span, "a grouping").help(help)]));
        }
        for column in wanted {
            self.groupings
                .insert(column.text.clone(), self.table.labels(&column.text)?);
        }
        Ok(self)
    }

    /// A row's precision weight, unless that is not loaded, or is not a positive number.
    pub fn precision_on(&self, row: usize) -> Option<f64> {
        let weight = self.precision.as_ref()?[row];
        (weight > 0.0 && weight.is_finite()).then_some(weight)
    }

    /// The columns of one grouping.
    pub fn labels_of(&self, grouping: &[Word]) -> Vec<&Labels> {
        grouping
            .iter()
            .map(|column| &self.groupings[&column.text])
            .collect()
    }

    /// Evaluates an expression of columns on every row of the table.
    pub fn evaluate(&self, definition: &Definition, written: &Written) -> Arc<Vec<f64>> {
        Compiled::column(
            &definition.symbols,
            written.root,
            self.table.rows(),
            |input| self.inputs[input].clone(),
        )
    }

    /// Whether each row has a value for every factor and for each of these inputs, or for what
    /// `where complete(...)` makes of them.
    pub fn complete(&self, inputs: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let inputs: BTreeSet<usize> = inputs.into_iter().collect();
        let mut on_their_own = inputs.clone();
        let mut complete = vec![true; self.table.rows()];
        for required in &self.required {
            if required.inputs.iter().all(|input| inputs.contains(input)) {
                drop_missing(&mut complete, &required.values);
                on_their_own.retain(|input| !required.inputs.contains(input));
            }
        }
        for input in on_their_own {
            drop_missing(&mut complete, &self.inputs[input]);
        }
        for labels in self.factors.values() {
            drop_unlabelled(&mut complete, labels);
        }
        complete
    }

    /// Each column or required expression that loses rows, with how many.
    pub fn missing_counts<'a>(&'a self, definition: &'a Definition) -> BTreeMap<&'a String, usize> {
        let missing = |values: &[f64]| values.iter().filter(|value| value.is_nan()).count();
        let mut counts = BTreeMap::new();
        for (index, input) in definition.symbols.inputs.iter().enumerate() {
            if input.limit.is_none() && !self.required.iter().any(|own| own.inputs.contains(&index))
            {
                counts.insert(&input.column.text, missing(&self.inputs[index]));
            }
        }
        for required in &self.required {
            // A comparison that is missing exactly where its column is missing is listed under that
            // column's name.
            let name = match required.inputs[..] {
                [only] if Arc::ptr_eq(&self.inputs[only], &required.values) => {
                    &definition.symbols.inputs[only].column.text
                }
                _ => &required.text,
            };
            counts.insert(name, missing(&required.values));
        }
        for (name, labels) in self.factors.iter().chain(&self.groupings) {
            let unlabelled = labels.codes.iter().filter(|&&code| code == Labels::MISSING);
            counts.insert(name, unlabelled.count());
        }
        counts.retain(|_, rows| *rows > 0);
        counts
    }

    /// Notes that the table's reader could not have given: of columns found in another letter case,
    /// and of rows that are dropped though they have every column.
    pub fn remarks(&self, definition: &Definition) -> Vec<String> {
        let mut remarks = self.table.notes()[self.earlier_notes..].to_vec();
        for required in &self.required {
            let has_inputs = |row: usize| {
                required
                    .inputs
                    .iter()
                    .all(|&input| !self.inputs[input][row].is_nan())
            };
            let is_undefined = |&row: &usize| required.values[row].is_nan() && has_inputs(row);
            let undefined: Vec<usize> = self.kept(definition).iter().filter(is_undefined).collect();
            if let Some(&first) = undefined.first() {
                remarks.push(format!(
                    "`{}` is undefined on {}, dropped as missing (first {})",
                    required.text,
                    count(undefined.len(), "row"),
                    self.table.place(first)
                ));
            }
        }
        remarks
    }

    /// The rows that `where` does not exclude.
    pub fn kept(&self, definition: &Definition) -> Rows {
        let all = 0..self.table.rows();
        let Some(filter) = &definition.filter else {
            return all.collect();
        };
        let condition = self.evaluate(definition, filter);
        all.filter(|&row| condition[row] != 0.0).collect()
    }

    /// As `evaluate`, but refuses the first of `rows` whose value breaks `rule`.
    fn evaluate_checked(
        &self,
        definition: &Definition,
        written: &Written,
        rows: &Rows,
        is_valid: fn(f64) -> bool,
        rule: &str,
    ) -> Result<Arc<Vec<f64>>, Error> {
        let values = self.evaluate(definition, written);
        let Some(row) = rows.iter().find(|&row| !is_valid(values[row])) else {
            return Ok(values);
        };
        let value = if values[row].is_nan() {
            "undefined".into()
        } else {
            number(values[row])
        };
        let message = format!("{rule}, but on {} it is {value}", self.table.place(row));
        let fault = Diagnostic::new(message).at(&written.span, "this");
        Err(definition.source.error(ErrorKind::Data, vec![fault]))
    }

    pub fn select(&self, definition: &Definition) -> Result<Selection, Error> {
        let mut complete = self.complete(0..self.inputs.len());
        for labels in self.groupings.values() {
            drop_unlabelled(&mut complete, labels);
        }
        let mut rows = self.kept(definition);
        let kept = rows.len();
        if complete.contains(&false) {
            rows = rows.iter().filter(|&row| complete[row]).collect();
        }
        let dropped = kept - rows.len();
        if let Some(filter) = &definition.filter {
            let is_valid = |value: f64| !value.is_nan();
            let rule = "the `where` condition must be true or false";
            self.evaluate_checked(definition, filter, &rows, is_valid, rule)?;
        }
        let mut weights = None;
        if let Some(written) = definition
            .weights
            .as_ref()
            .or(definition.precision.as_ref())
        {
            let is_valid = |value: f64| value >= 0.0 && value.is_finite();
            let rule = "a weight must be zero or positive";
            let all = self.evaluate_checked(definition, written, &rows, is_valid, rule)?;
            rows = rows.iter().filter(|&row| all[row] > 0.0).collect();
            if definition.weights.is_some() {
                weights = Some(Arc::unwrap_or_clone(rows.of(&all)));
            }
        }
        if rows.len() == 0 {
            return Err(self.no_rows(self.table.rows() - kept, dropped));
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
        let source = self.table.source();
        if causes.is_empty() {
            return Error::data(format!("{source} has no rows"));
        }
        let causes = list(causes);
        Error::data(format!("{source} has no rows left to fit: it has {causes}"))
    }
}

fn load_factors(definition: &Definition, table: &Table) -> Result<HashMap<String, Labels>, Error> {
    let mut factors = HashMap::new();
    for parameter in &definition.symbols.parameters {
        if let Some(column) = &parameter.column
            && !factors.contains_key(&column.text)
        {
            factors.insert(column.text.clone(), table.labels(&column.text)?);
        }
    }
    Ok(factors)
}

/// Returns an error if `table` lacks one of the `wanted` columns. `strict` is false for a new table
/// that is given to an existing fit.
fn check_present(
    definition: &Definition,
    wanted: &[&Word],
    table: &Table,
    strict: bool,
) -> Result<(), Error> {
    let absent = wanted
        .iter()
        .copied()
        .filter(|column| !table.has_column(&column.text));
    let to_declare = "declare it with `param`";
    let mut faults = missing_columns(absent, table.names(), &definition.symbols, to_declare);
    for fault in &mut faults {
        let name = &definition.source.text[fault.labels[0].span.clone()];
        let help = match definition.predictors.iter().find(|own| own.name == name) {
            Some(predictor) if predictor.equation.is_some() => {
                "one predictor cannot name another: put what they share in a `let`".into()
            }
            Some(_) => format!("to use the family's constant here, declare it: `param {name}`"),
            None if !strict => format!("{} needs that column too", table.source()),
            None => continue,
        };
        fault.help = Some(help);
    }
    if faults.is_empty() {
        Ok(())
    } else {
        Err(definition.source.model_error(faults))
    }
}
