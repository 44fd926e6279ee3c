//! Counts so large that their log-probabilities cancel, and their sums are too long to take one by one.

use crate::support::{Folder, assert_close, fit, numbers, options, scattered, table};
use breg::Estimator::{CoxSnell, Firth, Ml};

/// The log-likelihoods are from mpmath, at the mean of the counts.
#[test]
fn log_likelihoods_keep_their_digits() {
    let poisson = "k ~ poisson(mu); log(mu) = b; param b";
    let written = "family k ~ own(p) {
                     k in 0..1e12; p in (0, 1)
                     let ways = lgamma(1e12 + 1) - lgamma(k + 1) - lgamma(1e12 - k + 1)
                     log(density) = ways + k*log(p) + (1e12 - k)*log(1 - p)
                   }
                   k ~ own(p)";
    let successes = [300000123456.0, 299999523456.0, 300000723451.0];
    for (model, counts, loglik) in [
        (
            poisson,
            [1000000123.0, 999957211.0, 1000031007.0],
            -35.215235053948,
        ),
        (
            poisson,
            [4000000001234567.0, 3999999951234567.0, 4000000071234560.0],
            -57.552754956581,
        ),
        ("k ~ binomial(1e12, p)", successes, -43.576647029337),
        (written, successes, -43.576647029337),
    ] {
        let fit = fit(
            model,
            &table(&[("k", &counts)]),
            &options(&[Ml, CoxSnell, Firth]),
        );
        assert!(fit.failures.is_empty(), "{model}: {:?}", fit.failures);
        assert_close(&[fit.loglik], &[loglik], 1e-9);
    }
}

#[test]
fn a_poisson_regression_finds_its_group_means_at_any_scale() {
    let groups = [0.0, 0.0, 0.0, 1.0, 1.0, 1.0];
    for scale in [1e5, 1e8, 1e11, 1e14] {
        // Far too dispersed for a Poisson, which leaves the log-likelihood itself huge.
        let counts = [3.0, 1.0, 2.0, 9.0, 20.0, 7.0].map(|count| count * scale);
        let rows = table(&[("x", &groups), ("k", &counts)]);
        let model = "k ~ poisson(mu); log(mu) = b0 + b1*x; param b0, b1";
        let ml = &fit(model, &rows, &options(&[Ml, CoxSnell])).estimators[&Ml];
        assert_close(&ml.estimate, &[2.0 * scale, 6.0].map(f64::ln), 1e-9);
        assert_close(&ml.std_error[..1], &[(6.0 * scale).powf(-0.5)], 1e-6);
    }
}

/// With means in the billions, a negative binomial is a gamma whose shape is its size.
#[test]
fn a_negative_binomial_of_huge_counts_is_a_gamma() {
    let folder = Folder::empty().with("tests/faults", ".");
    let [counts, continuous] = ["negative_binomial", "gamma"].map(|family| {
        let model = format!(
            "data 'huge-counts.csv'; y ~ {family}(mu, s); log(mu) = b0 + b1*x; param b0, b1"
        );
        folder.write("model.breg", model);
        [
            "fit model.breg --estimator ml,cox-snell,firth",
            "predict model.breg",
            "diagnose model.breg",
        ]
        .map(|command| folder.json(command))
    });
    // From SciPy.
    let reference = [21.7084664901, 0.557565869285, 4.30388423449];
    assert_close(
        &numbers(&counts[0]["estimators"]["ml"]["estimate"]),
        &reference,
        1e-6,
    );
    for estimator in ["ml", "cox-snell", "firth"] {
        for key in ["estimate", "std_error"] {
            let [own, other] =
                [&counts, &continuous].map(|fit| numbers(&fit[0]["estimators"][estimator][key]));
            assert_close(&own, &other, 1e-6);
        }
    }
    for (answer, column) in [(1, "variance"), (1, "lower"), (1, "upper"), (2, "quantile")] {
        assert_close(
            &numbers(&counts[answer][column]),
            &numbers(&continuous[answer][column]),
            1e-5,
        );
    }
}

#[test]
fn panels_give_the_errors_and_quantiles_of_a_plain_sum() {
    let folder = Folder::empty();
    for (mean, spread) in [(3e4, 1.5), (5e4, 12.0)] {
        let count = |share: &f64| format!("{}\n", (mean * (spread * (share - 0.8)).exp()).round());
        let rows: String = scattered(20, 0).iter().map(count).collect();
        folder.write("rows.csv", format!("k\n{rows}"));
        folder.write(
            "model.breg",
            "data 'rows.csv'; k ~ negative_binomial(mu, size)",
        );
        let ml = &folder.json("fit model.breg")["estimators"]["ml"];
        let [mu, size] = numbers(&ml["estimate"])[..] else {
            panic!()
        };

        // Each probability and score follows from that of the count before.
        let mut probability = (-size * (mu / size).ln_1p()).exp();
        let mut score = mu / (size + mu) - (mu / size).ln_1p();
        let (mut total, mut information, mut upper) = (0.0, 0.0, 0.0);
        for k in (0..20_000_000).map(f64::from) {
            total += probability;
            information += probability * score * score;
            upper += f64::from(total < 0.975);
            probability *= (k + size) / (k + 1.0) * mu / (mu + size);
            score += 1.0 / (size + k) - 1.0 / (size + mu);
            if probability < 1e-25 && k > mu {
                break;
            }
        }
        assert_close(
            &numbers(&ml["std_error"])[1..],
            &[(20.0 * information).powf(-0.5)],
            1e-7,
        );
        assert_eq!(folder.json("predict model.breg")["upper"][0], upper);
    }
}
