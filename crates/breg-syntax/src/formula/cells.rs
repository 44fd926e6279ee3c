//! Combinations of levels that no row has.
//!
//! If the model's columns can add up to the indicator of such a cell, they can add up to zero, and no fit can
//! tell their coefficients apart. That is so for a cell with a column of its own, and for every cell of a
//! term whose margins make up for the levels that it drops.

use std::collections::HashMap;

use super::contrasts::{Coded, Coding};
use super::data::Data;
use super::part::Part;
use super::terms::Term;
use super::variable::Role;
use crate::error::excerpt;
use crate::{SyntaxError, quote_text};

/// The cells that a message lists.
const SHOWN: usize = 4;

/// Returns an error for the first term that needs a combination of levels which no row has.
pub fn check(coding: &Coding, data: &dyn Data) -> Result<(), SyntaxError> {
    let part = coding.part;
    let mut codes = HashMap::new();
    for (index, variable) in part.variables.iter().enumerate() {
        if variable.is_categorical() && part.uses(index) {
            let Some(own) = data.codes(&variable.reading()) else {
                return Ok(());
            };
            codes.insert(index, own);
        }
    }
    // The saturated terms so far, in which each cell can have a value of its own. The empty term is
    // the intercept.
    let mut saturated = Vec::from_iter(part.intercept.then(Term::default));
    for (position, &term) in part.terms.iter().enumerate() {
        let coded = coding.term(position);
        let has_margin = |own: &Coded| spans(&saturated, term.without(Term::of(own.index)), part);
        let is_saturated = coded
            .iter()
            .filter(|own| own.drops_first_level)
            .all(has_margin);
        if is_saturated {
            saturated.push(term);
        }

        let mut axes = Vec::new();
        for factor in coded.iter().filter(|own| own.variable.is_categorical()) {
            axes.push(Axis {
                factor,
                codes: &codes[&factor.index],
                skipped: usize::from(factor.drops_first_level && !is_saturated),
            });
        }
        let empty = empty_cells(&axes);
        if !empty.is_empty() {
            return Err(refusal(&coded, &axes, &empty));
        }
    }
    Ok(())
}

/// Whether one of the `saturated` terms is `margin` with no more than some factors added.
fn spans(saturated: &[Term], margin: Term, part: &Part) -> bool {
    let is_factor = |index: usize| part.variables[index].is_categorical();
    let refines =
        |term: &Term| term.contains(margin) && term.without(margin).variables().all(is_factor);
    saturated.iter().any(refines)
}

/// One factor of a cross-table.
struct Axis<'a> {
    factor: &'a Coded<'a>,
    codes: &'a [u32],
    /// The number of leading levels whose cells may be empty, which is 0 or 1.
    skipped: usize,
}

impl Axis<'_> {
    fn levels(&self) -> &[String] {
        &self.factor.levels[self.skipped..]
    }
}

/// The numbers of the first empty cells, up to one more than are shown. The first axis varies fastest.
fn empty_cells(axes: &[Axis]) -> Vec<usize> {
    let Some(rows) = axes.first().map(|axis| axis.codes.len()) else {
        return Vec::new();
    };
    let sizes = axes.iter().map(|axis| axis.levels().len());
    let cells = sizes.fold(1, usize::saturating_mul);
    // The rows cannot fill more cells than their number, so later ones need not be kept.
    let mut is_filled = vec![false; cells.min(rows + SHOWN + 1)];
    for row in 0..rows {
        if let Some(filled) = cell_of(row, axes).and_then(|cell| is_filled.get_mut(cell)) {
            *filled = true;
        }
    }
    let empty = (0..is_filled.len()).filter(|&cell| !is_filled[cell]);
    empty.take(SHOWN + 1).collect()
}

fn cell_of(row: usize, axes: &[Axis]) -> Option<usize> {
    let mut cell = 0_usize;
    for axis in axes.iter().rev() {
        let level = (axis.codes[row] as usize).checked_sub(axis.skipped)?;
        cell = cell.checked_mul(axis.levels().len())?.checked_add(level)?;
    }
    Some(cell)
}

/// Describes a cell in words, such as `f = "wet" with g = "west"`.
fn describe(mut cell: usize, axes: &[Axis]) -> String {
    let mut settings = Vec::new();
    for axis in axes {
        let level = &axis.levels()[cell % axis.levels().len()];
        cell /= axis.levels().len();
        let variable = axis.factor.variable;
        settings.push(match variable.role {
            Role::Factor(_) => format!("{} = {}", variable.text, quote_text(level)),
            _ => format!("{} = {level}", excerpt(&variable.written)),
        });
    }
    settings.join(" with ")
}

fn refusal(term: &[Coded], axes: &[Axis], empty: &[usize]) -> SyntaxError {
    let mut cells: Vec<String> = empty.iter().map(|&cell| describe(cell, axes)).collect();
    if cells.len() > SHOWN {
        cells[SHOWN] = "some other combinations".into();
    }
    let names: Vec<&str> = term
        .iter()
        .map(|own| own.variable.written.as_str())
        .collect();
    let message = format!(
        "the term `{}` cannot be estimated, as no row in use has {}",
        names.join(":"),
        cells.join(", nor ")
    );
    let span = |axis: &Axis| axis.factor.variable.span.clone();
    let [first, others @ ..] = axes else {
        unreachable!("a term without factors has no cells");
    };
    if others.is_empty() {
        return SyntaxError::new(message, span(first), "does not vary")
            .with_help("remove it from the formula");
    }
    let mut error = SyntaxError::new(message, span(first), "this factor");
    for axis in others {
        error
            .labels
            .push((span(axis), "crossed with this one".into()));
    }
    error.with_help(
        "leave out that interaction, merge levels, \
         or use one column that names the combinations that occur",
    )
}
