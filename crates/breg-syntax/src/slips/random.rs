//! Hints for mistakes in declaring and using random effects.

use super::expression::missing_comma;
use crate::cursor::Wanted;
use crate::expression::Binding;
use crate::scene::Scene;
use crate::token::{Keyword, Kind};
use crate::{Operator, SyntaxError, layout};

const DECLARE: &str = "write `random u[group]`, and use `u[group]` in an equation";

/// The hint for a `random` statement that is not a list of effects.
pub fn in_effects(scene: &Scene<'_>) -> Option<SyntaxError> {
    let source = scene.source;
    let found = scene.found();
    if source.kind(scene.start) != Kind::Keyword(Keyword::Random)
        || matches!(found, Kind::Flawed(_))
    {
        return None;
    }
    // Without a name and `[` after it, `random` is the name of a column or a predictor.
    let declares =
        source.kind(scene.start + 1).is_name() && source.kind(scene.start + 2) == Kind::OpenSquare;
    Some(match (scene.wanted, found) {
        (Wanted::Effect, Kind::Open) => scene
            .error("`random` takes named effects, with no `(`", "here")
            .with_help("write `(1 | g)` as `random u[g]`, and add `u[g]` to an equation"),
        (Wanted::Effect, _) => scene.unexpected().with_help(DECLARE),
        (Wanted::Grouping, _) => no_grouping(scene),
        _ if !declares => return None,
        (Wanted::End, Kind::Tilde) => scene
            .error("a random effect takes no distribution", "here")
            .with_help(
                "remove the `~` and what follows it: an effect `u` is normal with mean 0, and \
                 `sd(u)` is estimated",
            ),
        (Wanted::End, Kind::Equals) => scene
            .error("a random effect takes no value", "here")
            .with_help(
                "remove the `=` and what follows it: an effect `u` has mean 0, and `sd(u)` is \
                 estimated",
            ),
        (Wanted::End, Kind::Keyword(Keyword::Ref)) => scene
            .error("a random effect has no reference level", "here")
            .with_help("remove `ref` and its level: every level has an effect"),
        (Wanted::End, Kind::Operator(_)) => scene
            .error("`random` only lists effects", "here")
            .with_help("write `random u[group], v[group]`, and combine them in an equation"),
        (Wanted::End | Wanted::Closing { .. }, kind)
            if kind.is_name() && !layout::begins_statement(&source.tokens[scene.at..]) =>
        {
            missing_comma(scene)
        }
        _ => return None,
    })
}

/// The error for an effect with no square brackets, as in `random u` or `random u(plate)`.
fn no_grouping(scene: &Scene<'_>) -> SyntaxError {
    let source = scene.source;
    let name = scene.shown(scene.at - 1);
    let column = match scene.found() {
        Kind::Open | Kind::Bar if source.kind(scene.at + 1).is_name() => scene.shown(scene.at + 1),
        _ => "group".to_owned(),
    };
    let message = format!("the effect `{name}` needs its grouping column in square brackets");
    SyntaxError::new(
        message,
        source.span(scene.at - 1),
        "expected `[` after this",
    )
    .with_help(format!("write `{name}[{column}]`"))
}

/// The hint for square brackets that hold something other than columns separated by commas.
pub fn in_grouping(scene: &Scene<'_>) -> Option<SyntaxError> {
    let source = scene.source;
    let in_param = source.kind(scene.start) == Kind::Keyword(Keyword::Param);
    let in_brackets = matches!(scene.wanted, Wanted::Closing { opened }
        if source.kind(opened) == Kind::OpenSquare);
    let joins_columns = in_brackets
        && !in_param
        && scene.previous().is_name()
        && source.kind(scene.at + 1).is_name();
    let help = match scene.found() {
        Kind::Text | Kind::Number if scene.wanted == Wanted::Column => {
            let error = scene.error("an effect is grouped by columns, not by a level", "a level");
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
    Some(scene.unexpected().with_help(help))
}

/// The hint for a term such as `(1 | g)` or `(x | g)` in an equation.
pub fn lme4_term(scene: &Scene<'_>) -> Option<SyntaxError> {
    let source = scene.source;
    let Wanted::Closing { opened } = scene.wanted else {
        return None;
    };
    let is_added =
        opened > scene.start && matches!(source.kind(opened - 1), Kind::PLUS | Kind::Equals);
    let is_grouped = scene.found() == Kind::Bar
        && source.kind(scene.at + 1).is_name()
        && matches!(
            source.kind(scene.at + 2),
            Kind::Close | Kind::Colon | Kind::Operator(Operator::Divide)
        );
    let is_logic = |at: usize| {
        let operator = source.kind(at).as_operator();
        operator.is_some_and(|operator| Binding::of(operator).0 <= Binding::Comparison)
    };
    if !is_added || !is_grouped || (opened..scene.at).any(is_logic) {
        return None;
    }
    let group = scene.shown(scene.at + 1);
    let mut help = format!(
        "declare `random u[{group}]`, and write `u[{group}]` here, or `u[{group}]*x` for a slope"
    );
    if source.kind(opened + 1) != Kind::Number {
        help += "; between conditions, write `or`";
    }
    let message = "random effects are written with `|` only in an R formula";
    Some(scene.error(message, "here").with_help(help))
}
