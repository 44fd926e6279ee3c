//! The variables of a formula, which are columns and calls, and their spelling in the model language.

use std::ops::Range;

use super::names;
use crate::cursor::{Cursor, Source};
use crate::expression::Binding;
use crate::token::{Keyword, Kind};
use crate::{Expr, ExprId, ExprKind, Operator, Span, SyntaxError, quote_name, quote_text};

#[derive(PartialEq)]
pub enum Role {
    /// A number or a factor, as the data decide.
    Column(String),
    Factor(String),
    Number,
    /// R codes a condition as a factor whose levels are false and true.
    Condition,
    Offset,
}

pub struct Variable {
    pub role: Role,
    /// With its wrappers, in standard spacing. This tells variables apart.
    pub written: String,
    /// In the model language, without `I()`, `factor()` or `offset()`.
    pub text: String,
    /// How tightly the outermost operator of `text` binds.
    pub binding: Binding,
    /// Its share of a parameter's name.
    pub label: String,
    pub span: Span,
}

impl Variable {
    /// The expression `id`, which was read from `start` up to `rest`.
    pub fn new(start: Cursor<'_>, rest: Cursor<'_>, id: ExprId) -> Result<Self, SyntaxError> {
        let (source, span) = (start.source, rest.span_from(start));
        let exprs = source.exprs.borrow();
        let (mut inner, mut wrapper) = (&exprs[id.0], "");
        while let ExprKind::Call {
            function,
            arguments,
        } = &inner.kind
        {
            match (function.text.as_str(), arguments.as_slice()) {
                ("I", [only]) => inner = &exprs[only.0],
                (name @ ("factor" | "as.factor" | "offset"), [only]) if wrapper.is_empty() => {
                    (inner, wrapper) = (&exprs[only.0], name);
                }
                _ => break,
            }
        }
        let inside = exprs[..=id.0]
            .iter()
            .rev()
            .take_while(|expr| expr.span.start >= span.start);
        if let Some(error) = inside
            .filter(|expr| expr.span.start >= inner.span.start)
            .find_map(misused_call)
        {
            return Err(error);
        }
        let binding = match inner.kind {
            ExprKind::Binary(operator, ..) => Binding::of(operator).0,
            ExprKind::Not(_) => Binding::Not,
            // Brackets are for the reader here: `b*(-x)`.
            ExprKind::Negate(_) => Binding::Sum,
            _ => Binding::Power,
        };
        let role = match (wrapper, &inner.kind) {
            ("offset", _) => Role::Offset,
            _ if binding <= Binding::Comparison => Role::Condition,
            ("", ExprKind::Name(name)) => Role::Column(name.clone()),
            ("", _) => Role::Number,
            (_, ExprKind::Name(name)) => Role::Factor(name.clone()),
            _ => {
                let error = SyntaxError::new(
                    "a factor is made from a column or a condition",
                    span,
                    "here",
                );
                return Err(error.with_help("add this value to the table as a column"));
            }
        };
        let token_at = |offset| {
            source
                .tokens
                .partition_point(|token| token.span.start < offset)
        };
        let tokens = token_at(inner.span.start)..token_at(inner.span.end);
        let written = spell(source, start.index()..rest.index(), |function| function);
        let text = spell(source, tokens.clone(), translate_function);
        Ok(Self {
            role,
            written,
            text,
            binding,
            label: names::label(source, tokens),
            span,
        })
    }

    /// The text, in brackets unless it binds at least as tightly as `loosest`.
    pub fn operand(&self, loosest: Binding) -> String {
        if self.binding < loosest {
            format!("({})", self.text)
        } else {
            self.text.clone()
        }
    }
}

/// R's name for a function in the model language. One that changes no value leaves only its brackets.
pub fn translate_function(name: &str) -> &str {
    match name {
        "I" | "as.numeric" | "as.double" => "",
        "ifelse" => "if",
        "pmin" => "min",
        "pmax" => "max",
        "qlogis" => "logit",
        "plogis" => "inv_logit",
        _ => name,
    }
}

fn misused_call(expr: &Expr) -> Option<SyntaxError> {
    let ExprKind::Call {
        function,
        arguments,
    } = &expr.kind
    else {
        return None;
    };
    let name = function.text.as_str();
    let error = |message: String| SyntaxError::new(message, expr.span.clone(), "here");
    let is_wrapper = matches!(name, "factor" | "as.factor" | "offset");
    match arguments.len() {
        2 if name == "log" => {
            Some(error("`log` takes no base".into()).with_help("write `I(log(x)/log(base))`"))
        }
        1 if is_wrapper => Some(
            error(format!("`{name}()` cannot stand inside another call"))
                .with_help("write it as a term by itself"),
        ),
        1 => None,
        _ if is_wrapper || (!name.is_empty() && translate_function(name).is_empty()) => {
            Some(error(format!("`{name}()` takes one argument")))
        }
        _ => None,
    }
}

