//! The levels of a column from a file: which spellings are one level, and which are missing.

use std::collections::{HashMap, HashSet};

use unicode_normalization::UnicodeNormalization;

use super::cells::code_of;
use super::entries::{Entry, Kind};
use super::number::is_identifier;
use crate::error::quoted;
use crate::labels::{Distinct, Labels};
use crate::spelling::{LONG_INTEGER, finite, spell};

/// `meanings` holds each entry's number, if the whole column can be read as numbers.
pub fn build(
    values: &[f64],
    entries: &[Entry],
    meanings: Option<&[f64]>,
    notes: &mut Vec<String>,
) -> Labels {
    let versions = meanings.is_some_and(|meanings| has_versions(entries, meanings));
    let mut distinct = Distinct::default();
    let mut entry_codes = Vec::with_capacity(entries.len());
    for (index, entry) in entries.iter().enumerate() {
        let meaning = meanings.map(|meanings| meanings[index]);
        entry_codes.push(level_of(entry, meaning, versions, &mut distinct));
        notes.extend(note_on_missing(entry, meanings.is_some()));
    }
    let code = |&value: &f64| {
        code_of(value).map_or_else(|| distinct.number(value), |code| entry_codes[code])
    };
    let codes = values.iter().map(code).collect();
    let labels = distinct.into_labels(codes);
    if let Some([first, second]) = lookalikes(&labels.levels) {
        notes.push(format!(
            "{} and {} were kept as two levels. Spell them alike if they are one.",
            quoted(first),
            quoted(second)
        ));
    }
    labels
}

/// The provisional code of an entry's level.
fn level_of(entry: &Entry, meaning: Option<f64>, versions: bool, distinct: &mut Distinct) -> u32 {
    let text = &entry.text;
    match (entry.kind, meaning) {
        (Kind::Absent | Kind::Missing { certain: true }, _) => Labels::MISSING,
        (Kind::Missing { certain: false }, _) => distinct.text(text, || None),
        (Kind::Number(_), Some(_)) if versions => {
            distinct.text(&text.replace(',', "."), || meaning)
        }
        (Kind::Number(numeral), Some(_)) if numeral.percent || is_identifier(text) => {
            distinct.text(text, || meaning)
        }
        (Kind::Number(_), Some(value)) => distinct.number(value),
        // Only TRUE and FALSE have a meaning as words.
        (Kind::Word, Some(0.0)) => distinct.text("FALSE", || None),
        (Kind::Word, Some(_)) => distinct.text("TRUE", || None),
        (Kind::Number(_) | Kind::Word, None) => distinct.text(text, || finite(text)),
    }
}

/// What was made of a spelling that could be either a level or a missing value.
fn note_on_missing(entry: &Entry, among_numbers: bool) -> Option<String> {
    let Kind::Missing { certain } = entry.kind else {
        return None;
    };
    let outcome = match (certain, entry.text.as_str()) {
        (true, _) if among_numbers => return None,
        (true, "NA") => "read as a missing value. If it is a level, put it in quotes or rename it.",
        (true, _) => "read as a missing value. If it is a level, rename it.",
        (false, _) => "kept as a level. Name it with --missing if it is a missing value.",
    };
    Some(format!("{} was {outcome}", quoted(&entry.text)))
}

/// Whether two cells differ only in zeros at the end of a fraction, as the identifiers 1.1 and 1.10 do.
fn has_versions(entries: &[Entry], meanings: &[f64]) -> bool {
    let mut decimals_by_value = HashMap::new();
    for (entry, value) in entries.iter().zip(meanings) {
        let digits = entry.text.rsplit(['.', ',']).next().unwrap_or_default();
        if value.fract().abs() > 0.0 && digits.bytes().all(|byte| byte.is_ascii_digit()) {
            let decimals = decimals_by_value
                .entry(value.to_bits())
                .or_insert(digits.len());
            if *decimals != digits.len() {
                return true;
            }
        }
    }
    false
}

/// Two levels that look alike.
fn lookalikes(levels: &[String]) -> Option<[&str; 2]> {
    let mut seen = HashSet::with_capacity(levels.len());
    let second = levels.iter().find(|level| !seen.insert(look(level)))?;
    let shared = look(second);
    let first = levels.iter().find(|level| look(level) == shared)?;
    Some([first, second])
}

/// A level without its letter case and width, its spaces, a final stop, or the spelling of its number.
fn look(level: &str) -> String {
    if let Some(value) = finite(level).filter(|value| value.abs() < LONG_INTEGER) {
        return spell(value);
    }
    let letters: String = level.nfkc().filter(|c| !c.is_whitespace()).collect();
    letters.trim_end_matches(['.', ',', ';']).to_lowercase()
}
