//! The structure of a formula. What stands inside a call is an ordinary expression.

use std::collections::HashSet;

use super::bar::STRUCTURES;
use super::data::Data;
use super::faults::{refusal, unexpected};
use super::operators::read_part;
use super::part::{Part, RandomTerm};
use super::response::Response;
use super::unsupported::refuse_unsupported;
use super::variable::{Variable, constant_of};
use crate::cursor::{Expected, Source};
use crate::token::{Keyword, Kind, Line};
use crate::{ExprKind, Operator, SyntaxError, Word};

/// A parsed formula, `response ~ mean | precision | zeros`.
pub struct Formula {
    pub response: Response,
    pub mean: Part,
    /// The parts after the first `|`. The family says what each predicts.
    pub later: Vec<Part>,
    /// The first mention of each name but those of functions and R's constants.
    pub columns: Vec<Word>,
    /// The columns that occur somewhere other than in a grouping.
    pub in_expressions: HashSet<String>,
    /// The columns that are compared with a string.
    pub compared: Vec<String>,
}

impl Formula {
    fn sides(&self) -> impl Iterator<Item = &Part> {
        std::iter::once(&self.mean).chain(&self.later)
    }

    fn random_terms(&self) -> impl Iterator<Item = &RandomTerm> {
        self.sides().flat_map(|part| &part.random)
    }

    /// Each side of `|`, and then the effects of each random term and the inputs of each smooth.
    pub fn parts(&self) -> impl Iterator<Item = &Part> {
        self.sides()
            .chain(self.random_terms().map(|term| &term.effects))
            .chain(
                self.sides()
                    .flat_map(|part| &part.smooths)
                    .map(|term| &term.inputs),
            )
    }

    pub fn grouping_columns(&self) -> impl Iterator<Item = &Word> {
        self.random_terms().flat_map(RandomTerm::columns)
    }

    /// The variables, including those of removed terms. With the groupings, they are the columns of
    /// R's `model.frame`.
    pub fn variables(&self) -> impl Iterator<Item = &Variable> {
        let predictors = self.parts().flat_map(|part| &part.variables);
        self.response.variables().chain(predictors)
    }
}

pub fn formula(mut source: Source<'_>, data: &dyn Data) -> Result<Formula, SyntaxError> {
    read_as_r(&mut source);
    refuse_unsupported(&source)?;
    let has_tilde = source.tokens.iter().any(|token| token.kind == Kind::Tilde);
    if !has_tilde || source.kind(0) == Kind::Tilde {
        let message = "a formula begins with the response and `~`";
        let error = SyntaxError::new(message, 0..source.text.len(), "here");
        return Err(error.with_help("write it like `y ~ x1 + x2`"));
    }

    let (rest, response) = Response::parse(source.cursor(0), data)?;
    let (mut rest, mean) = read_part(rest, &response.value, data)?;
    let mut later = Vec::new();
    while rest.peek() == Kind::Bar {
        if later.len() == 2 {
            return Err(refusal(
                rest,
                "a formula has at most three parts",
                "write `y ~ mean terms | precision terms | terms for the chance of a zero`",
            ));
        }
        let (after, part) = read_part(rest.advance(), &response.value, data)?;
        rest = after;
        later.push(part);
    }
    if rest.index() < source.tokens.len() {
        return Err(unexpected(rest, Expected::End));
    }
    let mut columns = names_in_expressions(&source, data);
    let mut formula = Formula {
        response,
        mean,
        later,
        columns: Vec::new(),
        compared: compared_with_strings(&source),
        in_expressions: columns.iter().map(|own| own.text.clone()).collect(),
    };
    columns.extend(formula.grouping_columns().cloned());
    formula.columns = first_mentions(columns);
    Ok(formula)
}

/// Adapts the tokens to R's syntax. A formula is one statement whatever its lines, and inside a
/// call `&`, `|` and `!` are logical operators.
fn read_as_r(source: &mut Source<'_>) {
    let mut depth_in_call = 0_usize;
    let mut previous = Kind::End;
    let mut follows_function = false;
    for token in &mut source.tokens {
        let kind = if token.kind == Kind::Keyword(Keyword::Not) {
            Kind::Name
        } else {
            token.kind
        };
        match kind {
            Kind::Open if depth_in_call > 0 || follows_function => depth_in_call += 1,
            Kind::Close => depth_in_call = depth_in_call.saturating_sub(1),
            _ => {}
        }
        token.line = Line::Within;
        token.kind = match kind {
            Kind::Ampersand if depth_in_call > 0 && previous.ends_value() => {
                Kind::Operator(Operator::And)
            }
            Kind::Bar if depth_in_call > 0 && previous.ends_value() => Kind::Operator(Operator::Or),
            Kind::Bang if depth_in_call > 0 => Kind::Keyword(Keyword::Not),
            _ => kind,
        };
        previous = token.kind;
        follows_function =
            previous.is_name() && !STRUCTURES.contains(&&source.text[token.span.clone()]);
    }
}

fn first_mentions(mut names: Vec<Word>) -> Vec<Word> {
    let mut seen = HashSet::new();
    names.sort_by_key(|name| name.span.start);
    names.retain(|name| seen.insert(name.text.clone()));
    names
}

fn compared_with_strings(source: &Source<'_>) -> Vec<String> {
    let exprs = source.exprs.borrow();
    let mut names = Vec::new();
    for expr in exprs.iter() {
        if let ExprKind::Binary(Operator::Equal | Operator::NotEqual, left, right) = expr.kind
            && let (ExprKind::Name(name), ExprKind::Text(_))
            | (ExprKind::Text(_), ExprKind::Name(name)) =
                (&exprs[left.0].kind, &exprs[right.0].kind)
        {
            names.push(name.clone());
        }
    }
    names
}

fn names_in_expressions(source: &Source<'_>, data: &dyn Data) -> Vec<Word> {
    let exprs = source.exprs.borrow();
    let mut columns = Vec::new();
    for expr in exprs.iter() {
        if let ExprKind::Name(name) = &expr.kind
            && constant_of(source, expr, data).is_none()
        {
            columns.push(Word {
                text: name.clone(),
                span: expr.span.clone(),
            });
        }
    }
    columns
}
