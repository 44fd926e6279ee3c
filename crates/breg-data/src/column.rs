//! One column, ready to be used as numbers or as a factor.

use std::sync::Arc;

use crate::error::{DataError, quoted};
use crate::labels::{Distinct, Labels, finite};
use crate::origin::Origin;

pub(crate) struct Column {
    pub numbers: Result<Arc<Vec<f64>>, DataError>,
    pub labels: Result<Spelling, DataError>,
    pub is_text: bool,
}

/// Where a column's levels come from.
pub(crate) enum Spelling {
    /// They are the column's numbers, and are worked out if anyone asks.
    Numbers(Arc<Vec<f64>>),
    Written(Labels),
}

impl Column {
    pub fn from_numbers(values: Vec<f64>, name: &str, origin: &Origin) -> Self {
        let values = Arc::new(values);
        let numbers = match values.iter().position(|value| value.is_infinite()) {
            Some(row) => Err(origin.cell_error(
                row,
                name,
                "the value is infinite. Use NaN if it is missing.",
            )),
            None => Ok(Arc::clone(&values)),
        };
        Self {
            numbers,
            labels: Ok(Spelling::Numbers(values)),
            is_text: false,
        }
    }

    pub fn from_labels(labels: Labels, name: &str, origin: &Origin) -> Self {
        let logical = labels.levels.iter().all(|level| truth(level).is_some());
        let read = if logical { truth } else { finite };
        let level_values: Vec<_> = labels.levels.iter().map(|level| read(level)).collect();
        let value = |code: u32| {
            level_values
                .get(code as usize)
                .copied()
                .unwrap_or(Some(f64::NAN))
        };
        let numbers = match labels.codes.iter().position(|&code| value(code).is_none()) {
            Some(row) => {
                let word = quoted(&labels.levels[labels.codes[row] as usize]);
                let problem = format!(
                    "{word} is not a number. Correct it, mark it as missing, or use the column as a factor."
                );
                Err(origin.cell_error(row, name, &problem))
            }
            None => Ok(Arc::new(
                labels
                    .codes
                    .iter()
                    .filter_map(|&code| value(code))
                    .collect(),
            )),
        };
        let present = labels
            .codes
            .iter()
            .filter(|&&code| code != Labels::MISSING)
            .count();
        let words = labels
            .codes
            .iter()
            .filter(|&&code| value(code).is_none())
            .count();
        // Whoever passes nothing but numerals as labels means them as categories.
        let is_text = !logical && (words == 0 || mostly_words(words, present - words));
        Self {
            numbers,
            labels: Ok(Spelling::Written(labels)),
            is_text,
        }
    }
}

pub(crate) fn collect_labels<S: AsRef<str>>(values: impl IntoIterator<Item = Option<S>>) -> Labels {
    let mut distinct = Distinct::default();
    let mut code = |text: &str| distinct.text(text, || finite(text));
    let codes = values
        .into_iter()
        .map(|value| value.map_or(Labels::MISSING, |s| code(s.as_ref())))
        .collect();
    distinct.into_labels(codes)
}

/// Whether a column is text, as opposed to numbers with stray words among them.
pub(crate) fn mostly_words(words: usize, numbers: usize) -> bool {
    words > numbers
}

pub(crate) fn truth(text: &str) -> Option<f64> {
    let is = |word| text.eq_ignore_ascii_case(word);
    is("true").then_some(1.0).or(is("false").then_some(0.0))
}
