//! The structure of a formula. What stands inside a call is an ordinary expression.

use std::collections::HashSet;

use super::terms::{Algebra, Term};
use super::variable::{self, Role, Variable};
use super::{Columns, too_large};
use crate::cursor::{Cursor, Fault, Source, Wanted};
use crate::explain::Scene;
use crate::expression::{expression, operand};
use crate::limits::MAX_TERMS;
use crate::token::{Keyword, Kind, Line};
use crate::{ExprKind, Operator, Span, SyntaxError};

pub struct Formula {
    pub response: String,
    pub mean: Part,
    pub precision: Option<Part>,
    pub columns: Columns,
}

/// One side of the `|`.
#[derive(Default)]
pub struct Part {
    pub intercept: bool,
    /// In the order first written, which is their order within a term.
    pub variables: Vec<Variable>,
    /// Main effects first, then pairs, and so on.
    pub terms: Vec<Term>,
    pub span: Span,
}

type Terms<'a> = Result<(Cursor<'a>, Vec<Term>), SyntaxError>;

pub fn formula(mut source: Source<'_>) -> Result<Formula, SyntaxError> {
    read_as_r(&mut source);
    variable::refuse_unsupported(&source)?;
    if source.kind(0) == Kind::Tilde || !source.tokens.iter().any(|token| token.kind == Kind::Tilde)
    {
        let error = SyntaxError::new(
            "a formula begins with the response and `~`",
            0..source.text.len(),
            "here",
        );
        return Err(error.with_help("write it like `y ~ x1 + x2`"));
    }
    let start = source.cursor(0);
    let (rest, id) = expression(start).map_err(|fault| explain(start, fault))?;
    let response = Variable::new(start, rest, id)?;
    if rest.peek() != Kind::Tilde {
        return Err(unexpected(rest, Wanted::Relation));
    }
    if !matches!(response.role, Role::Column(_) | Role::Number) {
        return Err(SyntaxError::new(
            "the response must be a number",
            response.span,
            "not a number",
        ));
    }
    let (mut rest, mean) = part(rest.advance(), &response)?;
    let mut precision = None;
    if rest.peek() == Kind::Bar {
        let (after, second) = part(rest.advance(), &response)?;
        (rest, precision) = (after, Some(second));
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
    let columns = columns(&source, std::iter::once(&mean).chain(&precision));
    Ok(Formula {
        response: response.text,
        mean,
        precision,
        columns,
    })
}

/// A formula is one statement whatever its lines, and inside a call `&`, `|` and `!` are R's logic.
fn read_as_r(source: &mut Source<'_>) {
    let (mut depth_in_call, mut previous) = (0_usize, Kind::End);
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

fn columns<'a>(source: &Source<'_>, parts: impl Iterator<Item = &'a Part>) -> Columns {
    let exprs = source.exprs.borrow();
    let all = exprs.iter().filter_map(|expr| match &expr.kind {
        ExprKind::Name(name) => Some(name),
        _ => None,
    });
    let factors = parts
        .flat_map(|part| &part.variables)
        .filter_map(|variable| match &variable.role {
            Role::Factor(name) => Some(name),
            _ => None,
        });
    Columns {
        all: distinct(all),
        factors: distinct(factors),
    }
}

fn distinct<'a>(names: impl Iterator<Item = &'a String>) -> Vec<String> {
    let mut seen = HashSet::new();
    names.filter(|name| seen.insert(*name)).cloned().collect()
}

