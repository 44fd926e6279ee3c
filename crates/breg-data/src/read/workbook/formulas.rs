//! Formulas that were never calculated.
//!
//! A program that writes workbooks saves a formula with no value, or with a placeholder: zero or empty text.
//! A placeholder looks like a result, so it is judged by its column and its workbook.

use super::cell::{Cell, Value};
use super::moment::Moment;

pub const REMEDY: &str = "Open the workbook in a spreadsheet program, recalculate it and save it.";

/// What can be said of the formulas in one column.
pub enum Verdict<'a> {
    Calculated,
    /// This cell, and maybe others, could be a placeholder.
    Doubtful(&'a Cell),
    NeverCalculated(&'a Cell),
}

/// What a whole workbook and sheet tell of their formulas.
pub struct Evidence {
    awaits_calculation: bool,
    has_results: bool,
}

impl Evidence {
    pub fn new(awaits_calculation: bool, cells: &[Cell]) -> Self {
        Self {
            awaits_calculation,
            has_results: cells.iter().any(is_result),
        }
    }

    /// Judges whether the formulas were calculated. `column` holds the cells below one name.
    pub fn judge<'a>(&self, column: &[&'a Cell]) -> Verdict<'a> {
        let cells = || column.iter().copied();
        if let Some(unsaved) = cells().find(|cell| matches!(cell.value, Value::Unsaved)) {
            return Verdict::NeverCalculated(unsaved);
        }
        let Some(first) = cells().find(|cell| is_placeholder(cell)) else {
            return Verdict::Calculated;
        };
        if self.awaits_calculation {
            // A program may give its own results for some formulas, and a result may be zero.
            if cells().any(is_result) {
                Verdict::Doubtful(first)
            } else {
                Verdict::NeverCalculated(first)
            }
        } else if self.has_results {
            Verdict::Calculated
        } else if cells().all(is_placeholder) {
            Verdict::NeverCalculated(first)
        } else {
            Verdict::Doubtful(first)
        }
    }
}

fn is_placeholder(cell: &Cell) -> bool {
    cell.is_formula
        && match &cell.value {
            Value::Unsaved => true,
            Value::Number(value) => *value == 0.0,
            Value::Text(text) => matches!(&**text, "" | "0"),
            // Zero, in a cell that is shown as a date.
            Value::Moment(moment) => Some(*moment) == Moment::time_of_day(0.0),
        }
}

fn is_result(cell: &Cell) -> bool {
    cell.is_formula && !is_placeholder(cell)
}
