//! Readable names for parameters.

use std::collections::HashSet;
use std::ops::Range;

use super::spelling::translate_function;
use crate::cursor::Source;
use crate::lexer::continues_name;
use crate::token::{Keyword, Kind};
use crate::{Operator, Word};

/// Hands out names that differ from each other and from the columns in use.
pub struct Names(HashSet<String>);

impl Names {
    pub fn avoiding(columns: &[Word]) -> Self {
        Self(columns.iter().map(|column| column.text.clone()).collect())
    }

    pub fn fresh(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        let mut copy = 1;
        while !self.0.insert(name.clone()) {
            copy += 1;
            name = format!("{wanted}_{copy}");
        }
        name
    }
}

/// An expression in words: `log(x)` is `log_x`, `x^2` is `x_sq`, `x > 5` is `x_gt_5`.
pub fn label(source: &Source<'_>, tokens: Range<usize>) -> String {
    let is_square =
        |at| source.kind(at) == Kind::Operator(Operator::Power) && source.written(at + 1) == "2";
    let words = tokens.map(|at| match source.kind(at) {
        _ if is_square(at) => "sq".to_owned(),
        _ if at > 0 && is_square(at - 1) => String::new(),
        Kind::Operator(operator) => word_for(operator).to_owned(),
        Kind::Keyword(Keyword::Not) => "not".to_owned(),
        Kind::Name if source.kind(at + 1) == Kind::Open => {
            translate_function(source.written(at)).to_owned()
        }
        _ => source.word(at).text,
    });
    name_from(&words.collect::<Vec<_>>().join(" "))
}

/// The letters and digits of `text`, with one underscore for each run of anything else.
pub fn name_from(text: &str) -> String {
    const LONGEST: usize = 40;
    let pieces: Vec<_> = text
        .split(|c| !continues_name(c))
        .filter(|piece| !piece.is_empty())
        .collect();
    pieces.join("_").chars().take(LONGEST).collect()
}

fn word_for(operator: Operator) -> &'static str {
    match operator {
        Operator::Add => "plus",
        Operator::Subtract => "minus",
        Operator::Multiply => "times",
        Operator::Divide => "per",
        Operator::Power => "pow",
        Operator::Less => "lt",
        Operator::LessOrEqual => "le",
        Operator::Greater => "gt",
        Operator::GreaterOrEqual => "ge",
        Operator::Equal => "is",
        Operator::NotEqual => "not",
        Operator::And => "and",
        Operator::Or => "or",
    }
}
