//! Messages for the tokens that the lexer could not read.

use crate::cursor::Wanted;
use crate::scene::Scene;
use crate::token::{Flaw, Kind};
use crate::{SyntaxError, lexer};

/// The error for the offending token, if it is one that the lexer could not read.
pub fn flaw(scene: &Scene<'_>) -> Option<SyntaxError> {
    let flaw = match scene.found() {
        Kind::Flawed(flaw) => flaw,
        Kind::OpenBrace => Flaw::Character,
        _ => return None,
    };
    Some(match flaw {
        Flaw::Character => stray_character(scene),
        Flaw::UnclosedQuote => unclosed_quote(scene),
        Flaw::NumberOutOfRange => number_out_of_range(scene),
        Flaw::NumberRunsOn => number_runs_on(scene),
    })
}

fn stray_character(scene: &Scene<'_>) -> SyntaxError {
    let written = scene.source.written(scene.at);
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
    scene.error(message, "unexpected").with_help(help)
}

fn unclosed_quote(scene: &Scene<'_>) -> SyntaxError {
    let unclosed = |what: &str, closer: &str| {
        let message = format!("this {what} is never closed");
        let help = format!("end it with {closer} on the same line");
        scene
            .error(message, "runs to the end of the line")
            .with_help(help)
    };
    if scene.source.written(scene.at).starts_with('`') {
        unclosed("quoted name", "a backtick")
    } else {
        unclosed("string", "a matching quote")
    }
}

fn number_out_of_range(scene: &Scene<'_>) -> SyntaxError {
    let message = format!("the number `{}` is out of range", scene.shown(scene.at));
    let help = "keep its size between 1e-308 and 1e308";
    scene
        .error(message, "cannot be represented")
        .with_help(help)
}

fn number_runs_on(scene: &Scene<'_>) -> SyntaxError {
    let shown = scene.shown(scene.at);
    let (tail, number) = lexer::numeral(&shown).unwrap_or_default();
    let may_be_factor = tail.starts_with(char::is_alphabetic) && !matches!(tail, "e" | "E");
    let help = match scene.wanted {
        Wanted::Level => format!("put the level in quotes: \"{shown}\""),
        Wanted::Value if may_be_factor => format!("write `{number}*{tail}` to multiply"),
        _ => {
            "write numbers like 1000, 0.5 or 1e-3; a name that starts with a digit needs backticks"
                .to_owned()
        }
    };
    let message = format!("`{shown}` is neither a number nor a name");
    scene.error(message, "here").with_help(help)
}
