//! Fingerprints of the data, by which a file that does not hold its rows recognises them.
//!
//! Stored files depend on these fingerprints, so none may change.

use super::bound::Problem;
use crate::Options;
use crate::fingerprint::Fingerprint;
use std::collections::BTreeMap;

impl Problem {
    /// The fingerprint of every value that the fit reads, column by column in the order of their
    /// names.
    pub(crate) fn data_fingerprint(&self) -> String {
        let rows = &self.selection.rows;
        let inputs = self
            .model
            .definition
            .symbols
            .inputs
            .iter()
            .zip(&self.columns.inputs);
        let loaded = inputs.filter(|(_, values)| !values.is_empty());
        let by_name: BTreeMap<_, _> = loaded
            .map(|(input, values)| {
                let column = &input.column.text;
                // Stored fingerprints take a column that is compared with a number as numbers, and
                // not as labels.
                match input.is_numeral.then(|| self.columns.table.numbers(column)) {
                    Some(Ok(numbers)) => ((column, None), numbers),
                    _ => (
                        (column, input.level.as_ref().map(|level| &level.text)),
                        values.clone(),
                    ),
                }
            })
            .collect();
        let mut print = Fingerprint::new();
        for values in by_name.into_values() {
            for row in rows.iter() {
                print.add_number(values[row]);
            }
        }
        let labelled = self.columns.factors.iter().chain(&self.columns.groupings);
        for labels in BTreeMap::from_iter(labelled).into_values() {
            for row in rows.iter() {
                print.add_text(&labels.levels[labels.codes[row] as usize]);
            }
        }
        self.add_averaged_columns(&mut print);
        print.finish()
    }

    fn add_averaged_columns(&self, print: &mut Fingerprint) {
        self.reports
            .averages
            .add_to(print, &self.model.definition.only_averaged());
    }

    /// The fingerprint of the responses and weights. It is in single precision, so that `y/100`
    /// agrees with `0.01*y`.
    pub(crate) fn response_fingerprint(&self) -> String {
        let mut print = Fingerprint::new();
        for (row, &response) in self.sample.values().iter().enumerate() {
            print.add_number(f64::from(response as f32));
            print.add_number(self.sample.weight(row));
        }
        print.finish()
    }

    /// The fingerprint of what a study depends on besides its plan: the statements, covariates,
    /// strata and method.
    pub(crate) fn study_fingerprint(&self, strata: &[Vec<usize>], options: &Options) -> String {
        let definition = &self.model.definition;
        let rows = &self.selection.rows;
        let mut print = Fingerprint::new();
        for span in &definition.statements {
            print.add(definition.source.excerpt(span).as_bytes());
        }
        for &input in &self.model.compiled.inputs {
            for row in rows.iter() {
                print.add(&self.columns.inputs[input][row].to_le_bytes());
            }
        }
        let parameters = definition.symbols.parameters.iter();
        for column in parameters.filter_map(|parameter| parameter.column.as_ref()) {
            for row in rows.iter() {
                print.add(&self.columns.factors[&column.text].codes[row].to_le_bytes());
            }
        }
        for weight in self.selection.weights.iter().flatten() {
            print.add(&weight.to_le_bytes());
        }
        for weight in self.frame.precision_weights().unwrap_or_default() {
            print.add(&weight.to_le_bytes());
        }
        for stratum in strata {
            for number in stratum.iter().copied().chain([stratum.len()]) {
                print.add(&(number as u64).to_le_bytes());
            }
        }
        print.add(&[options.optimizer as u8]);
        self.add_averaged_columns(&mut print);
        let levels = self.design.levels_of(definition, &self.columns, rows);
        for level in levels.into_iter().flatten().flatten() {
            print.add(&level.to_le_bytes());
        }
        if definition.capabilities().is_integrated {
            print.add(&(options.nodes.unwrap_or(0) as u64).to_le_bytes());
        }
        print.finish()
    }

    /// The levels of each column that a predictor compares with a string.
    pub(crate) fn compared_levels(&self) -> BTreeMap<String, Vec<String>> {
        let mut levels = BTreeMap::new();
        for &index in &self.model.compiled.inputs {
            let input = &self.model.definition.symbols.inputs[index];
            let column = &input.column.text;
            if input.level.is_some()
                && !levels.contains_key(column)
                && let Ok(labels) = self.columns.table.labels(column)
            {
                levels.insert(column.clone(), labels.levels);
            }
        }
        levels
    }
}
