//! The beta written as a family, against the built-in one.

use crate::support::{assert_close, fit, inv_logit, options, scattered, table};
use breg::Estimator::{CoxSnell, Firth, Ml};

const ROWS: usize = 30;
const MY_BETA: &str = "family y ~ my_beta(mu, phi) {
  y in (0, 1); mu in (0, 1); phi in (0, inf)
  let a = mu*phi
  let b = (1 - mu)*phi
  log(density) = lgamma(phi) - lgamma(a) - lgamma(b) + (a - 1)*log(y) + (b - 1)*log(1 - y)
}";
const PREDICTORS: &str = "logit(mu) = b0 + x^b1; log(phi) = t0 + t1*x; param b0, b1, t0, t1";

/// The responses' logits scatter over a range of `spread`.
fn check(spread: f64) {
    let xs: Vec<f64> = (0..ROWS).map(|row| 0.3 + 0.07 * row as f64).collect();
    let noisy = |(x, noise): (&f64, f64)| inv_logit(-1.2 + x.powf(1.3) + spread * (noise - 0.5));
    let ys: Vec<f64> = xs.iter().zip(scattered(ROWS, 0)).map(noisy).collect();
    let table = table(&[("x", &xs), ("y", &ys)]);
    let options = options(&[Ml, CoxSnell, Firth]);
    let [written, built_in] = ["my_beta", "beta"].map(|family| {
        let model = format!("{MY_BETA}\ny ~ {family}(mu, phi); {PREDICTORS}");
        fit(&model, &table, &options)
    });

    assert!(written.failures.is_empty(), "{:?}", written.failures);
    assert_close(&[written.loglik], &[built_in.loglik], 1e-9);
    for estimator in [Ml, CoxSnell, Firth] {
        let got = &written.estimators[&estimator];
        let expected = &built_in.estimators[&estimator];
        for (r, error) in expected.std_error.iter().enumerate() {
            let off = (got.estimate[r] - expected.estimate[r]) / error;
            assert!(
                off.abs() < 1e-5,
                "{estimator:?} is off by {off} standard errors"
            );
        }
        assert_close(&got.std_error, &expected.std_error, 1e-5);
    }
}

#[test]
fn at_a_moderate_precision() {
    check(2.0);
}

#[test]
fn with_the_mass_in_a_narrow_peak() {
    check(0.05);
}

#[test]
fn with_the_mass_near_0_and_1() {
    check(24.0);
}
