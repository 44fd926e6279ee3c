//! The levels of a column from a file: which spellings are one level, and which are missing.

use std::collections::{HashMap, HashSet};

use unicode_normalization::UnicodeNormalization;

use super::cells::code_of;
use super::number::is_identifier;
use super::resolve::{Entry, Kind};
use crate::error::quoted;
use crate::labels::{Distinct, Labels, finite, spell};

/// `meanings` holds each entry's number, if the whole column can be read as numbers.
pub fn build(
    values: &[f64],
    entries: &[Entry],
    meanings: Option<&[f64]>,
    notes: &mut Vec<String>,
) -> Labels {
    let versions = meanings.is_some_and(|meanings| has_versions(entries, meanings));
    let mut distinct = Distinct::default();
    let mut level = |(code, entry): (usize, &Entry)| {
        match (entry.kind, meanings.map(|meanings| meanings[code])) {
            (Kind::Absent, _) => Labels::MISSING,
            (Kind::Missing { certain: true }, _) => {
                if meanings.is_none() {
                    let text = quoted(&entry.text);
                    let remedy = if entry.text == "NA" {
                        "put it in quotes or rename it"
                    } else {
                        "rename it"
                    };
                    notes.push(format!(
                        "{text} was read as a missing value. If it is a level, {remedy}."
                    ));
                }
                Labels::MISSING
            }
            (Kind::Missing { certain: false }, _) => {
                let text = quoted(&entry.text);
                notes.push(format!(
                    "{text} was kept as a level. Name it with --missing if it is a missing value."
                ));
                distinct.text(&entry.text, || None)
            }
            (Kind::Number(numeral), Some(value)) => {
                if versions {
                    distinct.text(&entry.text.replace(',', "."), || Some(value))
                } else if numeral.percent || is_identifier(&entry.text) {
                    distinct.text(&entry.text, || Some(value))
                } else {
                    distinct.number(value)
                }
            }
            // Only TRUE and FALSE have a meaning as words.
            (Kind::Word, Some(value)) => {
                distinct.text(if value == 0.0 { "FALSE" } else { "TRUE" }, || None)
            }
            (Kind::Number(_) | Kind::Word, None) => {
                distinct.text(&entry.text, || finite(&entry.text))
            }
        }
    };
    let entry_codes: Vec<u32> = entries.iter().enumerate().map(&mut level).collect();
    let code = |&value: &f64| {
        code_of(value).map_or_else(|| distinct.number(value), |code| entry_codes[code])
    };
    let codes = values.iter().map(code).collect();
    let labels = distinct.into_labels(codes);
    if let Some((first, second)) = lookalikes(&labels.levels) {
        let (first, second) = (quoted(first), quoted(second));
        notes.push(format!(
            "{first} and {second} were kept as two levels. Spell them alike if they are one."
        ));
    }
    labels
}

/// Whether two cells differ only in zeros at the end of a fraction, as the identifiers 1.1 and 1.10 do.
fn has_versions(entries: &[Entry], meanings: &[f64]) -> bool {
    let mut decimals = HashMap::new();
    let mut fractions = entries
        .iter()
        .zip(meanings)
        .filter(|(_, value)| value.fract().abs() > 0.0);
    fractions.any(|(entry, value)| {
        let digits = entry.text.rsplit(['.', ',']).next().unwrap_or_default();
        digits.bytes().all(|byte| byte.is_ascii_digit())
            && *decimals.entry(value.to_bits()).or_insert(digits.len()) != digits.len()
    })
}

/// Two levels that differ only in letter case or width, in spaces, in a final stop, or in the spelling of one number.
fn lookalikes(levels: &[String]) -> Option<(&str, &str)> {
    let key = |level: &str| match finite(level) {
        Some(value) if value.abs() < 1e15 => spell(value),
        _ => {
            let plain = level
                .nfkc()
                .filter(|c| !c.is_whitespace())
                .collect::<String>()
                .to_lowercase();
            plain.trim_end_matches(['.', ',', ';']).to_owned()
        }
    };
    let mut seen = HashSet::with_capacity(levels.len());
    let second = levels.iter().find(|level| !seen.insert(key(level)))?;
    let shared = key(second);
    Some((levels.iter().find(|level| key(level) == shared)?, second))
}
