//! Hints for mistakes in the shape of a statement.

use super::expression::{Hint, missing_comma};
use super::family::{in_block, outside_block};
use super::random::{in_effects, in_grouping, lme4_term};
use crate::context::ErrorContext;
use crate::cursor::Expected;
use crate::error::excerpt;
use crate::expression::Precedence;
use crate::token::{Keyword, Kind, Line};
use crate::{Operator, SyntaxError, layout, lexical_errors, quote_text};

pub fn in_statement(context: &ErrorContext<'_>) -> Option<SyntaxError> {
    let hints: [Hint; 12] = [
        unquoted_path,
        outside_block,
        misspelt_keyword,
        arrow,
        foreign_comment,
        in_block,
        after_tilde,
        in_declarations,
        in_effects,
        in_grouping,
        lme4_term,
        no_relation,
    ];
    hints.iter().find_map(|hint| hint(context))
}

fn unquoted_path(context: &ErrorContext<'_>) -> Option<SyntaxError> {
    if context.expected != Expected::Path || context.found() == Kind::End {
        return None;
    }
    let line = layout::first_line(&context.source.tokens[context.at..]);
    let span = line.first()?.span.start..line.last()?.span.end;
    let path = &context.source.text[span.clone()];
    if let Some(text) = line.iter().find(|token| token.kind == Kind::Text) {
        let help = format!(
            "write `data {}`",
            excerpt(&context.source.text[text.span.clone()])
        );
        return Some(
            SyntaxError::new(
                "`data` takes a path in quotes and nothing else",
                span,
                "here",
            )
            .with_help(help),
        );
    }
    if path.starts_with(['"', '\'', '“', '‘'])
        && let Some(error) = lexical_errors::lexical_error(context)
    {
        return Some(error);
    }
    let help = format!("write `data {}`", quote_text(&excerpt(path)));
    let error = SyntaxError::new("the path of the data needs quotes", span, "not quoted");
    Some(error.with_help(help))
}

fn misspelt_keyword(context: &ErrorContext<'_>) -> Option<SyntaxError> {
    let is_word_then_value = context.at == context.start + 1
        && context.previous() == Kind::Name
        && (context.found().is_name() || matches!(context.found(), Kind::Text | Kind::Number));
    let has_tilde =
        layout::holds_tilde(layout::first_line(&context.source.tokens[context.start..]));
    if context.expected != Expected::Relation || !is_word_then_value || has_tilde {
        return None;
    }
    let word = context.shown(context.start);
    let keyword = match word.to_lowercase().as_str() {
        "parameter" | "parameters" | "par" | "parms" | "coef" => Some("param"),
        "ranef" | "effect" | "effects" => Some("random"),
        "filter" | "subset" | "if" => Some("where"),
        "var" | "const" | "def" | "define" => Some("let"),
        "file" | "load" | "read" | "use" | "dataset" => Some("data"),
        word => [
            "data", "param", "random", "let", "report", "weights", "where",
        ]
        .into_iter()
        .find(|keyword| {
            strsim::osa_distance(keyword, word) <= if keyword.len() > 4 { 2 } else { 1 }
        }),
    };
    let help = keyword.map_or(STATEMENTS.to_owned(), |keyword| {
        format!("did you mean `{keyword}`?")
    });
    let span = context.source.span(context.start);
    Some(
        SyntaxError::new(
            format!("no statement begins with `{word}`"),
            span,
            "not a keyword",
        )
        .with_help(help),
    )
}

const STATEMENTS: &str = "a statement is a response (`y ~ beta(mu, phi)`), an equation \
                          (`logit(mu) = a + b*x`), or begins with `data`, `param`, `random`, \
                          `let`, `report`, `weights` or `where`";

/// The hint for R's `<-`. Since `x<-1` is a valid comparison, it applies only where a statement
/// needs its `=`.
fn arrow(context: &ErrorContext<'_>) -> Option<SyntaxError> {
    let source = context.source;
    let in_param = source.kind(context.start) == Kind::Keyword(Keyword::Param);
    let at = match source.kind(context.start) {
        _ if context.expected == Expected::Equals
            || (in_param && context.expected == Expected::End) =>
        {
            context.at
        }
        _ => context.start + layout::target_length(&source.tokens[context.start..])?,
    };
    let is_arrow = source.kind(at) == Kind::Operator(Operator::Less)
        && source.kind(at + 1) == Kind::MINUS
        && source.span(at).end == source.span(at + 1).start;
    is_arrow.then(|| {
        let span = source.span(at).start..source.span(at + 1).end;
        SyntaxError::new("`<-` does not define a name here", span, "R's assignment")
            .with_help("write `=`")
    })
}

fn foreign_comment(context: &ErrorContext<'_>) -> Option<SyntaxError> {
    let source = context.source;
    let at = (context.at.saturating_sub(1).max(context.start)..=context.at).find(|&at| {
        ["//", "/*"]
            .iter()
            .any(|opener| source.text[source.span(at).start..].starts_with(opener))
    })?;
    let span = source.span(at).start..source.span(at + 1).end;
    Some(
        SyntaxError::new("this does not begin a comment", span, "here")
            .with_help("comments begin with `#`"),
    )
}

