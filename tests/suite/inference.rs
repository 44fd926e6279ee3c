//! Standard errors, tests, intervals, derived quantities and comparisons.

use crate::support::*;
use breg::Estimator::{CoxSnell, Ml};
use breg::{Model, StdErrors, Table};
use nalgebra::DMatrix;

const POWER: &str = "y ~ beta(mu, phi); logit(mu) = a + x^b; log(phi) = c; param a, b, c";

fn data() -> (Vec<f64>, Vec<f64>, Table) {
    let xs: Vec<f64> = scattered(30, 0).iter().map(|x| 0.2 + 2.0 * x).collect();
    let ys: Vec<f64> = xs
        .iter()
        .zip(scattered(30, 1))
        .map(|(x, noise)| inv_logit(x * x - 2.5 + noise))
        .collect();
    let table = table(&[("x", &xs), ("y", &ys)]);
    (xs, ys, table)
}

#[test]
fn observed_and_sandwich_errors_match_finite_differences() {
    let (xs, ys, table) = data();
    let at = fit(POWER, &table, &options(&[Ml])).estimators[&Ml]
        .estimate
        .clone();
    let row = |row: usize, by: &[usize]| {
        let logs = [ys[row].ln(), (-ys[row]).ln_1p()];
        derivative(
            &|p| log_beta_density(logs, inv_logit(p[0] + xs[row].powf(p[1])), p[2].exp()),
            &at,
            by,
            1e-3,
        )
    };
    let bread = DMatrix::from_fn(3, 3, |r, s| -(0..30).map(|i| row(i, &[r, s])).sum::<f64>())
        .try_inverse()
        .unwrap();
    let meat = DMatrix::from_fn(3, 3, |r, s| {
        (0..30).map(|i| row(i, &[r]) * row(i, &[s])).sum::<f64>()
    });
    for (kind, covariance) in [
        (StdErrors::Sandwich, &bread * meat * &bread),
        (StdErrors::Observed, bread),
    ] {
        let mut options = options(&[Ml]);
        options.std_errors = kind;
        let errors = covariance.diagonal().map(f64::sqrt);
        assert_close(
            &fit(POWER, &table, &options).estimators[&Ml].std_error,
            errors.as_slice(),
            1e-6,
        );
    }
}

#[test]
fn a_profile_interval_ends_where_a_fit_with_that_value_loses_the_critical_likelihood() {
    let (table, mut options) = (data().2, options(&[Ml]));
    options.profile = true;
    let full = fit(POWER, &table, &options);
    let ends = full.profile.unwrap();
    for end in [ends.lower[1], ends.upper[1]] {
        let held = fit(
            &POWER.replace("param a, b, c", &format!("param a, c; let b = {end}")),
            &table,
            &options,
        );
        assert_close(
            &[2.0 * (full.loglik - held.loglik)],
            &[3.841458820694124],
            1e-5,
        );
    }
}

#[test]
fn a_derived_quantity_is_what_refitting_in_its_terms_gives() {
    let (table, options) = (data().2, options(&[Ml, CoxSnell]));
    let derived = fit(
        &format!("{POWER}; report precision = exp(c)"),
        &table,
        &options,
    );
    let direct = fit(
        "y ~ beta(mu, phi); logit(mu) = a + x^b; param a, b",
        &table,
        &options,
    );
    let own = |estimator| derived.estimators[&estimator].derived.as_deref().unwrap();
    assert_close(
        &own(Ml).std_error,
        &direct.estimators[&Ml].std_error[2..],
        1e-7,
    );
    for estimator in [Ml, CoxSnell] {
        assert_close(
            &own(estimator).estimate,
            &direct.estimators[&estimator].estimate[2..],
            1e-7,
        );
    }
}

#[test]
fn a_whole_factor_is_tested_and_compared_against_the_model_without_it() {
    let folder = Folder::new();
    let without = folder
        .read("gasoline.breg")
        .replace(" + b[batch]", "")
        .replace("b[batch] ref \"10\", ", "");
    folder.write("without.breg", &without);
    let models = &folder.json("compare gasoline.breg without.breg")["models"];
    let [full, reduced] = [0, 1].map(|model| models[model]["loglik"].as_f64().unwrap());
    assert_close(
        &[models[1]["bic"].as_f64().unwrap()],
        &[4.0 * 32f64.ln() - 2.0 * reduced],
        1e-12,
    );
    let tests = folder.json("test gasoline.breg --null b=0");
    assert_eq!(tests["df"], 9);
    assert_close(
        &[tests["likelihood_ratio"]["statistic"].as_f64().unwrap()],
        &[2.0 * (full - reduced)],
        1e-8,
    );

    folder.write("fewer.breg", without + "where temp > 210");
    folder
        .run("compare gasoline.breg fewer.breg")
        .refused("rows");
}

