//! Unknown samples against the textbook formulas of calibration.

use super::{at_maximum, estimates, fitted, normal, simulated, statuses};
use crate::mixed::rows::Rows;
use crate::support::{assert_close, options, table};
use breg::{Estimator, GroupEffects, Inversion, Table};

const STANDARDS: [f64; 5] = [1.0, 2.0, 4.0, 6.0, 10.0];

fn pooled(responses: Table, samples: &[&str]) -> Inversion {
    let responses = responses.with_labels("sample", samples.iter().map(Some));
    let mut inversion = Inversion::of_responses("x", responses.unwrap());
    inversion.sample = Some("sample".into());
    inversion
}

/// The error is s/b · √(1/m + 1/n + (x̂ − x̄)²/Sxx), on n − 2 degrees of freedom.
#[test]
fn a_line_under_reml_has_the_classical_interval() {
    let rows = simulated(&STANDARDS, |x| 1.0 + 2.0 * x, 0.3, 1);
    let fitted = normal("a + b*x", "a, b", &rows);
    let new = table(&[("y", &[7.0, 15.0, 7.4, f64::NAN, 6.9, f64::NAN])]);
    let inversion = pooled(new, &["u", "v", "u", "u", "u", "w"]);
    let found = fitted
        .invert(&inversion, Estimator::Reml, &fitted.options())
        .unwrap();
    assert_eq!(found.replicates, [3, 1, 0]);
    assert_eq!(statuses(&found), ["found", "found", "undefined"]);

    let own = estimates(&fitted);
    let s = own[2] * (15.0 / 13.0f64).sqrt();
    let sxx: f64 = STANDARDS.iter().map(|x| 3.0 * (x - 4.6).powi(2)).sum();
    for (k, (y, m)) in [(7.1, 3.0), (15.0, 1.0)].into_iter().enumerate() {
        let x = (y - own[0]) / own[1];
        let error = s / own[1] * (1.0 / m + 1.0 / 15.0 + (x - 4.6).powi(2) / sxx).sqrt();
        let got = [found.estimate[k], found.std_error[k], found.upper[k]];
        // The quantile is that of Student's t on 13 degrees of freedom.
        assert_close(&got, &[x, error, x + 2.160368656 * error], 1e-5);
    }
}

#[test]
fn a_weight_that_depends_on_the_unknown_is_taken_at_its_estimate() {
    let rows = simulated(&STANDARDS, |x| 2.0 * x, 0.3, 2);
    let model = "log(y) ~ normal(mu, sigma); mu = a + log(x); param a; weights 1/x^2 precision";
    let fitted = fitted(model, &rows);
    let own = estimates(&fitted);
    let found = at_maximum(
        &fitted,
        &Inversion::of_responses("x", table(&[("y", &[9.0])])),
    );
    let x = 9.0 / own[0].exp();
    let total_weight: f64 = STANDARDS.iter().map(|x| 3.0 / (x * x)).sum();
    assert_close(&found.estimate, &[x], 1e-10);
    assert_close(
        &found.std_error,
        &[x * own[1] * (x * x + 1.0 / total_weight).sqrt()],
        1e-8,
    );
}

#[test]
fn counts_are_pooled_over_their_trials() {
    let rows = table(&[
        ("x", &STANDARDS),
        ("k", &[2.0, 5.0, 9.0, 14.0, 19.0]),
        ("n", &[20.0; 5]),
    ]);
    let fitted = fitted("k ~ binomial(n, p); logit(p) = a + b*x; param a, b", &rows);
    let new = table(&[
        ("k", &[1.0, 14.0, 15.0, 10.0]),
        ("n", &[10.0, 20.0, 30.0, 10.0]),
    ]);
    let found = at_maximum(&fitted, &pooled(new, &["u", "u", "v", "w"]));
    assert_eq!(statuses(&found), ["found", "found", "above-range"]);

    let summary = fitted.summary().unwrap();
    let ml = &summary.estimators[&Estimator::Ml];
    let (x, c) = (-ml.estimate[0] / ml.estimate[1], &ml.covariance);
    let of_logit = c[0][0] + 2.0 * x * c[0][1] + x * x * c[1][1] + 1.0 / (30.0 * 0.25);
    assert_close(&found.estimate[..2], &[x; 2], 1e-10);
    assert_close(
        &found.std_error[..2],
        &[of_logit.sqrt() / ml.estimate[1]; 2],
        1e-8,
    );
}

#[test]
fn a_seen_group_has_its_own_curve_and_a_new_one_adds_the_variance_between_groups() {
    let model = "y ~ normal(mu, s); mu = a + b*x + u[g]; param a, b; random u[g]";
    let fitted = Rows::simulated(10, 6, 1).fitted(model, &options(&[Estimator::Ml]));
    let new = table(&[("y", &[0.4, 0.6, 0.4, 0.6]), ("g", &[3.0, 3.0, 99.0, 99.0])]);
    let found = at_maximum(&fitted, &pooled(new, &["seen", "seen", "new", "new"]));

    let own = estimates(&fitted);
    let (b, s, sd) = (own[1], own[2], own[3]);
    for (k, groups, between) in [
        (0, GroupEffects::Fitted, 0.0),
        (1, GroupEffects::Typical, sd * sd),
    ] {
        let mut options = fitted.options();
        options.groups = groups;
        let row = table(&[("x", &[found.estimate[k]]), ("g", &[3.0])]);
        let predicted = fitted
            .predict(Some(&row), Estimator::Ml, &options)
            .unwrap()
            .columns;
        let variance = predicted.get("mean_std_error").unwrap()[0].powi(2) + s * s / 2.0 + between;
        assert_close(predicted.get("mean").unwrap(), &[0.5], 1e-9);
        assert_close(&[found.std_error[k]], &[variance.sqrt() / b], 1e-7);
    }
    assert_eq!(found.notes.len(), 2);
}
