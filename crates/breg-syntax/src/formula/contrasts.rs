//! Which levels of each factor a term has columns for, by the rule of R's `model.matrix`.

use super::data::Data;
use super::part::Part;
use super::terms::Term;
use super::variable::{Role, Variable};
use crate::SyntaxError;
use crate::error::excerpt;

/// The treatment coding of one part of a formula, given the levels that its factors have in the
/// data.
pub struct Coding<'a> {
    pub part: &'a Part,
    /// The levels of each variable. They are empty except for a factor or a condition that is in
    /// use.
    levels: Vec<Vec<String>>,
    /// For each term, the variables whose first level has no column.
    contrasts: Vec<Vec<usize>>,
}

/// One variable of one term.
pub struct Coded<'a> {
    pub index: usize,
    pub variable: &'a Variable,
    pub levels: &'a [String],
    pub drops_first_level: bool,
}

impl<'a> Coding<'a> {
    pub fn new(part: &'a Part, data: &dyn Data) -> Result<Self, SyntaxError> {
        let mut levels = vec![Vec::new(); part.variables.len()];
        for (index, variable) in part.variables.iter().enumerate() {
            if part.uses(index) {
                levels[index] = levels_of(variable, data)?;
            }
        }
        Ok(Self {
            part,
            levels,
            contrasts: contrasts(part),
        })
    }

    /// The variables of the term at `position`.
    pub fn term(&self, position: usize) -> Vec<Coded<'_>> {
        let coded = |index: usize| Coded {
            index,
            variable: &self.part.variables[index],
            levels: &self.levels[index],
            drops_first_level: self.contrasts[position].contains(&index),
        };
        self.part.terms[position].variables().map(coded).collect()
    }
}

fn levels_of(variable: &Variable, data: &dyn Data) -> Result<Vec<String>, SyntaxError> {
    let column = match &variable.role {
        Role::Factor(column) => column,
        Role::Condition => return Ok(vec!["FALSE".into(), "TRUE".into()]),
        _ => return Ok(Vec::new()),
    };
    let levels = data.levels(column);
    if levels.len() < 2 {
        let message = format!("the factor `{}` has fewer than two levels", excerpt(column));
        let error = SyntaxError::new(message, variable.span.clone(), "does not vary");
        return Err(error.with_help("remove it from the formula"));
    }
    Ok(levels)
}

fn contrasts(part: &Part) -> Vec<Vec<usize>> {
    let mut lacks_intercept = !part.intercept;
    let mut contrasts = vec![Vec::new(); part.terms.len()];
    for (position, &term) in part.terms.iter().enumerate() {
        for factor in term.variables() {
            if !part.variables[factor].is_categorical() {
                continue;
            }
            // With no intercept, the first factor of all stands in for it.
            let stands_in = std::mem::take(&mut lacks_intercept);
            if !stands_in && has_margin(term, factor, &part.terms[..position]) {
                contrasts[position].push(factor);
            }
        }
    }
    contrasts
}

/// Whether `term` without `factor` is empty or lies within an earlier term. If so, the factor drops
/// its first level.
fn has_margin(term: Term, factor: usize, earlier: &[Term]) -> bool {
    let margin = term.without(Term::of(factor));
    margin.order() == 0 || earlier.iter().any(|other| other.contains(margin))
}
