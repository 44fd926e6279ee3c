//! Expressions, by precedence climbing. The recursive functions call each other directly,
//! since combinators between them would multiply the stack that each level of nesting takes.

use nom::Parser;
use nom::multi::separated_list1;

use crate::cursor::{Cursor, Expected, Parsed, expect, token};
use crate::lexer::numeral_value;
use crate::token::{Keyword, Kind};
use crate::{ExprId, ExprKind, Interval, Operator, Word};

/// Operator precedence, from lowest to highest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Sign,
    Power,
}

impl Precedence {
    /// The precedence of an operator, and the lowest that its right operand may have.
    pub fn of(operator: Operator) -> (Self, Self) {
        match operator {
            Operator::Or => (Self::Or, Self::And),
            Operator::And => (Self::And, Self::Not),
            Operator::Add | Operator::Subtract => (Self::Sum, Self::Product),
            Operator::Multiply | Operator::Divide => (Self::Product, Self::Sign),
            Operator::Power => (Self::Power, Self::Sign),
            _ => (Self::Comparison, Self::Sum),
        }
    }
}

pub fn expression(input: Cursor<'_>) -> Parsed<'_, ExprId> {
    with_min_precedence(input, Precedence::Or)
}

fn with_min_precedence(start: Cursor<'_>, lowest: Precedence) -> Parsed<'_, ExprId> {
    let (mut input, mut left) = match start.peek() {
        Kind::Keyword(Keyword::Not) if lowest <= Precedence::Not => {
            prefixed(start, Precedence::Not)
        }
        Kind::PLUS | Kind::MINUS => prefixed(start, Precedence::Sign),
        Kind::Open => bracketed(start),
        _ => operand(start),
    }?;
    let mut comparison = None;
    while let Some(operator) = input.peek().as_operator() {
        let (precedence, right_precedence) = Precedence::of(operator);
        if precedence < lowest {
            break;
        }
        if precedence == Precedence::Comparison
            && let Some(first) = comparison.replace(input.index())
        {
            return Err(input.fail(Expected::OneComparison { first }));
        }
        let after = if precedence == Precedence::Power {
            input.enter()?
        } else {
            input.past_operator()
        };
        let (rest, right) = with_min_precedence(after, right_precedence)?;
        (input, left) = rest
            .leave(start)
            .node(start, ExprKind::Binary(operator, left, right))?;
    }
    Ok((input, left))
}

fn prefixed(start: Cursor<'_>, precedence: Precedence) -> Parsed<'_, ExprId> {
    let (rest, operand) = with_min_precedence(start.enter()?, precedence)?;
    let rest = rest.leave(start);
    match start.peek() {
        Kind::PLUS => rest.widen(start, operand),
        Kind::MINUS => rest.node(start, ExprKind::Negate(operand)),
        _ => rest.node(start, ExprKind::Not(operand)),
    }
}

fn bracketed(start: Cursor<'_>) -> Parsed<'_, ExprId> {
    let (rest, inner) = expression(start.enter()?)?;
    rest.close(start)?.widen(start, inner)
}

/// Parses a number, string, name, call or coefficient of a level.
pub fn operand(start: Cursor<'_>) -> Parsed<'_, ExprId> {
    match start.peek().is_name().then(|| start.advance().peek()) {
        Some(Kind::Open) => call(start),
        Some(Kind::OpenSquare) => indexed(start),
        _ => leaf(start),
    }
}

fn call(start: Cursor<'_>) -> Parsed<'_, ExprId> {
    let opened = start.advance();
    let mut input = opened.enter()?;
    let mut arguments = Vec::new();
    let mut more = input.peek() != Kind::Close;
    while more {
        let (rest, argument) = match !arguments.is_empty() && is_setting(start, input) {
            true => setting(input),
            false if !arguments.is_empty() && is_variable(start, input) => variable(input),
            false => expression(input),
        }?;
        arguments.push(argument);
        more = rest.peek() == Kind::Comma;
        input = if more { rest.advance() } else { rest };
    }
    let function = start.source.word(start.index());
    let (rest, call) = input.close(opened)?.node(
        start,
        ExprKind::Call {
            function,
            arguments,
        },
    )?;
    match rest.peek() {
        Kind::OpenSquare => at_level(start, rest, call),
        _ => Ok((rest, call)),
    }
}

/// Parses the square brackets that are `opened` after a `call`.
fn at_level<'a>(start: Cursor<'a>, opened: Cursor<'a>, call: ExprId) -> Parsed<'a, ExprId> {
    let inside = opened.enter()?;
    let (rest, level) = level(inside)?;
    let kind = ExprKind::CallAtLevel {
        call,
        level,
        is_column: inside.peek().is_name(),
    };
    rest.close(opened)?.node(start, kind)
}

/// Whether the `argument` of this `call` is of the form `name = value`. In any other call than these, `=`
/// is far more often a mistake for `==`, and is reported as one.
pub fn is_setting(call: Cursor<'_>, argument: Cursor<'_>) -> bool {
    argument.peek().is_name()
        && argument.advance().peek() == Kind::Equals
        && ["average", "censored", "truncated"]
            .iter()
            .any(|word| call.is_at_word(word))
}

pub fn setting(start: Cursor<'_>) -> Parsed<'_, ExprId> {
    let column = start.source.word(start.index());
    let (rest, value) = expression(start.advance().advance())?;
    rest.node(start, ExprKind::Setting { column, value })
}

/// Whether the `argument` of this `call` is of the form `x in (a, b)`.
fn is_variable(call: Cursor<'_>, argument: Cursor<'_>) -> bool {
    (call.is_at_word("solve") || call.is_at_word("integral"))
        && argument.peek().is_name()
        && argument.advance().is_at_word("in")
}

fn variable(start: Cursor<'_>) -> Parsed<'_, ExprId> {
    let name = start.source.word(start.index());
    let (rest, interval) = bounds(start.advance().advance())?;
    rest.node(start, ExprKind::Variable { name, interval })
}

fn leaf(start: Cursor<'_>) -> Parsed<'_, ExprId> {
    let source = start.source;
    let at = start.index();
    let kind = match start.peek() {
        Kind::Number => numeral_value(source.written(at)).map(ExprKind::Number),
        Kind::Text => Some(ExprKind::Text(source.word(at).text)),
        kind if kind.is_name() => Some(ExprKind::Name(source.word(at).text)),
        _ => None,
    };
    let kind = kind.ok_or_else(|| start.fail(Expected::Value))?;
    start.advance().node(start, kind)
}

fn indexed(start: Cursor<'_>) -> Parsed<'_, ExprId> {
    let name = start.source.word(start.index());
    let opened = start.advance();
    let inside = opened.enter()?;
    if inside.peek().is_name() && inside.advance().peek() == Kind::Comma {
        let (rest, columns) = columns(inside)?;
        let kind = ExprKind::PerCell { name, columns };
        return rest.close(opened)?.node(start, kind);
    }
    let (rest, word) = level(inside)?;
    let kind = match inside.peek().is_name() {
        true => ExprKind::PerLevel { name, column: word },
        false => ExprKind::OneLevel { name, level: word },
    };
    rest.close(opened)?.node(start, kind)
}

/// The columns between an effect's square brackets.
pub fn columns(start: Cursor<'_>) -> Parsed<'_, Vec<Word>> {
    separated_list1(token(Kind::Comma), expect(Kind::is_name, Expected::Column)).parse(start)
}

/// Parses a level: a string, a name, or a number as it is written.
pub fn level(start: Cursor<'_>) -> Parsed<'_, Word> {
    if start.peek() == Kind::MINUS {
        let (rest, number) = expect(|kind| kind == Kind::Number, Expected::Level)(start.advance())?;
        let text = format!("-{}", number.text);
        let span = rest.span_from(start);
        return Ok((rest, Word { text, span }));
    }
    let is_level = |kind: Kind| kind.is_name() || matches!(kind, Kind::Text | Kind::Number);
    expect(is_level, Expected::Level)(start)
}

/// Parses an interval such as `(0, 1]`.
pub fn bounds(start: Cursor<'_>) -> Parsed<'_, Interval> {
    if !matches!(start.peek(), Kind::Open | Kind::OpenSquare) {
        return Err(start.fail(Expected::Set("`(` or `[`")));
    }
    let (rest, low) = expression(start.enter()?)?;
    rest_of_interval(start, low, rest)
}

/// Parses the rest of the interval that opens at `start`, from the comma after its `low` end.
pub fn rest_of_interval<'a>(
    start: Cursor<'a>,
    low: ExprId,
    comma: Cursor<'a>,
) -> Parsed<'a, Interval> {
    let (rest, _) = expect(|kind| kind == Kind::Comma, Expected::Set("`,`"))(comma)?;
    let (rest, high) = expression(rest)?;
    if !matches!(rest.peek(), Kind::Close | Kind::CloseSquare) {
        return Err(rest.fail(Expected::Set("`)` or `]`")));
    }
    let closed = [
        start.peek() == Kind::OpenSquare,
        rest.peek() == Kind::CloseSquare,
    ];
    let rest = rest.advance().leave(start);
    let interval = Interval {
        low,
        high,
        closed,
        span: rest.span_from(start),
    };
    Ok((rest, interval))
}
