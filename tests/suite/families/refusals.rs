//! A density or a response that cannot be used is refused, with its place and a remedy.

use crate::support::table;
use breg::{Error, ErrorKind, Model, Options};

const PROPORTIONS: [f64; 8] = [0.2, 0.5, 0.35, 0.7, 0.1, 0.6, 0.45, 0.8];
const COUNTS: [f64; 8] = [2.0, 0.0, 3.0, 1.0, 5.0, 2.0, 4.0, 1.0];

#[track_caller]
fn refusal(model: &str, ys: &[f64]) -> Error {
    let table = table(&[("y", ys)]);
    let fitted = Model::parse(model)
        .and_then(|model| model.bind(&table))
        .and_then(|problem| problem.fit(&Options::default()));
    fitted.expect_err("it was fitted")
}

/// The `words` are looked for outside the quoted model, which would hold many of them anyway.
#[track_caller]
fn assert_explains(error: &Error, words: &[&str]) {
    let fault = &error.diagnostics()[0];
    let has_place = !fault.labels.is_empty() || fault.message.contains("on row ");
    assert!(has_place, "no place in: {error}");
    assert!(fault.help.is_some(), "no remedy in: {error}");
    let labels = fault.labels.iter().map(|label| &label.message);
    let parts: Vec<_> = labels.chain([&fault.message]).chain(&fault.help).collect();
    for word in words {
        assert!(
            parts.iter().any(|part| part.contains(word)),
            "no {word:?} in: {error}"
        );
    }
}

#[track_caller]
fn assert_bad_model(model: &str, ys: &[f64], words: &[&str]) {
    let error = refusal(model, ys);
    assert_eq!(error.kind(), ErrorKind::Model, "{error}");
    assert_explains(&error, words);
}

/// Puts `bad` on the fourth row.
#[track_caller]
fn assert_bad_row(model: &str, mut ys: [f64; 8], bad: f64, words: &[&str]) {
    ys[3] = bad;
    let error = refusal(model, &ys);
    assert_eq!(error.kind(), ErrorKind::Data, "{error}");
    assert_explains(&error, &[&["row 4"], words].concat());
}

#[test]
fn a_density_that_does_not_total_1() {
    let model = "family y ~ tripled(rate) {
          y in (0, inf); rate in (0, inf)
          log(density) = log(3*rate) - rate*y
        }
        y ~ tripled(rate)";
    assert_bad_model(model, &PROPORTIONS, &["`tripled`", "3"]);
}

#[test]
fn probabilities_that_do_not_total_1() {
    let model = "family y ~ halved(mu) {
          y in 0..inf; mu in (0, inf)
          log(density) = y*log(mu) - mu - lgamma(y + 1) - log(2)
        }
        y ~ halved(mu)";
    assert_bad_model(model, &COUNTS, &["`halved`", "0.5"]);
}

#[test]
fn a_response_outside_the_support() {
    assert_bad_row("y ~ gamma(mu, shape)", PROPORTIONS, -0.25, &["-0.25"]);
    assert_bad_row("y ~ kumaraswamy(m, a)", PROPORTIONS, 1.0, &[]);
    assert_bad_row(
        "y ~ extended_beta(mu, phi, nu)",
        PROPORTIONS,
        1.25,
        &["1.25"],
    );
    assert_bad_row("y ~ poisson(mu)", COUNTS, -2.0, &["-2"]);
}

#[test]
fn a_fractional_count() {
    assert_bad_row("y ~ poisson(mu)", COUNTS, 2.5, &["2.5", "whole"]);
    assert_bad_row("y ~ binomial(6, p)", COUNTS, 2.5, &["2.5", "whole"]);
}

#[test]
fn more_successes_than_trials() {
    assert_bad_row("y ~ binomial(6, p)", COUNTS, 7.0, &["7", "6"]);
    assert_bad_row("y ~ beta_binomial(6, mu, phi)", COUNTS, 7.0, &["7", "6"]);
}

#[test]
fn an_exact_end_under_beta_offers_the_ordered_beta() {
    for end in [0.0, 1.0] {
        assert_bad_row("y ~ beta(mu, phi)", PROPORTIONS, end, &["ordered_beta"]);
    }
}

#[test]
fn a_support_that_depends_on_a_parameter() {
    let model = "family y ~ uniform(top) {
          y in (0, top); top in (0, inf)
          log(density) = -log(top)
        }
        y ~ uniform(top)";
    assert_bad_model(model, &PROPORTIONS, &["`top`", "parameter"]);
}

/// The chance of a count above k is about k^−a, so no sum that could be afforded reaches 1.
#[test]
fn a_sum_that_would_never_end() {
    let model = "family y ~ endless(a) {
          y in 0..inf; a in (0, 1)
          log(density) = log((y + 1)^(-a) - (y + 2)^(-a))
        }
        y ~ endless(a)";
    let counts = [0.0, 3.0, 90.0, 2e3, 4e4, 1e6, 3e7];
    assert_explains(&refusal(model, &counts), &["expectations of `endless`"]);
}

#[test]
fn cut_points_out_of_order() {
    let model = "y ~ ordered_beta(mu, phi, low, high); low = 1; high = -1";
    let error = refusal(model, &[&PROPORTIONS[..], &[0.0, 1.0]].concat());
    assert_explains(&error, &["`low`", "`high`"]);
}

/// The density vanishes as √|y − m|, so the squared score has no integral there.
#[test]
fn an_expectation_that_does_not_exist() {
    let model = "family y ~ notched(m) {
          y in (-inf, inf); m in (-inf, inf)
          log(density) = log((y - m)^2)/4 - (y - m)^2 - lgamma(0.75)
        }
        y ~ notched(m)";
    assert_explains(&refusal(model, &PROPORTIONS), &["`notched`"]);
}

/// The Laplace density's second derivative is a spike, so its bias is not the formula's.
#[test]
fn a_kink_has_no_analytic_correction() {
    let model = "family y ~ laplace(m, s) {
          y in (-inf, inf); m in (-inf, inf); s in (0, inf)
          log(density) = -log(2*s) - abs(y - m)/s
        }
        y ~ laplace(m, s)";
    let table = breg::Table::new().with_numbers("y", [0.3, 1.1, -0.4, 2.5, 0.9, 1.7, 0.1]);
    let problem = breg::Model::parse(model).unwrap().bind(&table.unwrap());
    let fit = problem.unwrap().fit(&Default::default()).unwrap();
    let median = fit.estimators[&breg::Estimator::Ml].estimate[0];
    assert!((median - 0.9).abs() < 1e-6, "{median}");
    let failure = &fit.failures[&breg::Estimator::CoxSnell];
    assert!(failure.message.contains("not smooth"), "{failure:?}");
}

/// As the size grows, its terms cancel to noise, which the search must not maximise. With an equation that
/// is no constant, it has no limit to stop at.
#[test]
fn counts_without_extra_spread_have_no_size() {
    let counts = [2.0, 3.0, 2.0, 4.0, 3.0, 1.0, 3.0, 2.0, 5.0, 3.0];
    let error = refusal(
        "y ~ negative_binomial(mu, size); size = 1 + s; param s",
        &counts,
    );
    assert_explains(&error, &["`s` runs away"]);
}