fn part<'a>(start: Cursor<'a>, response: &Variable) -> Result<(Cursor<'a>, Part), SyntaxError> {
    let part = Part {
        intercept: true,
        ..Part::default()
    };
    let mut reader = Reader {
        part,
        algebra: Algebra::new(),
        removing: false,
    };
    let (rest, mut terms) = reader.sum(start)?;
    terms.sort_by_key(|term| term.order());
    let mut part = Part {
        span: rest.span_from(start),
        ..reader.part
    };
    for (index, variable) in part.variables.iter().enumerate() {
        let alone = Term::of(index);
        let refuse = |message, help| {
            Err(SyntaxError::new(message, variable.span.clone(), "here").with_help(help))
        };
        if variable.written == response.written && terms.iter().any(|term| term.contains(alone)) {
            return refuse(
                "the response cannot also be a predictor",
                "remove it from the right of `~`",
            );
        }
        if variable.role == Role::Offset {
            if !terms.contains(&alone)
                || terms
                    .iter()
                    .any(|term| term.contains(alone) && *term != alone)
            {
                return refuse(
                    "an offset can only be added",
                    "write it as `+ offset(x*z)` or `+ offset(-x)`",
                );
            }
            terms.retain(|term| *term != alone);
        }
    }
    part.terms = terms;
    Ok((rest, part))
}

struct Reader {
    part: Part,
    algebra: Algebra,
    /// Under an odd number of minus signs, `1` removes the intercept and `0` restores it.
    removing: bool,
}

impl Reader {
    fn sum<'a>(&mut self, start: Cursor<'a>) -> Terms<'a> {
        let (mut input, mut terms) = (start, Vec::new());
        loop {
            let mut minus = false;
            while let sign @ (Kind::PLUS | Kind::MINUS) = input.peek() {
                if minus {
                    return Err(unexpected(input, Wanted::Value));
                }
                (input, minus) = (input.advance(), sign == Kind::MINUS);
            }
            self.removing ^= minus;
            let (rest, right) = self.product(input, Kind::Operator(Operator::Multiply))?;
            self.removing ^= minus;
            let combine = if minus {
                Algebra::difference
            } else {
                Algebra::sum
            };
            terms =
                combine(&mut self.algebra, &terms, &right).ok_or_else(|| too_many(start, rest))?;
            input = rest;
            if !matches!(input.peek(), Kind::PLUS | Kind::MINUS) {
                return Ok((input, terms));
            }
        }
    }

    /// Operands joined by `operator`, which is `*` or the tighter `:`.
    fn product<'a>(&mut self, start: Cursor<'a>, operator: Kind) -> Terms<'a> {
        let is_colon = operator == Kind::Colon;
        let operand = |reader: &mut Self, input| match is_colon {
            true => reader.power(input),
            false => reader.product(input, Kind::Colon),
        };
        let (mut input, mut terms) = operand(self, start)?;
        while input.peek() == operator {
            let (rest, right) = operand(self, input.advance())?;
            if terms.is_empty() || right.is_empty() {
                return Err(refusal(
                    input,
                    "this needs a variable on each side",
                    "write arithmetic inside `I()`",
                ));
            }
            let combine = if is_colon {
                Algebra::interaction
            } else {
                Algebra::crossing
            };
            terms =
                combine(&mut self.algebra, &terms, &right).ok_or_else(|| too_many(start, rest))?;
            input = rest;
        }
        Ok((input, terms))
    }

    fn power<'a>(&mut self, start: Cursor<'a>) -> Terms<'a> {
        let (caret, base) = self.atom(start)?;
        if caret.peek() != Kind::Operator(Operator::Power) {
            return Ok((caret, base));
        }
        if base.len() < 2 {
            // R reads `x^2` as plain `x`, which is never what was meant.
            let message =
                "in a formula `^` crosses the terms of a sum, and does not raise to a power";
            return Err(refusal(
                caret,
                message,
                "write a power inside `I()`, as in `I(x^2)`",
            ));
        }
        let number = caret.advance();
        let Ok(exponent @ 1..) = number.source.written(number.index()).parse() else {
            return Err(refusal(
                caret,
                "`^` takes a whole number from 1 up",
                "write it like `(a + b + c)^2`",
            ));
        };
        let rest = number.advance();
        Ok((
            rest,
            self.algebra
                .power(&base, exponent)
                .ok_or_else(|| too_many(start, rest))?,
        ))
    }

    fn atom<'a>(&mut self, start: Cursor<'a>) -> Terms<'a> {
        if start.peek() != Kind::Open {
            return self.variable(start);
        }
        let (rest, terms) = self.sum(start.enter().map_err(|fault| explain(start, fault))?)?;
        let rest = rest.close(start).map_err(|fault| explain(start, fault))?;
        Ok((rest, terms))
    }

    fn variable<'a>(&mut self, start: Cursor<'a>) -> Terms<'a> {
        let (rest, id) = operand(start).map_err(|fault| explain(start, fault))?;
        match start.source.exprs.borrow()[id.0].kind {
            ExprKind::Number(number @ (0.0 | 1.0)) => {
                self.part.intercept = (number == 1.0) != self.removing;
                return Ok((rest, Vec::new()));
            }
            ExprKind::Number(_) => {
                let message = "the only numbers that are terms are 0 and 1";
                return Err(refusal(
                    start,
                    message,
                    "write arithmetic inside `I()`, as in `I(2*x)`",
                ));
            }
            ExprKind::Text(_) => {
                return Err(refusal(
                    start,
                    "a string is not a term",
                    "put a column's name in backticks",
                ));
            }
            _ => {}
        }
        let variable = Variable::new(start, rest, id)?;
        let variables = &mut self.part.variables;
        let index = variables
            .iter()
            .position(|known| known.written == variable.written)
            .unwrap_or_else(|| {
                variables.push(variable);
                variables.len() - 1
            });
        if index >= MAX_TERMS {
            return Err(too_many(start, rest));
        }
        Ok((rest, vec![Term::of(index)]))
    }
}

