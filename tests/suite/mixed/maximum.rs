//! The maximum of any log-likelihood by finite differences, to hold fits against.

use crate::support::{assert_close, derivative};
use breg::{Estimates, Estimator, Fit, Fitted};
use nalgebra::{DMatrix, DVector};

pub type Loglik<'a> = &'a dyn Fn(&[f64]) -> f64;

/// The 97.5% point of the normal distribution.
pub const CRITICAL: f64 = 1.959_963_984_540_054;
const STEP: f64 = 2e-4;

pub fn ml(fitted: &Fitted) -> Estimates {
    fitted.summary().unwrap().estimators[&Estimator::Ml].clone()
}

#[track_caller]
pub fn assert_near(got: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = |(got, expected): (&f64, &f64)| (got - expected).abs() <= tolerance;
    assert!(
        got.len() == expected.len() && got.iter().zip(expected).all(is_near),
        "{got:?} is not {expected:?}"
    );
}

pub fn gradient(f: Loglik, at: &[f64], free: &[usize]) -> DVector<f64> {
    DVector::from_fn(free.len(), |i, _| derivative(f, at, &[free[i]], STEP))
}

/// The inverse of the observed information of the `free` parameters.
pub fn covariance(loglik: Loglik, at: &[f64], free: &[usize]) -> DMatrix<f64> {
    let step = |r: usize| STEP * at[r].abs().max(1.0);
    let mut information = DMatrix::zeros(free.len(), free.len());
    for (i, &r) in free.iter().enumerate() {
        for (j, &s) in free[..=i].iter().enumerate() {
            for (first, second) in [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)] {
                let mut moved = at.to_vec();
                moved[r] += first * step(r);
                moved[s] += second * step(s);
                information[(i, j)] -= first * second * loglik(&moved) / (4.0 * step(r) * step(s));
            }
        }
    }
    information.fill_upper_triangle_with_lower_triangle();
    information.try_inverse().unwrap()
}

/// The greatest log-likelihood with one parameter `held` at a value, by Newton's method.
///
/// The value is approached in stages from the `estimate`, so that each start is a good one.
pub fn profile(loglik: Loglik, estimate: &[f64], held: usize, value: f64) -> f64 {
    const STAGES: usize = 4;
    let free: Vec<usize> = (0..estimate.len()).filter(|&r| r != held).collect();
    let mut at = estimate.to_vec();
    for stage in 1..50 {
        let share = stage.min(STAGES) as f64 / STAGES as f64;
        at[held] = estimate[held] + share * (value - estimate[held]);
        let score = gradient(loglik, &at, &free);
        let mut step = covariance(loglik, &at, &free) * &score;
        let gain = step.dot(&score);
        let highest = loglik(&at);
        if stage >= STAGES && gain.abs() < 1e-9 {
            return highest;
        }
        step *= gain.signum();
        for _ in 0..30 {
            let mut moved = at.clone();
            for (&r, change) in free.iter().zip(&step) {
                moved[r] += change;
            }
            if loglik(&moved) >= highest {
                at = moved;
                break;
            }
            step /= 2.0;
        }
    }
    panic!("the reference has no maximum near {at:?}");
}

pub struct Tolerance {
    pub loglik: f64,
    /// In standard errors.
    pub estimate: f64,
    /// Relative.
    pub std_error: f64,
}

/// Where the fit's likelihood is the reference's own.
pub const EXACT: Tolerance = Tolerance {
    loglik: 1e-8,
    estimate: 1e-5,
    std_error: 3e-4,
};

/// Where nodes are added until the answer settles.
pub const SETTLED: Tolerance = Tolerance {
    loglik: 1e-4,
    estimate: 1e-3,
    std_error: 3e-3,
};

#[track_caller]
pub fn assert_is_maximum(fit: &Fit, loglik: Loglik, tolerance: &Tolerance) {
    assert!(fit.warnings.is_empty(), "{:?}", fit.warnings);
    let own = &fit.estimators[&Estimator::Ml];
    let all: Vec<usize> = (0..own.estimate.len()).collect();
    assert_near(&[fit.loglik], &[loglik(&own.estimate)], tolerance.loglik);

    let covariance = covariance(loglik, &own.estimate, &all);
    let errors = covariance.diagonal().map(f64::sqrt);
    let step = (covariance * gradient(loglik, &own.estimate, &all)).component_div(&errors);
    assert!(step.amax() < tolerance.estimate, "{step:?} remains");
    assert_close(&own.std_error, errors.as_slice(), tolerance.std_error);
}
