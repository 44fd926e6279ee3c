//! Decides what a column's cells mean, now that all of them are known.

use std::sync::Arc;

use super::cells::{Cells, QUOTED_NA, code_of};
use super::number::{Mark, Numeral, is_identifier};
use super::{ReadOptions, levels, missing, tidy};
use crate::DataError;
use crate::column::{Column, Spelling, mostly_words, truth};
use crate::decode::utf8_or_1252;
use crate::error::quoted;
use crate::labels::spell;
use crate::origin::Origin;

/// What all columns of a file share.
pub struct Context<'a> {
    origin: &'a Origin,
    options: &'a ReadOptions,
    /// The mark under which the plain numbers were read.
    mark: Mark,
    /// The numbers among the user's spellings of a missing value: `-999` covers `-999.0`.
    missing_numbers: Vec<f64>,
    /// Whether Windows-1252 had to be assumed.
    pub recoded: bool,
    notes: Vec<String>,
}

impl<'a> Context<'a> {
    pub fn new(origin: &'a Origin, mark: Mark, options: &'a ReadOptions) -> Self {
        let value =
            |text: &String| Numeral::parse(text).and_then(|n| n.under(n.proves().unwrap_or(mark)));
        let missing_numbers = options.missing.iter().filter_map(value).collect();
        Self {
            origin,
            options,
            mark,
            missing_numbers,
            recoded: false,
            notes: Vec::new(),
        }
    }

    pub fn into_notes(mut self) -> Vec<String> {
        if self.recoded {
            self.notes.push(format!(
                "{}: the text is not UTF-8 and was read as Windows-1252. Give --encoding if letters look wrong.",
                self.origin.title()
            ));
        }
        self.notes
    }

    fn note(&mut self, column: &str, note: &str) {
        self.notes.push(format!(
            "{}, column {}: {note}",
            self.origin.title(),
            quoted(column)
        ));
    }
}

#[derive(Clone, Copy)]
pub enum Kind {
    /// Empty, or named by `--missing`.
    Absent,
    /// A usual spelling of a missing value. One that is not certain may be a level.
    Missing {
        certain: bool,
    },
    Number(Numeral),
    Word,
}

/// A distinct spelling in a column.
pub struct Entry {
    pub text: String,
    pub kind: Kind,
    /// The rows that hold it, and the first of them.
    pub count: usize,
    row: usize,
}

impl Entry {
    pub fn numeral(&self) -> Option<Numeral> {
        if let Kind::Number(numeral) = self.kind {
            Some(numeral)
        } else {
            None
        }
    }

    fn is_word(&self) -> bool {
        matches!(self.kind, Kind::Word)
    }
}

pub fn column(cells: Cells, name: &str, context: &mut Context) -> Column {
    let keep_spelling = cells.keep_spelling;
    let (mut values, spellings) = cells.into_parts();
    values.shrink_to_fit();
    if !context.missing_numbers.is_empty() {
        values
            .iter_mut()
            .filter(|value| context.missing_numbers.contains(value))
            .for_each(|v| *v = f64::NAN);
    }
    if spellings.is_empty() {
        let values = Arc::new(values);
        return Column {
            numbers: Ok(Arc::clone(&values)),
            labels: Ok(Spelling::Numbers(values)),
            is_text: false,
        };
    }
    let entries = classify(&values, spellings, context);
    let count = |keep: fn(&Entry) -> bool| {
        entries
            .iter()
            .filter(|e| keep(e))
            .map(|e| e.count)
            .sum::<usize>()
    };
    let words = count(Entry::is_word);
    let numbers =
        count(|entry| entry.numeral().is_some()) + values.iter().filter(|v| !v.is_nan()).count();
    let logical = numbers == 0
        && entries
            .iter()
            .filter(|e| e.is_word())
            .all(|e| truth(&e.text).is_some());
    let is_text = !logical && mostly_words(words, numbers);

    let reading = Reading {
        values: &values,
        entries: &entries,
        name,
        context,
        logical,
        is_text,
    };
    let meanings = reading.meanings();
    let undecodable = reading.undecodable();
    let as_labels = is_text
        || context
            .options
            .label_columns
            .iter()
            .any(|label| label == name);
    let mut notes = Vec::new();
    let has_identifiers = entries.iter().any(|entry| is_identifier(&entry.text));
    let written = (keep_spelling || has_identifiers || words > 0 || meanings.is_err())
        .then(|| levels::build(&values, &entries, meanings.as_deref().ok(), &mut notes));
    if !as_labels {
        notes = if meanings.is_ok() {
            numeric_notes(&entries)
        } else {
            Vec::new()
        };
    }
    notes.iter().for_each(|note| context.note(name, note));

    let numbers = meanings.map(|meanings| {
        values
            .iter_mut()
            .for_each(|value| *value = code_of(*value).map_or(*value, |code| meanings[code]));
        Arc::new(values)
    });
    let labels = match (undecodable, written) {
        (Some(error), _) => Err(error),
        (None, Some(labels)) => Ok(Spelling::Written(labels)),
        (None, None) => numbers.clone().map(Spelling::Numbers),
    };
    Column {
        numbers,
        labels,
        is_text,
    }
}