fn too_many(start: Cursor<'_>, rest: Cursor<'_>) -> SyntaxError {
    too_large(
        rest.span_from(start),
        &format!("the limit is {MAX_TERMS} terms"),
    )
}

fn refusal(at: Cursor<'_>, message: &str, help: &str) -> SyntaxError {
    SyntaxError::new(message, at.source.span(at.index()), "here").with_help(help)
}

fn unexpected(at: Cursor<'_>, wanted: Wanted) -> SyntaxError {
    explain(at, at.fail(wanted))
}

/// Words a fault at or after `near`, with the meanings that symbols have in a formula.
fn explain(near: Cursor<'_>, fault: nom::Err<Fault>) -> SyntaxError {
    let (source, Fault { at, wanted }) = (near.source, fault.into());
    let scene = Scene {
        source,
        start: 0,
        at,
        wanted,
    };
    let in_call = matches!(wanted, Wanted::Closing { opened } if opened > 0 && source.kind(opened - 1).is_name());
    let after_term = !in_call && matches!(wanted, Wanted::End | Wanted::Closing { .. });
    let (message, help) = match source.kind(at) {
        Kind::Bar if after_term => (
            "random effects such as `(1 | g)` are not supported",
            "write `factor(g)` for a fixed effect of each group",
        ),
        Kind::Operator(Operator::Divide) if after_term => (
            "nesting with `/` is not supported",
            "write `a/b` as `a + a:b`, or a ratio as `I(a/b)`",
        ),
        Kind::Operator(Operator::Power) if after_term => {
            ("`^` cannot be repeated", "write one whole number")
        }
        Kind::Operator(_) | Kind::Ampersand if after_term => (
            "a condition is not a term by itself",
            "write it inside `I()`, as in `I(x > 0)`",
        ),
        kind if after_term && (kind.is_name() || matches!(kind, Kind::Comma | Kind::Number)) => (
            "terms are joined by `+`",
            "write `x1 + x2`; a column's name with a space needs backticks",
        ),
        Kind::Semicolon | Kind::Tilde if wanted == Wanted::End => (
            "only one formula can be given",
            "write `y ~ mean terms | precision terms`",
        ),
        Kind::Bar | Kind::Colon if wanted == Wanted::Value => (
            "a term is missing before this",
            "write `1` for a part with only an intercept",
        ),
        _ => return scene.in_expression(),
    };
    SyntaxError::new(message, source.span(at), "here").with_help(help)
}
