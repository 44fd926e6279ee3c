//! Firth's estimator where the likelihood has no maximum.
//!
//! In a saturated model with the canonical link, it adds ½ to each total (Firth 1993).

use crate::support::{assert_close, fit, options, table};
use breg::Estimator::{Firth, Ml};
use breg::{Cause, ErrorKind, Model};

/// The first five rows are controls.
const TREATED: [f64; 9] = [0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0];

/// The parameters are `base` and `effect`.
#[track_caller]
fn check(statements: &str, ys: [f64; 9], [control, treated]: [f64; 2]) {
    let model = format!("{statements} = base + effect*treated; param base, effect");
    let table = table(&[("treated", &TREATED), ("y", &ys)]);

    let problem = Model::parse(&model).unwrap().bind(&table).unwrap();
    let error = problem.fit(&options(&[Ml])).unwrap_err();
    let message = error.to_string();
    assert_eq!(error.kind(), ErrorKind::Fit(Cause::Runaway), "{message}");
    assert!(
        message.contains("`effect`") && message.contains("firth"),
        "{message}"
    );

    let fit = fit(&model, &table, &options(&[Firth]));
    assert!(fit.failures.is_empty(), "{:?}", fit.failures);
    let firth = &fit.estimators[&Firth];
    assert_close(&firth.estimate, &[control, treated - control], 1e-6);
    assert!(firth.std_error.iter().all(|error| error.is_finite()));
}

#[test]
fn a_level_that_is_all_successes() {
    let ys = [0.0, 1.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 1.0];
    let odds = [2.5 / 3.5, 4.5 / 0.5];
    check("y ~ binomial(1, p); logit(p)", ys, odds.map(f64::ln));
}

#[test]
fn complete_separation() {
    let odds = [0.5 / 5.5, 4.5 / 0.5];
    check("y ~ binomial(1, p); logit(p)", TREATED, odds.map(f64::ln));
}

#[test]
fn a_poisson_level_that_is_all_zeros() {
    let ys = [3.0, 1.0, 0.0, 4.0, 2.0, 0.0, 0.0, 0.0, 0.0];
    let means = [10.5 / 5.0, 0.5 / 4.0];
    check("y ~ poisson(mu); log(mu)", ys, means.map(f64::ln));
}

/// One row's mean underflows while another's has hardly begun to fall.
#[test]
fn a_mean_that_underflows_has_run_away() {
    let rows = table(&[
        (
            "x",
            &[
                -427.202926,
                -595.981929,
                467.323551,
                -622.477012,
                837.001736,
            ],
        ),
        (
            "z",
            &[0.82750736, 0.47615971, 0.33184996, 0.22513348, 0.13537368],
        ),
        ("w", &[2.0, 1.0, 3.0, 3.0, 3.0]),
        ("y", &[1.0, 0.0, 0.0, 0.0, 1.0]),
    ]);
    let model = "y ~ poisson(mu); log(mu) = a + b*x + c*z; param a, b, c; weights w";
    let problem = Model::parse(model).unwrap().bind(&rows).unwrap();
    let error = problem.fit(&options(&[Ml])).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Fit(Cause::Runaway), "{error}");
    assert!(fit(model, &rows, &options(&[Firth])).failures.is_empty());
}
