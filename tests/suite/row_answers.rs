//! Responses, scores, draws and residuals at any estimator, against the closed forms of a normal line.

use crate::support::{assert_close, options, table};
use breg::Estimator::{Firth, Ml};
use breg::{Fitted, Model, RowTable};

const X: [f64; 6] = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
const Y: [f64; 6] = [1.0, 3.0, f64::NAN, 2.0, 5.0, 4.0];
const WEIGHTS: [f64; 6] = [1.0, 2.0, 1.0, 3.0, 1.0, 0.0];
const IN_USE: [usize; 4] = [0, 1, 3, 4];

fn line() -> Fitted {
    let model = Model::parse("y ~ normal(mu, sigma); mu = a + b*x; param a, b; weights w").unwrap();
    let rows = table(&[("x", &X), ("y", &Y), ("w", &WEIGHTS)]);
    Fitted::new(&model.bind(&rows).unwrap(), &options(&[Ml, Firth])).unwrap()
}

fn firth_estimate(fitted: &Fitted) -> [f64; 3] {
    let summary = fitted.summary().unwrap();
    summary.estimators[&Firth].estimate[..].try_into().unwrap()
}

fn column<'a>(rows: &'a RowTable, name: &str) -> &'a [f64] {
    rows.columns.get(name).unwrap()
}

#[test]
fn responses_are_those_of_the_rows_in_use() {
    let responses = line().responses().unwrap();
    assert_eq!(responses.row, [1, 2, 4, 5]);
    assert_eq!(column(&responses, "response"), [1.0, 3.0, 2.0, 5.0]);
    assert_eq!(column(&responses, "weight"), [1.0, 2.0, 3.0, 1.0]);
}

#[test]
fn scores_and_residuals_are_at_the_estimator_that_is_named() {
    let fitted = line();
    let [a, b, sigma] = firth_estimate(&fitted);
    let standard = |row: usize| (Y[row] - a - b * X[row]) / sigma;
    let scores = fitted.scores(Firth, &fitted.options()).unwrap();
    let in_slope = IN_USE.map(|row| WEIGHTS[row] * X[row] * standard(row) / sigma);
    let in_sigma = IN_USE.map(|row| WEIGHTS[row] * (standard(row).powi(2) - 1.0) / sigma);
    assert_close(column(&scores, "score(b)"), &in_slope, 1e-10);
    assert_close(column(&scores, "score(sigma)"), &in_sigma, 1e-10);

    let diagnostics = fitted.diagnose_at(Firth, &fitted.options()).unwrap();
    assert_close(
        column(&diagnostics, "pearson"),
        &IN_USE.map(standard),
        1e-10,
    );
}

#[test]
fn residuals_remain_where_the_likelihood_does_not_curve_downwards() {
    // No parabola explains any of this cubic, so Firth's variance is 10/(5 − 3 − ½). That is over three
    // times the maximum's, which is where the curvature in sigma turns.
    let y = [-1.0, 2.0, 0.0, -2.0, 1.0];
    let text = "y ~ normal(mu, sigma); mu = a + b*x + c*x^2; param a, b, c";
    let problem = Model::parse(text)
        .unwrap()
        .bind(&table(&[("x", &X[..5]), ("y", &y)]));
    let fitted = Fitted::new(&problem.unwrap(), &options(&[Firth])).unwrap();
    let diagnostics = fitted.diagnose_at(Firth, &fitted.options()).unwrap();
    let sigma = (10.0_f64 / 1.5).sqrt();
    assert_close(
        &column(&diagnostics, "pearson")[..2],
        &[y[0] / sigma, y[1] / sigma],
        1e-7,
    );
    assert!(column(&diagnostics, "leverage")[0].is_nan());
    assert!(diagnostics.warnings[0].contains("no measures of influence"));
}

#[test]
fn draws_have_the_fitted_mean_and_variance() {
    const SAMPLES: usize = 10_000;
    let fitted = line();
    let [a, b, sigma] = firth_estimate(&fitted);
    let draws = fitted.draw(SAMPLES, Firth, &fitted.options()).unwrap();
    for (position, row) in IN_USE.into_iter().enumerate() {
        let moment = |order: i32| {
            let samples = draws.columns.iter().map(|(_, sample)| sample[position]);
            let powers = samples.map(|y| ((y - a - b * X[row]) / sigma).powi(order));
            powers.sum::<f64>() / SAMPLES as f64
        };
        // Four standard errors of each.
        assert!(moment(1).abs() < 0.04, "{}", moment(1));
        assert!((moment(2) - 1.0).abs() < 0.057, "{}", moment(2));
    }
    assert!(fitted.draw(usize::MAX, Ml, &fitted.options()).is_err());
}
