//! What a fit says of its dropped coefficients, and of the levels that stand in for them.

use super::bound::Problem;
use super::design::{Coefficient, Dropped};
use super::dropped::Coefficients;
use super::row_levels::RowLevels;
use crate::wording::{list, ticked};
use breg_syntax::quote_text;
use std::collections::HashMap;

/// Two values of a predictor that differ by less than this share are the same but for rounding.
const SAME_VALUE: f64 = 1e-9;

impl Problem {
    /// Whether a row of the table has a level of `column` that has lost a coefficient.
    pub(crate) fn has_dropped_level(&self, column: &str, row: usize) -> bool {
        let symbols = &self.model.definition.symbols;
        let Some(labels) = self.columns.factors.get(column) else {
            return false;
        };
        let level = labels.levels.get(labels.codes[row] as usize);
        let is_own = |dropped: &Dropped| {
            let mut factors = symbols.factors_by(column).into_iter();
            Some(&dropped.level) == level
                && factors.any(|slot| symbols.parameters[slot].name.text == dropped.parameter)
        };
        self.design.dropped.iter().any(is_own)
    }

    /// The notes that name the dropped coefficients, and the reports that need them.
    pub(crate) fn dropped_notes(&self) -> Vec<String> {
        let dropped = &self.design.dropped;
        let mut note = match dropped.len() {
            0 => return Vec::new(),
            1 => format!(
                "{} affects no row in use, so it was dropped",
                names(dropped)
            ),
            _ => format!(
                "{} affect no row in use, so they were dropped",
                names(dropped)
            ),
        };
        let signed = dropped.iter().filter(|own| own.takes_sign);
        let sources = signed.map(|own| format!("{} for {}", own.ticked_stand_in(), own.ticked()));
        let sources: Vec<String> = sources.collect();
        if !sources.is_empty() {
            note += &format!(
                "; where only a sign matters, the fit takes {}",
                list(sources)
            );
        }
        let mut notes = vec![note];
        match &self.reports.left_out[..] {
            [] => {}
            [only] => notes.push(format!(
                "the report {} needs a dropped coefficient, so it is left out",
                ticked(only)
            )),
            names => notes.push(format!(
                "the reports {} need dropped coefficients, so they are left out",
                list(names.iter().map(|name| ticked(name)))
            )),
        }
        notes
    }

    /// A warning if the rows that take a sign from a stand-in would have other fitted values at `estimate`
    /// with another level as the stand-in.
    pub(crate) fn doubtful_stand_in(&self, estimate: &[f64]) -> Option<String> {
        let (definition, design) = (&*self.model.definition, &*self.design);
        if !design.dropped.iter().any(|own| own.takes_sign) {
            return None;
        }
        let levels = RowLevels::new(&definition.symbols, design, &self.columns);
        let mut coefficients = Coefficients::of_predictors(definition, design);
        // For each coefficient that takes a sign, the first of the rows in use that depend on it.
        let mut examples: HashMap<Coefficient, usize> = HashMap::new();
        for (position, row) in self.selection.rows.iter().enumerate() {
            let is_wanted = |own| {
                design.dropped_at(own).is_some_and(|own| own.takes_sign)
                    && !examples.contains_key(&own)
            };
            let input = |input: usize| Some(self.columns.inputs[input][row]);
            let found = coefficients.on_row(|slot| levels.level(slot, row), input, is_wanted);
            examples.extend(found.into_iter().map(|(own, _)| (own, position)));
        }
        let mut examples = Vec::from_iter(examples);
        examples.sort_unstable();
        examples.into_iter().find_map(|(coefficient, position)| {
            let dropped = design.dropped_at(coefficient)?;
            let other = self.disagreeing_level(coefficient, position, estimate)?;
            Some(format!(
                "the rows of level {} take a sign from {}, and would have other fitted values with that of \
                 level {}; to give all the levels one sign, bound {}",
                quote_text(&dropped.level),
                dropped.ticked_stand_in(),
                quote_text(other),
                ticked(&dropped.parameter)
            ))
        })
    }

    /// The first level whose coefficient, in the place of a `dropped` one, changes a predictor on a row.
    fn disagreeing_level(
        &self,
        dropped: Coefficient,
        position: usize,
        estimate: &[f64],
    ) -> Option<&str> {
        let (definition, design) = (&*self.model.definition, &*self.design);
        let symbols = &definition.symbols;
        let levels = RowLevels::new(symbols, design, &self.columns);
        let row = self.selection.rows.get(position);
        let inputs: Vec<f64> = (0..symbols.inputs.len())
            .map(|input| self.frame.input(input, position))
            .collect();
        let predictors_with = |level: usize| {
            let slot_value =
                |slot: usize| match design.coefficient(symbols, slot, levels.level(slot, row)) {
                    Some(own) if own == dropped => {
                        let position = design.level_position(own.group, level);
                        estimate.get(position).copied().unwrap_or(0.0)
                    }
                    _ => self.frame.slot_value(slot, position, estimate),
                };
            let slots: Vec<f64> = (0..symbols.slots()).map(slot_value).collect();
            let values = symbols.graph.evaluate(&slots, &inputs);
            let roots = definition.roots().into_iter();
            roots.map(move |root| values[usize::from(root)])
        };
        let differs = |(own, other): (f64, f64)| (own - other).abs() > SAME_VALUE * own.abs();
        let names = &design.groups[dropped.group].levels.levels;
        let fitted: Vec<f64> = predictors_with(dropped.level).collect();
        let disagrees = |&level: &usize| {
            fitted
                .iter()
                .copied()
                .zip(predictors_with(level))
                .any(differs)
        };
        (0..names.len())
            .find(disagrees)
            .map(|level| names[level].as_str())
    }
}

fn names(dropped: &[Dropped]) -> String {
    list(dropped.iter().map(Dropped::ticked))
}
