//! The spellings of a missing value.

/// What software writes for a missing value. These are missing in any column.
const CERTAIN: &[&str] = &[
    "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "\\N", ".",
];

/// Spellings that are missing among numbers, in any letter case. Among labels they may be a level,
/// such as "none" or the "Na" of sodium.
const DOUBTFUL: &[&str] = &[
    "na", "n/a", "n.a.", "#n/a", "#na", "nan", "-nan", "null", "none", "missing", "-", "--", "---",
    "..", "?", "\u{2013}", "\u{2014}",
];

pub fn is_certain(text: &str) -> bool {
    CERTAIN.contains(&text)
}

pub fn is_possible(text: &str) -> bool {
    is_certain(text)
        || DOUBTFUL
            .iter()
            .any(|spelling| text.eq_ignore_ascii_case(spelling))
}
