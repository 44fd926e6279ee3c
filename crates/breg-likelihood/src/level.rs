//! The level of an interval.

use breg_math::distributions::qnorm;

/// How many standard errors an interval of this level reaches to each side.
pub fn critical_value(level: f64) -> f64 {
    -qnorm(0.5 * (1.0 - level))
}
