//! The critical value of a confidence level.

use breg_math::distributions::{qnorm, student_t_quantile};

/// The normal quantile z for which the estimate ± z standard errors is an interval of this level.
pub fn critical_value(level: f64) -> f64 {
    -qnorm(0.5 * (1.0 - level))
}

/// The quantile of Student's t for which the estimate ± t standard errors is an interval of this level.
/// With infinite degrees of freedom it is exactly [`critical_value`].
pub fn critical_t(level: f64, df: f64) -> f64 {
    -student_t_quantile(0.5 * (1.0 - level), df)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn critical_t_is_that_of_the_tables() {
        // R's qt(0.975, 10).
        assert!((critical_t(0.95, 10.0) - 2.228_138_851_986_274).abs() < 1e-13);
        assert_eq!(critical_t(0.9, f64::INFINITY), critical_value(0.9));
    }
}