/// The hint for a `~` that is followed by something other than `family(arguments)`.
fn after_tilde(context: &ErrorContext<'_>) -> Option<SyntaxError> {
    let source = context.source;
    let tilde = (context.start..context.at).find(|&at| source.kind(at) == Kind::Tilde)?;
    let found = context.found();
    if context.expected == Expected::Family
        || (context.expected == Expected::End && !found.ends_value())
    {
        let last = if found == Kind::End {
            context.at - 1
        } else {
            context.at
        };
        let line = layout::first_line(&source.tokens[last..]);
        let span = source.span((tilde + 1).min(last)).start..line.last()?.span.end;
        let help = "write `y ~ beta(mu, phi)` and then an equation such as \
                    `logit(mu) = b0 + b1*x`";
        let message = "`~` is followed by a family with its names in brackets, and no predictors";
        let error = SyntaxError::new(message, span, "expected a family such as `beta(mu, phi)`");
        return Some(SyntaxError {
            suggests_formula: true,
            ..error.with_help(help)
        });
    }
    let is_named = matches!(context.expected, Expected::Closing { .. }) && found == Kind::Equals;
    if !is_named || source.tokens[context.at].line != Line::Within {
        return None;
    }
    let help = "write `beta(mu, phi)`, and give `mu` an equation of its own: \
                `logit(mu) = b0 + b1*x`";
    Some(
        context
            .error("a family's arguments go by position, with no `=`", "here")
            .with_help(help),
    )
}

const BOUNDS: &str = "write `param p in [0, 1] = 0.5` or `param rate in (0, inf)`";

fn in_declarations(context: &ErrorContext<'_>) -> Option<SyntaxError> {
    if context.source.kind(context.start) != Kind::Keyword(Keyword::Param) {
        return None;
    }
    let follows_number =
        context.at >= context.start + 2 && context.source.kind(context.at - 2) == Kind::Number;
    Some(match (context.expected, context.found()) {
        (Expected::End, Kind::Keyword(Keyword::Ref)) => context
            .error(
                "`ref` belongs right after a parameter with levels",
                "misplaced",
            )
            .with_help("write `param b[column] ref \"level\" = 0.5`"),
        (Expected::End, Kind::Name) if context.source.written(context.at) == "in" => context
            .error("bounds stand once, before the start value", "misplaced")
            .with_help(BOUNDS),
        (Expected::End, Kind::Operator(operator))
            if Precedence::of(operator).0 == Precedence::Comparison =>
        {
            context
                .error("a parameter's bounds are written as an interval", "here")
                .with_help(BOUNDS)
        }
        (Expected::Set(_), kind) if !matches!(kind, Kind::Invalid(_)) => {
            context.unexpected().with_help(BOUNDS)
        }
        (Expected::End, kind) if kind.is_name() => missing_comma(context),
        (Expected::Closing { opened }, Kind::Comma)
            if context.source.kind(opened) == Kind::OpenSquare && context.previous().is_name() =>
        {
            context
                .error("a parameter has the levels of only one column", "here")
                .with_help(
                    "use one column that names the combinations, or declare a random effect \
                     such as `random u[site, plot]`",
                )
        }
        (Expected::Level, Kind::Equals) => context
            .error("`ref` takes its level with no `=`", "remove this")
            .with_help("write `ref \"level\"`"),
        (Expected::Name(_), Kind::Number) if follows_number => context
            .error(
                format!(
                    "expected a parameter's name, found `{}`",
                    context.shown(context.at)
                ),
                "unexpected",
            )
            .with_help("write decimals with a point, as in 0.5"),
        _ => return None,
    })
}

/// The hint for an expression that stands where a statement should.
fn no_relation(context: &ErrorContext<'_>) -> Option<SyntaxError> {
    let source = context.source;
    if context.expected != Expected::Relation {
        return None;
    }
    let span = source.span(context.start).start..source.span(context.at - 1).end;
    let after_target =
        layout::target_length(&source.tokens[context.start..]).map(|length| context.start + length);
    Some(match (context.found(), after_target) {
        (Kind::End, Some(at)) if source.kind(at) == Kind::Operator(Operator::Equal) => {
            SyntaxError::new(
                "`==` compares, and does not define",
                source.span(at),
                "here",
            )
            .with_help("write `=`")
        }
        (Kind::End | Kind::Comma, _) => SyntaxError::new(
            "this is not a statement",
            span,
            "expected `~` or `=` after this",
        )
        .with_help(STATEMENTS),
        (Kind::Equals, _) => SyntaxError::new(
            "only a name or `link(name)` can stand before `=`",
            span,
            "here",
        )
        .with_help("write another link by its inverse, as in `mu = 1/(1 + exp(-(a + b*x)))`"),
        _ => return None,
    })
}
