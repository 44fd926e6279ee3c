//! Messages for the tokens that the lexer could not read.

use crate::context::ErrorContext;
use crate::cursor::Expected;
use crate::token::{Kind, LexicalError};
use crate::{SyntaxError, lexer};

/// The error for the offending token, if it is one that the lexer could not read.
pub fn lexical_error(context: &ErrorContext<'_>) -> Option<SyntaxError> {
    let lexical_error = match context.found() {
        Kind::Invalid(lexical_error) => lexical_error,
        Kind::OpenBrace => LexicalError::Character,
        _ => return None,
    };
    Some(match lexical_error {
        LexicalError::Character => stray_character(context),
        LexicalError::UnclosedQuote => unclosed_quote(context),
        LexicalError::NumberOutOfRange => number_out_of_range(context),
        LexicalError::NumberRunsOn => number_runs_on(context),
    })
}

fn stray_character(context: &ErrorContext<'_>) -> SyntaxError {
    let written = context.source.written(context.at);
    let c = written.chars().next().unwrap_or_default();
    let help = match c {
        '{' | '}' => "group with round brackets",
        '%' => "write a percentage as a fraction, and `x %in% c(1, 2)` as `x == 1 or x == 2`",
        '$' => "write the column's name alone",
        '\\' => "a statement goes on by itself after an operator or comma, and inside brackets",
        '²' | '³' => "write a power with `^`, as in `x^2`",
        '?' => "write a choice as `if(condition, a, b)`",
        '—' | '‐' | '‑' => "write a minus sign as `-`",
        _ => "a column's name that holds it needs backticks",
    };
    let shown = if c.is_ascii_graphic() {
        format!("`{c}`")
    } else {
        format!("`{}` (U+{:04X})", c.escape_debug(), u32::from(c))
    };
    let message = format!("the character {shown} has no meaning here");
    context.error(message, "unexpected").with_help(help)
}

fn unclosed_quote(context: &ErrorContext<'_>) -> SyntaxError {
    let unclosed = |what: &str, closer: &str| {
        let message = format!("this {what} is never closed");
        let help = format!("end it with {closer} on the same line");
        context
            .error(message, "runs to the end of the line")
            .with_help(help)
    };
    if context.source.written(context.at).starts_with('`') {
        unclosed("quoted name", "a backtick")
    } else {
        unclosed("string", "a matching quote")
    }
}

fn number_out_of_range(context: &ErrorContext<'_>) -> SyntaxError {
    let message = format!("the number `{}` is out of range", context.shown(context.at));
    let help = "keep its size between 1e-308 and 1e308";
    context
        .error(message, "cannot be represented")
        .with_help(help)
}

fn number_runs_on(context: &ErrorContext<'_>) -> SyntaxError {
    let shown = context.shown(context.at);
    let (tail, number) = lexer::numeral(&shown).unwrap_or_default();
    let may_be_factor = tail.starts_with(char::is_alphabetic) && !matches!(tail, "e" | "E");
    let help = match context.expected {
        Expected::Level => format!("put the level in quotes: \"{shown}\""),
        Expected::Value if may_be_factor => format!("write `{number}*{tail}` to multiply"),
        _ => {
            "write numbers like 1000, 0.5 or 1e-3; a name that starts with a digit needs backticks"
                .to_owned()
        }
    };
    let message = format!("`{shown}` is neither a number nor a name");
    context.error(message, "here").with_help(help)
}
