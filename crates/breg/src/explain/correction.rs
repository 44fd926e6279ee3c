//! What can go wrong with a corrected estimate.

use crate::wording::{count, number, rounded, ticked};
use crate::{Cause, ClusterColumn};
use breg_families::Domain;
use breg_math::distributions::chi_squared_upper;
use breg_methods::estimators::Estimate;
use breg_methods::optimise::Maximum;

/// In standard errors. A bias is estimated to first order, which cannot be trusted past this.
const LARGE_SHIFT: f64 = 5.0;
/// The data reject a point whose likelihood ratio has a smaller p-value.
const REJECTED: f64 = 0.001;
/// With fewer, clustered errors are apt to be too small.
const ENOUGH_CLUSTERS: usize = 20;

/// `takes_rows` is whether the fit has results that know nothing of clusters.
pub(crate) fn cluster_warnings(clusters: &ClusterColumn, takes_rows: bool) -> Vec<String> {
    let mut warnings = Vec::new();
    if clusters.count < ENOUGH_CLUSTERS {
        warnings.push(format!(
            "{} makes only {}, so the standard errors are themselves uncertain, and apt to be too small",
            ticked(&clusters.column),
            count(clusters.count, "cluster")
        ));
    }
    if takes_rows {
        warnings.push("only standard errors and Wald intervals allow for the clusters; corrections, bootstraps, profiles and r* take the rows as the model has them".into());
    }
    warnings
}

/// `undefined_at` is the first row on which the estimate leaves the model's range.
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
    // An adjusted score vanishes at its own root, however far away. With many nuisance parameters that
    // is rightly far, so it is doubted only if the data reject it.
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

/// A warning, if some of a family parameter's corrected `values` have left its `domain`.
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
