//! One column, ready to be used as numbers or as a factor.

use std::cmp::Ordering;
use std::sync::Arc;

use crate::censored::{CensoredCells, NOT_A_NUMBER, split_sign};
use crate::error::{DataError, quoted};
use crate::labels::Labels;
use crate::origin::Origin;
use crate::spelling::{are_logical, finite, truth};

pub(crate) struct Column {
    pub numbers: Result<Arc<Vec<f64>>, DataError>,
    /// The cells as numbers and limits, if some are limits.
    pub censored: Option<Result<CensoredCells, DataError>>,
    pub labels: Result<Levels, DataError>,
    /// The cells as their file spells them, where some level has a shorter name, as `0.50` has in `0.5`.
    pub spellings: Option<Labels>,
    pub content: Content,
}

/// What a column is taken for, where a model does not say.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Content {
    Numbers,
    /// Whole numbers that their file marks as text, as it would the codes of categories.
    QuotedIntegers,
    Logical,
    Text,
}

/// Where a column's levels come from.
pub(crate) enum Levels {
    /// The levels are the column's distinct numbers, and are computed on demand.
    Numbers(Arc<Vec<f64>>),
    Written(Labels),
}

impl Column {
    pub fn from_numbers(values: Vec<f64>, name: &str, origin: &Origin) -> Self {
        let values = Arc::new(values);
        let numbers = match values.iter().position(|value| value.is_infinite()) {
            Some(row) => {
                let problem = "the value is infinite. Use NaN if it is missing.";
                Err(origin.cell_error(row, name, problem))
            }
            None => Ok(Arc::clone(&values)),
        };
        Self {
            numbers,
            censored: None,
            labels: Ok(Levels::Numbers(values)),
            spellings: None,
            content: Content::Numbers,
        }
    }

    pub fn from_labels(labels: Labels, name: &str, origin: &Origin) -> Self {
        let levels = labels.levels.iter().map(String::as_str);
        let are_truths = levels.clone().all(|level| truth(level).is_some());
        let read = if are_truths { truth } else { finite };
        let level_values: Vec<Option<f64>> = levels.clone().map(read).collect();
        let value = |code: &u32| match *code {
            Labels::MISSING => Some(f64::NAN),
            code => level_values[code as usize],
        };
        let is_word = |code: &u32| value(code).is_none();

        let numbers = match labels.codes.iter().position(is_word) {
            Some(row) => {
                let text = &labels.levels[labels.codes[row] as usize];
                let fault = if is_limit(text) { NOT_A_NUMBER } else { WORD };
                let problem = format!("{} {fault}", quoted(text));
                Err(origin.cell_error(row, name, &problem))
            }
            None => Ok(Arc::new(labels.codes.iter().filter_map(value).collect())),
        };

        let present = labels.codes.iter().filter(|&&code| code != Labels::MISSING);
        let words = present.clone().filter(|code| is_word(code)).count();
        let numerals = present.count() - words;
        let content = if labels.levels.is_empty() || are_logical(levels) {
            Content::Logical
        } else if words == 0 || mostly_words(words, numerals) {
            // Whoever passes nothing but numerals as labels means them as categories.
            Content::Text
        } else {
            Content::Numbers
        };
        Self {
            numbers,
            censored: censored(&labels, name, origin),
            labels: Ok(Levels::Written(labels)),
            spellings: None,
            content,
        }
    }
}

const WORD: &str =
    "is not a number. Correct it, mark it as missing, or use the column as a factor.";

fn is_limit(text: &str) -> bool {
    let (side, number) = split_sign(text);
    side.is_ne() && finite(number).is_some()
}

/// Labels as numbers and limits, if some are limits.
fn censored(
    labels: &Labels,
    name: &str,
    origin: &Origin,
) -> Option<Result<CensoredCells, DataError>> {
    if !labels.levels.iter().any(|level| is_limit(level)) {
        return None;
    }
    let cell = |(row, &code): (usize, &u32)| {
        if code == Labels::MISSING {
            return Ok((f64::NAN, Ordering::Equal));
        }
        let text = &labels.levels[code as usize];
        let (side, number) = split_sign(text);
        let fault = || origin.cell_error(row, name, &format!("{} {WORD}", quoted(text)));
        Ok((finite(number).ok_or_else(fault)?, side))
    };
    let cells: Result<(Vec<_>, Vec<_>), _> = labels.codes.iter().enumerate().map(cell).collect();
    Some(cells.map(|(numbers, sides)| CensoredCells {
        numbers: Arc::new(numbers),
        sides: Arc::new(sides),
    }))
}

/// Whether a column is text, as opposed to numbers with stray words among them.
pub(crate) fn mostly_words(words: usize, numbers: usize) -> bool {
    words > numbers
}
