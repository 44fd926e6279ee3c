//! A column's cells as numbers, or the reason why they are none.

use std::cmp::Ordering;
use std::sync::Arc;

use super::cells::code_of;
use super::entries::{Conventions, Entry, Kind};
use super::missing;
use super::number::{Mark, Numeral};
use crate::censored::{CensoredCells, NOT_A_NUMBER};
use crate::error::quoted;
use crate::setting::ReadSetting::{Decimal, DecimalMark, Missing};
use crate::spelling::{spell, truth};

/// What is wrong with a cell.
pub struct Fault {
    pub row: usize,
    pub problem: String,
}

impl Fault {
    /// A fault whose message is the entry's text, followed by `problem`.
    pub fn of(entry: &Entry, problem: &str) -> Self {
        Self {
            row: entry.first_row,
            problem: format!("{} {problem}", quoted(&entry.text)),
        }
    }
}

/// A column's cells, to be read as numbers.
pub struct Reading<'a> {
    pub values: &'a [f64],
    pub entries: &'a [Entry],
    pub conventions: &'a Conventions<'a>,
    /// Whether every word is TRUE or FALSE, with no number among them.
    pub has_only_truths: bool,
    pub is_text: bool,
}

impl Reading<'_> {
    /// The number that each entry stands for. Entries are in the order of the file, so is the first fault.
    pub fn meanings(&self) -> Result<Vec<f64>, Fault> {
        let mark = self.mark();
        let mut meanings = Vec::with_capacity(self.entries.len());
        for entry in self.entries {
            let meaning = match entry.kind {
                Kind::Absent | Kind::Missing { .. } => Ok(f64::NAN),
                Kind::Number(numeral) => self.number(numeral, mark),
                Kind::Word => self.word(entry),
            };
            meanings.push(meaning.map_err(|problem| Fault::of(entry, &problem))?);
        }
        self.check_percentages(&meanings)?;
        Ok(meanings)
    }

    /// The cells as numbers and limits, and what was assumed in reading them, if some are limits.
    pub fn censored(&self) -> Option<Result<(CensoredCells, Vec<String>), Fault>> {
        self.entries.iter().find_map(Entry::limit)?;
        let mut entries = self.entries.to_vec();
        let mut sides = vec![Ordering::Equal; entries.len()];
        for (entry, side) in entries.iter_mut().zip(&mut sides) {
            if let Some((own, numeral)) = entry.limit() {
                (*side, entry.kind) = (own, Kind::Number(numeral));
            }
        }
        let unmarked = Reading {
            entries: &entries,
            is_text: false,
            ..*self
        };
        Some(unmarked.meanings().map(|meanings| {
            let cell = |&stored: &f64| match code_of(stored) {
                Some(code) => (meanings[code], sides[code]),
                None => (stored, Ordering::Equal),
            };
            let (numbers, sides) = self.values.iter().map(cell).unzip();
            let cells = CensoredCells {
                numbers: Arc::new(numbers),
                sides: Arc::new(sides),
            };
            (cells, notes(&entries))
        }))
    }

    /// The column's decimal mark, if the user or a cell settles it.
    fn mark(&self) -> Option<Mark> {
        let assumed = self.conventions.mark;
        let has_fractions = self.values.iter().any(|value| value.fract().abs() > 0.0);
        if self.conventions.options.decimal.is_some() || has_fractions {
            return Some(assumed);
        }
        let proof = |entry: &Entry| entry.numeral()?.proves();
        if let Some(proven) = self.entries.iter().find_map(proof) {
            return Some(proven);
        }
        // With no unambiguous cell, `1.234` is read as a plain number would be, and `1,234` stays
        // in doubt.
        let is_doubtful = |entry: &&Entry| {
            entry
                .numeral()
                .and_then(Numeral::ambiguous_values)
                .is_some()
        };
        let mut doubtful = self.entries.iter().filter(is_doubtful);
        let all_agree = doubtful.all(|entry| entry.text.contains(assumed.decimal()));
        all_agree.then_some(assumed)
    }

    fn number(&self, numeral: Numeral, mark: Option<Mark>) -> Result<f64, String> {
        if mark.is_none()
            && let Some(values) = numeral.ambiguous_values()
        {
            return Err(format!(
                "is ambiguous. Give {} if it is {}, or {} if it is {}.",
                DecimalMark('.'),
                spell(values.point),
                DecimalMark(','),
                spell(values.comma)
            ));
        }
        let mark = mark.unwrap_or(self.conventions.mark);
        match numeral.under(mark) {
            Some(value) if value.is_finite() => Ok(value),
            Some(_) => Err(format!(
                "is infinite. Correct it, or name it with {Missing} to leave such rows out."
            )),
            None => Err(format!(
                "is not a number with a {}, which this column is read with. \
                 Correct it, or give the mark with {Decimal}.",
                mark.name()
            )),
        }
    }

    fn word(&self, entry: &Entry) -> Result<f64, String> {
        if self.has_only_truths
            && let Some(value) = truth(&entry.text)
        {
            return Ok(value);
        }
        if entry.limit().is_some() {
            return Err(NOT_A_NUMBER.into());
        }
        let remedy = if self.is_text {
            "The column holds text: use it as a factor, or write numbers in it."
        } else if entry.first_row == 0 {
            &format!(
                "Correct it, name it with {Missing} if it means a missing value, \
                 or delete the row if it holds units."
            )
        } else {
            &format!(
                "Correct it, name it with {Missing} if it means a missing value, \
                 or use the column as a factor."
            )
        };
        Err(format!("is not a number. {remedy}"))
    }

    /// Refuses percentages among bare numbers: beside `12%`, a `13` could be 0.13 or 13. Zero is
    /// the same either way.
    fn check_percentages(&self, meanings: &[f64]) -> Result<(), Fault> {
        let Some(percent) = self.entries.iter().find(|entry| entry.is_percent()) else {
            return Ok(());
        };
        for (row, &stored) in self.values.iter().enumerate() {
            let bare = match code_of(stored) {
                Some(code) if self.entries[code].is_percent() => continue,
                Some(code) => meanings[code],
                None => stored,
            };
            if bare.abs() > 0.0 {
                let problem = format!(
                    "{} has no percent sign, but {} in the same column has one. \
                     Write all values alike.",
                    spell(bare),
                    quoted(&percent.text)
                );
                return Err(Fault { row, problem });
            }
        }
        Ok(())
    }
}

/// What was assumed in reading these entries as numbers.
pub fn notes(entries: &[Entry]) -> Vec<String> {
    let mut notes = Vec::new();
    if entries.iter().any(Entry::is_percent) {
        notes.push("values with a percent sign were divided by 100.".to_owned());
    }
    for entry in entries {
        // A dash or "none" can also mean zero.
        if matches!(entry.kind, Kind::Missing { .. }) && !missing::is_certain(&entry.text) {
            let text = quoted(&entry.text);
            notes.push(format!("{text} was read as a missing value."));
        }
    }
    notes
}
