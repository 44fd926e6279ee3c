//! Case weights that are not whole numbers, and the remedies that their warning offers.

use crate::support::*;
use breg::Estimator::Ml;
use breg::{Fit, Fitted, Model, Table};

const X: [f64; 6] = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
const Y: [f64; 6] = [2.3, 3.7, 6.9, 7.1, 11.2, 11.0];

fn rows() -> Table {
    table(&[("x", &X), ("y", &Y)])
}

fn fitted(rest: &str) -> Fit {
    fit(
        &format!("y ~ normal(mu, sigma); param b; {rest}"),
        &rows(),
        &options(&[Ml]),
    )
}

/// The only piece of code in the warning that holds `part`.
fn remedy<'a>(fit: &'a Fit, part: &str) -> &'a str {
    let mut pieces = fit.warnings[0].split('`').skip(1).step_by(2);
    pieces.find(|piece| piece.contains(part)).unwrap()
}

/// With a deviation in proportion to x, the slope is the mean of y/x. Returns it with its error.
fn mean_ratio() -> [f64; 2] {
    let ratios = X.iter().zip(Y).map(|(x, y)| y / x);
    let mean = ratios.clone().sum::<f64>() / 6.0;
    let variance = ratios.map(|ratio| (ratio - mean).powi(2)).sum::<f64>() / 6.0;
    [mean, (variance / 6.0).sqrt()]
}

#[test]
fn each_remedy_for_inverse_variances_gives_the_right_error() {
    let weighted = fitted("mu = b*x; weights 1/x^2");
    assert!(weighted.warnings[0].starts_with("the weights are not all whole numbers"));
    let precise = fitted(&format!("mu = b*x; {}", remedy(&weighted, "precision")));
    let ml = &precise.estimators[&Ml];
    assert_close(&[ml.estimate[0], ml.std_error[0]], &mean_ratio(), 1e-7);

    let sampled = fitted(&format!("mu = b*x; {}", remedy(&weighted, "sampling")));
    assert!(precise.warnings.is_empty() && sampled.warnings.is_empty());
}

#[test]
fn counts_get_no_warning() {
    for weights in ["x", "x*0.1*30", "x > 1"] {
        assert!(
            fitted(&format!("mu = b*x; weights {weights}"))
                .warnings
                .is_empty()
        );
    }
}

#[test]
fn a_saved_fit_repeats_the_warning_in_its_answers() {
    let model = Model::parse("round ~ poisson(mu); weights 1/x").unwrap();
    let counts = table(&[("x", &X), ("round", &Y.map(f64::round))]);
    let fitted = Fitted::new(&model.bind(&counts).unwrap(), &options(&[Ml])).unwrap();
    let saved = Fitted::from_json(&fitted.to_json()).unwrap();
    let predictions = saved.predict(Some(&counts), Ml, &saved.options()).unwrap();
    assert!(predictions.warnings[0].contains("those of 2.45 rows where the data have 6"));
}
