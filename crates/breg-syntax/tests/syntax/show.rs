//! Trees and errors as short strings to compare.

use breg_syntax::{
    ExprId, ExprKind, Exprs, Interval, Set, Statement, StatementKind, SyntaxError, Tree, Word,
};

pub fn expr(exprs: &Exprs, id: ExprId) -> String {
    let show = |id: &ExprId| expr(exprs, *id);
    match &exprs[id].kind {
        ExprKind::Number(number) => number.to_string(),
        ExprKind::Text(text) => format!("'{text}'"),
        ExprKind::Name(name) => name.clone(),
        ExprKind::PerLevel { name, column } => format!("{}[{}]", name.text, column.text),
        ExprKind::PerCell { name, columns } => grouped(name, columns),
        ExprKind::OneLevel { name, level } => format!("{}['{}']", name.text, level.text),
        ExprKind::CallAtLevel { call, level, .. } => format!("{}[{}]", show(call), level.text),
        ExprKind::Setting { column, value } => format!("{}={}", column.text, show(value)),
        ExprKind::Variable { name, interval } => {
            format!("{} IN {}", name.text, range(exprs, interval))
        }
        ExprKind::Negate(operand) => format!("Negate({})", show(operand)),
        ExprKind::Not(operand) => format!("Not({})", show(operand)),
        ExprKind::Binary(operator, left, right) => {
            format!("{operator:?}({}, {})", show(left), show(right))
        }
        ExprKind::Call {
            function,
            arguments,
        } => {
            format!(
                "{}({})",
                function.text,
                arguments.iter().map(show).collect::<Vec<_>>().join(", ")
            )
        }
    }
}

fn range(exprs: &Exprs, interval: &Interval) -> String {
    let open = if interval.closed[0] { '[' } else { '(' };
    let close = if interval.closed[1] { ']' } else { ')' };
    let [low, high] = [interval.low, interval.high].map(|end| expr(exprs, end));
    format!("{open}{low}, {high}{close}")
}

fn grouped(name: &Word, columns: &[Word]) -> String {
    let columns: Vec<_> = columns.iter().map(|word| &*word.text).collect();
    format!("{}<{}>", name.text, columns.join(" "))
}

pub fn statements(tree: &Tree) -> String {
    list(&tree.exprs, &tree.statements)
}

fn list(exprs: &Exprs, statements: &[Statement]) -> String {
    let show = |id: &ExprId| expr(exprs, *id);
    let optional = |prefix, word: &Option<Word>| {
        word.as_ref()
            .map_or(String::new(), |w| format!("{prefix}{}", w.text))
    };
    let shown = statements.iter().map(|statement| match &statement.kind {
        StatementKind::Data(path) => format!("DATA {}", path.text),
        StatementKind::Response {
            response,
            family,
            arguments,
        } => {
            let names: Vec<_> = arguments.iter().map(show).collect();
            format!(
                "RESPONSE {} {} {}",
                show(response),
                family.text,
                names.join(" ")
            )
        }
        StatementKind::Equation {
            link,
            name,
            predictor,
        } => {
            format!(
                "EQUATION {}{} {}",
                name.text,
                optional(" link:", link),
                show(predictor)
            )
        }
        StatementKind::Param(declarations) => {
            declarations.iter().fold("PARAM".to_owned(), |text, d| {
                let start = d
                    .start
                    .map_or(String::new(), |id| format!("={}", show(&id)));
                let bounds = d
                    .bounds
                    .as_ref()
                    .map_or(String::new(), |bounds| range(exprs, bounds));
                format!(
                    "{text} {}{}{}{bounds}{start}",
                    d.name.text,
                    optional("/", &d.column),
                    optional("/", &d.reference)
                )
            })
        }
        StatementKind::Random(effects) => {
            effects.iter().fold("RANDOM".to_owned(), |text, effect| {
                format!("{text} {}", grouped(&effect.name, &effect.columns))
            })
        }
        StatementKind::Smooth(smooths) => smooths.iter().fold("SMOOTH".to_owned(), |text, own| {
            format!("{text} {}({})", own.name.text, show(&own.argument))
        }),
        StatementKind::Let { name, value } => format!("LET {} {}", name.text, show(value)),
        StatementKind::Report { name, value } => {
            format!("REPORT {} {}", name.text, show(value))
        }
        StatementKind::Family(block) => {
            let names: Vec<_> = block.arguments.iter().map(|word| &*word.text).collect();
            format!(
                "FAMILY {} {} {} {{{}}}",
                block.response.text,
                block.name.text,
                names.join(" "),
                list(exprs, &block.statements)
            )
        }
        StatementKind::Use(path) => format!("USE {}", path.text),
        StatementKind::Function(function) => {
            let mut text = format!("FUNCTION {}", function.name.text);
            for argument in &function.arguments {
                text += &format!(" {}", argument.name.text);
                text.extend(argument.range.iter().map(|own| range(exprs, own)));
            }
            format!("{text} = {}", show(&function.body))
        }
        StatementKind::Known(name) => format!("KNOWN {}", name.text),
        StatementKind::Limit {
            name,
            simpler,
            log_density,
            ..
        } => {
            format!(
                "LIMIT {} {:?} {}",
                name.text,
                simpler.text,
                log_density.is_some()
            )
        }
        StatementKind::In { name, set } => match set {
            Set::Counts { low, high } => {
                format!("IN {} {} to {}", name.text, show(low), show(high))
            }
            Set::Interval { low, high, closed } => {
                let open = if closed[0] { '[' } else { '(' };
                let close = if closed[1] { ']' } else { ')' };
                format!(
                    "IN {} {open}{}, {}{close}",
                    name.text,
                    show(low),
                    show(high)
                )
            }
        },
        StatementKind::Weights { value, kind } => {
            let kind = match kind {
                breg_syntax::WeightKind::Case => "",
                breg_syntax::WeightKind::Sampling => " SAMPLING",
                breg_syntax::WeightKind::Precision => " PRECISION",
            };
            format!("WEIGHTS {}{kind}", show(value))
        }
        StatementKind::Where(value) => format!("WHERE {}", show(value)),
    });
    shown.collect::<Vec<_>>().join("; ")
}

/// The message, each underlined piece in «», and the help. Panics on a span that does not fit the text.
pub fn error(text: &str, error: &SyntaxError) -> String {
    let underlined: String = error
        .labels
        .iter()
        .map(|(span, _)| format!("«{}»", &text[span.clone()]))
        .collect();
    format!(
        "{} {underlined} {}",
        error.message,
        error.help.as_deref().unwrap_or_default()
    )
}

/// Checks that there is one error, and that it holds the pieces of `expected` that lie between each ` .. `.
#[track_caller]
pub fn assert_one_error(text: &str, errors: &[SyntaxError], expected: &str) {
    let shown: Vec<_> = errors.iter().map(|e| error(text, e)).collect();
    let matches = shown.len() == 1 && expected.split(" .. ").all(|piece| shown[0].contains(piece));
    assert!(
        matches,
        "{:?}\ngave {shown:#?}\nnot {expected}",
        text.chars().take(200).collect::<String>()
    );
}
