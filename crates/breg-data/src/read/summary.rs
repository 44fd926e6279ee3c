//! Rows at the foot of a table that summarise the others.

const TOTALS: [&str; 8] = [
    "total",
    "totals",
    "grand total",
    "sum",
    "summe",
    "gesamt",
    "mean",
    "average",
];
const OTHERS: [&str; 12] = [
    "sd",
    "std",
    "stdev",
    "std dev",
    "standard deviation",
    "sem",
    "variance",
    "median",
    "min",
    "max",
    "minimum",
    "maximum",
];

/// The word that labels such a row, if `cell` is one.
pub fn word(cell: &[u8]) -> Option<&'static str> {
    let cell = cell.strip_suffix(b":").unwrap_or(cell);
    TOTALS
        .into_iter()
        .chain(OTHERS)
        .find(|word| cell.eq_ignore_ascii_case(word.as_bytes()))
}

pub fn is_total(word: &str) -> bool {
    TOTALS.contains(&word)
}

/// Whether the last value is the sum or the mean of the others, give or take rounding.
pub fn ends_with_total(values: &[f64]) -> bool {
    let Some((last, others)) = values.split_last() else {
        return false;
    };
    /// A total is often shown to three or four digits.
    const ROUNDING: f64 = 1e-3;
    let present = || others.iter().filter(|value| !value.is_nan());
    let count = present().count();
    let sum: f64 = present().sum();
    let mean = sum / count as f64;
    let matches = |summary: f64| (last - summary).abs() <= ROUNDING * summary.abs();
    let varies = present().any(|value| value != last);
    varies && count >= 2 && (matches(sum) || matches(mean))
}
