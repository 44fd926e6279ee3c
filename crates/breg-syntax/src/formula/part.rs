//! One side of a formula's `|`: its variables, its terms and its random terms.

use super::bar::Covariance;
use super::grouping::Nesting;
use super::terms::Term;
use super::variable::{Role, Variable};
use crate::{Span, SyntaxError, Word, quote_name};

/// The terms on one side of a formula's `|`, or on the left of a random term's bar.
pub struct Part {
    pub intercept: bool,
    /// The variables in the order first written, which is also their order within a term.
    pub variables: Vec<Variable>,
    /// The terms by increasing order: main effects, then two-way interactions, and so on.
    pub terms: Vec<Term>,
    pub random: Vec<RandomTerm>,
    pub smooths: Vec<SmoothTerm>,
    pub span: Span,
}

/// A random term, written `(effects | nesting)`.
pub struct RandomTerm {
    /// The part on the left of the bar, which has no random terms of its own.
    pub effects: Part,
    pub nesting: Nesting,
    pub covariance: Covariance,
    /// The column of times, if the effects form a series.
    pub along: Option<Word>,
    pub span: Span,
}

/// A smooth, written `s(x, by = z)`.
pub struct SmoothTerm {
    /// A term for its covariate, and then one for any `by`.
    pub inputs: Part,
    pub knots: Option<usize>,
    pub is_cyclic: bool,
    pub span: Span,
}

impl Part {
    pub fn intercept_only() -> Self {
        Self {
            intercept: true,
            variables: Vec::new(),
            terms: Vec::new(),
            random: Vec::new(),
            smooths: Vec::new(),
            span: 0..0,
        }
    }

    /// Whether some term holds this variable. One that was removed is in none.
    pub fn uses(&self, variable: usize) -> bool {
        self.terms
            .iter()
            .any(|term| term.contains(Term::of(variable)))
    }

    pub fn check_variable(&self, index: usize, response: &Variable) -> Result<(), SyntaxError> {
        let variable = &self.variables[index];
        let refuse = |message, help| {
            Err(SyntaxError::new(message, variable.span.clone(), "here").with_help(help))
        };
        if variable.written == response.written && self.uses(index) {
            return refuse(
                "the response cannot also be a predictor",
                "remove it from the right of `~`",
            );
        }
        let alone = Term::of(index);
        let own_terms = self.terms.iter().filter(|term| term.contains(alone));
        if variable.role == Role::Offset && !own_terms.eq([&alone]) {
            return refuse(
                "an offset can only be added",
                "write it as `+ offset(x*z)` or `+ offset(-x)`",
            );
        }
        Ok(())
    }
}

impl RandomTerm {
    /// The columns whose levels make the groups.
    pub fn columns(&self) -> impl Iterator<Item = &Word> {
        self.nesting.columns.iter().chain(&self.along)
    }

    pub fn check(&self, response: &Variable) -> Result<(), SyntaxError> {
        let refuse = |message, span: &Span, help| {
            Err(SyntaxError::new(message, span.clone(), "here").with_help(help))
        };
        let effects = &self.effects;
        if let Some(offset) = effects
            .variables
            .iter()
            .find(|own| own.role == Role::Offset)
        {
            let help = "add it outside the bracket";
            return refuse("an offset has no random effect", &offset.span, help);
        }
        if !effects.intercept && effects.terms.is_empty() {
            let help = "write `(1 | g)` for an intercept, or `(0 + x | g)` for a slope alone";
            return refuse("this random term has no effects", &self.span, help);
        }
        for column in self.columns() {
            if quote_name(&column.text) == response.written {
                let help = "group by another column";
                return refuse("the response cannot also be a grouping", &column.span, help);
            }
        }
        Ok(())
    }
}
