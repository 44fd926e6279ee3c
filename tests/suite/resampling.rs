//! The two bootstraps.

use crate::support::{Folder, assert_close, fit, numbers, options, scattered, table};
use breg::Estimator::{Ml, Npboot, Pboot};

#[test]
fn a_seed_gives_the_same_bits_on_any_number_of_threads_and_on_avx2() {
    let folder = Folder::new();
    let run = |flags: &str| {
        folder
            .run(&format!(
                "fit dose.breg --estimator all --fitted --format json {flags}"
            ))
            .ok()
    };
    assert_eq!(run("--threads 1"), run("--threads 5"));
    let mut narrow = folder.command("fit dose.breg --estimator all --fitted --format json");
    assert_eq!(
        run(""),
        crate::support::Ran::of(narrow.env("BREG_ISA", "avx2")).ok()
    );
    assert_ne!(run("--threads 1"), run("--threads 1 --seed 2"));
}

#[test]
fn both_find_the_known_bias_and_spread_of_a_normal_sample() {
    let (ys, mut options) = (scattered(20, 0), options(&[Ml, Pboot, Npboot]));
    options.replicates = 20_000;
    let model = "y ~ normal(mu, sigma); sigma = sqrt(variance); param variance";
    let fit = fit(model, &table(&[("y", &ys)]), &options);
    let variance = fit.estimators[&Ml].estimate[0];
    for estimator in [Pboot, Npboot] {
        // Under either scheme, the refits' mean variance is (n − 1)/n of the sample's.
        let (own, spread) = (
            &fit.estimators[&estimator],
            fit.estimators[&estimator].bootstrap.as_ref().unwrap(),
        );
        assert!(
            (own.estimate[0] - 1.05 * variance).abs() < 4.0 * spread.monte_carlo_error[0],
            "{estimator}"
        );
        assert!(spread.monte_carlo_error[0] < 0.003 * variance);
        let (error, width) = (
            (variance / 20.0).sqrt(),
            spread.percentile.upper[1] - spread.percentile.lower[1],
        );
        assert_close(
            &[spread.bootstrap_std_error[1], width],
            &[error, 2.0 * 1.96 * error],
            0.03,
        );
    }
}

#[test]
fn case_weights_mean_repeated_rows() {
    let (model, options) = (
        "y ~ beta(mu, phi); weights w",
        options(breg::Estimator::ALL),
    );
    let weighted = table(&[
        ("y", &[0.2, 0.3, 0.5, 0.6, 0.9, 0.4]),
        ("w", &[3.0, 1.0, 2.0, 1.0, 0.0, 1.0]),
    ]);
    let repeated = table(&[
        ("y", &[0.2, 0.2, 0.2, 0.3, 0.5, 0.5, 0.6, 0.4]),
        ("w", &[1.0; 8]),
    ]);
    let (weighted, repeated) = (
        fit(model, &weighted, &options),
        fit(model, &repeated, &options),
    );
    assert_eq!(weighted.estimators.len(), 5);
    for (estimator, own) in &weighted.estimators {
        assert_close(
            &own.estimate,
            &repeated.estimators[estimator].estimate,
            1e-6,
        );
    }
}

#[test]
fn resamples_that_lose_a_level_are_counted_and_strata_prevent_them() {
    let folder = Folder::new();
    let line = "fit gasoline.breg --estimator npboot --replicates 2000";
    let lost = |fit: serde_json::Value| {
        fit["estimators"]["npboot"]["failures"]["unidentified"]
            .as_f64()
            .unwrap_or(0.0)
    };
    assert!(folder.run(line).err.contains("`--strata batch`"));
    // 38% of resamples of these rows lack a batch.
    assert!((lost(folder.json(line)) / 2000.0 - 0.38).abs() < 0.04);
    assert!(lost(folder.json(&format!("{line} --strata batch"))) < 40.0);
}

#[test]
fn a_fitted_value_that_is_a_parameter_is_corrected_directly_as_that_parameter_is() {
    let own =
        &Folder::new().json("fit dose.breg --estimator pboot --fitted")["estimators"]["pboot"];
    for version in ["fitted", "fitted_direct"] {
        assert_close(
            &numbers(&own[version]["phi"])[..1],
            &numbers(&own["estimate"])[3..],
            1e-10,
        );
    }
}
