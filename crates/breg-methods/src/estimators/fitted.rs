//! Each estimator's corrected fitted values, as in section 4 of the paper.

use super::bootstrap::Bootstrap;
use super::corrector::Estimate;
use crate::optimise::Maximum;
use breg_likelihood::{FittedRows, FittedValues, Observer};

/// Each fitted value v, corrected to v − ∇vᵀ(ζ̂ − ζ*) − ½ tr(C ∇²v), all at ζ̂. Maximum likelihood and the
/// median are equivariant, so they give v at their own estimates.
pub fn corrected_fitted_values(
    rows: &dyn FittedRows,
    maximum: &Maximum,
    estimate: &Estimate,
) -> FittedValues {
    if estimate.estimator.is_equivariant() {
        return rows.fitted(&estimate.values);
    }
    let bias = estimate.removed_bias(maximum);
    rows.less_bias(&maximum.estimate, &bias, &maximum.covariance)
}

/// The bootstrap's direct correction of each fitted value v: 2v̂ less the mean of v over the refits. It is
/// NaN on a row where some refit leaves v undefined.
pub fn direct_fitted_values(
    rows: &dyn FittedRows,
    maximum: &Maximum,
    bootstrap: &Bootstrap,
    observer: &dyn Observer,
) -> FittedValues {
    let weight = -1.0 / bootstrap.refits().len() as f64;
    let refits = bootstrap.refits().take_while(|_| !observer.interrupted());
    let weighted = refits.map(|refit| (refit, weight));
    rows.weighted_sum(&mut weighted.chain([(&maximum.estimate[..], 2.0)]))
}
