//! Hints for mistakes that can occur in any expression.

use crate::context::ErrorContext;
use crate::cursor::Expected;
use crate::error::excerpt;
use crate::lexer::continues_name;
use crate::token::{Keyword, Kind};
use crate::{Operator, SyntaxError, foreign, layout};

/// A check for one common mistake, which returns its error if the failure matches it.
pub type Hint = fn(&ErrorContext<'_>) -> Option<SyntaxError>;

pub fn in_expression(context: &ErrorContext<'_>) -> Option<SyntaxError> {
    let hints: [Hint; 7] = [
        package,
        foreign_operator,
        chained_comparison,
        brackets,
        single_equals,
        misplaced_not,
        missing_operator,
    ];
    hints.iter().find_map(|hint| hint(context))
}

/// The hint for a name with a package, such as `stats::plogis` or `std::f64::consts::PI`.
fn package(context: &ErrorContext<'_>) -> Option<SyntaxError> {
    let source = context.source;
    let is_step = |at: usize| source.kind(at) == Kind::Colon && source.kind(at + 1) == Kind::Colon;
    if !context.previous().is_name() || !is_step(context.at) {
        return None;
    }
    let mut last = context.at;
    while source.kind(last) == Kind::Colon || is_step(last + 1) {
        last += 1;
    }
    if !source.kind(last).is_name() {
        return None;
    }
    let span = source.span(context.at - 1).start..source.span(last).end;
    let path = &source.text[span.clone()];
    let advice = if source.kind(last + 1) == Kind::Open {
        foreign::function(path)
    } else {
        foreign::constant(path)
    };
    let help = advice.unwrap_or_else(|| "leave out the package and its `::`".to_owned());
    Some(SyntaxError::new("a name has no package here", span, "here").with_help(help))
}

fn foreign_operator(context: &ErrorContext<'_>) -> Option<SyntaxError> {
    let mut span = context.source.span(context.at);
    let pair = context
        .at
        .checked_sub(1)
        .map(|before| context.source.span(before).start..span.end);
    let help = match context.found() {
        Kind::End => return None,
        Kind::Ampersand => "write `and`",
        Kind::Bar => "write `or`",
        Kind::Bang => "write `not`",
        Kind::Colon => "write `*` for a product, and `=` to define a name",
        _ => {
            span = pair?;
            match &context.source.text[span.clone()] {
                "<>" => "write `!=`",
                "===" => "write `==`",
                _ => return None,
            }
        }
    };
    let message = format!(
        "`{}` is not an operator of this language",
        &context.source.text[span.clone()]
    );
    Some(SyntaxError::new(message, span, "here").with_help(help))
}

fn chained_comparison(context: &ErrorContext<'_>) -> Option<SyntaxError> {
    let Expected::OneComparison { first } = context.expected else {
        return None;
    };
    let source = context.source;
    let middle = excerpt(source.text[source.span(first).end..source.span(context.at).start].trim());
    let help = format!(
        "join two with `and`: `… {} {middle} and {middle} {} …`",
        context.shown(first),
        context.shown(context.at)
    );
    let error = context.error("comparisons cannot be chained", "the second comparison");
    Some(error.also(source.span(first), "the first").with_help(help))
}

fn brackets(context: &ErrorContext<'_>) -> Option<SyntaxError> {
    let source = context.source;
    let found = context.found();
    let is_closer = matches!(found, Kind::Close | Kind::CloseSquare);
    match context.expected {
        Expected::Closing { opened } => {
            let closer = if source.kind(opened) == Kind::Open {
                ')'
            } else {
                ']'
            };
            let unclosed = format!("this `{}` is never closed", context.shown(opened));
            let error = SyntaxError::new(unclosed, source.span(opened), "opened here");
            if is_closer {
                let error = error.also(source.span(context.at), "this does not match it");
                return Some(error.with_help(format!("close it with `{closer}`")));
            }
            let line = layout::first_line(&source.tokens[opened..]);
            let count = |kind| line.iter().filter(|token| token.kind == kind).count();
            let in_link = opened == context.start + 1 && count(Kind::Open) > count(Kind::Close);
            let has_ended = (in_link && found == Kind::Equals)
                || matches!(found, Kind::End | Kind::Tilde)
                || layout::begins_statement(&source.tokens[context.at..]);
            let error = error.also(source.span(context.at - 1), "still open after this");
            has_ended.then(|| error.with_help(format!("add the missing `{closer}`")))
        }
        Expected::End | Expected::Relation if is_closer => Some(
            context
                .error(
                    format!("this `{}` closes nothing", context.shown(context.at)),
                    "unmatched",
                )
                .with_help("remove it, or add its opening bracket"),
        ),
        Expected::Value if found == Kind::OpenSquare => Some(
            context
                .error(
                    "square brackets only pick levels, as in `b[column]`",
                    "unexpected",
                )
                .with_help("group with round brackets"),
        ),
        _ => None,
    }
}

fn single_equals(context: &ErrorContext<'_>) -> Option<SyntaxError> {
    if context.found() != Kind::Equals
        || !matches!(context.expected, Expected::End | Expected::Closing { .. })
    {
        return None;
    }
    let help = match context.source.kind(context.at + 1) {
        Kind::Operator(Operator::Less) => "write `<=`",
        Kind::Operator(Operator::Greater) => "write `>=`",
        _ if context.expected == Expected::End && context.at == 1 => {
            "give only what follows `=`, or write `==` to compare"
        }
        _ if context.expected == Expected::End => "write `==` to compare",
        _ => {
            "write `==` to compare; a function's arguments have no names, but for the columns that \
              `average(mu, group = \"a\")` sets"
        }
    };
    Some(
        context
            .error("`=` cannot stand inside an expression", "here")
            .with_help(help),
    )
}

fn misplaced_not(context: &ErrorContext<'_>) -> Option<SyntaxError> {
    const NOT: Kind = Kind::Keyword(Keyword::Not);
    let at = match (context.found(), context.previous()) {
        (NOT, _) => context.at,
        (_, NOT) => context.at - 1,
        _ => return None,
    };
    let help = "write `(not a)` in brackets inside arithmetic; a column called not needs backticks";
    Some(
        SyntaxError::new("`not` cannot stand here", context.source.span(at), "here")
            .with_help(help),
    )
}

/// The hint for two values that stand side by side.
fn missing_operator(context: &ErrorContext<'_>) -> Option<SyntaxError> {
    let source = context.source;
    let found = context.found();
    let after_value = matches!(
        context.expected,
        Expected::End | Expected::Relation | Expected::Closing { .. }
    );
    if !after_value {
        return None;
    }
    if found == Kind::Comma
        && context.previous() == Kind::Number
        && source.kind(context.at + 1) == Kind::Number
    {
        return Some(
            context
                .error("unexpected `,`", "here")
                .with_help("write decimals with a point, as in 0.5"),
        );
    }
    if !(found.is_name() || matches!(found, Kind::Number | Kind::Text | Kind::Open)) {
        return None;
    }
    let left = context.shown(context.at - 1);
    let right = context.shown(context.at);
    let in_response = source.tokens[context.start..context.at]
        .iter()
        .any(|token| token.kind == Kind::Tilde);
    let is_call = |opened: usize| {
        opened > context.start
            && source.kind(opened) == Kind::Open
            && source.kind(opened - 1).is_name()
    };
    let in_call = matches!(context.expected, Expected::Closing { opened } if is_call(opened));
    if in_response || source.kind(context.start) == Kind::Keyword(Keyword::Data) {
        return in_call.then(|| missing_comma(context));
    }
    let help = match right.to_lowercase().as_str() {
        word @ ("and" | "or") if word != right => format!("write `{word}` in lower case"),
        word if word == "if" || word == "then" || left == "if" => {
            "write a choice as `if(condition, a, b)`".to_owned()
        }
        _ if let Some(advice) = function_without_brackets(context) => advice,
        _ if in_call => {
            format!("write `{left}, {right}` for two arguments, or `{left}*{right}` to multiply")
        }
        _ if found.is_name() && context.previous().is_name() => {
            format!(
                "write `{left}*{right}` to multiply; a column's name with a space needs backticks"
            )
        }
        _ => format!("write `{left}*{right}` to multiply"),
    };
    let missing = if in_call {
        "a comma or an operator"
    } else {
        "an operator"
    };
    Some(
        context
            .error(
                format!("{missing} is missing before `{right}`"),
                "unexpected",
            )
            .with_help(help),
    )
}

/// The advice for a function that is written without brackets, as in `log x`.
fn function_without_brackets(context: &ErrorContext<'_>) -> Option<String> {
    let advice = foreign::function(context.source.written(context.at - 1))?;
    let own = advice.strip_prefix("write `")?.split('`').next()?;
    let is_plain_name = own.chars().all(continues_name);
    is_plain_name.then(|| format!("write `{own}({})`", context.shown(context.at)))
}

pub fn missing_comma(context: &ErrorContext<'_>) -> SyntaxError {
    let left = context.shown(context.at - 1);
    let right = context.shown(context.at);
    context
        .error(
            format!("a comma is missing before `{right}`"),
            "expected `,` before this",
        )
        .with_help(format!("write `{left}, {right}`"))
}
