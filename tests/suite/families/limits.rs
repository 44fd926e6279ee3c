//! Fits at a limit of their family, against the simpler family itself.

use crate::support::{Folder, assert_close, inv_logit, numbers, scattered};
use serde_json::Value;

const COUNTS: &str = "data 'no-overdispersion.csv'; log(mu) = b0 + b1*x; param b0, b1";
const PROPORTIONS: &str = "data 'inside.csv'; logit(mu) = b0 + b1*x; param b0, b1, phi";

fn folder() -> Folder {
    let folder = Folder::empty().with("tests/faults", ".");
    let row = |(x, noise): (f64, f64)| format!("{x},{}\n", inv_logit(x + noise - 1.0));
    let rows: String = scattered(30, 0)
        .into_iter()
        .zip(scattered(30, 1))
        .map(row)
        .collect();
    folder.write("inside.csv", format!("x,y\n{rows}"));
    folder
}

fn first(list: &Value, count: usize) -> Vec<f64> {
    numbers(&Value::from(&list.as_array().unwrap()[..count]))
}

#[test]
fn the_answers_at_a_limit_are_those_of_the_simpler_family() {
    let folder = folder();
    let successes = "data 'no-overdispersion.csv'; logit(mu) = b0 + b1*x; param b0, b1";
    let written = r#"family k ~ own(mu, alpha) {
          k in 0..inf; mu in (0, inf); alpha in (0, inf)
          let ways = lgamma(k + 1/alpha) - lgamma(1/alpha) - lgamma(k + 1)
          log(density) = ways + k*log(alpha*mu) - (k + 1/alpha)*log1p(alpha*mu)
          limit alpha = 0 is "a plain count" with log(density) = k*log(mu) - mu - lgamma(k + 1)
        }
        y ~ own(mu, alpha)"#;
    let infinite = Value::Null;
    let zero = Value::from(0.0);
    #[rustfmt::skip]
    let cases = [
        (COUNTS, "y ~ negative_binomial(mu, size)", "y ~ poisson(mu)", "the Poisson", &infinite),
        (COUNTS, "y ~ negative_binomial(mu, size); log(size) = t; param t", "y ~ poisson(mu)", "the Poisson", &infinite),
        (COUNTS, written, "y ~ poisson(mu)", "a plain count", &zero),
        (successes, "y ~ beta_binomial(99, mu, phi); log(phi) = t; param t", "y ~ binomial(99, mu)", "the binomial", &infinite),
        (PROPORTIONS, "y ~ zero_inflated_beta(mu, phi, zi)", "y ~ beta(mu, phi)", "the beta", &zero),
        (PROPORTIONS, "y ~ one_inflated_beta(mu, phi, oi); logit(oi) = z; param z", "y ~ beta(mu, phi)", "the beta", &infinite),
        (PROPORTIONS, "y ~ extended_beta(mu, phi, nu)", "y ~ beta(mu, phi)", "the beta", &zero),
        (PROPORTIONS, "y ~ ordered_beta(mu, phi, cut0, cut1)", "y ~ beta(mu, phi)", "no exact ones", &infinite),
    ];
    for (rest, larger, simpler, name, limit) in cases {
        let [own, other] = [larger, simpler].map(|response| {
            folder.write("model.breg", format!("{rest}\n{response}"));
            folder
                .run("fit model.breg --estimator ml,cox-snell,firth,median --save kept")
                .ok();
            let answers = [
                "fit kept",
                "predict kept --data DATA",
                "diagnose model.breg",
                "effects model.breg",
            ];
            let data = rest.split('\'').nth(1).unwrap();
            answers.map(|command| folder.json(&command.replace("DATA", data)))
        });
        assert!(own[0]["warnings"].to_string().contains(name), "{larger}");
        assert_close(
            &[own[0]["loglik"].as_f64().unwrap()],
            &[other[0]["loglik"].as_f64().unwrap()],
            1e-9,
        );
        let shared = other[0]["parameters"].as_array().unwrap().len();
        for (estimator, expected) in other[0]["estimators"].as_object().unwrap() {
            let found = &own[0]["estimators"][estimator];
            for key in ["estimate", "std_error"] {
                assert_close(&first(&found[key], shared), &numbers(&expected[key]), 1e-6);
            }
            assert_eq!(&found["estimate"][shared], limit, "{larger}");
            assert!(found["std_error"][shared].is_null(), "{larger}");
        }
        for (answer, key) in [
            (1, "mean"),
            (1, "mean_upper"),
            (1, "variance"),
            (1, "upper"),
            (2, "pearson"),
            (3, "estimate"),
            (3, "std_error"),
        ] {
            assert_close(
                &numbers(&own[answer][key]),
                &numbers(&other[answer][key]),
                1e-6,
            );
        }
        folder.write("model.breg", format!("{rest}\n{larger}"));
        folder
            .run("fit model.breg --estimator all --fitted --profile --replicates 20")
            .ok();
        folder.run("report model.breg -o -").ok();
    }
}

