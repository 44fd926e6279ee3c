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

/// The digits of a whole number that has more of them than a double is sure to keep, without any plus sign,
/// separators of thousands or fraction of zeros. `value` is the number that `text` was read as.
#[cfg(feature = "files")]
pub(crate) fn long_digits(text: &str, value: f64) -> Option<String> {
    if value.abs() < LONG_INTEGER || text.contains(['e', 'E', '%']) {
        return None;
    }
    let digits: String = text.chars().filter(char::is_ascii_digit).collect();
    // Rounding may have carried into one more digit.
    let length = format!("{:.0}", value.abs()).len();
    let whole = |length: usize| {
        let (whole, fraction) = digits.split_at_checked(length)?;
        let is_whole = fraction.bytes().all(|digit| digit == b'0');
        (is_whole && finite(whole) == Some(value.abs())).then_some(whole)
    };
    let sign = if value < 0.0 { "-" } else { "" };
    Some(format!(
        "{sign}{}",
        whole(length).or_else(|| whole(length - 1))?
    ))
}

/// Whether a numeral has zeros that could make it another identifier than the same number without them: at
/// its start, as `01` does, or at the end of a fraction, as `1.10` does. The zero of `1.0` is not one.
pub fn has_telling_zeros(numeral: &str) -> bool {
    let digits = numeral.trim().trim_start_matches(['-', '+']);
    let is_padded = |(_, fraction): (&str, &str)| {
        fraction.ends_with('0')
            && fraction.bytes().all(|byte| byte.is_ascii_digit())
            && fraction.bytes().any(|byte| byte != b'0')
    };
    matches!(digits.as_bytes(), [b'0', b'0'..=b'9', ..])
        || digits.split_once('.').is_some_and(is_padded)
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
