//! The rows from which a family computes start values for its parameters.

use super::point::MAX_KNOWN;

/// One row's data with a rough estimate of its mean, from which a family computes start values.
#[derive(Clone, Copy, Debug)]
pub struct RoughRow {
    pub response: f64,
    pub mean: f64,
    pub weight: f64,
    pub known: [f64; MAX_KNOWN],
}

/// The weighted mean of `value` over the rows where it is finite.
pub(super) fn rough_mean(rows: &[RoughRow], value: impl Fn(&RoughRow) -> f64) -> f64 {
    let finite = rows
        .iter()
        .map(|row| (row.weight, value(row)))
        .filter(|(_, value)| value.is_finite());
    let (total, sum) = finite.fold((0.0, 0.0), |(total, sum), (weight, value)| {
        (total + weight, sum + weight * value)
    });
    sum / total
}
