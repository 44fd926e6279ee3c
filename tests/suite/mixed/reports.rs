//! Profiles of reports and tests of equations, against the model that has the quantity as a parameter.

use super::rows::Rows;
use crate::support::{assert_close, options};
use breg::Estimator::Ml;
use breg::{EndStatus, Fitted};

fn profiled(rows: &Rows, text: &str) -> Fitted {
    let mut options = options(&[Ml]);
    options.profile = true;
    rows.fitted(text, &options)
}

/// The first report of `with_report` must have the interval and the tests of the first parameter of `direct`.
#[track_caller]
fn check(with_report: &str, direct: &str, value: f64) {
    let rows = Rows::simulated(8, 6, 4);
    let fits = [with_report, direct].map(|text| profiled(&rows, text));
    let [of_report, of_parameter] = [0, 1].map(|k| fits[k].summary().unwrap().profile.unwrap());
    let of_report = of_report.derived.unwrap();
    assert_close(
        &[of_report.lower[0], of_report.upper[0]],
        &[of_parameter.lower[0], of_parameter.upper[0]],
        1e-4,
    );
    let [equation, parameter] = fits.map(|fit| {
        let tests = fit
            .test_equations(&[format!("q = {value}")], &options(&[Ml]))
            .unwrap();
        [tests.likelihood_ratio, tests.wald].map(|test| test.unwrap().statistic)
    });
    assert_close(&equation, &parameter, 1e-3);
}

#[test]
fn a_ratio_of_coefficients() {
    let model = |line: &str| format!("p ~ beta(mu, phi); logit(mu) = {line} + u[g]; random u[g]");
    check(
        &model("b0 + b1*x").replace("random", "param b0, b1; report q = -b0/b1; random"),
        &model("b1*(x - q)").replace("random", "param q, b1; random"),
        0.3,
    );
}

#[test]
fn a_sum_of_coefficients_beside_correlated_effects() {
    let model = |line: &str, rest: &str| {
        format!("y ~ normal(mu, s); mu = {line} + u[g] + v[g]*x; {rest}; random u[g], v[g]")
    };
    check(
        &model("b0 + b1*x", "param b0, b1; report q = b0 + b1"),
        &model("q + b1*(x - 1)", "param q, b1"),
        0.5,
    );
}

#[test]
fn a_function_of_a_deviation_has_the_ends_of_its_profile() {
    let rows = Rows::simulated(8, 6, 4);
    let text = "y ~ normal(mu, s); mu = b0 + u[g] + v[g]*x; param b0; random u[g], v[g]; report q = sd(v)^2";
    let ends = profiled(&rows, text).summary().unwrap().profile.unwrap();
    let squared = ends.derived.unwrap();
    assert_close(
        &[squared.lower[0], squared.upper[0]],
        &[ends.lower[3].powi(2), ends.upper[3].powi(2)],
        1e-4,
    );
}

/// In a balanced one-way design the ratio is a function of the F statistic alone.
#[test]
fn an_intraclass_correlation_has_the_ends_of_the_closed_form_or_stops_at_zero() {
    for (spread, lower_status) in [(0.3, EndStatus::Found), (0.11, EndStatus::Edge)] {
        let rows = Rows::simulated(8, 6, 4).with("y", |rows, row| {
            spread * (rows["g"][row] - 3.5) + ((row * row) as f64).sin()
        });
        let text = "y ~ normal(mu, s); mu = b0 + u[g]; param b0; random u[g]; report q = sd(u)^2/(sd(u)^2 + s^2)";
        let fit = profiled(&rows, text).summary().unwrap();
        let mean = |some: &[usize]| {
            some.iter().map(|&row| rows["y"][row]).sum::<f64>() / some.len() as f64
        };
        let means = Vec::from_iter((0..8).map(|level| mean(&rows.at_level("g", level))));
        let within: f64 = (0..48)
            .map(|row| (rows["y"][row] - means[row % 8]).powi(2))
            .sum();
        let between: f64 = means
            .iter()
            .map(|own| 6.0 * (own - means.iter().sum::<f64>() / 8.0).powi(2))
            .sum();
        let profile = |q: f64| {
            let inflation = 1.0 + 6.0 * q / (1.0 - q);
            -24.0 * (within + between / inflation).ln() - 4.0 * inflation.ln()
        };
        let highest = profile(fit.estimators[&Ml].derived.as_ref().unwrap().estimate[0]);
        let ends = fit.profile.unwrap().derived.unwrap();
        assert_eq!(ends.lower_status[0], lower_status);
        assert_close(&[highest - profile(ends.upper[0])], &[1.920729], 1e-4);
        match lower_status {
            EndStatus::Found => {
                assert_close(&[highest - profile(ends.lower[0])], &[1.920729], 1e-4)
            }
            _ => assert!(ends.lower[0] == 0.0 && highest - profile(0.0) < 1.92),
        }
    }
}