/// The values are from SciPy.
#[test]
fn an_ordered_beta_with_no_ones_keeps_its_zeros() {
    let folder = folder();
    let model = "data 'one-end.csv'; y ~ ordered_beta(mu, phi, cut0, cut1); logit(mu) = b0 + b1*x; param b0, b1";
    folder.write("model.breg", model);
    let fit = folder.json("fit model.breg");
    let estimate = first(&fit["estimators"]["ml"]["estimate"], 4);
    assert_close(&estimate[1..3], &[0.709947403659, 10.7809575905], 1e-6);
    assert_close(&[fit["loglik"].as_f64().unwrap()], &[-4.07752878677], 1e-8);
}

#[test]
fn a_profile_leaves_the_limit_and_a_test_may() {
    let folder = folder();
    let model = format!("{COUNTS}; y ~ negative_binomial(mu, size)");
    let loglik = |model: &str| {
        folder.write("other.breg", model);
        folder.json("fit other.breg --estimator ml")["loglik"]
            .as_f64()
            .unwrap()
    };
    folder.write("model.breg", &model);
    let profile = &folder.json("fit model.breg --profile")["profile"];
    assert_eq!(profile["upper_status"][2], "open");
    let fall = loglik(&model) - loglik(&format!("{model}; size = {}", profile["lower"][2]));
    assert_close(&[fall], &[1.920729410347], 1e-5);

    // With a slope that is far off, the counts are overdispersed about the curve.
    let ratio = &folder.json("test model.breg --null b1=-0.2")["likelihood_ratio"]["statistic"];
    let held = "data 'no-overdispersion.csv'; log(mu) = b0 - 0.2*x; param b0";
    let restricted = loglik(&format!("{held}; y ~ negative_binomial(mu, size)"));
    assert!(restricted > loglik(&format!("{held}; y ~ poisson(mu)")) + 1.0);
    assert_close(
        &[ratio.as_f64().unwrap()],
        &[2.0 * (loglik(&model) - restricted)],
        1e-7,
    );
}

#[test]
fn random_effects_reach_the_limit_too() {
    let folder = Folder::empty();
    let row = |row: usize| format!("{},{}\n", row / 5, 3 * (row / 5 % 4) + 2 + row % 3);
    folder.write(
        "rows.csv",
        format!("g,y\n{}", (0..40).map(row).collect::<String>()),
    );
    let [own, other] = ["negative_binomial(mu, size)", "poisson(mu)"].map(|family| {
        let model =
            format!("data 'rows.csv'; y ~ {family}; log(mu) = b + u[g]; param b; random u[g]");
        folder.write("model.breg", model);
        folder.json("fit model.breg --profile")
    });
    assert!(own["warnings"][0].as_str().unwrap().contains("the Poisson"));
    for key in ["estimate", "std_error"] {
        let [found, expected] = [&own, &other].map(|fit| &fit["estimators"]["ml"][key]);
        let found = [0, 2].map(|r| found[r].as_f64().unwrap());
        assert_close(&found, &numbers(expected), 1e-4);
    }
}

