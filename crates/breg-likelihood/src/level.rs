//! The critical value of a confidence level.

use breg_math::distributions::qnorm;

/// The normal quantile z for which the estimate ± z standard errors is an interval of this level.
pub fn critical_value(level: f64) -> f64 {
    -qnorm(0.5 * (1.0 - level))
}