/// Writes tokens with the model language's symbols and the usual spacing.
fn spell(source: &Source<'_>, tokens: Range<usize>, function: fn(&str) -> &str) -> String {
    let mut text = String::new();
    for at in tokens.clone() {
        let follows_value = at > tokens.start && source.kind(at - 1).ends_value();
        let word = source.word(at).text;
        match (source.kind(at), source.kind(at).as_operator()) {
            (_, Some(operator)) if follows_value => text += symbol(operator),
            (Kind::PLUS, _) => {}
            (Kind::MINUS, _) => text += "-",
            (Kind::Keyword(Keyword::Not), _) => text += "not ",
            (Kind::Comma, _) => text += ", ",
            (Kind::Text, _) => text += &quote_text(&word),
            (kind, _) if kind.is_name() && source.kind(at + 1) == Kind::Open => {
                match function(&word) {
                    "" => {}
                    name => text += &quote_name(name),
                }
            }
            (kind, _) if kind.is_name() => text += &quote_name(&word),
            _ => text += &word,
        }
    }
    text
}

fn symbol(operator: Operator) -> &'static str {
    match operator {
        Operator::Add => " + ",
        Operator::Subtract => " - ",
        Operator::Multiply => "*",
        Operator::Divide => "/",
        Operator::Power => "^",
        Operator::Less => " < ",
        Operator::LessOrEqual => " <= ",
        Operator::Greater => " > ",
        Operator::GreaterOrEqual => " >= ",
        Operator::Equal => " == ",
        Operator::NotEqual => " != ",
        Operator::And => " and ",
        Operator::Or => " or ",
    }
}

/// Refuses what has no translation. This precedes parsing, which would trip over named arguments first.
pub fn refuse_unsupported(source: &Source<'_>) -> Result<(), SyntaxError> {
    for (at, token) in source.tokens.iter().enumerate() {
        let mut span = token.span.clone();
        let (what, help) = match source.written(at) {
            "." => (
                "`.` for all other columns".to_owned(),
                "name each column, as in `y ~ x1 + x2`",
            ),
            "[" => (
                "indexing with `[`".to_owned(),
                "choose rows with `where` in a model file",
            ),
            "%" if source.text[span.start..].starts_with("%in%") => {
                span.end = span.start + "%in%".len();
                let help = "write `b %in% a` as `a:b`, and a test of values as `I(g == \"a\" | g == \"b\")`";
                ("`%in%`".to_owned(), help)
            }
            _ if token.kind.is_name() && source.kind(at + 1) == Kind::Open => {
                let name = source.word(at).text;
                let Some(help) = instead_of(&name) else {
                    continue;
                };
                (format!("`{name}()`"), help)
            }
            _ => continue,
        };
        return Err(SyntaxError::new(
            format!("{what} is not supported in a formula"),
            span,
            "here",
        )
        .with_help(help));
    }
    Ok(())
}

fn instead_of(function: &str) -> Option<&'static str> {
    Some(match function {
        "poly" | "polym" => {
            "write the powers out, as in `x + I(x^2)`: the fitted values are the same"
        }
        "s" | "te" | "ti" | "bs" | "ns" | "rcs" | "lo" => {
            "write a polynomial such as `x + I(x^2)`, a hinge such as `pmax(x - 5, 0)`, or a curve in a model file"
        }
        "min" | "max" => {
            "in R this is one value for a whole column: write that number, or `pmin` or `pmax` by row"
        }
        "scale" | "mean" | "sd" | "var" | "median" | "sum" | "length" | "nrow" | "quantile" => {
            "write the numbers out, as in `I((x - 12.5)/3.1)`"
        }
        "cut" => "write a condition for each band, as in `I(x > 5 & x <= 10)`",
        "relevel" | "C" | "ordered" | "as.ordered" => {
            "write `factor(g)`; a model file chooses the reference with `param b[g] ref \"level\"`"
        }
        "interaction" => "write `f*g`, or `0 + f:g` for one coefficient per cell",
        "cbind" => "write a proportion as `I(a/(a + b))`, and predictors as `a + b`",
        _ => return None,
    })
}
