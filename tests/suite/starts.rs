//! Fits with no start values, or poor ones.

use crate::support::{assert_close, fit, inv_logit, options, scattered, table};
use breg::Estimator::Ml;
use breg::{Fit, Kernel};

type Values<'a> = &'a [(&'a str, f64)];

/// Fits `curve` to itself at `truth` plus a little noise, on x up to `reach`.
fn refit(curve: &str, truth: Values, reach: f64, declared: &str) -> Fit {
    let (names, values): (Vec<&str>, Vec<f64>) = truth.iter().copied().unzip();
    let xs: Vec<f64> = (1..=60).map(|k| reach * f64::from(k) / 60.0).collect();
    let mut bound = Kernel::compile(curve, &names)
        .unwrap()
        .bind([("x", &xs)])
        .unwrap();
    let exact = bound.evaluate(&values).unwrap().value();
    let ys: Vec<f64> = exact
        .iter()
        .zip(scattered(60, 0))
        .map(|(y, noise)| y + 1e-4 * exact[30] * (noise - 0.5))
        .collect();
    let model = format!("y ~ normal(mu, sigma); mu = {curve}; param {declared}");
    fit(&model, &table(&[("x", &xs), ("y", &ys)]), &options(&[Ml]))
}

#[test]
fn curves_are_found_in_any_units() {
    let curves: [(&str, Values, f64); 6] = [
        (
            "a/(1 + exp((m - x)/s))",
            &[("a", 3e5), ("m", 1200.0), ("s", 150.0)],
            2000.0,
        ),
        ("a*x/(k + x)", &[("a", 2e-3), ("k", 4e-7)], 2e-6),
        (
            "a*exp(-b*exp(-c*x))",
            &[("a", 80.0), ("b", 6.0), ("c", 0.02)],
            365.0,
        ),
        (
            "c + (d - c)/(1 + (x/e)^b)",
            &[("c", 5.0), ("d", 95.0), ("e", 0.03), ("b", 2.5)],
            0.2,
        ),
        (
            "c + a*exp(-((x - m)/w)^2)",
            &[("c", 1.0), ("a", 7.0), ("m", 610.0), ("w", 40.0)],
            900.0,
        ),
        (
            "a + b*x + c*max(x - k, 0)",
            &[("a", 10.0), ("b", 0.5), ("c", -0.4), ("k", 33.3)],
            50.0,
        ),
    ];
    for (curve, truth, reach) in curves {
        let (names, values): (Vec<&str>, Vec<f64>) = truth.iter().copied().unzip();
        let fit = refit(curve, truth, reach, &names.join(", "));
        assert_close(&fit.estimators[&Ml].estimate[..values.len()], &values, 2e-3);
    }
}

#[test]
fn given_values_choose_between_equal_optima_and_the_search_takes_the_plainest() {
    let (curve, truth) = ("a*exp(-(x/w)^2)", [("a", 2.0), ("w", 3.0)]);
    let chosen = refit(curve, &truth, 8.0, "a = 1.5, w = -2");
    assert_close(&chosen.estimators[&Ml].estimate[..2], &[2.0, -3.0], 1e-3);
    assert_eq!(
        (chosen.convergence.start, chosen.warnings.len()),
        ("given", 0)
    );
    let searched = refit(curve, &truth, 8.0, "a, w");
    assert_close(&searched.estimators[&Ml].estimate[..2], &[2.0, 3.0], 1e-3);
    assert!(searched.warnings.is_empty() && searched.notes.is_empty());
}

#[test]
fn a_start_that_fails_falls_back_on_the_search() {
    let fit = refit(
        "a*log(x + c)",
        &[("a", 2.0), ("c", 3.0)],
        8.0,
        "a = 1, c = -100",
    );
    assert_close(&fit.estimators[&Ml].estimate[..2], &[2.0, 3.0], 1e-3);
    assert!(fit.warnings[0].contains("the given start values failed"));
}

#[test]
fn distant_starts_do_not_end_among_the_poles_of_a_rational_curve() {
    let (curve, truth) = (
        "a*(x^2 + b*x)/(x^2 + c*x + d)",
        [("a", 0.2), ("b", 0.9), ("c", 0.1), ("d", 0.15)],
    );
    for start in [
        "a = 25, b = 39, c = 41, d = 39",
        "a = 5, b = -30, c = 80, d = -40",
    ] {
        assert_close(
            &refit(curve, &truth, 4.0, start).estimators[&Ml].estimate[..4],
            &[0.2, 0.9, 0.1, 0.15],
            1e-2,
        );
    }
}

/// Squaring a negative predictor would give a precision too, and with it false optima beyond the zero.
#[test]
fn the_predictor_of_a_square_root_stays_positive() {
    let xs: Vec<f64> = (0..42).map(|row| f64::from(row % 7 + 1)).collect();
    let ys: Vec<f64> = xs
        .iter()
        .zip(scattered(42, 0))
        .map(|(x, noise)| inv_logit(0.5 * x * (noise - 0.5)))
        .collect();
    let from = |starts: &str| {
        let model = format!("y ~ beta(mu, phi); sqrt(phi) = t0 + t1*x; param {starts}");
        fit(&model, &table(&[("x", &xs), ("y", &ys)]), &options(&[Ml])).estimators[&Ml]
            .estimate
            .clone()
    };
    let estimate = from("t0, t1");
    assert!(estimate[0] + 7.0 * estimate[1] > 0.0);
    assert_close(&from("t0 = 16, t1 = -2.5"), &estimate, 1e-6);
}

/// Responses whose spread follows `precision`, at x from 0 to 10.
fn with_precision(precision: fn(f64) -> f64) -> breg::Table {
    let xs: Vec<f64> = scattered(400, 0).iter().map(|x| 10.0 * x).collect();
    let response = |(&x, noise): (&f64, f64)| {
        let mu = inv_logit(0.1 * x - 0.5);
        mu + (noise - 0.5) * (12.0 * mu * (1.0 - mu) / (1.0 + precision(x))).sqrt()
    };
    table(&[
        ("x", &xs),
        (
            "y",
            &xs.iter()
                .zip(scattered(400, 1))
                .map(response)
                .collect::<Vec<_>>(),
        ),
    ])
}

#[test]
fn nonlinear_precisions_need_no_start_values() {
    let check = |equation: &str, truth: &str, precision: fn(f64) -> f64| {
        let [searched, started] = ["c, d, k", truth].map(|declared| {
            let model = format!(
                "y ~ beta(mu, phi); logit(mu) = a + b*x; {equation}; param a, b, {declared}"
            );
            fit(&model, &with_precision(precision), &options(&[Ml])).loglik
        });
        assert!(searched > started - 1e-6, "{equation}");
    };
    check("log(phi) = c + d*x/(k + x)", "c = 3, d = 4, k = 1.5", |x| {
        (3.0 + 4.0 * x / (1.5 + x)).exp()
    });
    check("phi = c + d*exp(-k*x)", "c = 20, d = 500, k = 0.6", |x| {
        20.0 + 500.0 * (-0.6 * x).exp()
    });
    check("phi = c + d*exp(-k*x)", "c = 15, d = 3000, k = 1.2", |x| {
        15.0 + 3000.0 * (-1.2 * x).exp()
    });
    check("sqrt(phi) = c + d*x^k", "c = 5, d = 0.3, k = 2", |x| {
        (5.0 + 0.3 * x * x).powi(2)
    });
}

#[test]
fn a_threshold_may_rest_on_an_observed_value() {
    // The dip at x = 5 pulls the knot towards it from both sides.
    let xs: Vec<f64> = (0..11).map(f64::from).collect();
    let table = table(&[
        ("x", &xs),
        (
            "y",
            &[0.1, -0.1, 0.0, 0.1, 0.0, -0.9, 1.0, 2.1, 2.9, 4.0, 5.1],
        ),
    ]);
    let with = |knot: &str| {
        let model = format!("y ~ normal(mu, sigma); mu = a + b*max(x - t, 0); param a, b; {knot}");
        fit(&model, &table, &options(&[Ml]))
    };
    let (free, [below, at, above]) = (
        with("param t"),
        ["4.99", "5", "5.01"].map(|t| with(&format!("let t = {t}")).loglik),
    );
    assert!(below < at && above < at && free.warnings[0].contains("kink, at t = 5"));
    assert_close(
        &[free.loglik, free.estimators[&Ml].estimate[2]],
        &[at, 5.0],
        1e-7,
    );

    // The same kink, in a formula that does not show it.
    let hidden =
        "y ~ normal(mu, sigma); mu = a + b*(sqrt((x - t)^2) + x - t)/2; param a, b, t = 4.6";
    let warnings = fit(hidden, &table, &options(&[Ml])).warnings;
    assert!(
        warnings[0].contains("the score jumps at the maximum, at t = 5"),
        "{warnings:?}"
    );
}

#[test]
fn an_overflow_at_one_start_leaves_no_trace_in_the_next() {
    let xs = scattered(30, 0);
    let ys: Vec<f64> = xs
        .iter()
        .zip(scattered(30, 1))
        .map(|(x, noise)| 0.2 + 0.5 * x + 0.1 * noise)
        .collect();
    let [wild, searched] = ["a = -900, b = 1, sigma = 1", "a, b, sigma"].map(|declared| {
        let model = format!("y ~ normal(mu, sigma); loglog(mu) = a + b*x; param {declared}");
        fit(&model, &table(&[("x", &xs), ("y", &ys)]), &options(&[Ml])).loglik
    });
    assert_close(&[wild], &[searched], 1e-10);
}

#[test]
fn replicates_lead_to_the_fit_of_their_means() {
    const COPIES: usize = 40;
    let times = [0.25, 0.5, 1.0, 2.0, 3.0, 4.0, 6.0, 9.0, 12.0];
    let curve = |(t, noise): (&f64, f64)| 9.0 * ((-0.2 * t).exp() - (-1.5 * t).exp()) + 0.2 * noise;
    let means = Vec::from_iter(times.iter().zip(scattered(times.len(), 0)).map(curve));
    let spread = |(row, mean): (usize, f64)| mean + [-0.7, 0.7][row / times.len() % 2];
    let responses = Vec::from_iter(means.repeat(COPIES).into_iter().enumerate().map(spread));
    let model = "y ~ normal(mu, sigma); mu = a*(exp(-k*t) - exp(-m*t)); param a, k, m";
    let of = |t: &[f64], y: &[f64]| fit(model, &table(&[("t", t), ("y", y)]), &options(&[Ml]));
    let (few, many) = (of(&times, &means), of(&times.repeat(COPIES), &responses));
    let estimate = |own: &Fit| own.estimators[&Ml].estimate.clone();
    assert_close(&estimate(&many)[..3], &estimate(&few)[..3], 1e-6);
    assert_close(&[estimate(&many)[3]], &[estimate(&few)[3].hypot(0.7)], 1e-6);
}
