//! Warnings about identifiers that a model reads as numbers, or under another spelling.

use super::bound::Problem;
use crate::compile::{Compared, FIRST_INEXACT};
use crate::wording::{list, ticked};
use breg_data::{LevelIndex, has_telling_zeros};
use breg_syntax::{Word, quote_name, quote_text};
use std::collections::BTreeMap;

impl Problem {
    /// For each column of labels, the spellings such as `0.50` whose level has a shorter name.
    pub(crate) fn spellings(&self) -> BTreeMap<String, Vec<String>> {
        let table = &self.columns.table;
        let mut spellings = BTreeMap::new();
        for column in self.model.definition.symbols.label_columns() {
            let mut own = table.other_spellings(column).to_vec();
            if own.is_empty() {
                continue;
            }
            let levels = LevelIndex::new(table.written_levels(column));
            own.retain(|text| {
                has_telling_zeros(text) && levels.find(text).is_none_or(|found| found.is_doubtful)
            });
            if !own.is_empty() {
                spellings.insert(column.to_owned(), own);
            }
        }
        spellings
    }

    pub(super) fn identifier_warnings(&self) -> Vec<String> {
        let mut warnings = self.merged_by_arithmetic();
        warnings.extend(self.merged_by_equality());
        warnings.extend(self.respelled_in_model());
        warnings.dedup();
        warnings
    }

    /// Warnings about columns that are read as numbers, in which different long integers round to
    /// the same double.
    fn merged_by_arithmetic(&self) -> Vec<String> {
        let inputs = self.model.definition.symbols.inputs.iter();
        let warning = |column: &String| {
            // Levels that are all numbers are sorted by value.
            let levels = self.columns.table.written_levels(column);
            let long = |level: &String| {
                level
                    .parse()
                    .ok()
                    .filter(|own: &f64| own.abs() >= FIRST_INEXACT)
            };
            let are_merged =
                |pair: &&[String]| long(&pair[0]).is_some_and(|own| Some(own) == long(&pair[1]));
            let pair = levels.windows(2).find(are_merged)?;
            Some(format!(
                "{} is read as numbers, which keep too few digits to tell {} from {}; if they are \
                 identifiers, use the column as a factor, or compare it with one of them by `==`",
                ticked(column),
                pair[0],
                pair[1]
            ))
        };
        let numeric = inputs.filter(|input| input.level.is_none());
        numeric
            .filter_map(|input| warning(&input.column.text))
            .collect()
    }

    /// Warnings about comparisons with a number that several levels equal, as `1.1` and `1.10` both
    /// do.
    fn merged_by_equality(&self) -> Vec<String> {
        let definition = &self.model.definition;
        let mut indices = BTreeMap::new();
        let mut warnings = Vec::new();
        for comparison in &definition.symbols.comparisons {
            let Compared::Equal(numeral) = &comparison.with else {
                continue;
            };
            let levels = self.columns.table.written_levels(&comparison.column);
            let index = indices
                .entry(&comparison.column)
                .or_insert_with(|| LevelIndex::new(levels));
            let equal: Vec<&String> = index
                .same_number(numeral)
                .iter()
                .map(|&own| &levels[own])
                .collect();
            if equal.len() > 1 && equal.iter().any(|level| has_telling_zeros(level)) {
                let meant = equal
                    .iter()
                    .find(|&&level| level == numeral)
                    .unwrap_or(&equal[0]);
                warnings.push(format!(
                    "`{}` compares numbers, so it takes the levels {} for one; for a single level, \
                     compare with a string, as in `{} == {}`",
                    definition.source.excerpt(&comparison.span),
                    list(equal.iter().map(|level| quote_text(level))),
                    quote_name(&comparison.column),
                    quote_text(meant)
                ));
            }
        }
        warnings
    }

    /// Warnings about levels that the model spells with other zeros than the table does.
    fn respelled_in_model(&self) -> Vec<String> {
        let definition = &self.model.definition;
        let symbols = &definition.symbols;
        let table = &self.columns.table;
        let mut named: Vec<(&Word, &Word)> = Vec::new();
        for parameter in &symbols.parameters {
            named.extend(parameter.column.as_ref().zip(parameter.reference.as_ref()));
        }
        for single in &symbols.single_levels {
            named.extend(
                symbols
                    .factor_of(single.of)
                    .map(|column| (column, &single.level)),
            );
        }
        for average in &definition.averages {
            named.extend(average.levels.iter().map(|(column, level)| (column, level)));
        }
        let in_use = |column: &Word| self.design.levels_of_factor(definition, &column.text);
        let mut cases: Vec<_> = named
            .into_iter()
            .map(|(column, level)| (column, level, in_use(column)))
            .collect();
        for input in &symbols.inputs {
            let levels = table.whole().written_levels(&input.column.text);
            cases.extend(
                input
                    .level
                    .as_ref()
                    .map(|level| (&input.column, level, levels)),
            );
        }
        let warning = |(column, level, levels): (&Word, &Word, &[String])| {
            if levels.contains(&level.text)
                || table.other_spellings(&column.text).contains(&level.text)
            {
                return None;
            }
            let found = LevelIndex::new(levels)
                .find(&level.text)
                .filter(|own| own.is_doubtful)?;
            Some(format!(
                "the model's {} was taken for the level {} of {}, which is the same number",
                quote_text(&level.text),
                quote_text(&levels[found.position]),
                ticked(&column.text)
            ))
        };
        cases.into_iter().filter_map(warning).collect()
    }
}
