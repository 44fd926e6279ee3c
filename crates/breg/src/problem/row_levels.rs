//! The levels of a table's factors, as a design numbers them.

use super::columns::Columns;
use super::design::Design;
use crate::compile::Symbols;
use std::collections::HashMap;

/// For each level in `columns`, its place among the design's levels, if it has one.
pub(crate) fn level_map(
    design: &Design,
    group: usize,
    columns: &Columns,
    column: &str,
) -> Vec<Option<usize>> {
    let known = &design.groups[group].levels;
    let levels = &columns.factors[column].levels;
    if *levels == known.levels {
        return (0..levels.len()).map(Some).collect();
    }
    let exact: HashMap<&String, usize> = known.levels.iter().zip(0..).collect();
    levels
        .iter()
        .map(|level| exact.get(level).copied())
        .collect()
}

/// The level of each factor on each row of a table, as the design numbers its levels.
pub(super) struct RowLevels<'a> {
    /// One for each declared parameter that is a factor.
    factors: Vec<Option<Factor<'a>>>,
}

struct Factor<'a> {
    /// The table's code on each row.
    codes: &'a [u32],
    /// The design's level for each code.
    levels: Vec<Option<usize>>,
}

impl<'a> RowLevels<'a> {
    pub fn new(symbols: &Symbols, design: &Design, columns: &'a Columns) -> Self {
        let of_group = |group: usize| {
            let column = &symbols.factor_of(group)?.text;
            Some(Factor {
                codes: &columns.factors[column].codes,
                levels: level_map(design, group, columns, column),
            })
        };
        RowLevels {
            factors: (0..design.groups.len()).map(of_group).collect(),
        }
    }

    /// The level of the factor in `slot` on a row, which must have one that the design knows.
    pub fn level(&self, slot: usize, row: usize) -> usize {
        let factor = self.factors.get(slot).and_then(Option::as_ref);
        factor.map_or(0, |Factor { codes, levels }| {
            levels[codes[row] as usize].unwrap_or(0)
        })
    }
}