#[test]
fn a_bound_or_a_predictor_keeps_a_parameter_from_its_limit() {
    let folder = folder();
    let model = format!("{COUNTS}; y ~ negative_binomial(mu, size)");
    folder.write("bounded.breg", format!("{model}; param size in (0, 50]"));
    assert_eq!(
        folder.json("fit bounded.breg")["estimators"]["ml"]["estimate"][2],
        50.0
    );
    folder.write(
        "varying.breg",
        format!(
            "{PROPORTIONS}, z0, z1; y ~ zero_inflated_beta(mu, phi, zi); logit(zi) = z0 + z1*x"
        ),
    );
    folder.run("fit varying.breg").refused("never exactly 0");
}

#[test]
fn a_faulty_limit_line_is_named() {
    let folder = folder();
    let block = "family k ~ own(mu, size) {
                   k in 0..inf; mu in (0, inf); size in (0, inf)
                   let ways = lgamma(k + size) - lgamma(size) - lgamma(k + 1)
                   log(density) = ways - size*log1p(mu/size) - k*log1p(size/mu)";
    for (line, words) in [
        ("limit k = inf is 'x'", "not a parameter"),
        ("limit size = 3 is 'x'", "must be an end of its range"),
        ("limit size = inf", "limit size = inf is"),
        (
            "limit size = inf is 'x'; limit size = inf is 'y'",
            "two lines",
        ),
        (
            "limit size = inf is 'x' with log(density) = -size",
            "cannot depend on `size`",
        ),
        (
            "limit size = inf is 'x' with log(density) = k*log(mu) - lgamma(k + 1)",
            "not the limit",
        ),
    ] {
        folder.write(
            "model.breg",
            format!("{block}\n{line}\n}}\n{COUNTS}; y ~ own(mu, size)"),
        );
        folder.run("fit model.breg").refused(words);
    }
}

/// The 20-node likelihood has a bump at ν = 3.45 that is 15 lower. The maximum is from SciPy.
#[test]
fn the_extended_beta_does_not_stop_on_a_bump_of_its_rule() {
    let folder = folder();
    let model = "data 'stretched.csv'; y ~ extended_beta(mu, phi, nu); param b0, b1, b2, t0, t1
                 logit(mu) = b0 + b1*x + b2*g; log(phi) = t0 + t1*g";
    folder.write("model.breg", model);
    let loglik = folder.json("fit model.breg --estimator ml")["loglik"]
        .as_f64()
        .unwrap();
    assert_close(&[loglik], &[39.8494115068], 1e-9);
}

#[test]
fn a_stored_fit_of_version_2_keeps_its_infinite_estimate() {
    let folder = Folder::empty().with("tests/saved", ".");
    assert!(
        folder
            .run("fit v2-limit.bregfit")
            .ok()
            .contains("size  inf")
    );
    folder.write("new.csv", "x\n2\n");
    // The Poisson's mean and variance, from R's glm.
    let predicted = folder.json("predict v2-limit.bregfit --new new.csv");
    let mean = f64::exp(1.05754683666 + 2.0 * 0.150410107465);
    for column in ["mean", "variance"] {
        assert_close(&numbers(&predicted[column]), &[mean], 1e-8);
    }
}

#[test]
fn a_finite_size_that_is_barely_better_than_the_limit_is_found() {
    let folder = Folder::empty();
    let x = [
        0.2516, 0.4789, 0.5, 0.9132, 1.4031, 2.1138, 2.191, 2.3406, 2.3721, 2.7085, 3.3214, 3.87,
        4.1111, 4.1435, 4.7542, 4.9966, 5.1292, 5.1311, 5.8769, 5.9272,
    ];
    let y = [0, 1, 1, 4, 2, 3, 4, 1, 4, 7, 5, 3, 3, 5, 5, 3, 7, 9, 5, 2];
    let rows = x.iter().zip(y).map(|(x, y)| format!("{x},{y}\n"));
    folder.write("counts.csv", "x,y\n".to_owned() + &rows.collect::<String>());
    folder.write(
        "counts.breg",
        "y ~ negative_binomial(mu, size); log(mu) = a + b*x; param a, b",
    );
    let fit = folder.json("fit counts.breg --data counts.csv --estimator ml");
    // SciPy's maximum. That of the Poisson is -39.954014.
    assert_close(&[fit["loglik"].as_f64().unwrap()], &[-39.953872554], 1e-9);
}
