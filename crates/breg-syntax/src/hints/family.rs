//! Hints for mistakes in and around a `family` block.

use crate::context::ErrorContext;
use crate::cursor::Expected;
use crate::token::{Keyword, Kind};
use crate::{SyntaxError, family, layout};

const HEADING: &str = "write `y ~ beta(mu, phi)` to use a family, or `family y ~ name(a, b) {`, \
                       with plain names, to define one";
const MEMBERS: &str = "a family block holds `y in (0, 1)`, `n known`, `let` and equations such as \
                       `log(density) = …`";
const SETS: &str = "write an interval such as `(0, 1)` or `[0, inf)`, or whole numbers such as \
                    `0..n` or `1..inf`";
const LIMITS: &str = "write `limit size = inf is \"the Poisson\"`, and add `with log(density) = …` \
                      if the family's own density cannot be computed there";

/// The hint for a piece of a block that stands among the model's own statements.
pub fn outside_block(context: &ErrorContext<'_>) -> Option<SyntaxError> {
    let source = context.source;
    if context.expected == Expected::End
        && context.found() == Kind::OpenBrace
        && layout::holds_tilde(&source.tokens[context.start..context.at])
    {
        let error = context.error("only a `family` block opens with `{`", "here");
        return Some(error.with_help(HEADING));
    }
    let word = source.written(context.at);
    let is_second = context.at == context.start + 1 && context.found() != Kind::End;
    if context.expected != Expected::Relation || !is_second || !matches!(word, "in" | "known") {
        return None;
    }
    let message = format!("`{word}` belongs inside a `family` block");
    let help = match word {
        "in" => "choose rows with `where`, and bound a parameter as in `param p in [0, 1]`",
        _ => "a model passes data straight to its family, as in `k ~ binomial(n, p)`",
    };
    Some(context.error(message, "outside any block").with_help(help))
}

pub fn in_block(context: &ErrorContext<'_>) -> Option<SyntaxError> {
    let source = context.source;
    if context.expected == Expected::Member {
        return Some(misplaced_statement(context));
    }
    if family::begins_block(source.cursor(context.start)) {
        return Some(context.unexpected().with_help(HEADING));
    }
    if family::is_limit(source.cursor(context.start)) {
        return Some(context.unexpected().with_help(LIMITS));
    }
    let in_set = source.kind(context.start + 1) == Kind::Keyword(Keyword::In)
        && source.kind(context.start + 2) != Kind::Equals;
    let is_invalid = matches!(context.found(), Kind::Invalid(_));
    (in_set && !is_invalid).then(|| context.unexpected().with_help(SETS))
}

/// The error for a statement that no block may hold.
fn misplaced_statement(context: &ErrorContext<'_>) -> SyntaxError {
    let source = context.source;
    let start = source.cursor(context.start);
    let line = layout::first_statement(&source.tokens[context.start..]);
    let here = |message: &str| SyntaxError::new(message, source.span(context.start), "here");
    if family::begins_block(start) {
        return here("a family cannot be defined inside another")
            .with_help("move it after the closing `}`");
    }
    if let Some(tilde) = line.iter().find(|token| token.kind == Kind::Tilde) {
        let message = "`~` cannot stand inside a `family` block";
        let help = "give the density as `log(density) = …`, and put the model's response after \
                    the closing `}`";
        return SyntaxError::new(message, tilde.span.clone(), "here").with_help(help);
    }
    if !family::belongs_to_model(start) {
        return here("this is not a statement of a `family` block").with_help(MEMBERS);
    }
    let keyword = context.shown(context.start);
    let help = match start.peek() {
        Kind::Keyword(Keyword::Param) => {
            "a family's parameters are the names in its heading; declare the model's after the \
             closing `}`"
        }
        _ => "move it after the closing `}`",
    };
    here(&format!("`{keyword}` cannot stand inside a `family` block")).with_help(help)
}
