//! Error messages for a formula that cannot be parsed.

use crate::context::ErrorContext;
use crate::cursor::{Cursor, Expected, ParseFailure};
use crate::token::Kind;
use crate::{Operator, SyntaxError};

pub fn refusal(at: Cursor<'_>, message: &str, help: &str) -> SyntaxError {
    SyntaxError::new(message, at.source.span(at.index()), "here").with_help(help)
}

pub fn unexpected(at: Cursor<'_>, expected: Expected) -> SyntaxError {
    explain(at, at.fail(expected))
}

/// The error for a parse failure at or after `near`, given the meanings that symbols have in a
/// formula.
pub fn explain(near: Cursor<'_>, fault: nom::Err<ParseFailure>) -> SyntaxError {
    let source = near.source;
    let ParseFailure { at, expected } = fault.into();
    let context = ErrorContext {
        source,
        start: 0,
        at,
        expected,
    };
    let in_call = match expected {
        Expected::Closing { opened } => opened > 0 && source.kind(opened - 1).is_name(),
        _ => false,
    };
    let after_term = !in_call && matches!(expected, Expected::End | Expected::Closing { .. });
    let (message, help) = match source.kind(at) {
        Kind::Bar if after_term => (
            "`|` cannot stand here",
            "write a random term after `~`, as in `y ~ x + (1 | g)`, and logic inside `I()`",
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
        Kind::Semicolon | Kind::Tilde if expected == Expected::End => (
            "only one formula can be given",
            "write `y ~ mean terms | precision terms`",
        ),
        Kind::Bar | Kind::Colon if expected == Expected::Value => (
            "a term is missing before this",
            "write `1` for a part with only an intercept",
        ),
        _ => return context.in_expression(),
    };
    SyntaxError::new(message, source.span(at), "here").with_help(help)
}
