//! A column's cells as they are read, before their meaning is known.
//!
//! A plain number is stored as itself, so a numeric column is built in its final form. Any other cell
//! goes into the column's dictionary, and its code is stored in the payload of a NaN.

use std::collections::HashMap;

use super::number::{self, Mark};
use crate::error::DataError;

/// The bit pattern that marks a stored value as a dictionary code. It is a quiet NaN with a bit
/// that `f64::NAN`, the empty cell, lacks.
const CODE_TAG: u64 = 0x7ffc_0000 << u32::BITS;

/// Stands for `"NA"` in quotes, which R writes for the text and never for a missing value.
pub const QUOTED_NA: &[u8] = b"\xffNA";

/// The dictionary code in a stored value.
#[inline]
pub fn code_of(value: f64) -> Option<usize> {
    let bits = value.to_bits();
    let is_tagged = bits >> u32::BITS == CODE_TAG >> u32::BITS;
    is_tagged.then_some(bits as u32 as usize)
}

#[derive(Clone, Default)]
pub struct Cells {
    pub values: Vec<f64>,
    dictionary: HashMap<Box<[u8]>, u32>,
    /// Whether numbers go into the dictionary too, because the column holds labels.
    pub keep_spelling: bool,
    /// Whether some cell is a whole number that the file marks as text.
    pub has_quoted_digits: bool,
    /// What makes the column useless both as numbers and as levels.
    pub fault: Option<DataError>,
}

impl Cells {
    pub fn new(keep_spelling: bool, rows: usize) -> Self {
        Self {
            values: Vec::with_capacity(rows),
            keep_spelling,
            ..Self::default()
        }
    }

    pub fn push_text(&mut self, text: &[u8], quoted: bool, mark: Mark) {
        if quoted {
            self.saw_marked_text(text);
        }
        let value = if text.is_empty() {
            f64::NAN
        } else if !self.keep_spelling
            && let Some(value) = number::plain(text, mark)
        {
            value
        } else if quoted && text == b"NA" {
            self.intern(QUOTED_NA)
        } else {
            self.intern(text)
        };
        self.values.push(value);
    }

    /// Takes note of a cell that the file marks as text, by quotes or by its type.
    pub fn saw_marked_text(&mut self, text: &[u8]) {
        let digits = text.strip_prefix(b"-").unwrap_or(text);
        self.has_quoted_digits |= !digits.is_empty() && digits.iter().all(u8::is_ascii_digit);
    }

    fn intern(&mut self, text: &[u8]) -> f64 {
        let code = self.dictionary.get(text).copied().unwrap_or_else(|| {
            let code = self.dictionary.len() as u32;
            self.dictionary.insert(text.into(), code);
            code
        });
        f64::from_bits(CODE_TAG | u64::from(code))
    }

    /// Appends a later part of the column, which has a dictionary of its own.
    pub fn append(&mut self, mut part: Cells) {
        self.has_quoted_digits |= part.has_quoted_digits;
        let spellings = part.take_spellings();
        if spellings.is_empty() {
            self.values.extend_from_slice(&part.values);
            return;
        }
        let own_codes: Vec<f64> = spellings.iter().map(|text| self.intern(text)).collect();
        let recoded = |&value: &f64| code_of(value).map_or(value, |code| own_codes[code]);
        self.values.extend(part.values.iter().map(recoded));
    }

    /// The dictionary's spellings, in the order of their codes.
    pub fn take_spellings(&mut self) -> Vec<Box<[u8]>> {
        let mut spellings = vec![Box::default(); self.dictionary.len()];
        for (text, code) in std::mem::take(&mut self.dictionary) {
            spellings[code as usize] = text;
        }
        spellings
    }
}
