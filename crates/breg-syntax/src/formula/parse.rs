//! The structure of a formula. What stands inside a call is an ordinary expression.

use std::collections::HashSet;

use super::data::Data;
use super::faults::{refusal, unexpected};
use super::part::Part;
use super::response::Response;
use super::unsupported::refuse_unsupported;
use super::variable::{Variable, constant_of};
use crate::cursor::{Source, Wanted};
use crate::token::{Keyword, Kind, Line};
use crate::{ExprKind, Operator, SyntaxError, Word};

pub struct Formula {
    pub response: Response,
    pub mean: Part,
    pub precision: Option<Part>,
    /// The first mention of each name but those of functions and R's constants.
    pub columns: Vec<Word>,
}

impl Formula {
    pub fn parts(&self) -> impl Iterator<Item = &Part> {
        std::iter::once(&self.mean).chain(&self.precision)
    }

    /// The columns of R's `model.frame`, which include the variables of removed terms.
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
    let (mut rest, mean) = Part::parse(rest, &response.value, data)?;
    let mut precision = None;
    if rest.peek() == Kind::Bar {
        let (after, second) = Part::parse(rest.advance(), &response.value, data)?;
        rest = after;
        precision = Some(second);
    }
    if rest.peek() == Kind::Bar {
        return Err(refusal(
            rest,
            "a formula has at most two parts",
            "write `y ~ mean terms | precision terms`",
        ));
    }
    if rest.index() < source.tokens.len() {
        return Err(unexpected(rest, Wanted::End));
    }
    Ok(Formula {
        response,
        mean,
        precision,
        columns: columns(&source, data),
    })
}

/// A formula is one statement whatever its lines, and inside a call `&`, `|` and `!` are R's logic.
fn read_as_r(source: &mut Source<'_>) {
    let mut depth_in_call = 0_usize;
    let mut previous = Kind::End;
    for token in &mut source.tokens {
        let kind = if token.kind == Kind::Keyword(Keyword::Not) {
            Kind::Name
        } else {
            token.kind
        };
        match kind {
            Kind::Open if depth_in_call > 0 || previous.is_name() => depth_in_call += 1,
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
    }
}

fn columns(source: &Source<'_>, data: &dyn Data) -> Vec<Word> {
    let exprs = source.exprs.borrow();
    let mut seen = HashSet::new();
    let mut columns = Vec::new();
    for expr in exprs.iter() {
        if let ExprKind::Name(name) = &expr.kind
            && constant_of(source, expr, data).is_none()
            && seen.insert(name)
        {
            columns.push(Word {
                text: name.clone(),
                span: expr.span.clone(),
            });
        }
    }
    columns
}
