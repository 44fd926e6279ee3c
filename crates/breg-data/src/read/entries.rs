//! The distinct spellings in a column, each sorted as a number, a word or a missing value.

use std::cmp::Ordering;

use super::cells::{QUOTED_NA, code_of};
use super::missing;
use super::number::{Mark, Numeral, is_identifier};
use super::options::ReadOptions;
use crate::censored::split_sign;
use crate::decode::utf8_or_1252;
use crate::spelling::{long_digits, tidy};

#[derive(Clone, Copy, Default)]
pub enum Kind {
    /// Empty, or named in `ReadOptions::missing`.
    #[default]
    Absent,
    /// A usual spelling of a missing value. One that is not certain may be a level.
    Missing {
        certain: bool,
    },
    Number(Numeral),
    Word,
}

/// A distinct spelling in a column.
#[derive(Clone, Default)]
pub struct Entry {
    pub text: String,
    pub kind: Kind,
    /// The rows that hold it.
    pub count: usize,
    pub first_row: usize,
    /// Whether Windows-1252 had to be assumed.
    pub recoded: bool,
}

impl Entry {
    pub fn numeral(&self) -> Option<Numeral> {
        match self.kind {
            Kind::Number(numeral) => Some(numeral),
            _ => None,
        }
    }

    /// If this is a cell such as `<0.5`, the side that its value is on, and the limit.
    pub fn limit(&self) -> Option<(Ordering, Numeral)> {
        let (side, number) = split_sign(&self.text);
        let is_marked = self.is_word() && side.is_ne();
        Some((side, is_marked.then(|| Numeral::parse(number))??))
    }

    pub fn is_word(&self) -> bool {
        matches!(self.kind, Kind::Word)
    }

    /// Whether converting this entry to a number would lose what distinguishes it from another
    /// cell.
    pub fn is_identifier(&self, assumed: Mark) -> bool {
        let value = self
            .numeral()
            .and_then(|numeral| numeral.likeliest(assumed));
        is_identifier(&self.text)
            || value.is_some_and(|value| long_digits(&self.text, value).is_some())
    }

    pub fn is_percent(&self) -> bool {
        self.numeral().is_some_and(|numeral| numeral.percent)
    }
}

/// How a file writes its numbers and its missing values.
pub struct Conventions<'a> {
    pub options: &'a ReadOptions,
    /// The mark under which the plain numbers were read.
    pub mark: Mark,
    /// The numbers among the user's spellings of a missing value: `-999` covers `-999.0`.
    missing_numbers: Vec<f64>,
}

impl<'a> Conventions<'a> {
    pub fn new(mark: Mark, options: &'a ReadOptions) -> Self {
        let value = |text: &String| Numeral::parse(text)?.likeliest(mark);
        Self {
            options,
            mark,
            missing_numbers: options.missing.iter().filter_map(value).collect(),
        }
    }

    /// Empties the plain numbers that the user has named as missing.
    pub fn clear_missing_numbers(&self, values: &mut [f64]) {
        for missing in &self.missing_numbers {
            for value in values.iter_mut().filter(|value| *value == missing) {
                *value = f64::NAN;
            }
        }
    }

    /// An entry for each of the `spellings`, whose codes stand among `values`.
    pub fn classify(&self, values: &[f64], spellings: Vec<Box<[u8]>>) -> Vec<Entry> {
        let mut entries = vec![Entry::default(); spellings.len()];
        for (row, &value) in values.iter().enumerate().rev() {
            if let Some(code) = code_of(value) {
                entries[code].count += 1;
                entries[code].first_row = row;
            }
        }
        for (entry, bytes) in entries.iter_mut().zip(spellings) {
            // A spelling with no rows came from a line that was taken back.
            if entry.count == 0 {
                continue;
            }
            let is_quoted_na = *bytes == *QUOTED_NA;
            let decoded = utf8_or_1252(if is_quoted_na { b"NA" } else { &bytes });
            entry.recoded = decoded.recoded;
            entry.text = tidy(&decoded.text);
            entry.kind = self.kind_of(&entry.text, is_quoted_na);
        }
        entries
    }

    fn kind_of(&self, text: &str, is_quoted_na: bool) -> Kind {
        let is_named = |given: &String| given.trim() == text;
        if text.is_empty() || self.options.missing.iter().any(is_named) {
            return Kind::Absent;
        }
        if missing::is_possible(text) {
            let certain = !is_quoted_na && missing::is_certain(text);
            return Kind::Missing { certain };
        }
        let Some(numeral) = Numeral::parse(text) else {
            return Kind::Word;
        };
        match numeral.likeliest(self.mark) {
            Some(value) if self.is_missing_number(text, value) => Kind::Absent,
            _ => Kind::Number(numeral),
        }
    }

    /// Whether a number is one that the user named as missing. A long identifier must have exactly
    /// the same digits.
    fn is_missing_number(&self, text: &str, value: f64) -> bool {
        let has_same_digits =
            |given: &String| match [text, given].map(|own| long_digits(own, value)) {
                [None, _] => true,
                [own, Some(named)] => own == Some(named),
                [_, None] => given.contains(['e', 'E']),
            };
        self.missing_numbers.contains(&value) && self.options.missing.iter().any(has_same_digits)
    }
}
