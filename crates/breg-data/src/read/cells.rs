//! A column's cells as they are read, before their meaning is known.
//!
//! A plain number is stored as itself, so a numeric column is built in its final form. Any other cell
//! goes into the column's dictionary, and its code is stored in the payload of a NaN.

use std::collections::HashMap;

use super::number::{self, Mark};

/// A quiet NaN with a bit that `f64::NAN`, the empty cell, lacks.
const CODE_TAG: u64 = 0x7ffc_0000 << 32;

/// Stands for `"NA"` in quotes, which R writes for the text and never for a missing value.
pub const QUOTED_NA: &[u8] = b"\xffNA";

/// The dictionary code in a stored value.
#[inline]
pub fn code_of(value: f64) -> Option<usize> {
    (value.to_bits() >> 32 == CODE_TAG >> 32).then_some(value.to_bits() as u32 as usize)
}

#[derive(Clone, Default)]
pub struct Cells {
    pub values: Vec<f64>,
    dictionary: HashMap<Box<[u8]>, u32>,
    /// Whether numbers go into the dictionary too, because the column holds labels.
    pub keep_spelling: bool,
}

impl Cells {
    pub fn new(keep_spelling: bool, rows: usize) -> Self {
        Self {
            values: Vec::with_capacity(rows),
            dictionary: HashMap::new(),
            keep_spelling,
        }
    }

    pub fn push_text(&mut self, text: &[u8], quoted: bool, mark: Mark) {
        let value = if text.is_empty() {
            f64::NAN
        } else if !self.keep_spelling
            && let Some(value) = number::plain(text, mark)
        {
            value
        } else {
            self.intern(if quoted && text == b"NA" {
                QUOTED_NA
            } else {
                text
            })
        };
        self.values.push(value);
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
    pub fn append(&mut self, part: Cells) {
        let (values, spellings) = part.into_parts();
        if spellings.is_empty() {
            self.values.extend_from_slice(&values);
        } else {
            let recoded: Vec<f64> = spellings.iter().map(|text| self.intern(text)).collect();
            self.values.extend(
                values
                    .iter()
                    .map(|&value| code_of(value).map_or(value, |code| recoded[code])),
            );
        }
    }

    /// The values, and the spellings in the order of their codes.
    pub fn into_parts(self) -> (Vec<f64>, Vec<Box<[u8]>>) {
        let mut spellings = vec![Box::default(); self.dictionary.len()];
        for (text, code) in self.dictionary {
            spellings[code as usize] = text;
        }
        (self.values, spellings)
    }
}
