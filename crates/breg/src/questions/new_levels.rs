//! Gives the levels of a new table the names that they have in the fit.
//!
//! Two files may spell one number differently, and two identifiers may be the same number. Everything
//! after this step matches levels by their exact names.

use crate::inputs::find_columns;
use crate::wording::{list, ticked};
use crate::{Error, Fitted, GroupEffects, Table};
use breg_data::{Labels, LevelIndex, has_telling_zeros};
use breg_syntax::quote_text;
use std::collections::{BTreeMap, BTreeSet, HashMap};

impl Fitted {
    /// `new`, with each level that the fit knows under the fit's name for it. A match that rests on
    /// ignoring zeros adds to the `warnings`.
    pub(super) fn with_known_levels(
        &self,
        new: &Table,
        groups: GroupEffects,
        warnings: &mut Vec<String>,
    ) -> Result<Table, Error> {
        let known = self.known_levels(groups);
        let spellings = self.spellings();
        let definition = &self.model.definition;
        let read = definition.columns(&definition.kernel_roots());
        let names = read.iter().map(|column| column.text.as_str());
        let mut table = find_columns(new, names.chain(known.keys().map(String::as_str)))?;
        for (column, levels) in known {
            // An absent or faulty column is reported where it is loaded.
            let Ok(cells) = table.spellings(&column) else {
                continue;
            };
            let spelled = spellings.get(&column).map_or(&[][..], Vec::as_slice);
            let (labels, doubts) = renamed(&cells, levels.into_iter().collect(), spelled);
            if !doubts.is_empty() {
                warnings.push(format!(
                    "in {} of {}, other spellings of a number were taken for the fit's levels: {}; \
                     if they are different identifiers, those predictions are wrong",
                    ticked(&column),
                    table.source(),
                    list(doubts)
                ));
            }
            table = table.relabelled(&column, labels)?;
        }
        Ok(table)
    }

    /// The levels of each column that a prediction reads as labels.
    fn known_levels(&self, groups: GroupEffects) -> BTreeMap<String, BTreeSet<String>> {
        let symbols = &self.model.definition.symbols;
        let mut known: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
        let mut add = |column: &str, levels: &[String]| {
            known
                .entry(column.into())
                .or_default()
                .extend(levels.iter().cloned());
        };
        for (column, levels) in &self.compared_levels() {
            add(column, levels);
        }
        for (parameter, group) in symbols.parameters.iter().zip(&self.design.groups) {
            if let Some(column) = &parameter.column {
                add(&column.text, &group.levels.levels);
            }
        }
        if groups == GroupEffects::Fitted {
            for (columns, grouping) in symbols.groupings.iter().zip(&self.design.groupings) {
                for (column, levels) in columns.iter().zip(grouping.columns()) {
                    add(&column.text, levels);
                }
            }
        }
        known
    }
}

/// Labels for `cells` whose first levels are the `known` ones, and each doubtful match in words.
/// `spelled` has the fitted table's spellings of those levels whose names are shorter.
fn renamed(cells: &Labels, known: Vec<String>, spelled: &[String]) -> (Labels, Vec<String>) {
    let shortened = LevelIndex::new(spelled);
    let as_written = |level: &String| match shortened.same_number(level) {
        &[own, ..] if !has_telling_zeros(level) => spelled[own].clone(),
        _ => level.clone(),
    };
    let written: Vec<String> = known.iter().map(as_written).collect();
    let fitted = LevelIndex::new(&written);
    let own = LevelIndex::new(&cells.levels);

    let mut levels = known;
    let codes_by_name: HashMap<String, usize> = levels.iter().cloned().zip(0..).collect();
    let mut doubts = Vec::new();
    let mut code = |cell: &String| {
        // A new table that has both spellings shows that they are two levels.
        let has_twin = own.same_number(cell).len() > 1;
        let found = fitted
            .find(cell)
            .filter(|found| !(found.is_doubtful && has_twin));
        let position = found
            .map(|found| found.position)
            .or_else(|| codes_by_name.get(cell).copied());
        if let Some(position) = position.filter(|_| found.is_none_or(|found| found.is_doubtful)) {
            doubts.push(format!(
                "{} for {}",
                quote_text(cell),
                quote_text(&written[position])
            ));
        }
        position.unwrap_or_else(|| {
            levels.push(cell.clone());
            levels.len() - 1
        }) as u32
    };
    let by_cell: Vec<u32> = cells.levels.iter().map(&mut code).collect();
    let recoded = |&code: &u32| {
        by_cell
            .get(code as usize)
            .copied()
            .unwrap_or(Labels::MISSING)
    };
    let codes = cells.codes.iter().map(recoded).collect();
    (Labels { levels, codes }, doubts)
}
