//! Terms to coefficients, by the rule of R's `model.matrix`.

use super::names::{Names, name_from};
use super::parse::Part;
use super::terms::Term;
use super::variable::{Role, Variable};
use super::{Data, too_large};
use crate::explain::excerpt;
use crate::expression::Binding;
use crate::limits::{MAX_SOURCE_BYTES, MAX_TERMS};
use crate::{SyntaxError, quote_name, quote_text};

/// A linear predictor in the model language.
#[derive(Default)]
pub struct Predictor {
    pub summands: Vec<String>,
    pub declarations: Vec<String>,
}

/// A variable, once the data have said what it is.
enum Coded<'a> {
    Number,
    Condition,
    Factor {
        column: &'a str,
        levels: Vec<String>,
        is_text: bool,
    },
}

/// One column of a variable's coding.
struct Multiplier {
    label: String,
    text: String,
}

pub fn predictor(
    part: &Part,
    prefix: &str,
    names: &mut Names,
    data: &dyn Data,
) -> Result<Predictor, SyntaxError> {
    let mut predictor = Predictor::default();
    if part.intercept {
        let name = names.fresh(&format!("{prefix}0"));
        predictor.summands.push(name.clone());
        predictor.declarations.push(name);
    }
    let coded = part.variables.iter().enumerate().map(|(index, variable)| {
        let is_used = part.terms.iter().any(|term| term.contains(Term::of(index)));
        if is_used {
            code(variable, data)
        } else {
            Ok(Coded::Number)
        }
    });
    let coded = coded.collect::<Result<Vec<_>, _>>()?;
    let mut lacks_intercept = !part.intercept;
    let (mut summands_left, mut bytes_left) = (MAX_TERMS, MAX_SOURCE_BYTES);
    for (position, term) in part.terms.iter().enumerate() {
        let mut per_level = None;
        let mut choices = Vec::new();
        let mut is_first_factor = true;
        for index in term.variables() {
            let (variable, coded) = (&part.variables[index], &coded[index]);
            let is_factor = !matches!(coded, Coded::Number);
            // With no intercept, the first factor of all stands in for it.
            let all_levels = is_factor
                && (std::mem::take(&mut lacks_intercept)
                    || !has_margin(*term, index, &part.terms[..position]));
            match coded {
                // R varies the first factor's level fastest, as a parameter with levels does.
                Coded::Factor { column, levels, .. } if is_first_factor => {
                    per_level = Some((
                        quote_name(column),
                        (!all_levels).then(|| quote_text(&levels[0])),
                    ));
                    choices.push(vec![Multiplier {
                        label: variable.label.clone(),
                        text: String::new(),
                    }]);
                }
                _ => choices.push(multipliers(variable, coded, all_levels)),
            }
            is_first_factor &= !is_factor;
        }
        let count = choices
            .iter()
            .fold(1_usize, |count, choice| count.saturating_mul(choice.len()));
        summands_left = summands_left.checked_sub(count).ok_or_else(|| {
            too_large(
                part.span.clone(),
                &format!("the limit is {MAX_TERMS} terms"),
            )
        })?;
        for combination in 0..count {
            let (label, product) = combine(&choices, combination);
            let mut parameter = names.fresh(&format!("{prefix}{label}"));
            let mut reference = String::new();
            if let Some((column, level)) = &per_level {
                parameter += &format!("[{column}]");
                reference = level
                    .as_ref()
                    .map(|level| format!(" ref {level}"))
                    .unwrap_or_default();
            }
            bytes_left = bytes_left
                .checked_sub(parameter.len() + product.len() + reference.len())
                .ok_or_else(|| {
                    too_large(
                        part.span.clone(),
                        &format!("the limit is {MAX_SOURCE_BYTES} bytes"),
                    )
                })?;
            predictor.summands.push(format!("{parameter}{product}"));
            predictor.declarations.push(parameter + &reference);
        }
    }
    let offsets = part
        .variables
        .iter()
        .filter(|variable| variable.role == Role::Offset);
    predictor
        .summands
        .extend(offsets.map(|offset| offset.operand(Binding::Product)));
    Ok(predictor)
}

/// A factor drops its first level if the rest of its term is empty or lies within an earlier term.
fn has_margin(term: Term, factor: usize, earlier: &[Term]) -> bool {
    let margin = term.without(Term::of(factor));
    margin.order() == 0 || earlier.iter().any(|other| other.contains(margin))
}

fn code<'a>(variable: &'a Variable, data: &dyn Data) -> Result<Coded<'a>, SyntaxError> {
    let column = match &variable.role {
        Role::Column(column) if data.is_text(column) => column,
        Role::Column(column) if data.is_logical(column) => return Ok(Coded::Condition),
        Role::Factor(column) => column,
        Role::Condition => return Ok(Coded::Condition),
        _ => return Ok(Coded::Number),
    };
    let levels = data.levels(column);
    if levels.len() < 2 {
        let message = format!("the factor `{}` has fewer than two levels", excerpt(column));
        let error = SyntaxError::new(message, variable.span.clone(), "does not vary");
        return Err(error.with_help("remove it from the formula"));
    }
    Ok(Coded::Factor {
        column,
        levels,
        is_text: data.is_text(column) || data.is_logical(column),
    })
}

fn multipliers(variable: &Variable, coded: &Coded<'_>, all_levels: bool) -> Vec<Multiplier> {
    let label = &variable.label;
    let itself = Multiplier {
        label: label.clone(),
        text: format!("*{}", variable.operand(Binding::Product)),
    };
    match coded {
        Coded::Condition if all_levels => {
            let text = format!("*(not {})", variable.operand(Binding::Power));
            vec![
                Multiplier {
                    label: format!("not_{label}"),
                    text,
                },
                itself,
            ]
        }
        Coded::Number | Coded::Condition => vec![itself],
        Coded::Factor {
            column,
            levels,
            is_text,
        } => {
            let indicator = |level: &String| {
                let is_number = !is_text && level.parse().is_ok_and(f64::is_finite);
                let value = if is_number {
                    level.clone()
                } else {
                    quote_text(level)
                };
                let label = format!("{label}_{}", name_from(&signed_in_words(level)));
                Multiplier {
                    label,
                    text: format!("*({} == {value})", quote_name(column)),
                }
            };
            // One level past the limit is enough to be refused.
            levels
                .iter()
                .skip(usize::from(!all_levels))
                .take(MAX_TERMS + 1)
                .map(indicator)
                .collect()
        }
    }
}

/// Keeps the names of levels -1 and 1 apart.
fn signed_in_words(level: &str) -> String {
    level
        .strip_prefix('-')
        .map_or_else(|| level.to_owned(), |size| format!("minus {size}"))
}

/// The label and the product of one multiplier from each choice, the first choice varying fastest.
fn combine(choices: &[Vec<Multiplier>], mut combination: usize) -> (String, String) {
    let (mut label, mut product) = (String::new(), String::new());
    for choice in choices {
        let multiplier = &choice[combination % choice.len()];
        combination /= choice.len();
        label += &format!("_{}", multiplier.label);
        product += &multiplier.text;
    }
    (label, product)
}