#[test]
fn what_cannot_be_obtained_says_why() {
    let folder = Folder::new();
    let ran = folder.run("test dose.breg --null phi=-1");
    assert!(
        ran.status == Some(1) && ran.err.contains("`phi` must be positive"),
        "{ran:?}"
    );

    folder.write(
        "more.breg",
        folder.read("dose.breg") + "report gap = log(base - 0.12)",
    );
    let ran = folder.run("fit more.breg --format csv");
    assert!(
        ran.status == Some(1) && ran.out.contains("gap,,,,,,\n"),
        "{ran:?}"
    );
    let ran = folder.run("simulate more.breg --truth base=0.125,mid=1.7,slope=1,phi=60 --runs 50");
    assert!(
        ran.err.contains("`gap` was undefined in some runs"),
        "{ran:?}"
    );
}

#[test]
fn squeezing_is_the_stated_transform_and_is_recorded() {
    let (ys, options) = ([0.0, 0.2, 0.5, 0.4, 1.0], options(&[Ml]));
    let squeezed = fit(
        "squeeze(y) ~ beta(mu, phi)",
        &table(&[("y", &ys)]),
        &options,
    );
    let written_out = fit(
        "(4*y + 0.5)/5 ~ beta(mu, phi)",
        &table(&[("y", &ys)]),
        &options,
    );
    assert!(squeezed.model.squeezed && !written_out.model.squeezed);
    assert_close(
        &squeezed.estimators[&Ml].estimate,
        &written_out.estimators[&Ml].estimate,
        1e-9,
    );
}

#[test]
fn an_inflated_prediction_mixes_its_parts() {
    let table = table(&[("y", &[0.0, 0.0, 1.0, 0.2, 0.3, 0.45, 0.5, 0.7])]);
    let problem = Model::parse("y ~ zero_one_inflated_beta(mu, phi, zoi, coi)")
        .unwrap()
        .bind(&table)
        .unwrap();
    let rows = problem.predict(None, Ml, &options(&[Ml])).unwrap();
    let first = |name: &str| rows.columns.get(name).unwrap()[0];
    let (mu, phi) = (first("mu"), first("phi"));
    let (mean, square) = (
        0.125 + 0.625 * mu,
        0.125 + 0.625 * (mu * mu + mu * (1.0 - mu) / (1.0 + phi)),
    );
    let got = ["zoi", "coi", "mean", "variance", "lower", "upper"].map(first);
    assert_close(
        &got,
        &[0.375, 1.0 / 3.0, mean, square - mean * mean, 0.0, 1.0],
        1e-8,
    );
}

#[test]
fn new_rows_keep_their_places_and_an_unseen_level_is_refused() {
    let folder = Folder::new();
    folder.write("new.csv", "batch,temp\n1,NA\n1,205\n");
    let (new, fitted) = (
        folder.json("predict gasoline.breg --new new.csv"),
        folder.json("predict gasoline.breg"),
    );
    assert_eq!(new["mean"], serde_json::json!([null, fitted["mean"][0]]));
    folder.write("new.csv", "batch,temp\n1,205\n,\n1,300\n");
    assert!(
        folder
            .run("predict gasoline.breg --new new.csv")
            .err
            .contains("line 4 is row 2")
    );
    folder.write("new.csv", "batch,temp\n11,205\n");
    folder
        .run("predict gasoline.breg --new new.csv")
        .refused("line 2: the fit has not seen the level \"11\"");
}

#[test]
fn the_pseudo_r2_of_a_long_table_is_a_squared_correlation_of_the_rows_that_have_one() {
    const ROWS: usize = 60_000;
    // More than one part of the sum.
    const ZEROS: usize = 20_000;
    let xs = scattered(ROWS, 0);
    let noisy = xs.iter().zip(scattered(ROWS, 1));
    let logits: Vec<f64> = noisy.map(|(x, noise)| x - noise).collect();
    let mut ys: Vec<f64> = logits.iter().map(|&logit| inv_logit(logit)).collect();
    ys[..ZEROS].fill(0.0);
    let model = "y ~ zero_inflated_beta(mu, phi, zi); logit(mu) = a + b*x; param a, b";
    let fit = fit(model, &table(&[("x", &xs), ("y", &ys)]), &options(&[Ml]));

    let [x, logit] = [xs, logits].map(|all| {
        let inside = nalgebra::DVector::from_column_slice(&all[ZEROS..]);
        inside.add_scalar(-inside.mean()).normalize()
    });
    assert_close(&[fit.pseudo_r2], &[x.dot(&logit).powi(2)], 1e-11);
}
