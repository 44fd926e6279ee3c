//! R's functions, constants and operators as the model language spells them.

use std::ops::Range;

use super::data::Data;
use crate::cursor::Source;
use crate::token::{Keyword, Kind};
use crate::{Operator, quote_name, quote_text};

/// The model language's name for an R function. It is empty for a function that changes no value,
/// of which only the brackets remain.
pub fn translate_function(name: &str) -> &str {
    match name {
        "I" | "as.numeric" | "as.double" => "",
        "ifelse" => "if",
        "is.na" => "missing",
        "pmin" => "min",
        "pmax" => "max",
        "qlogis" => "logit",
        "plogis" => "inv_logit",
        _ => name,
    }
}

/// One of R's constants `TRUE`, `FALSE` and `NA`, in any spelling.
#[derive(Clone, Copy, PartialEq)]
pub enum Constant {
    True,
    False,
    Missing,
}

impl Constant {
    /// The constant that token `at` stands for, unless a column has that name.
    pub fn at(source: &Source<'_>, at: usize, data: &dyn Data) -> Option<Self> {
        let name = source.written(at);
        let constant = match name {
            "TRUE" => Self::True,
            "FALSE" => Self::False,
            "T" if expects_logical(source, at) => Self::True,
            "F" if expects_logical(source, at) => Self::False,
            "NA" | "NA_real_" | "NA_integer_" | "NaN" => Self::Missing,
            _ => return None,
        };
        let is_call = source.kind(at + 1) == Kind::Open;
        (!is_call && !data.has_column(name)).then_some(constant)
    }

    fn text(self) -> &'static str {
        match self {
            Self::True => "1",
            Self::False => "0",
            Self::Missing => "(0/0)",
        }
    }
}

/// Whether token `at` stands where a truth value would. Elsewhere, as in `log(T)`, a column is meant.
fn expects_logical(source: &Source<'_>, at: usize) -> bool {
    use Operator::{And, Equal, NotEqual, Or};
    let is_logic = |kind: &Kind| {
        matches!(kind, Kind::Comma | Kind::Keyword(Keyword::Not))
            || matches!(kind.as_operator(), Some(Equal | NotEqual | And | Or))
    };
    let is_bracket = |kind: &Kind| matches!(kind, Kind::Open | Kind::Close);
    let before = at.checked_sub(1).map_or(Kind::End, |at| source.kind(at));
    let neighbours = [before, source.kind(at + 1)];
    neighbours.iter().any(is_logic)
        && neighbours
            .iter()
            .all(|kind| is_logic(kind) || is_bracket(kind))
}

/// The text of `tokens` with R's own names, in standard spacing.
pub fn as_written(source: &Source<'_>, tokens: Range<usize>) -> String {
    spell(source, tokens, |at| quote_name(&source.word(at).text))
}

/// The text of `tokens`, translated into the model language.
pub fn translated(source: &Source<'_>, tokens: Range<usize>, data: &dyn Data) -> String {
    let name = |at: usize| {
        let word = source.word(at).text;
        if let Some(constant) = Constant::at(source, at, data) {
            constant.text().to_owned()
        } else if source.kind(at + 1) == Kind::Open {
            match translate_function(&word) {
                "" => String::new(),
                function => quote_name(function),
            }
        } else if let Some(level) = level_to_probe(source, at, data) {
            format!("{} == {}", quote_name(&word), quote_text(&level))
        } else {
            quote_name(&word)
        }
    };
    spell(source, tokens, name)
}

/// A level to compare with, if token `at` is a text column inside `is.na()`. Text has a value only
/// in a comparison, so `is.na(f)` is translated to ask whether `f == "level"` is missing.
fn level_to_probe(source: &Source<'_>, at: usize, data: &dyn Data) -> Option<String> {
    let is_argument = source.written(at.checked_sub(2)?) == "is.na"
        && source.kind(at - 1) == Kind::Open
        && source.kind(at + 1) == Kind::Close;
    let column = source.word(at).text;
    if is_argument && data.is_text(&column) {
        data.levels(&column).into_iter().next()
    } else {
        None
    }
}

fn spell(source: &Source<'_>, tokens: Range<usize>, name: impl Fn(usize) -> String) -> String {
    let mut text = String::new();
    for at in tokens.clone() {
        let follows_value = at > tokens.start && source.kind(at - 1).ends_value();
        let kind = source.kind(at);
        match (kind, kind.as_operator()) {
            (_, Some(operator)) if follows_value => text += symbol(operator),
            (Kind::PLUS, _) => {}
            (Kind::MINUS, _) => text += "-",
            (Kind::Keyword(Keyword::Not), _) => text += "not ",
            (Kind::Comma, _) => text += ", ",
            (Kind::Text, _) => text += &quote_text(&source.word(at).text),
            _ if kind.is_name() => text += &name(at),
            _ => text += source.written(at),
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
