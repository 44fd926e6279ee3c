//! Targets against closed forms that are written as reports, with every estimator and interval.

use super::{DOSES, at_maximum, estimates, fitted, normal, simulated, solved};
use crate::support::{Folder, assert_close, inv_logit, options, root, scattered, table};
use breg::Target::{AddedRisk, Effect, ExtraRisk, Mean};
use breg::{Estimator, Fitted, Inversion, Model, Options, Table};

fn falling(x: f64) -> f64 {
    1.0 + 7.0 / (1.0 + (x / 3.0).powf(1.5))
}

/// Checks an `inversion` against a model's own reports, which must be its answers in order.
#[track_caller]
fn assert_as_reports(model: &Model, rows: &Table, inversion: &Inversion, options: &Options) {
    let fitted = Fitted::new(&model.bind(rows).unwrap(), options).unwrap();
    let summary = fitted.summary().unwrap();
    for &estimator in &options.estimators {
        let reports = summary.estimators[&estimator].derived.as_ref().unwrap();
        let found = fitted.invert(inversion, estimator, options).unwrap();
        assert_close(&found.estimate, &reports.estimate, 1e-8);
        assert_close(&found.std_error, &reports.std_error, 1e-7);
        assert_close(&found.lower, &reports.lower, 1e-6);
        assert_close(&found.df, &reports.df, 1e-6);
        for (got, wanted) in [
            (&found.profile, &summary.profile),
            (&found.rstar, &summary.rstar),
        ] {
            assert_eq!(got.is_some(), wanted.is_some());
            if let Some((got, wanted)) = got.as_ref().zip(wanted.as_ref()) {
                let wanted = wanted.derived.as_ref().unwrap();
                assert_close(&got.lower, &wanted.lower, 1e-4);
                assert_close(&got.upper, &wanted.upper, 1e-4);
            }
        }
    }
}

#[test]
fn every_estimator_and_interval_is_that_of_the_closed_form() {
    let model = Model::parse(
        "y ~ normal(mu, sigma); mu = log_logistic(x, start, end, ed50, slope); param start, end, ed50, slope
        report ed10 = ed50/9^(1/slope); report at_two = ed50*((start - 2)/(2 - end))^(1/slope)",
    );
    let mut options = options(Estimator::EVERY);
    (options.replicates, options.profile, options.rstar) = (40, true, true);
    let inversion = Inversion::new("x", [Effect(0.1), Mean(2.0)]);
    let rows = simulated(&DOSES, falling, 0.2, 1);
    assert_as_reports(&model.unwrap(), &rows, &inversion, &options);
}

#[test]
fn with_random_effects_the_doses_are_those_of_a_typical_group() {
    let model = Model::from_file(root().join("examples/plates.breg")).unwrap();
    let rows = model.read_table(None, &Default::default()).unwrap();
    let text = model.text().replace("report fold", "# ");
    let mut options = options(&[Estimator::Ml, Estimator::Reml]);
    options.nodes = Some(1);
    let inversion = Inversion::new("dose", [Effect(0.5)]);
    assert_as_reports(&Model::parse(&text).unwrap(), &rows, &inversion, &options);
}

#[test]
fn benchmark_doses_of_counts_are_for_the_proportion() {
    let n = [50.0, 48.0, 50.0, 45.0, 50.0, 20.0];
    let rows = table(&[
        ("x", &[0.0, 1.0, 3.0, 10.0, 30.0, 100.0]),
        ("k", &[4.0, 6.0, 12.0, 24.0, 43.0, 19.0]),
        ("n", &n),
    ]);
    let model = Model::parse(
        "k ~ binomial(n, p); p = g + (1 - g)*inv_logit(a + b*log(x)); param g, a, b
        report extra = exp((logit(0.1) - a)/b); report added = exp((logit(0.1/(1 - g)) - a)/b)
        report half = exp((logit((0.5 - g)/(1 - g)) - a)/b)",
    )
    .unwrap();
    let mut options = options(&[Estimator::Ml, Estimator::Firth]);
    options.profile = true;
    let mut inversion = Inversion::new("x", [ExtraRisk(0.1), AddedRisk(0.1), Mean(0.5)]);
    assert_as_reports(&model, &rows, &inversion, &options);

    inversion.targets[2] = Mean(10.0);
    inversion.at.push(("n".into(), vec!["20".into()]));
    assert_as_reports(&model, &rows, &inversion, &options);
}

