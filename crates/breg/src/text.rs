//! Users' text and numbers as breg shows them, for programs that present its results.

/// `text` on one line, with everything escaped that could steer a terminal or hide from the reader.
pub fn escaped(text: &str) -> String {
    breg_data::escaped(text)
}

/// As [`escaped`], but line breaks are kept.
pub fn printable(text: &str) -> String {
    text.split('\n').map(escaped).collect::<Vec<_>>().join("\n")
}

/// `text` as a string of the model language.
pub fn quoted(text: &str) -> String {
    breg_syntax::quote_text(text)
}

/// A number with its noun: "1 row", "2 rows".
pub fn count(number: impl TryInto<u64>, noun: &str) -> String {
    let number = number.try_into().unwrap_or(u64::MAX);
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// `value` to this many significant digits, without trailing zeros.
pub fn rounded(value: f64, digits: usize) -> String {
    let decimals = digits.clamp(1, 17) - 1;
    let short: f64 = format!("{value:.decimals$e}").parse().unwrap_or(value);
    if short == 0.0 || (1e-4..1e7).contains(&short.abs()) {
        // Adding 0 drops the sign of −0.
        (short + 0.0).to_string()
    } else {
        format!("{short:e}")
    }
}
