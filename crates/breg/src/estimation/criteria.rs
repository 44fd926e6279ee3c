//! The information criteria of a fit.

use super::record::Estimation;

/// Akaike's and the Bayesian information criterion.
pub(crate) struct Criteria {
    pub aic: f64,
    /// AIC with its correction for small samples, or NaN if there are too few rows for that.
    pub aicc: f64,
    pub bic: f64,
}

/// AIC = −2l + 2p and BIC = −2l + p log n, for p parameters and a total weight of n. Both are NaN
/// if the likelihood has no maximum, or under sampling weights, which leave only a
/// pseudo-likelihood.
pub(crate) fn criteria(estimation: &Estimation) -> Criteria {
    let parameters = estimation.maximum.estimate.len() as f64;
    let deviance = if estimation.has_sampling_weights {
        f64::NAN
    } else {
        -2.0 * estimation.loglik()
    };
    let aic = 2.0 * parameters + deviance;
    let spare_rows = estimation.total_weight - parameters - 1.0;
    Criteria {
        aic,
        aicc: if spare_rows > 0.0 {
            aic + 2.0 * parameters * (parameters + 1.0) / spare_rows
        } else {
            f64::NAN
        },
        bic: estimation.total_weight.ln() * parameters + deviance,
    }
}
