//! Decides what a column's cells mean, now that all of them are known.

use std::sync::Arc;

use super::cells::{Cells, code_of};
use super::entries::{Conventions, Entry};
use super::levels;
use super::values::{self, Fault, Reading};
use crate::column::{Column, Content, Levels, mostly_words};
use crate::origin::Origin;
use crate::setting::ReadSetting::Encoding;
use crate::spelling::{are_logical, truth};

/// A column as the header and the caller describe it.
pub struct Heading {
    /// Empty where the header gives none.
    pub name: String,
    /// Its place among the loaded columns.
    pub slot: Option<usize>,
    /// Whether the caller uses it as a factor.
    pub is_factor: bool,
}

/// Finishes the columns of one file, and gathers what it assumed.
pub struct Resolver<'a> {
    pub origin: &'a Origin,
    pub conventions: Conventions<'a>,
    /// Whether Windows-1252 had to be assumed.
    pub recoded: bool,
    pub notes: Vec<String>,
}

impl Resolver<'_> {
    pub fn column(&mut self, mut cells: Cells, heading: &Heading) -> Column {
        if let Some(fault) = cells.fault.take() {
            return Column {
                numbers: Err(fault.clone()),
                censored: None,
                labels: Err(fault),
                spellings: None,
                content: Content::Numbers,
            };
        }
        let spellings = cells.take_spellings();
        cells.values.shrink_to_fit();
        self.conventions.clear_missing_numbers(&mut cells.values);
        let has_quoted_digits = cells.has_quoted_digits;

        let mut column = if spellings.is_empty() {
            plain_numbers(cells.values)
        } else {
            let entries = self.conventions.classify(&cells.values, spellings);
            self.recoded |= entries.iter().any(|entry| entry.recoded);
            self.with_entries(cells, &entries, heading)
        };
        if has_quoted_digits && column.content == Content::Numbers && is_whole(&column) {
            column.content = Content::QuotedIntegers;
        }
        column
    }

    /// A column in which not every cell is a plain number.
    fn with_entries(&mut self, cells: Cells, entries: &[Entry], heading: &Heading) -> Column {
        let mut values = cells.values;
        let tally = Tally::new(&values, entries);
        let reading = Reading {
            values: &values,
            entries,
            conventions: &self.conventions,
            has_only_truths: tally.has_only_truths,
            is_text: tally.content == Content::Text,
        };
        let meanings = reading.meanings();
        let censored = reading.censored();

        let has_identifiers = entries
            .iter()
            .any(|entry| entry.is_identifier(self.conventions.mark));
        let needs_spelling =
            cells.keep_spelling || has_identifiers || tally.words > 0 || meanings.is_err();
        let mut level_notes = Vec::new();
        let written = needs_spelling.then(|| {
            // `T` and `F` have values, but as levels they are words like any other.
            let meanings = meanings.as_deref().ok().filter(|_| !reading.is_text);
            levels::build(&values, entries, meanings, &mut level_notes)
        });

        let notes = if let (Some(Ok((_, notes))), false) = (&censored, heading.is_factor) {
            notes.clone()
        } else if reading.is_text || heading.is_factor {
            level_notes
        } else if meanings.is_ok() {
            values::notes(entries)
        } else {
            Vec::new()
        };
        for note in notes {
            let note = self.origin.column_note(&heading.name, &note);
            self.notes.push(note);
        }

        let placed = |fault: Fault| {
            self.origin
                .cell_error(fault.row, &heading.name, &fault.problem)
        };
        if let Some(error) = self.undecodable(entries).map(placed) {
            return Column {
                numbers: Err(error.clone()),
                censored: None,
                labels: Err(error),
                spellings: None,
                content: tally.content,
            };
        }
        let numbers = meanings.map_err(placed).map(|meanings| {
            for value in &mut values {
                if let Some(code) = code_of(*value) {
                    *value = meanings[code];
                }
            }
            Arc::new(values)
        });
        let (labels, spellings) = match written {
            Some(written) => (Ok(Levels::Written(written.labels)), written.spellings),
            None => (numbers.clone().map(Levels::Numbers), None),
        };
        Column {
            numbers,
            censored: censored.map(|own| own.map(|(cells, _)| cells).map_err(placed)),
            labels,
            spellings,
            content: tally.content,
        }
    }

    /// Labels that lost letters in decoding could no longer be told apart.
    fn undecodable(&self, entries: &[Entry]) -> Option<Fault> {
        self.conventions.options.encoding.as_ref()?;
        let has_lost_letters = |entry: &&Entry| entry.text.contains(char::REPLACEMENT_CHARACTER);
        let entry = entries.iter().find(has_lost_letters)?;
        let problem =
            format!("is not valid in the encoding that {Encoding} names. Give the file's own.");
        Some(Fault::of(entry, &problem))
    }

    pub fn into_notes(mut self) -> Vec<String> {
        if self.recoded {
            self.notes.push(format!(
                "{}: the text is not UTF-8 and was read as Windows-1252. \
                 Give {Encoding} if letters look wrong.",
                self.origin.title()
            ));
        }
        self.notes
    }
}

fn plain_numbers(values: Vec<f64>) -> Column {
    let values = Arc::new(values);
    Column {
        numbers: Ok(Arc::clone(&values)),
        censored: None,
        labels: Ok(Levels::Numbers(values)),
        spellings: None,
        content: Content::Numbers,
    }
}

fn is_whole(column: &Column) -> bool {
    let has_fraction = |value: &f64| value.fract().abs() > 0.0;
    let numbers = column.numbers.as_ref();
    numbers.is_ok_and(|values| !values.iter().any(has_fraction))
}

/// How a column's cells divide into words and numbers.
struct Tally {
    words: usize,
    has_only_truths: bool,
    content: Content,
}

impl Tally {
    fn new(values: &[f64], entries: &[Entry]) -> Self {
        let word_entries = entries.iter().filter(|entry| entry.is_word());
        let numerals = entries.iter().filter(|entry| entry.numeral().is_some());
        let words = word_entries.clone().map(|entry| entry.count).sum();
        let plain = values.iter().filter(|value| !value.is_nan()).count();
        let numbers = plain + numerals.map(|entry| entry.count).sum::<usize>();

        let texts = word_entries.map(|entry| entry.text.as_str());
        let has_only_truths = numbers == 0 && texts.clone().all(|text| truth(text).is_some());
        let content = if numbers == 0 && are_logical(texts) {
            Content::Logical
        } else if mostly_words(words, numbers) {
            Content::Text
        } else {
            Content::Numbers
        };
        Self {
            words,
            has_only_truths,
            content,
        }
    }
}
