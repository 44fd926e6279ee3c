//! Warnings about corrected estimates and their standard errors.

use crate::wording::{count, number, rounded, ticked};
use crate::{Cause, ClusterColumn};
use breg_families::Domain;
use breg_math::distributions::chi_squared_upper;
use breg_methods::estimators::Estimate;
use breg_methods::optimise::Maximum;

/// A correction of more standard errors than this gets a warning, since the bias is only estimated
/// to first order.
const LARGE_SHIFT: f64 = 5.0;
/// The data are taken to reject an estimate whose likelihood ratio has a p-value below this.
const REJECTED: f64 = 0.001;
/// With fewer clusters than this, cluster-robust standard errors tend to be too small.
const ENOUGH_CLUSTERS: usize = 20;

/// Warnings about a fit with clusters. `assumes_independent_rows` is whether it also has results that treat the
/// rows as independent.
pub(crate) fn cluster_warnings(
    clusters: &ClusterColumn,
    assumes_independent_rows: bool,
) -> Vec<String> {
    let mut warnings = Vec::new();
    if clusters.count < ENOUGH_CLUSTERS {
        warnings.push(format!(
            "{} makes only {}, so the standard errors are themselves uncertain, and apt to be too small",
            ticked(&clusters.column),
            count(clusters.count, "cluster")
        ));
    }
    if assumes_independent_rows {
        warnings.push("only standard errors and Wald intervals allow for the clusters; corrections, bootstraps, profiles and r* take the rows as the model has them".into());
    }
    warnings
}

/// The reason why an estimate has no standard errors. `undefined_at` is the first row on which it
/// leaves the model's range.
pub(crate) fn why_no_errors(cause: Cause, undefined_at: Option<String>) -> String {
    match undefined_at {
        Some(place) => format!(
            "it takes the model out of its range on {place}; a link such as log would keep it inside"
        ),
        None if cause == Cause::Stalled => {
            "the observed information is not positive definite there".into()
        }
        None => "the information has no inverse there".into(),
    }
}

pub(crate) fn large_correction(
    maximum: &Maximum,
    estimate: &Estimate,
    names: &[String],
) -> Option<String> {
    let errors = maximum.covariance.std_errors();
    let shift = |r: usize| (estimate.values[r] - maximum.estimate[r]).abs() / errors[r];
    let most_moved = (0..names.len())
        .filter(|&r| !shift(r).is_nan())
        .max_by(|&a, &b| shift(a).total_cmp(&shift(b)))?;
    // The root of an adjusted score does not rely on a first-order expansion. With many nuisance
    // parameters it is rightly far from the maximum, so it gets a warning only if the data reject
    // it.
    let likelihood_ratio = (2.0 * (maximum.loglik - estimate.loglik)).max(0.0);
    let is_sound = || {
        estimate.estimator.needs_no_maximum()
            && chi_squared_upper(likelihood_ratio, names.len() as f64) > REJECTED
    };
    (shift(most_moved) > LARGE_SHIFT && !is_sound()).then(|| {
        format!(
            "{} moves {} by {} standard errors; a correction that large is not reliable",
            estimate.estimator,
            ticked(&names[most_moved]),
            rounded(shift(most_moved), 2)
        )
    })
}

/// A warning if some corrected `values` of a family's parameter lie outside its `domain`.
pub(crate) fn out_of_range(
    label: &str,
    name: &str,
    values: &[f64],
    domain: Domain,
    place: impl Fn(usize) -> String,
) -> Option<String> {
    let (low, high) = domain.bounds();
    let mut outside = (0..values.len()).filter(|&row| !(low..=high).contains(&values[row]));
    let first = outside.next()?;
    Some(format!(
        "the {label} {} is out of its range on {} (first {} on {}); it is reported as computed",
        ticked(name),
        count(outside.count() + 1, "row"),
        number(values[first]),
        place(first)
    ))
}