#[test]
fn limits_are_found_where_a_formula_is_undefined_at_its_ends() {
    let rows = simulated(&DOSES, |x| 9.0 - falling(x), 0.1, 2);
    // Each curve is halfway at its third parameter, but for the last, in which the ligand is depleted by 2.
    for (mean, shift) in [
        ("a + b*x/(c + x)", 0.0),
        ("a + b*x^1.5/(c^1.5 + x^1.5)", 0.0),
        ("a + b/(1 + exp(-1.5*(log(x) - log(c))))", 0.0),
        ("a + b*(1 - exp(-log(2)*x/c))", 0.0),
        ("a + b*(2 + x + c - sqrt((2 + x + c)^2 - 8*x))/4", 1.0),
    ] {
        let fitted = normal(mean, "a, b, c in (0, inf)", &rows);
        let found = solved(&fitted, &[Effect(0.5)]);
        let error = fitted.summary().unwrap().estimators[&Estimator::Ml].std_error[2];
        assert_close(&found.estimate, &[estimates(&fitted)[2] + shift], 1e-6);
        assert_close(&found.std_error, &[error], 1e-5);
    }
}

#[test]
fn a_column_of_logarithms_starts_from_its_lower_plateau() {
    let logs = [-9.0, -8.0, -7.5, -7.0, -6.5, -6.0, -5.0, -4.0];
    let rows = simulated(&logs, |x| 100.0 * inv_logit(2.0 * (x + 6.7)), 3.0, 3);
    let fitted = normal("a + b/(1 + 10^(h*(c - x)))", "a, b, c, h", &rows);
    let found = solved(&fitted, &[Effect(0.5)]);
    assert_close(&found.estimate, &[estimates(&fitted)[2]], 1e-9);
    assert!(found.notes[0].contains("limit at -inf"));
}

#[test]
fn each_combination_of_levels_and_values_has_its_result() {
    let [x, z, noise] = [0, 1, 2].map(|stream| scattered(48, stream));
    let y = (0..48).map(|row| {
        [0.0, 0.2][row % 2] + [1.0, 2.0, 3.0][row % 3] * x[row] + z[row] + 0.1 * noise[row]
    });
    let rows = table(&[("x", &x), ("z", &z), ("y", &Vec::from_iter(y))])
        .with_labels("status", (0..48).map(|row| Some(["p", "q", "r"][row % 3])))
        .and_then(|rows| rows.with_labels("sex", (0..48).map(|row| Some(["f", "m"][row % 2]))))
        .unwrap();
    let fitted = normal(
        "a + m*(sex == \"m\") + b[status]*x + c*z",
        "a, m, b[status], c",
        &rows,
    );
    let mut inversion = Inversion::new("x", [Mean(1.0)]);
    inversion
        .at
        .push(("z".into(), vec!["0".into(), "0.5".into()]));
    let reopened = Fitted::from_json(&fitted.to_json()).unwrap();
    let own = estimates(&fitted);
    for found in [&fitted, &reopened].map(|own| at_maximum(own, &inversion)) {
        let label = |name: &str, k: usize| found.labels.get(name).unwrap()[k].as_str();
        let wanted = |k: usize| {
            let slope = own[2 + "pqr".find(label("status_level", k)).unwrap()];
            let z: f64 = label("z", k).parse().unwrap();
            (1.0 - own[0] - own[1] * f64::from(label("sex", k) == "m") - own[5] * z) / slope
        };
        assert_close(&found.estimate, &Vec::from_iter((0..12).map(wanted)), 1e-10);
    }
}

