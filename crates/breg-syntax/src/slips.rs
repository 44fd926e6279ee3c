//! The mistakes that people often make, each with its remedy. These run only once parsing has failed,
//! so a wrong guess costs a hint and never changes what a text means.

use crate::cursor::Wanted;
use crate::explain::{Scene, excerpt};
use crate::token::{Keyword, Kind, Line};
use crate::{Operator, SyntaxError, foreign, layout, quote_text};

type Slip = fn(&Scene<'_>) -> Option<SyntaxError>;

pub fn in_statement(scene: &Scene<'_>) -> Option<SyntaxError> {
    let slips: [Slip; 7] = [
        unquoted_path,
        misspelt_keyword,
        arrow,
        foreign_comment,
        after_tilde,
        in_declarations,
        no_relation,
    ];
    slips.iter().find_map(|slip| slip(scene))
}

pub fn in_expression(scene: &Scene<'_>) -> Option<SyntaxError> {
    let slips: [Slip; 7] = [
        package,
        foreign_operator,
        chained_comparison,
        brackets,
        single_equals,
        misplaced_not,
        missing_operator,
    ];
    slips.iter().find_map(|slip| slip(scene))
}

fn unquoted_path(scene: &Scene<'_>) -> Option<SyntaxError> {
    if scene.wanted != Wanted::Path || scene.found() == Kind::End {
        return None;
    }
    let line = layout::first_line(&scene.source.tokens[scene.at..]);
    let span = line.first()?.span.start..line.last()?.span.end;
    let path = &scene.source.text[span.clone()];
    if let Some(text) = line.iter().find(|token| token.kind == Kind::Text) {
        let help = format!(
            "write `data {}`",
            excerpt(&scene.source.text[text.span.clone()])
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
    scene
        .flaw()
        .filter(|_| path.starts_with(['"', '\'', '“', '‘']))
        .or_else(|| {
            let help = format!("write `data {}`", quote_text(&excerpt(path)));
            Some(
                SyntaxError::new("the path of the data needs quotes", span, "not quoted")
                    .with_help(help),
            )
        })
}

fn misspelt_keyword(scene: &Scene<'_>) -> Option<SyntaxError> {
    let is_word_then_value = scene.at == scene.start + 1
        && scene.previous() == Kind::Name
        && (scene.found().is_name() || matches!(scene.found(), Kind::Text | Kind::Number));
    let has_tilde = layout::holds_tilde(layout::first_line(&scene.source.tokens[scene.start..]));
    if scene.wanted != Wanted::Relation || !is_word_then_value || has_tilde {
        return None;
    }
    let word = scene.shown(scene.start);
    let keyword = match word.to_lowercase().as_str() {
        "parameter" | "parameters" | "par" | "parms" | "coef" => Some("param"),
        "filter" | "subset" | "if" => Some("where"),
        "var" | "const" | "def" | "define" => Some("let"),
        "file" | "load" | "read" | "use" | "dataset" => Some("data"),
        word => ["data", "param", "let", "report", "weights", "where"]
            .into_iter()
            .find(|keyword| {
                strsim::osa_distance(keyword, word) <= if keyword.len() > 4 { 2 } else { 1 }
            }),
    };
    let help = keyword.map_or(STATEMENTS.to_owned(), |keyword| {
        format!("did you mean `{keyword}`?")
    });
    let span = scene.source.span(scene.start);
    Some(
        SyntaxError::new(
            format!("no statement begins with `{word}`"),
            span,
            "not a keyword",
        )
        .with_help(help),
    )
}

const STATEMENTS: &str = "a statement is a response (`y ~ beta(mu, phi)`), an equation (`logit(mu) = a + b*x`), \
                          or begins with `data`, `param`, `let`, `report`, `weights` or `where`";

/// `x<-1` is a fair comparison, so `<-` is a slip only where a statement needs its `=`.
fn arrow(scene: &Scene<'_>) -> Option<SyntaxError> {
    let source = scene.source;
    let in_param = source.kind(scene.start) == Kind::Keyword(Keyword::Param);
    let at = match source.kind(scene.start) {
        _ if scene.wanted == Wanted::Equals || (in_param && scene.wanted == Wanted::End) => {
            scene.at
        }
        _ => scene.start + layout::target_length(&source.tokens[scene.start..])?,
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

fn foreign_comment(scene: &Scene<'_>) -> Option<SyntaxError> {
    let source = scene.source;
    let at = (scene.at.saturating_sub(1).max(scene.start)..=scene.at).find(|&at| {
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

/// Something other than `family(names)` follows the `~`.
fn after_tilde(scene: &Scene<'_>) -> Option<SyntaxError> {
    let source = scene.source;
    let tilde = (scene.start..scene.at).find(|&at| source.kind(at) == Kind::Tilde)?;
    let found = scene.found();
    if scene.wanted == Wanted::Family || (scene.wanted == Wanted::End && !found.ends_value()) {
        let last = if found == Kind::End {
            scene.at - 1
        } else {
            scene.at
        };
        let line = layout::first_line(&source.tokens[last..]);
        let span = source.span((tilde + 1).min(last)).start..line.last()?.span.end;
        let help = "write `y ~ beta(mu, phi)` and then an equation such as `logit(mu) = b0 + b1*x`, \
                    or pass an R formula with `--formula`";
        let message = "`~` is followed by a family with its names in brackets, and no predictors";
        return Some(
            SyntaxError::new(message, span, "expected a family such as `beta(mu, phi)`")
                .with_help(help),
        );
    }
    let in_names = matches!(scene.wanted, Wanted::Closing { .. } | Wanted::Name(_));
    let is_expression = matches!(
        found,
        Kind::Operator(_) | Kind::Open | Kind::Number | Kind::Equals
    );
    (in_names && is_expression && source.tokens[scene.at].line == Line::Within).then(|| {
        scene
            .error("a family takes plain names", "not a name")
            .with_help("write `beta(mu, phi)`, and give `mu` an equation of its own: `logit(mu) = b0 + b1*x`")
    })
}

fn in_declarations(scene: &Scene<'_>) -> Option<SyntaxError> {
    if scene.source.kind(scene.start) != Kind::Keyword(Keyword::Param) {
        return None;
    }
    let follows_number =
        scene.at >= scene.start + 2 && scene.source.kind(scene.at - 2) == Kind::Number;
    Some(match (scene.wanted, scene.found()) {
        (Wanted::End, Kind::Keyword(Keyword::Ref)) => scene
            .error(
                "`ref` belongs right after a parameter with levels",
                "misplaced",
            )
            .with_help("write `param b[column] ref \"level\" = 0.5`"),
        (Wanted::End, kind) if kind.is_name() => missing_comma(scene),
        (Wanted::Level, Kind::Equals) => scene
            .error("`ref` takes its level with no `=`", "remove this")
            .with_help("write `ref \"level\"`"),
        (Wanted::Name(_), Kind::Number) if follows_number => scene
            .error(
                format!(
                    "expected a parameter's name, found `{}`",
                    scene.shown(scene.at)
                ),
                "unexpected",
            )
            .with_help("write decimals with a point, as in 0.5"),
        _ => return None,
    })
}

fn missing_comma(scene: &Scene<'_>) -> SyntaxError {
    let (left, right) = (scene.shown(scene.at - 1), scene.shown(scene.at));
    scene
        .error(
            format!("a comma is missing before `{right}`"),
            "expected `,` before this",
        )
        .with_help(format!("write `{left}, {right}`"))
}

/// An expression stands where a statement should.
fn no_relation(scene: &Scene<'_>) -> Option<SyntaxError> {
    let source = scene.source;
    if scene.wanted != Wanted::Relation {
        return None;
    }
    let span = source.span(scene.start).start..source.span(scene.at - 1).end;
    let after_target =
        layout::target_length(&source.tokens[scene.start..]).map(|length| scene.start + length);
    Some(match (scene.found(), after_target) {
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

/// `stats::plogis`, `std::f64::consts::PI`.
fn package(scene: &Scene<'_>) -> Option<SyntaxError> {
    let source = scene.source;
    let is_step = |at: usize| source.kind(at) == Kind::Colon && source.kind(at + 1) == Kind::Colon;
    if !scene.previous().is_name() || !is_step(scene.at) {
        return None;
    }
    let mut last = scene.at;
    while source.kind(last) == Kind::Colon || is_step(last + 1) {
        last += 1;
    }
    if !source.kind(last).is_name() {
        return None;
    }
    let span = source.span(scene.at - 1).start..source.span(last).end;
    let path = &source.text[span.clone()];
    let advice = if source.kind(last + 1) == Kind::Open {
        foreign::function(path)
    } else {
        foreign::constant(path)
    };
    let help = advice.unwrap_or_else(|| "leave out the package and its `::`".to_owned());
    Some(SyntaxError::new("a name has no package here", span, "here").with_help(help))
}

fn foreign_operator(scene: &Scene<'_>) -> Option<SyntaxError> {
    let mut span = scene.source.span(scene.at);
    let pair = scene
        .at
        .checked_sub(1)
        .map(|before| scene.source.span(before).start..span.end);
    let help = match scene.found() {
        Kind::End => return None,
        Kind::Ampersand => "write `and`",
        Kind::Bar => "write `or`",
        Kind::Bang => "write `not`",
        Kind::Colon => "write `*` for a product, and `=` to define a name",
        _ => {
            span = pair?;
            match &scene.source.text[span.clone()] {
                "<>" => "write `!=`",
                "===" => "write `==`",
                _ => return None,
            }
        }
    };
    let message = format!(
        "`{}` is not an operator of this language",
        &scene.source.text[span.clone()]
    );
    Some(SyntaxError::new(message, span, "here").with_help(help))
}

fn chained_comparison(scene: &Scene<'_>) -> Option<SyntaxError> {
    let Wanted::OneComparison { first } = scene.wanted else {
        return None;
    };
    let source = scene.source;
    let middle = excerpt(source.text[source.span(first).end..source.span(scene.at).start].trim());
    let help = format!(
        "join two with `and`: `… {} {middle} and {middle} {} …`",
        scene.shown(first),
        scene.shown(scene.at)
    );
    let error = scene.error("comparisons cannot be chained", "the second comparison");
    Some(error.also(source.span(first), "the first").with_help(help))
}

fn brackets(scene: &Scene<'_>) -> Option<SyntaxError> {
    let source = scene.source;
    let found = scene.found();
    let is_closer = matches!(found, Kind::Close | Kind::CloseSquare);
    match scene.wanted {
        Wanted::Closing { opened } => {
            let closer = if source.kind(opened) == Kind::Open {
                ')'
            } else {
                ']'
            };
            let unclosed = format!("this `{}` is never closed", scene.shown(opened));
            let error = SyntaxError::new(unclosed, source.span(opened), "opened here");
            if is_closer {
                let error = error.also(source.span(scene.at), "this does not match it");
                return Some(error.with_help(format!("close it with `{closer}`")));
            }
            let line = layout::first_line(&source.tokens[opened..]);
            let count = |kind| line.iter().filter(|token| token.kind == kind).count();
            let in_link = opened == scene.start + 1 && count(Kind::Open) > count(Kind::Close);
            let has_ended = (in_link && found == Kind::Equals)
                || matches!(found, Kind::End | Kind::Tilde)
                || layout::begins_statement(&source.tokens[scene.at..]);
            let error = error.also(source.span(scene.at - 1), "still open after this");
            has_ended.then(|| error.with_help(format!("add the missing `{closer}`")))
        }
        Wanted::End | Wanted::Relation if is_closer => Some(
            scene
                .error(
                    format!("this `{}` closes nothing", scene.shown(scene.at)),
                    "unmatched",
                )
                .with_help("remove it, or add its opening bracket"),
        ),
        Wanted::Value if found == Kind::OpenSquare => Some(
            scene
                .error(
                    "square brackets only pick levels, as in `b[column]`",
                    "unexpected",
                )
                .with_help("group with round brackets"),
        ),
        _ => None,
    }
}

fn single_equals(scene: &Scene<'_>) -> Option<SyntaxError> {
    if scene.found() != Kind::Equals
        || !matches!(scene.wanted, Wanted::End | Wanted::Closing { .. })
    {
        return None;
    }
    let help = match scene.source.kind(scene.at + 1) {
        Kind::Operator(Operator::Less) => "write `<=`",
        Kind::Operator(Operator::Greater) => "write `>=`",
        _ if scene.wanted == Wanted::End => "write `==` to compare",
        _ => "write `==` to compare; a function's arguments have no names",
    };
    Some(
        scene
            .error("`=` cannot stand inside an expression", "here")
            .with_help(help),
    )
}

fn misplaced_not(scene: &Scene<'_>) -> Option<SyntaxError> {
    const NOT: Kind = Kind::Keyword(Keyword::Not);
    let at = match (scene.found(), scene.previous()) {
        (NOT, _) => scene.at,
        (_, NOT) => scene.at - 1,
        _ => return None,
    };
    let help = "write `(not a)` in brackets inside arithmetic; a column called not needs backticks";
    Some(SyntaxError::new("`not` cannot stand here", scene.source.span(at), "here").with_help(help))
}

/// Two values stand side by side.
fn missing_operator(scene: &Scene<'_>) -> Option<SyntaxError> {
    let (source, found) = (scene.source, scene.found());
    let after_value = matches!(
        scene.wanted,
        Wanted::End | Wanted::Relation | Wanted::Closing { .. }
    );
    if !after_value {
        return None;
    }
    if found == Kind::Comma
        && scene.previous() == Kind::Number
        && source.kind(scene.at + 1) == Kind::Number
    {
        return Some(
            scene
                .error("unexpected `,`", "here")
                .with_help("write decimals with a point, as in 0.5"),
        );
    }
    if !(found.is_name() || matches!(found, Kind::Number | Kind::Text | Kind::Open)) {
        return None;
    }
    let (left, right) = (scene.shown(scene.at - 1), scene.shown(scene.at));
    let in_response = source.tokens[scene.start..scene.at]
        .iter()
        .any(|token| token.kind == Kind::Tilde);
    let in_call = matches!(scene.wanted, Wanted::Closing { opened }
        if opened > scene.start && source.kind(opened) == Kind::Open && source.kind(opened - 1).is_name());
    if in_response || source.kind(scene.start) == Kind::Keyword(Keyword::Data) {
        return in_call.then(|| missing_comma(scene));
    }
    let help = match right.to_lowercase().as_str() {
        word @ ("and" | "or") if word != right => format!("write `{word}` in lower case"),
        word if word == "if" || word == "then" || left == "if" => {
            "write a choice as `if(condition, a, b)`".to_owned()
        }
        _ if let Some(advice) = function_without_brackets(scene) => advice,
        _ if in_call => {
            format!("write `{left}, {right}` for two arguments, or `{left}*{right}` to multiply")
        }
        _ if found.is_name() && scene.previous().is_name() => {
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
        scene
            .error(
                format!("{missing} is missing before `{right}`"),
                "unexpected",
            )
            .with_help(help),
    )
}

/// `log x`.
fn function_without_brackets(scene: &Scene<'_>) -> Option<String> {
    let advice = foreign::function(scene.source.written(scene.at - 1))?;
    let own = advice.strip_prefix("write `")?.split('`').next()?;
    let is_plain_name = own.chars().all(crate::lexer::continues_name);
    is_plain_name.then(|| format!("write `{own}({})`", scene.shown(scene.at)))
}
