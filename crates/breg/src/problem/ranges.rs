//! The range of each numeric covariate over the rows in use, beyond which a result is an extrapolation.

use super::bound::Problem;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// A column with more levels than this is an identifier, and gets no range for each of them.
const MAX_LEVELS: usize = 2000;

/// The least and the greatest finite value of one covariate. Saved fits hold this type.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct CovariateRange {
    pub all: [f64; 2],
    /// For each column that the model reads as labels, the range within each of its levels in use.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub within: BTreeMap<String, BTreeMap<String, [f64; 2]>>,
}

const EMPTY: [f64; 2] = [f64::INFINITY, f64::NEG_INFINITY];

fn widen(range: &mut [f64; 2], value: f64) {
    if value.is_finite() {
        *range = [range[0].min(value), range[1].max(value)];
    }
}

impl Problem {
    /// The range of each column that the model reads as numbers, if its name is `wanted`.
    pub(crate) fn ranges(&self, wanted: impl Fn(&str) -> bool) -> BTreeMap<String, CovariateRange> {
        let symbols = &self.model.definition.symbols;
        let is_column = |&input: &usize| symbols.inputs[input].limit.is_none();
        let inputs = || self.model.compiled.inputs.iter().copied().filter(is_column);
        let name = |input: usize| &symbols.inputs[input].column.text;
        let is_comparison = |&input: &usize| symbols.inputs[input].level.is_some();
        let compared = inputs().filter(is_comparison).map(name);
        let factors: BTreeSet<&String> = self.columns.factors.keys().chain(compared).collect();
        let factors: Vec<_> = factors
            .into_iter()
            .filter_map(|factor| Some((factor, self.columns.table.labels(factor).ok()?)))
            .filter(|(_, labels)| labels.levels.len() <= MAX_LEVELS)
            .collect();

        let mut ranges = BTreeMap::new();
        for input in inputs().filter(|input| !is_comparison(input) && wanted(name(*input))) {
            let values = &self.columns.inputs[input];
            let rows = || self.selection.rows.iter();
            let mut all = EMPTY;
            rows().for_each(|row| widen(&mut all, values[row]));
            let mut within = BTreeMap::new();
            for (factor, labels) in &factors {
                let mut by_code = vec![EMPTY; labels.levels.len()];
                for row in rows() {
                    if let Some(range) = by_code.get_mut(labels.codes[row] as usize) {
                        widen(range, values[row]);
                    }
                }
                let by_level = labels.levels.iter().cloned().zip(by_code);
                let in_use = by_level.filter(|(_, range)| *range != EMPTY);
                within.insert((*factor).clone(), in_use.collect());
            }
            if all != EMPTY {
                ranges.insert(name(input).clone(), CovariateRange { all, within });
            }
        }
        ranges
    }
}
