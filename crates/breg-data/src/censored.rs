//! Cells such as `<0.5` and `>100`, which give only a limit of their value.

use std::cmp::Ordering;
use std::sync::Arc;

/// What a message says after such a cell, where a plain number is needed.
pub(crate) const NOT_A_NUMBER: &str = "gives only a limit. If this column is the response, \
    put its family in `censored(...)`: leaving such rows out would bias the fit. \
    Otherwise write a number, or use the column as a factor.";

/// A column of numbers, some of which are only limits.
#[derive(Clone, Debug)]
pub struct CensoredCells {
    /// The number in each cell, with NaN for a missing value.
    pub numbers: Arc<Vec<f64>>,
    /// How each value compares with the number in its cell. This is empty if all are equal.
    pub sides: Arc<Vec<Ordering>>,
}

impl CensoredCells {
    pub(crate) fn part(&self, rows: &[usize]) -> CensoredCells {
        CensoredCells {
            numbers: Arc::new(rows.iter().map(|&row| self.numbers[row]).collect()),
            sides: Arc::new(rows.iter().map(|&row| self.sides[row]).collect()),
        }
    }
}

/// The sign that `text` starts with, and what follows it. The side is `Equal` if there is no sign.
pub(crate) fn split_sign(text: &str) -> (Ordering, &str) {
    let signs = [
        (Ordering::Less, ['<', '≤', '⩽', '＜']),
        (Ordering::Greater, ['>', '≥', '⩾', '＞']),
    ];
    for (side, spellings) in signs {
        if let Some(rest) = text.trim_start().strip_prefix(spellings) {
            return (side, rest.strip_prefix('=').unwrap_or(rest).trim_start());
        }
    }
    (Ordering::Equal, text)
}
