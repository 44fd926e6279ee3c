//! Words that several results share.

use breg::Estimator;
use breg::text::{count, rounded};

/// Enough for any level that is typed, and too few to show its rounding error.
const PERCENT_DIGITS: usize = 10;

pub fn title(estimator: Estimator) -> &'static str {
    match estimator {
        Estimator::Ml => "Maximum likelihood",
        Estimator::CoxSnell => "Cox-Snell",
        Estimator::Firth => "Firth",
        Estimator::Pboot => "Parametric bootstrap",
        Estimator::Npboot => "Nonparametric bootstrap",
        other => other.name(),
    }
}

/// "30 rows, after dropping 2 with missing values".
pub fn rows_used(n: usize, dropped: usize) -> String {
    let rows = count(n, "row");
    match dropped {
        0 => rows,
        _ => format!("{rows}, after dropping {dropped} with missing values"),
    }
}

/// "95%".
pub fn percent(share: f64) -> String {
    format!("{}%", rounded(100.0 * share, PERCENT_DIGITS))
}
