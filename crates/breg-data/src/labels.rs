//! A column seen as a factor: sorted levels and one code for each row.

use std::cmp::Ordering;
use std::collections::HashMap;

use crate::matching::LevelIndex;
use crate::spelling::{finite, spell};

/// The distinct values of a column, and which of them each row holds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Labels {
    /// The levels, sorted as numbers if all are numbers and alphabetically otherwise.
    pub levels: Vec<String>,
    /// For each row, an index into `levels` or [`Labels::MISSING`].
    pub codes: Vec<u32>,
}

impl Labels {
    /// The code of a missing value.
    pub const MISSING: u32 = u32::MAX;

    /// The code of the level spelled `level`, or else of the one that [`LevelIndex`] takes it for.
    pub fn find(&self, level: &str) -> Option<u32> {
        let exact = self.levels.iter().position(|known| known == level);
        let respelled = || Some(LevelIndex::new(&self.levels).find(level)?.position);
        Some(exact.or_else(respelled)? as u32)
    }

    pub(crate) fn from_numbers(values: &[f64]) -> Self {
        let mut distinct = Distinct::default();
        let codes = values.iter().map(|&value| distinct.number(value)).collect();
        distinct.into_labels(codes)
    }

    pub(crate) fn from_texts<S: AsRef<str>>(values: impl IntoIterator<Item = Option<S>>) -> Self {
        let mut distinct = Distinct::default();
        let mut codes = Vec::new();
        for value in values {
            codes.push(match value {
                Some(text) => distinct.text(text.as_ref(), || finite(text.as_ref())),
                None => Self::MISSING,
            });
        }
        distinct.into_labels(codes)
    }
}

/// Gives each distinct label a provisional code, in order of first sight.
#[derive(Default)]
pub(crate) struct Distinct {
    by_text: HashMap<String, u32>,
    by_bits: HashMap<u64, u32>,
    /// The value of each label that is a number, by code.
    values: Vec<Option<f64>>,
}

impl Distinct {
    pub fn text(&mut self, text: &str, value: impl FnOnce() -> Option<f64>) -> u32 {
        if let Some(&code) = self.by_text.get(text) {
            return code;
        }
        let code = self.values.len() as u32;
        self.by_text.insert(text.to_owned(), code);
        self.values.push(value());
        code
    }

    pub fn number(&mut self, value: f64) -> u32 {
        if value.is_nan() {
            return Labels::MISSING;
        }
        if let Some(&code) = self.by_bits.get(&value.to_bits()) {
            return code;
        }
        // Adding zero makes -0 the level 0.
        let code = self.text(&spell(value), || Some(value + 0.0));
        self.by_bits.insert(value.to_bits(), code);
        code
    }

    /// Sorts the levels and renumbers `codes` to match.
    pub fn into_labels(self, mut codes: Vec<u32>) -> Labels {
        let all_numbers = self.values.iter().all(Option::is_some);
        let mut levels = Vec::with_capacity(self.values.len());
        for (text, code) in self.by_text {
            let value = self.values[code as usize].filter(|_| all_numbers);
            levels.push(Level {
                text,
                value: value.unwrap_or(0.0),
                code,
            });
        }
        levels.sort_unstable_by(Level::order);

        let mut rank = vec![0; levels.len()];
        for (position, level) in levels.iter().enumerate() {
            rank[level.code as usize] = position as u32;
        }
        for code in codes.iter_mut().filter(|code| **code != Labels::MISSING) {
            *code = rank[*code as usize];
        }
        Labels {
            levels: levels.into_iter().map(|level| level.text).collect(),
            codes,
        }
    }
}

struct Level {
    text: String,
    /// The level's value as a number. It is the same for all levels unless all are numbers.
    value: f64,
    /// Its provisional code.
    code: u32,
}

impl Level {
    fn order(&self, other: &Self) -> Ordering {
        let by_value = self.value.total_cmp(&other.value);
        by_value.then_with(|| alphabetical(&self.text, &other.text))
    }
}

/// Compares two labels as R sorts them in most locales: case decides last, and then small letters
/// come first.
fn alphabetical(a: &str, b: &str) -> Ordering {
    let first = a.chars().flat_map(char::to_lowercase);
    let second = b.chars().flat_map(char::to_lowercase);
    first.cmp(second).then_with(|| b.cmp(a))
}
