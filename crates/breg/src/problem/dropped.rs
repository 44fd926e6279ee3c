//! The coefficients of a factor that affect no row, such as the ED50 of a control whose dose is 0.
//!
//! They are dropped from the parameters. A kernel still reads a number for each, and is given the
//! coefficient of another level, its stand-in, which lies in the right range and has a derivative of 0
//! on those rows. Whatever does depend on a dropped coefficient is left undefined.

use super::columns::{Columns, Rows};
use super::dependence::{Dependence, Dependences};
use super::design::{Coefficient, Design, Dropped};
use super::row_levels::RowLevels;
use crate::compile::Symbols;
use crate::model::Definition;
use breg_symbolic::{Id, Op};

/// Finds the coefficients on which some expressions depend, row by row.
pub(super) struct Coefficients<'a> {
    symbols: &'a Symbols,
    design: &'a Design,
    /// The slots of the expressions that are a factor, or one level of a factor.
    slots: Vec<usize>,
    dependences: Dependences<'a>,
}

impl<'a> Coefficients<'a> {
    pub fn new(symbols: &'a Symbols, design: &'a Design, roots: &[Id]) -> Self {
        let mut slots = symbols.graph.parameters_in(roots);
        slots.retain(|&slot| design.coefficient(symbols, slot, 0).is_some());
        Coefficients {
            symbols,
            design,
            slots,
            dependences: Dependences::new(symbols, roots),
        }
    }

    pub fn of_predictors(definition: &'a Definition, design: &'a Design) -> Self {
        Coefficients::new(&definition.symbols, design, &definition.varying_roots())
    }

    /// The `wanted` coefficients on which a row depends. `level` gives the row's level for a slot, and
    /// `input` the value of an input if that is known.
    pub fn on_row(
        &mut self,
        level: impl Fn(usize) -> usize,
        input: impl Fn(usize) -> Option<f64>,
        wanted: impl Fn(Coefficient) -> bool,
    ) -> Vec<(Coefficient, Dependence)> {
        let (symbols, design) = (self.symbols, self.design);
        let coefficient = |slot: usize| design.coefficient(symbols, slot, level(slot));
        let mut mentioned = self.slots.iter().filter_map(|&slot| coefficient(slot));
        if !mentioned.any(&wanted) {
            return Vec::new();
        }
        let leaves = self.dependences.on_row(&|leaf| match leaf {
            Op::Column(index) => input(index),
            Op::Parameter(slot) => design.is_reference(coefficient(slot)?).then_some(0.0),
            _ => None,
        });
        let mut found = Vec::new();
        for (leaf, dependence) in leaves {
            if let Op::Parameter(slot) = leaf
                && let Some(own) = coefficient(slot).filter(|&own| wanted(own))
            {
                found.push((own, dependence));
            }
        }
        found
    }

    /// The first dropped coefficient without which a row has no value. A sign that the fit took from a
    /// stand-in is taken from it here too.
    pub fn first_dropped(
        &mut self,
        level: impl Fn(usize) -> usize,
        input: impl Fn(usize) -> Option<f64>,
    ) -> Option<&'a Dropped> {
        let design = self.design;
        let mut found = self.on_row(level, input, |own| design.dropped_at(own).is_some());
        found.sort_unstable();
        found.into_iter().find_map(|(coefficient, dependence)| {
            let dropped = design.dropped_at(coefficient)?;
            (dependence == Dependence::Value || !dropped.takes_sign).then_some(dropped)
        })
    }
}

/// The coefficients of a `design` that affect none of the `rows`. A factor that has no effect at any level
/// keeps its coefficients, so that its fit is refused.
pub(super) fn find(
    definition: &Definition,
    design: &Design,
    columns: &Columns,
    rows: &Rows,
) -> Vec<Dropped> {
    let symbols = &definition.symbols;
    if columns.factors.is_empty() {
        return Vec::new();
    }
    let levels = RowLevels::new(symbols, design, columns);
    let mut coefficients = Coefficients::of_predictors(definition, design);
    let mut strongest: Vec<Vec<Option<Dependence>>> = (design.groups.iter())
        .map(|group| vec![None; group.levels.levels.len()])
        .collect();
    let is_idle = |strongest: &[Vec<Option<Dependence>>], own: Coefficient| {
        strongest[own.group][own.level] < Some(Dependence::Value) && !design.is_reference(own)
    };
    for row in rows.iter() {
        let found = coefficients.on_row(
            |slot| levels.level(slot, row),
            |input| Some(columns.inputs[input][row]),
            |own| is_idle(&strongest, own),
        );
        for (own, dependence) in found {
            let known = &mut strongest[own.group][own.level];
            *known = Some(dependence).max(*known);
        }
    }

    let mut dropped = Vec::new();
    for (group, of_levels) in strongest.iter().enumerate() {
        let Some(column) = symbols.factor_of(group) else {
            continue;
        };
        let is_used = |&level: &usize| of_levels[level] == Some(Dependence::Value);
        let Some(first_used) = (0..of_levels.len()).find(is_used) else {
            continue;
        };
        // The factors of one column share a stand-in where they can, since their ranges may be related.
        let siblings = symbols.factors_by(&column.text);
        let is_whole = |&level: &usize| {
            (siblings.iter()).all(|&group| !is_idle(&strongest, Coefficient { group, level }))
        };
        let stand_in = (0..of_levels.len()).find(is_whole).unwrap_or(first_used);
        let names = &design.groups[group].levels.levels;
        for (level, dependence) in of_levels.iter().enumerate() {
            if is_idle(&strongest, Coefficient { group, level }) {
                dropped.push(Dropped {
                    parameter: symbols.parameters[group].name.text.clone(),
                    level: names[level].clone(),
                    stand_in: names[stand_in].clone(),
                    takes_sign: dependence.is_some(),
                });
            }
        }
    }
    dropped
}

impl Design {
    /// The first dropped coefficient that `root` needs on a `row`, whatever the value of the `free` input.
    pub fn dropped_along<'a>(
        &'a self,
        symbols: &'a Symbols,
        root: Id,
        free: usize,
        columns: &Columns,
        row: usize,
    ) -> Option<&'a Dropped> {
        self.dropped.first()?;
        let levels = RowLevels::new(symbols, self, columns);
        let input = |input: usize| {
            columns
                .inputs
                .get(input)?
                .get(row)
                .copied()
                .filter(|_| input != free)
        };
        Coefficients::new(symbols, self, &[root])
            .first_dropped(|slot| levels.level(slot, row), input)
    }

    /// For each of `rows`, the first dropped coefficient that its predictors need, if they need one.
    pub fn dropped_on_rows<'a>(
        &'a self,
        definition: &'a Definition,
        columns: &Columns,
        rows: &Rows,
    ) -> Vec<Option<&'a Dropped>> {
        if self.dropped.is_empty() {
            return vec![None; rows.len()];
        }
        let levels = RowLevels::new(&definition.symbols, self, columns);
        let mut coefficients = Coefficients::of_predictors(definition, self);
        let of_row = |row: usize| {
            let input = |input: usize| Some(columns.inputs[input][row]);
            coefficients.first_dropped(|slot| levels.level(slot, row), input)
        };
        rows.iter().map(of_row).collect()
    }
}
