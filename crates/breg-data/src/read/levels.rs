//! The levels of a column from a file: which spellings are one level, and which are missing.

use std::collections::{HashMap, HashSet};

use unicode_normalization::UnicodeNormalization;

use super::cells::code_of;
use super::entries::{Entry, Kind};
use super::number::is_identifier;
use crate::error::quoted;
use crate::labels::{Distinct, Labels};
use crate::setting::ReadSetting::Missing;
use crate::spelling::{LONG_INTEGER, finite, long_digits, spell};

/// A column's levels, and its cells as they are spelled if that differs.
pub struct Written {
    pub labels: Labels,
    pub spellings: Option<Labels>,
}

/// Builds the levels of a column. `meanings` holds each entry's number, if the whole column can be
/// read as numbers.
pub fn build(
    values: &[f64],
    entries: &[Entry],
    meanings: Option<&[f64]>,
    notes: &mut Vec<String>,
) -> Written {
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
    let spellings = meanings.and_then(|meanings| spellings(values, entries, meanings, &labels));
    Written { labels, spellings }
}

/// `labels`, with each number as its cell spells it, unless that changes none.
fn spellings(
    values: &[f64],
    entries: &[Entry],
    meanings: &[f64],
    labels: &Labels,
) -> Option<Labels> {
    let respelled = |(entry, &meaning): (&Entry, &f64)| {
        entry.numeral()?;
        let level = labels.levels.get(labels.codes[entry.first_row] as usize)?;
        let text = entry.text.replace(',', ".");
        let is_other = text != *level && finite(&text) == Some(meaning);
        (is_other && meaning.abs() < LONG_INTEGER).then_some(text)
    };
    let texts: Vec<Option<String>> = entries.iter().zip(meanings).map(respelled).collect();
    let of_row = |(&value, &code): (&f64, &u32)| {
        let own = code_of(value).and_then(|entry| texts[entry].as_ref());
        own.or(labels.levels.get(code as usize))
    };
    let rows = values.iter().zip(&labels.codes);
    texts
        .iter()
        .any(Option::is_some)
        .then(|| Labels::from_texts(rows.map(of_row)))
}

/// The provisional code of an entry's level.
fn level_of(entry: &Entry, meaning: Option<f64>, versions: bool, distinct: &mut Distinct) -> u32 {
    let text = &entry.text;
    match (entry.kind, meaning) {
        (Kind::Absent | Kind::Missing { certain: true }, _) => Labels::MISSING,
        (Kind::Missing { certain: false }, _) => distinct.text(text, || None),
        (Kind::Number(_), Some(value))
            if !is_identifier(text)
                && let Some(digits) = long_digits(text, value) =>
        {
            distinct.text(&digits, || meaning)
        }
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
        (false, _) => &format!("kept as a level. Name it with {Missing} if it is a missing value."),
    };
    Some(format!("{} was {outcome}", quoted(&entry.text)))
}

/// Whether two cells are one double and yet have other fractions: the identifiers 1.1 and 1.10, or two that
/// differ only past the digits that a double keeps.
fn has_versions(entries: &[Entry], meanings: &[f64]) -> bool {
    let mut fractions_by_value = HashMap::new();
    for (entry, value) in entries.iter().zip(meanings) {
        let digits = entry.text.rsplit(['.', ',']).next().unwrap_or_default();
        if value.fract().abs() > 0.0
            && digits.bytes().all(|byte| byte.is_ascii_digit())
            && *fractions_by_value.entry(value.to_bits()).or_insert(digits) != digits
        {
            return true;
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
