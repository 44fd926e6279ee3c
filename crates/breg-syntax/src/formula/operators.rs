//! Reads a part: the terms that a formula's operators make of its variables.

use super::bar::{Covariance, random_bracket};
use super::data::Data;
use super::faults::{explain, refusal, unexpected};
use super::grouping::{Nesting, times};
use super::part::{Part, RandomTerm};
use super::size::too_many_terms;
use super::smooth::{self, Spline};
use super::spelling::Constant;
use super::terms::{Algebra, Term};
use super::variable::{Role, Variable, constant_of};
use crate::cursor::{Cursor, Expected};
use crate::expression::operand;
use crate::limits::MAX_TERMS;
use crate::token::Kind;
use crate::{ExprId, ExprKind, Operator, SyntaxError};

pub fn read_part<'a>(
    start: Cursor<'a>,
    response: &Variable,
    data: &dyn Data,
) -> Result<(Cursor<'a>, Part), SyntaxError> {
    let mut reader = Reader {
        part: Part::intercept_only(),
        algebra: Algebra::new(),
        removing: false,
        in_random: false,
        response,
        data,
    };
    let (rest, part) = reader.part(start)?;
    for term in &part.random {
        term.check(response)?;
    }
    for inputs in part.smooths.iter().map(|term| &term.inputs) {
        (0..inputs.variables.len()).try_for_each(|index| inputs.check_variable(index, response))?;
    }
    Ok((rest, part))
}

type Terms<'a> = Result<(Cursor<'a>, Vec<Term>), SyntaxError>;

/// A recursive-descent parser of one part's terms.
struct Reader<'d> {
    part: Part,
    algebra: Algebra,
    /// Under an odd number of minus signs, `1` removes the intercept and `0` restores it.
    removing: bool,
    /// Whether `part` is the effects of a random term.
    in_random: bool,
    response: &'d Variable,
    data: &'d dyn Data,
}

impl Reader<'_> {
    /// Reads a nested part, and then restores the one that was being read.
    fn part<'a>(&mut self, start: Cursor<'a>) -> Result<(Cursor<'a>, Part), SyntaxError> {
        let outer = std::mem::replace(&mut self.part, Part::intercept_only());
        let (rest, terms) = self.sum(start)?;
        let mut part = std::mem::replace(&mut self.part, outer);
        part.terms = terms;
        part.terms.sort_by_key(|term| term.order());
        part.span = rest.span_from(start);
        for index in 0..part.variables.len() {
            part.check_variable(index, self.response)?;
            if part.variables[index].role == Role::Offset {
                part.terms.retain(|term| *term != Term::of(index));
            }
        }
        Ok((rest, part))
    }

    fn sum<'a>(&mut self, start: Cursor<'a>) -> Terms<'a> {
        let mut input = start;
        let mut terms = Vec::new();
        loop {
            let mut minus = false;
            while let sign @ (Kind::PLUS | Kind::MINUS) = input.peek() {
                if minus {
                    return Err(unexpected(input, Expected::Value));
                }
                input = input.advance();
                minus = sign == Kind::MINUS;
            }
            self.removing ^= minus;
            let (rest, right) = self.product(input, Kind::Operator(Operator::Multiply))?;
            if minus {
                self.refuse_random_since(input)?;
            }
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
            self.refuse_random_since(start)?;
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
        self.refuse_random_since(start)?;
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
        if let Some((opened, covariance)) = random_bracket(start) {
            let rest = self.random_term(start, opened, covariance)?;
            return Ok((rest, Vec::new()));
        }
        if smooth::is_at_smooth(start) {
            return Ok((self.smooth_term(start)?, Vec::new()));
        }
        if start.peek() != Kind::Open {
            return self.variable(start);
        }
        let (rest, terms) = self.sum(start.enter().map_err(|fault| explain(start, fault))?)?;
        let rest = rest.close(start).map_err(|fault| explain(start, fault))?;
        Ok((rest, terms))
    }

    fn random_term<'a>(
        &mut self,
        start: Cursor<'a>,
        opened: Cursor<'a>,
        covariance: Covariance,
    ) -> Result<Cursor<'a>, SyntaxError> {
        if self.in_random {
            let message = "a random term cannot stand inside another";
            return Err(refusal(start, message, "write `(1 | a/b)` to nest groups"));
        }
        let inside = opened.enter().map_err(|fault| explain(start, fault))?;
        self.in_random = true;
        let (bar, effects, along) = match covariance {
            Covariance::Serial => {
                times(inside).map(|(bar, time)| (bar, Part::intercept_only(), Some(time)))?
            }
            _ => self
                .part(inside)
                .map(|(bar, effects)| (bar, effects, None))?,
        };
        self.in_random = false;
        if bar.peek() != Kind::Bar {
            let opened = opened.index();
            return Err(unexpected(bar, Expected::Closing { opened }));
        }
        let (rest, nesting) = Nesting::parse(bar.advance(), opened)?;
        if self.part.random.len() >= MAX_TERMS {
            return Err(too_many(start, rest));
        }
        self.part.random.push(RandomTerm {
            effects,
            nesting,
            covariance,
            along,
            span: rest.span_from(start),
        });
        Ok(rest)
    }

    fn smooth_term<'a>(&mut self, start: Cursor<'a>) -> Result<Cursor<'a>, SyntaxError> {
        if self.in_random {
            let message = "a smooth cannot stand inside a random term";
            return Err(refusal(
                start,
                message,
                "write `g + s(x, by = g)` for a smooth in each group",
            ));
        }
        let (rest, term) = smooth::parse(start, self.data)?;
        if self.part.random.len() + self.part.smooths.len() >= MAX_TERMS {
            return Err(too_many(start, rest));
        }
        match term {
            Spline::Smooth(term) => self.part.smooths.push(term),
            Spline::Random(term) => self.part.random.push(term),
        }
        Ok(rest)
    }

    /// Returns an error if a random term or a smooth has been read since `start`. It is called on the operands
    /// of every operator but `+`.
    fn refuse_random_since(&self, start: Cursor<'_>) -> Result<(), SyntaxError> {
        let offset = start.source.span(start.index()).start;
        if let Some(term) = self
            .part
            .smooths
            .last()
            .filter(|term| term.span.start >= offset)
        {
            let error = SyntaxError::new("a smooth can only be added", term.span.clone(), "here");
            return Err(
                error.with_help("write `+ s(x)`, or `+ s(x, by = z)` for its interaction with `z`")
            );
        }
        match self.part.random.last() {
            Some(term) if term.span.start >= offset => {
                let message = "a random term can only be added";
                let error = SyntaxError::new(message, term.span.clone(), "here");
                Err(error.with_help("write `+ (1 | g)`, or `+ (x | g)` for a slope that varies"))
            }
            _ => Ok(()),
        }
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
