//! Hints for mistakes in declaring and using random effects.

use super::expression::missing_comma;
use crate::context::ErrorContext;
use crate::cursor::Expected;
use crate::expression::Precedence;
use crate::token::{Keyword, Kind};
use crate::{Operator, SyntaxError, layout};

const DECLARE: &str = "write `random u[group]`, and use `u[group]` in an equation";

/// The hint for a `random` statement that is not a list of effects.
pub fn in_effects(context: &ErrorContext<'_>) -> Option<SyntaxError> {
    let source = context.source;
    let found = context.found();
    if source.kind(context.start) != Kind::Keyword(Keyword::Random)
        || matches!(found, Kind::Invalid(_))
    {
        return None;
    }
    // Without a name and `[` after it, `random` is the name of a column or a predictor.
    let declares = source.kind(context.start + 1).is_name()
        && source.kind(context.start + 2) == Kind::OpenSquare;
    Some(match (context.expected, found) {
        (Expected::Effect, Kind::Open) => context
            .error("`random` takes named effects, with no `(`", "here")
            .with_help("write `(1 | g)` as `random u[g]`, and add `u[g]` to an equation"),
        (Expected::Effect, _) => context.unexpected().with_help(DECLARE),
        (Expected::Grouping, _) => no_grouping(context),
        _ if !declares => return None,
        (Expected::End, Kind::Tilde) => context
            .error("a random effect takes no distribution", "here")
            .with_help(
                "remove the `~` and what follows it: an effect `u` is normal with mean 0, and \
                 `sd(u)` is estimated",
            ),
        (Expected::End, Kind::Equals) => context
            .error("a random effect takes no value", "here")
            .with_help(
                "remove the `=` and what follows it: an effect `u` has mean 0, and `sd(u)` is \
                 estimated",
            ),
        (Expected::End, Kind::Keyword(Keyword::Ref)) => context
            .error("a random effect has no reference level", "here")
            .with_help("remove `ref` and its level: every level has an effect"),
        (Expected::End, Kind::Operator(_)) => context
            .error("`random` only lists effects", "here")
            .with_help("write `random u[group], v[group]`, and combine them in an equation"),
        (Expected::End | Expected::Closing { .. }, kind)
            if kind.is_name() && !layout::begins_statement(&source.tokens[context.at..]) =>
        {
            missing_comma(context)
        }
        _ => return None,
    })
}

/// The error for an effect with no square brackets, as in `random u` or `random u(plate)`.
fn no_grouping(context: &ErrorContext<'_>) -> SyntaxError {
    let source = context.source;
    let name = context.shown(context.at - 1);
    let column = match context.found() {
        Kind::Open | Kind::Bar if source.kind(context.at + 1).is_name() => {
            context.shown(context.at + 1)
        }
        _ => "group".to_owned(),
    };
    let message = format!("the effect `{name}` needs its grouping column in square brackets");
    SyntaxError::new(
        message,
        source.span(context.at - 1),
        "expected `[` after this",
    )
    .with_help(format!("write `{name}[{column}]`"))
}

/// The hint for square brackets that hold something other than columns separated by commas.
pub fn in_grouping(context: &ErrorContext<'_>) -> Option<SyntaxError> {
    let source = context.source;
    let in_param = source.kind(context.start) == Kind::Keyword(Keyword::Param);
    let in_brackets = matches!(context.expected, Expected::Closing { opened }
        if source.kind(opened) == Kind::OpenSquare);
    let joins_columns = in_brackets
        && !in_param
        && context.previous().is_name()
        && source.kind(context.at + 1).is_name();
    let help = match context.found() {
        Kind::Text | Kind::Number if context.expected == Expected::Column => {
            let error = context.error("an effect is grouped by columns, not by a level", "a level");
            return Some(error.with_help(
                "write the column's name with no quotes, or in backticks if it has a space",
            ));
        }
        Kind::Colon if joins_columns => "write `u[a, b]` for an effect of each pair of levels",
        Kind::Operator(Operator::Divide) if joins_columns => {
            "nest with two effects, `u[a]` and `v[a, b]`, each in a `random` statement of its own"
        }
        _ => return None,
    };
    Some(context.unexpected().with_help(help))
}

/// The hint for a term such as `(1 | g)` or `(x | g)` in an equation.
pub fn lme4_term(context: &ErrorContext<'_>) -> Option<SyntaxError> {
    let source = context.source;
    let Expected::Closing { opened } = context.expected else {
        return None;
    };
    let is_added =
        opened > context.start && matches!(source.kind(opened - 1), Kind::PLUS | Kind::Equals);
    let is_grouped = context.found() == Kind::Bar
        && source.kind(context.at + 1).is_name()
        && matches!(
            source.kind(context.at + 2),
            Kind::Close | Kind::Colon | Kind::Operator(Operator::Divide)
        );
    let is_logic = |at: usize| {
        let operator = source.kind(at).as_operator();
        operator.is_some_and(|operator| Precedence::of(operator).0 <= Precedence::Comparison)
    };
    if !is_added || !is_grouped || (opened..context.at).any(is_logic) {
        return None;
    }
    let group = context.shown(context.at + 1);
    let mut help = format!(
        "declare `random u[{group}]`, and write `u[{group}]` here, or `u[{group}]*x` for a slope"
    );
    if source.kind(opened + 1) != Kind::Number {
        help += "; between conditions, write `or`";
    }
    let message = "random effects are written with `|` only in an R formula";
    Some(context.error(message, "here").with_help(help))
}