fn classify(values: &[f64], spellings: Vec<Box<[u8]>>, context: &mut Context) -> Vec<Entry> {
    let mut entries: Vec<_> = spellings
        .iter()
        .map(|_| Entry {
            text: String::new(),
            kind: Kind::Absent,
            count: 0,
            row: 0,
        })
        .collect();
    for (row, &value) in values.iter().enumerate().rev() {
        if let Some(code) = code_of(value) {
            entries[code].count += 1;
            entries[code].row = row;
        }
    }
    // A spelling with no rows came from a line that was taken back.
    for (entry, bytes) in entries
        .iter_mut()
        .zip(spellings)
        .filter(|(entry, _)| entry.count > 0)
    {
        let in_quotes = *bytes == *QUOTED_NA;
        let (text, recoded) = utf8_or_1252(if in_quotes { b"NA" } else { &bytes });
        context.recoded |= recoded;
        let text = tidy(&text);
        entry.kind = if text.is_empty()
            || context
                .options
                .missing
                .iter()
                .any(|given| given.trim() == text)
        {
            Kind::Absent
        } else if missing::is_possible(&text) {
            Kind::Missing {
                certain: !in_quotes && missing::is_certain(&text),
            }
        } else if let Some(numeral) = Numeral::parse(&text) {
            let value = numeral.under(numeral.proves().unwrap_or(context.mark));
            let absent = value.is_some_and(|value| context.missing_numbers.contains(&value));
            if absent {
                Kind::Absent
            } else {
                Kind::Number(numeral)
            }
        } else {
            Kind::Word
        };
        entry.text = text;
    }
    entries
}

/// A column's cells, to be read as numbers.
struct Reading<'a> {
    values: &'a [f64],
    entries: &'a [Entry],
    name: &'a str,
    context: &'a Context<'a>,
    /// Whether every word is TRUE or FALSE, with no number among them.
    logical: bool,
    is_text: bool,
}

