//! One side of a formula's `|`: its variables, and the terms that its operators make of them.

use super::data::Data;
use super::faults::{explain, refusal, unexpected};
use super::size::too_many_terms;
use super::spelling::Constant;
use super::terms::{Algebra, Term};
use super::variable::{Role, Variable, constant_of};
use crate::cursor::{Cursor, Wanted};
use crate::expression::operand;
use crate::limits::MAX_TERMS;
use crate::token::Kind;
use crate::{ExprId, ExprKind, Operator, Span, SyntaxError};

pub struct Part {
    pub intercept: bool,
    /// In the order first written, which is their order within a term.
    pub variables: Vec<Variable>,
    /// Main effects first, then pairs, and so on.
    pub terms: Vec<Term>,
    pub span: Span,
}

impl Part {
    pub fn intercept_only() -> Self {
        Self {
            intercept: true,
            variables: Vec::new(),
            terms: Vec::new(),
            span: 0..0,
        }
    }

    pub fn parse<'a>(
        start: Cursor<'a>,
        response: &Variable,
        data: &dyn Data,
    ) -> Result<(Cursor<'a>, Self), SyntaxError> {
        let mut reader = Reader {
            part: Self::intercept_only(),
            algebra: Algebra::new(),
            removing: false,
            data,
        };
        let (rest, mut terms) = reader.sum(start)?;
        terms.sort_by_key(|term| term.order());
        let mut part = Self {
            terms,
            span: rest.span_from(start),
            ..reader.part
        };
        for index in 0..part.variables.len() {
            part.check_variable(index, response)?;
            if part.variables[index].role == Role::Offset {
                part.terms.retain(|term| *term != Term::of(index));
            }
        }
        Ok((rest, part))
    }

    /// Whether some term holds this variable. One that was removed is in none.
    pub fn uses(&self, variable: usize) -> bool {
        self.terms
            .iter()
            .any(|term| term.contains(Term::of(variable)))
    }

    fn check_variable(&self, index: usize, response: &Variable) -> Result<(), SyntaxError> {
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

type Terms<'a> = Result<(Cursor<'a>, Vec<Term>), SyntaxError>;

struct Reader<'d> {
    part: Part,
    algebra: Algebra,
    /// Under an odd number of minus signs, `1` removes the intercept and `0` restores it.
    removing: bool,
    data: &'d dyn Data,
}

impl Reader<'_> {
    fn sum<'a>(&mut self, start: Cursor<'a>) -> Terms<'a> {
        let mut input = start;
        let mut terms = Vec::new();
        loop {
            let mut minus = false;
            while let sign @ (Kind::PLUS | Kind::MINUS) = input.peek() {
                if minus {
                    return Err(unexpected(input, Wanted::Value));
                }
                input = input.advance();
                minus = sign == Kind::MINUS;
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
        let terms = self.algebra.power(&base, exponent);
        Ok((rest, terms.ok_or_else(|| too_many(start, rest))?))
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
        if let Some(is_one) = self.zero_or_one(start, id)? {
            self.part.intercept = is_one != self.removing;
            return Ok((rest, Vec::new()));
        }
        let variable = Variable::new(start, rest, id, self.data)?;
        let variables = &mut self.part.variables;
        let known = variables
            .iter()
            .position(|known| known.written == variable.written);
        let index = known.unwrap_or(variables.len());
        if known.is_none() {
            variables.push(variable);
        }
        if index >= MAX_TERMS {
            return Err(too_many(start, rest));
        }
        Ok((rest, vec![Term::of(index)]))
    }

    /// Whether an operand is 1 or 0, which keep or remove the intercept. `None` for a variable.
    fn zero_or_one(&self, start: Cursor<'_>, id: ExprId) -> Result<Option<bool>, SyntaxError> {
        let expr = &start.source.exprs.borrow()[id.0];
        match (&expr.kind, constant_of(start.source, expr, self.data)) {
            (ExprKind::Number(1.0), _) | (_, Some(Constant::True)) => Ok(Some(true)),
            (ExprKind::Number(0.0), _) | (_, Some(Constant::False)) => Ok(Some(false)),
            (ExprKind::Number(_), _) | (_, Some(Constant::Missing)) => Err(refusal(
                start,
                "the only numbers that are terms are 0 and 1",
                "write arithmetic inside `I()`, as in `I(2*x)`",
            )),
            (ExprKind::Text(_), _) => Err(refusal(
                start,
                "a string is not a term",
                "put a column's name in backticks",
            )),
            _ => Ok(None),
        }
    }
}

fn too_many(start: Cursor<'_>, rest: Cursor<'_>) -> SyntaxError {
    too_many_terms(rest.span_from(start))
}