/// The families without a formula for the mean take another path, so each is checked against its predictions.
#[test]
fn every_family_meets_its_target_with_the_error_of_its_prediction() {
    let folder = Folder::new();
    let read =
        |model: &Model, file: &str| model.read_table(Some(&folder.path(file)), &Default::default());
    let x = scattered(60, 0);
    let noise = scattered(60, 1);
    let p = Vec::from_iter(
        x.iter()
            .zip(&noise)
            .map(|(x, e)| inv_logit(3.0 * x - 2.5 + 2.0 * e)),
    );
    let k = Vec::from_iter(p.iter().map(|p| (30.0 * p).round()));
    let own = table(&[("x", &x), ("p", &p), ("k", &k)]);
    for (response, link, mean) in [
        ("p ~ beta(mu, phi)", "cloglog", 0.5),
        ("p ~ simplex(mu, s)", "probit", 0.5),
        ("p ~ kumaraswamy(mu, shape)", "logit", 0.5),
        ("p ~ gamma(mu, shape)", "log", 0.5),
        ("k ~ poisson(mu)", "sqrt", 15.0),
        ("k ~ negative_binomial(mu, size)", "log", 15.0),
        ("k ~ beta_binomial(30, mu, phi)", "cauchit", 0.5),
        ("cover ~ ordered_beta(mu, phi, cut0, cut1)", "logit", 0.4),
        ("cover ~ extended_beta(mu, phi, nu)", "logit", 0.4),
    ] {
        let column = if response.starts_with("cover") {
            "moisture"
        } else {
            "x"
        };
        let text = format!("{response}; {link}(mu) = a + b*{column}; param a, b");
        let rows = match column {
            "x" => own.clone(),
            _ => read(&Model::parse(&text).unwrap(), "cover.csv").unwrap(),
        };
        let fitted = fitted(&text, &rows);
        let found = at_maximum(&fitted, &Inversion::new(column, [Mean(mean)]));
        let step = 1e-4;
        let around = [-step, 0.0, step].map(|shift| found.estimate[0] + shift);
        let predicted = fitted.predict(
            Some(&table(&[(column, &around)])),
            Estimator::Ml,
            &fitted.options(),
        );
        let predicted = predicted.unwrap().columns;
        let means = predicted.get("mean").unwrap();
        let slope = (means[2] - means[0]) / (2.0 * step);
        let trials = if response.contains("binomial(30") {
            30.0
        } else {
            1.0
        };
        assert_close(&[means[1]], &[trials * mean], 1e-8);
        assert_close(
            &found.std_error,
            &[predicted.get("mean_std_error").unwrap()[1] / slope.abs()],
            1e-5,
        );
    }
}

#[test]
fn a_mean_without_a_formula_gets_the_answers_of_one_that_has_it() {
    let lognormal = Vec::from_iter(
        simulated(&DOSES, |x| falling(x).ln(), 0.1, 4)
            .numbers("y")
            .unwrap()
            .iter()
            .map(|y| y.exp()),
    );
    let rows = table(&[("x", &DOSES.repeat(3)), ("y", &lognormal)]);
    let [with, without] = ["mean = m*exp(s^2/2)", ""].map(|mean| {
        let model = format!(
            "family y ~ own(m, s) {{
              y in (0, inf); m in (0, inf); s in (0, inf)
              log(density) = -(log(y/m)/s)^2/2 - log(s*y) - log(2*pi)/2
              {mean}
            }}
            y ~ own(m, s); m = log_logistic(x, start, end, ed50, slope); param start, end, ed50, slope"
        );
        let fitted = fitted(&model, &rows);
        let mut options = fitted.options();
        options.profile = true;
        let inversion = Inversion::new("x", [Effect(0.9), Mean(4.0)]);
        fitted.invert(&inversion, Estimator::CoxSnell, &options).unwrap()
    });
    assert_close(&without.estimate, &with.estimate, 1e-6);
    assert_close(&without.std_error, &with.std_error, 1e-6);
    assert_close(
        &without.profile.unwrap().upper,
        &with.profile.unwrap().upper,
        1e-4,
    );
}
