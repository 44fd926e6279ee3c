//! Turns terms into coefficients, in the order of R's `model.matrix`.

use super::contrasts::{Coded, Coding};
use super::data::Data;
use super::names::{Names, name_from};
use super::size::{too_many_bytes, too_many_terms};
use super::variable::Role;
use crate::expression::Precedence;
use crate::limits::{MAX_SOURCE_BYTES, MAX_TERMS};
use crate::{SyntaxError, quote_name, quote_text};

/// A linear predictor in the model language.
#[derive(Default)]
pub struct Predictor {
    pub summands: Vec<String>,
    pub declarations: Vec<String>,
}

/// One column of a variable's coding, or a product of several.
#[derive(Default)]
pub struct Multiplier {
    /// The part that this column contributes to the coefficient's name.
    pub label: String,
    /// The text that follows the coefficient in the predictor, such as `*x`.
    pub text: String,
}

/// The columns of one term.
#[derive(Default)]
struct Block {
    /// For each variable, its columns.
    choices: Vec<Vec<Multiplier>>,
    /// The suffix `[f]` if each coefficient has the levels of a factor `f`, and otherwise empty.
    per_level: String,
    /// The suffix ` ref "a"` if that factor's first level is dropped, and otherwise empty.
    reference: String,
}

impl Predictor {
    /// Builds the predictor of one part, with coefficients whose names start with `prefix`.
    pub fn new(
        coding: &Coding,
        prefix: &str,
        names: &mut Names,
        data: &dyn Data,
    ) -> Result<Self, SyntaxError> {
        let part = coding.part;
        let mut predictor = Self::default();
        if part.intercept {
            let name = names.fresh(&format!("{prefix}0"));
            predictor.summands.push(name.clone());
            predictor.declarations.push(name);
        }
        let mut summands = 0_usize;
        let mut bytes = 0;
        for position in 0..part.terms.len() {
            let block = Block::new(&coding.term(position), data);
            summands = summands.saturating_add(block.size());
            if summands > MAX_TERMS {
                return Err(too_many_terms(part.span.clone()));
            }
            for combination in 0..block.size() {
                let product = block.product(combination);
                let name = names.fresh(&format!("{prefix}{}", product.label)) + &block.per_level;
                bytes += name.len() + product.text.len() + block.reference.len();
                if bytes > MAX_SOURCE_BYTES {
                    return Err(too_many_bytes(part.span.clone()));
                }
                predictor.summands.push(format!("{name}{}", product.text));
                predictor.declarations.push(name + &block.reference);
            }
        }
        for offset in part.variables.iter().filter(|own| own.role == Role::Offset) {
            predictor.summands.push(offset.operand(Precedence::Product));
        }
        Ok(predictor)
    }
}

/// Every column of a part, with an indicator for each level. The intercept's has no label and no text.
pub fn model_matrix(coding: &Coding, data: &dyn Data) -> Result<Vec<Multiplier>, SyntaxError> {
    let part = coding.part;
    let mut columns = Vec::from_iter(part.intercept.then(Multiplier::default));
    let mut bytes = 0;
    for position in 0..part.terms.len() {
        let block = Block::of_indicators(&coding.term(position), data);
        if columns.len().saturating_add(block.size()) > MAX_TERMS {
            return Err(too_many_terms(part.span.clone()));
        }
        for combination in 0..block.size() {
            let product = block.product(combination);
            bytes += product.text.len();
            if bytes > MAX_SOURCE_BYTES {
                return Err(too_many_bytes(part.span.clone()));
            }
            columns.push(product);
        }
    }
    Ok(columns)
}

impl Block {
    fn of_indicators(term: &[Coded], data: &dyn Data) -> Self {
        let choice = |coded: &Coded| match &coded.variable.role {
            Role::Factor(column) => indicators(coded, column, data),
            _ => values(coded),
        };
        Self {
            choices: term.iter().map(choice).collect(),
            ..Self::default()
        }
    }