impl Reading<'_> {
    /// The number that each entry stands for. Entries are in the order of the file, so is the first error.
    fn meanings(&self) -> Result<Vec<f64>, DataError> {
        let mark = self.mark();
        let meaning = |entry: &Entry| match entry.kind {
            Kind::Absent | Kind::Missing { .. } => Ok(f64::NAN),
            Kind::Number(numeral) => self
                .number(numeral, mark)
                .map_err(|problem| self.error(entry, &problem)),
            Kind::Word => truth(&entry.text)
                .filter(|_| self.logical)
                .ok_or_else(|| self.stray(entry)),
        };
        let meanings = self
            .entries
            .iter()
            .map(meaning)
            .collect::<Result<Vec<_>, _>>()?;
        self.check_percentages(&meanings)?;
        Ok(meanings)
    }

    /// The column's decimal mark, if the user or a cell settles it.
    fn mark(&self) -> Option<Mark> {
        let has_fractions = self.values.iter().any(|value| value.fract().abs() > 0.0);
        if self.context.options.decimal.is_some() || has_fractions {
            return Some(self.context.mark);
        }
        self.entries
            .iter()
            .find_map(|entry| entry.numeral()?.proves())
            .or_else(|| {
                // With no telling cell, `1.234` is read as a plain number would be, and `1,234` stays in doubt.
                let own = if self.context.mark == Mark::Point {
                    '.'
                } else {
                    ','
                };
                let mut doubtful = self
                    .entries
                    .iter()
                    .filter(|e| e.numeral().and_then(Numeral::rivals).is_some());
                doubtful
                    .all(|entry| entry.text.contains(own))
                    .then_some(self.context.mark)
            })
    }

    fn number(&self, numeral: Numeral, mark: Option<Mark>) -> Result<f64, String> {
        if let (None, Some((point, comma))) = (mark, numeral.rivals()) {
            let (point, comma) = (spell(point), spell(comma));
            return Err(format!(
                "is ambiguous. Give --decimal . if it is {point}, or --decimal , if it is {comma}."
            ));
        }
        let mark = mark.unwrap_or(self.context.mark);
        match numeral.under(mark) {
            Some(value) if value.is_finite() => Ok(value),
            Some(_) => Err(
                "is infinite. Correct it, or name it with --missing to leave such rows out."
                    .to_owned(),
            ),
            None => Err(format!(
                "is not a number with a {}, which this column is read with. Correct it, or give the mark with --decimal.",
                mark.name()
            )),
        }
    }

    /// `12%` beside a bare `13` could be 0.13 or 13. Zero is the same either way.
    fn check_percentages(&self, meanings: &[f64]) -> Result<(), DataError> {
        let is_percent = |entry: &Entry| entry.numeral().is_some_and(|numeral| numeral.percent);
        let Some(percent) = self.entries.iter().find(|entry| is_percent(entry)) else {
            return Ok(());
        };
        let bare = |(row, &value): (usize, &f64)| match code_of(value) {
            Some(code) if is_percent(&self.entries[code]) => None,
            code => Some((row, code.map_or(value, |code| meanings[code])))
                .filter(|bare| bare.1.abs() > 0.0),
        };
        let Some((row, value)) = self.values.iter().enumerate().find_map(bare) else {
            return Ok(());
        };
        let problem = format!(
            "{} has no percent sign, but {} in the same column has one. Write all values alike.",
            spell(value),
            quoted(&percent.text)
        );
        Err(self.context.origin.cell_error(row, self.name, &problem))
    }

    fn stray(&self, entry: &Entry) -> DataError {
        let remedy = if self.is_text {
            "The column holds text: use it as a factor, or write numbers in it."
        } else if entry.row == 0 {
            "Correct it, name it with --missing if it means a missing value, or delete the row if it holds units."
        } else {
            "Correct it, name it with --missing if it means a missing value, or use the column as a factor."
        };
        self.error(entry, &format!("is not a number. {remedy}"))
    }

    /// Labels that lost letters in decoding could no longer be told apart.
    fn undecodable(&self) -> Option<DataError> {
        self.context.options.encoding.as_ref()?;
        let entry = self
            .entries
            .iter()
            .find(|entry| entry.text.contains(char::REPLACEMENT_CHARACTER))?;
        Some(self.error(
            entry,
            "is not valid in the encoding that --encoding names. Give the file's own.",
        ))
    }

    fn error(&self, entry: &Entry, problem: &str) -> DataError {
        self.context.origin.cell_error(
            entry.row,
            self.name,
            &format!("{} {problem}", quoted(&entry.text)),
        )
    }
}

fn numeric_notes(entries: &[Entry]) -> Vec<String> {
    let mut notes = Vec::new();
    if entries
        .iter()
        .any(|entry| entry.numeral().is_some_and(|numeral| numeral.percent))
    {
        notes.push("values with a percent sign were divided by 100.".to_owned());
    }
    // A dash or "none" can also mean zero.
    for entry in entries
        .iter()
        .filter(|e| matches!(e.kind, Kind::Missing { .. }) && !missing::is_certain(&e.text))
    {
        notes.push(format!(
            "{} was read as a missing value.",
            quoted(&entry.text)
        ));
    }
    notes
}
