//! Words that several results share.

use breg::Fit;
use breg::text::{count, rounded};

pub use breg::front::estimator_label as title;

/// The digits of a percentage: enough for any level that is typed, and too few to show its rounding
/// error.
const PERCENT_DIGITS: usize = 10;

/// The count of rows, as in "30 rows, after dropping 2 with missing values".
pub fn rows_used(n: usize, dropped: usize) -> String {
    let rows = count(n, "row");
    match dropped {
        0 => rows,
        _ => format!("{rows}, after dropping {dropped} with missing values"),
    }
}

/// The name of a grouping, such as "site:plot". The labels of its levels are joined in the same
/// way.
pub fn grouping(columns: &[String]) -> String {
    columns.join(":")
}

/// How the random effects of these fits were integrated out, if they have any.
pub fn integration<'a>(fits: impl IntoIterator<Item = &'a Fit>) -> Option<String> {
    let fits = Vec::from_iter(fits);
    let model = &fits.first()?.model;
    let terms = match (model.random.is_empty(), model.smooths.is_empty()) {
        (_, true) => "random effects",
        (true, false) => "coefficients of the smooths",
        (false, false) => "random effects and the coefficients of the smooths",
    };
    let (by_trapezoid, others): (Vec<_>, Vec<_>) = fits
        .into_iter()
        .filter_map(|fit| fit.integration)
        .partition(|own| own.rule == Some("trapezoid"));
    let mut methods = Vec::new();
    let nodes = others.iter().map(|own| own.nodes);
    if let Some((fewest, most)) = nodes.clone().min().zip(nodes.max()) {
        methods.push(match most {
            1 => "Laplace's approximation".into(),
            _ if fewest == most => format!("adaptive quadrature with {most} nodes for each effect"),
            _ => format!("adaptive quadrature with {fewest} to {most} nodes for each effect"),
        });
    }
    if let Some(most) = by_trapezoid.iter().map(|own| own.nodes).max() {
        methods.push(format!(
            "the trapezoid rule with up to {most} nodes for each level"
        ));
    }
    let method = (!methods.is_empty()).then(|| methods.join(", or by "))?;
    Some(format!("The {terms} are integrated out by {method}."))
}

/// A share as a percentage, such as "95%".
pub fn percent(share: f64) -> String {
    format!("{}%", rounded(100.0 * share, PERCENT_DIGITS))
}
