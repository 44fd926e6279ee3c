//! Words that several results share.

use breg::Fit;
use breg::text::{count, rounded};

pub use breg::front::estimator_label as title;

/// Enough for any level that is typed, and too few to show its rounding error.
const PERCENT_DIGITS: usize = 10;

/// "30 rows, after dropping 2 with missing values".
pub fn rows_used(n: usize, dropped: usize) -> String {
    let rows = count(n, "row");
    match dropped {
        0 => rows,
        _ => format!("{rows}, after dropping {dropped} with missing values"),
    }
}

/// "site:plot", as the labels of its levels are joined.
pub fn grouping(columns: &[String]) -> String {
    columns.join(":")
}

/// How the random effects of these fits were integrated out, if they have any.
pub fn integration<'a>(fits: impl IntoIterator<Item = &'a Fit>) -> Option<String> {
    let nodes: Vec<usize> = fits
        .into_iter()
        .filter_map(|fit| Some(fit.integration?.nodes))
        .collect();
    let fewest = *nodes.iter().min()?;
    let most = *nodes.iter().max()?;
    let method = match most {
        1 => "Laplace's approximation".into(),
        _ if fewest == most => format!("adaptive quadrature with {most} nodes for each effect"),
        _ => format!("adaptive quadrature with {fewest} to {most} nodes for each effect"),
    };
    Some(format!(
        "The random effects are integrated out by {method}."
    ))
}

/// "95%".
pub fn percent(share: f64) -> String {
    format!("{}%", rounded(100.0 * share, PERCENT_DIGITS))
}