    fn new(term: &[Coded], data: &dyn Data) -> Self {
        let mut block = Self::default();
        let first_factor = term.iter().position(|own| own.variable.is_categorical());
        for (position, coded) in term.iter().enumerate() {
            let choice = match &coded.variable.role {
                // R varies the first factor's level fastest, as a parameter with levels does.
                Role::Factor(column) if Some(position) == first_factor => {
                    block.per_level = format!("[{}]", quote_name(column));
                    if coded.drops_first_level {
                        block.reference = format!(" ref {}", quote_text(&coded.levels[0]));
                    }
                    vec![Multiplier {
                        label: coded.variable.label.clone(),
                        text: String::new(),
                    }]
                }
                Role::Factor(column) => indicators(coded, column, data),
                _ => values(coded),
            };
            block.choices.push(choice);
        }
        block
    }

    fn size(&self) -> usize {
        self.choices
            .iter()
            .map(Vec::len)
            .fold(1, usize::saturating_mul)
    }

    /// The product of one multiplier from each choice, the first choice varying fastest.
    fn product(&self, mut combination: usize) -> Multiplier {
        let mut product = Multiplier::default();
        for choice in &self.choices {
            let multiplier = &choice[combination % choice.len()];
            combination /= choice.len();
            product.label += &format!("_{}", multiplier.label);
            product.text += &multiplier.text;
        }
        product
    }
}

/// The columns of a number or a condition.
fn values(coded: &Coded) -> Vec<Multiplier> {
    let variable = coded.variable;
    let mut columns = Vec::new();
    if variable.role == Role::Condition && !coded.drops_first_level {
        columns.push(Multiplier {
            label: format!("not_{}", variable.label),
            text: format!("*(not {})", variable.operand(Precedence::Power)),
        });
    }
    columns.push(Multiplier {
        label: variable.label.clone(),
        text: format!("*{}", variable.operand(Precedence::Product)),
    });
    columns
}

fn indicators(coded: &Coded, column: &str, data: &dyn Data) -> Vec<Multiplier> {
    let as_numbers = has_plain_numbers(column, coded.levels, data);
    let indicator = |level: &String| Multiplier {
        label: format!(
            "{}_{}",
            coded.variable.label,
            name_from(&signed_in_words(level))
        ),
        text: format!("*({})", comparison(column, level, as_numbers)),
    };
    let kept = &coded.levels[usize::from(coded.drops_first_level)..];
    // One level past the limit is enough to be refused.
    kept.iter().take(MAX_TERMS + 1).map(indicator).collect()
}

/// A condition that is missing where the factor `column` is.
pub fn presence(column: &str, data: &dyn Data) -> String {
    let level = data.levels(column).into_iter().next().unwrap_or_default();
    comparison(column, &level, false)
}

fn comparison(column: &str, level: &str, as_number: bool) -> String {
    let column = quote_name(column);
    if as_number {
        format!("{column} == {level}")
    } else {
        format!("{column} == {}", quote_text(level))
    }
}

/// Whether comparing numbers tells the levels apart. It would not for `1` and `01`, or for long identifiers.
fn has_plain_numbers(column: &str, levels: &[String], data: &dyn Data) -> bool {
    /// A double keeps any number of this many digits.
    const EXACT_DIGITS: usize = 15;
    let is_plain = |level: &String| {
        let reads_back = |value: f64| value.is_finite() && value.to_string() == *level;
        level.len() <= EXACT_DIGITS && level.parse().is_ok_and(reads_back)
    };
    !data.is_text(column) && levels.iter().all(is_plain)
}

/// Spells a leading minus sign as a word, so that the levels -1 and 1 get different names.
fn signed_in_words(level: &str) -> String {
    match level.strip_prefix('-') {
        Some(size) => format!("minus {size}"),
        None => level.to_owned(),
    }
}
