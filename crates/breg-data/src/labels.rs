//! A column seen as a factor: sorted levels and one code for each row.

use std::collections::HashMap;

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

    /// The code of the level spelled `level`, or else of the only level that is the same number.
    pub fn find(&self, level: &str) -> Option<u32> {
        let exact = |text: &str| self.levels.iter().position(|known| known == text);
        let found = exact(level);
        #[cfg(feature = "files")]
        let found = found.or_else(|| exact(&crate::read::tidy(level)));
        let same_number = || {
            let exact_value =
                |text: &str| finite(text).filter(|_| !is_long_integer(text.as_bytes()));
            let value = exact_value(level)?;
            let mut equal =
                (0..self.levels.len()).filter(|&i| exact_value(&self.levels[i]) == Some(value));
            equal.next().filter(|_| equal.next().is_none())
        };
        found.or_else(same_number).map(|code| code as u32)
    }

    pub(crate) fn from_numbers(values: &[f64]) -> Self {
        let mut distinct = Distinct::default();
        let codes = values.iter().map(|&value| distinct.number(value)).collect();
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
        let code = self.text(&spell(value), || Some(value + 0.0));
        self.by_bits.insert(value.to_bits(), code);
        code
    }

    /// Sorts the levels and renumbers `codes` to match.
    pub fn into_labels(self, mut codes: Vec<u32>) -> Labels {
        let numeric = self.values.iter().all(Option::is_some);
        let key = |code: u32| {
            self.values[code as usize]
                .filter(|_| numeric)
                .unwrap_or(0.0)
        };
        let mut levels: Vec<_> = self
            .by_text
            .into_iter()
            .map(|(text, code)| (key(code), text, code))
            .collect();
        levels.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then_with(|| alphabetical(&a.1, &b.1)));
        let mut rank = vec![0; levels.len()];
        for (position, level) in levels.iter().enumerate() {
            rank[level.2 as usize] = position as u32;
        }
        for code in codes.iter_mut().filter(|code| **code != Labels::MISSING) {
            *code = rank[*code as usize];
        }
        Labels {
            levels: levels.into_iter().map(|level| level.1).collect(),
            codes,
        }
    }
}

/// As R sorts in most locales: case decides last, and then small letters come first.
fn alphabetical(a: &str, b: &str) -> std::cmp::Ordering {
    let [first, second] = [a, b].map(|text| text.chars().flat_map(char::to_lowercase));
    first.cmp(second).then_with(|| b.cmp(a))
}

/// The shortest spelling that reads back as `value`.
pub(crate) fn spell(value: f64) -> String {
    if value == 0.0 {
        "0".to_owned()
    } else if (1e-7..1e21).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

pub(crate) fn finite(text: &str) -> Option<f64> {
    text.trim()
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
}

/// Whether `text` has more digits than an `f64` keeps, so that two such labels could round to one number.
#[inline]
pub(crate) fn is_long_integer(text: &[u8]) -> bool {
    let digits = text.strip_prefix(b"-").unwrap_or(text);
    digits.len() > 15 && digits.iter().all(u8::is_ascii_digit)
}
