//! When two spellings are one name, one level or one number.

/// A double keeps any whole number of this many digits.
const EXACT_DIGITS: usize = 15;
/// Whole numbers from this size up have more than [`EXACT_DIGITS`].
#[cfg(feature = "files")]
pub(crate) const LONG_INTEGER: f64 = 1e15;

/// `text` in a form that its other letter cases share. Going through capitals joins `ß` with `SS`.
pub(crate) fn caseless(text: &str) -> String {
    text.to_uppercase().to_lowercase()
}

/// Removes the differences between two spellings that nobody can see.
#[cfg(feature = "files")]
pub(crate) fn tidy(text: &str) -> String {
    use unicode_normalization::UnicodeNormalization;
    const NO_BREAK_SPACE: char = '\u{a0}';
    let is_blank = |c: char| c.is_whitespace() || matches!(c, '\0' | '\u{200b}' | '\u{feff}');
    let text = text.trim_matches(is_blank);
    if text.is_ascii() {
        return text.to_owned();
    }
    text.nfc()
        .map(|c| if c == NO_BREAK_SPACE { ' ' } else { c })
        .collect()
}

/// The shortest spelling that reads back as `value`.
pub(crate) fn spell(value: f64) -> String {
    /// Numbers of other sizes would need long runs of zeros.
    const WITHOUT_EXPONENT: std::ops::Range<f64> = 1e-7..1e21;
    if value == 0.0 {
        "0".to_owned()
    } else if WITHOUT_EXPONENT.contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

/// The finite number that `text` spells.
pub(crate) fn finite(text: &str) -> Option<f64> {
    let value: f64 = text.trim().parse().ok()?;
    value.is_finite().then_some(value)
}

/// Whether `text` has more digits than an `f64` keeps, so that two such labels could round to one number.
#[inline]
pub(crate) fn is_long_integer(text: &[u8]) -> bool {
    let digits = text.strip_prefix(b"-").unwrap_or(text);
    digits.len() > EXACT_DIGITS && digits.iter().all(u8::is_ascii_digit)
}

/// 1 for TRUE and 0 for FALSE, in any letter case or shortened as R does to `T` and `F`.
pub(crate) fn truth(text: &str) -> Option<f64> {
    if text == "T" || text.eq_ignore_ascii_case("true") {
        Some(1.0)
    } else if text == "F" || text.eq_ignore_ascii_case("false") {
        Some(0.0)
    } else {
        None
    }
}

/// Whether these words make a logical column. `T` and `F` alone may as well name two treatments, so they
/// keep their spelling as levels.
pub(crate) fn are_logical<'a>(mut words: impl Iterator<Item = &'a str> + Clone) -> bool {
    words.clone().all(|word| truth(word).is_some()) && words.any(|word| word.len() > 1)
}
