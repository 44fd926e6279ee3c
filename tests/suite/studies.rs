//! Monte Carlo studies and their shards.

use crate::support::{Folder, assert_close, numbers, options, scattered, table};
use breg::Estimator::Ml;
use breg::Model;

const STUDY: &str = "simulate dose.breg --truth base=0.1,mid=1.7,slope=1,phi=60 --runs 23 --estimator all --replicates 20 --fitted";

#[test]
fn a_normal_sample_has_its_known_bias_variance_and_coverage() {
    let model =
        Model::parse("y ~ normal(mu, sigma); mu = b + 0*x; sigma = sqrt(v); param b, v").unwrap();
    let table = table(&[("x", &scattered(10, 0))]);
    let study = model
        .simulate(&table, &[("b", 3.0), ("v", 2.0)], 20_000, &options(&[Ml]))
        .unwrap();
    let (got, error) = (
        &study.estimators[&Ml].parameters.measures,
        &study.estimators[&Ml].parameters.monte_carlo_error,
    );
    // The coverage is that of Student's t with 9 degrees of freedom within 1.96 √0.9.
    for (got, error, exact) in [
        (got.bias[1], error.bias[1], -0.2),
        (got.variance[0], error.variance[0], 0.2),
        (got.mse[1], error.mse[1], 0.76),
        (got.coverage[0], error.coverage[0], 0.9041),
    ] {
        assert!(
            (got - exact).abs() < 4.0 * error && error < 0.04 * f64::abs(exact),
            "{got} ± {error} is not {exact}"
        );
    }
    assert_close(
        &[error.bias[0], error.variance[0]],
        &[(0.2f64 / 20_000.0).sqrt(), 0.2 * 0.01],
        0.05,
    );
}

#[test]
fn few_fits_of_the_first_design_fail_and_firth_removes_the_bias() {
    let line = "simulate paper/first.breg --truth b0=1.5,b1=0.5,b2=2,t0=1.7,t1=0.7,t2=3 --runs 3000 --estimator ml,firth";
    let study = Folder::new().json(line);
    let [ml, firth] = ["ml", "firth"].map(|name| &study["estimators"][name]);
    assert!(
        [ml, firth]
            .iter()
            .all(|own| own["failed"].as_u64() < Some(6)),
        "{study}"
    );
    assert!(
        numbers(&firth["bias"])[3].abs() < 0.4 * numbers(&ml["bias"])[3].abs(),
        "{study}"
    );
}

#[test]
fn no_run_is_lost_where_draws_round_to_zero_or_one() {
    let model =
        Model::parse("y ~ beta(mu, phi); logit(mu) = b*x; log(phi) = t; param b, t").unwrap();
    let truth = [("b", 1.0), ("t", 0.01f64.ln())];
    let study = model
        .simulate(
            &table(&[("x", &scattered(40, 0))]),
            &truth,
            500,
            &options(&[Ml]),
        )
        .unwrap();
    let record = &study.estimators[&Ml];
    assert!(
        record.failed == 0 && record.parameters.measures.bias[1].abs() < 0.1,
        "{record:?}"
    );
}

#[test]
fn shards_merge_into_exactly_the_whole_and_strays_are_refused() {
    let folder = Folder::new();
    for (name, flags) in [
        ("a", "1/3 --threads 1"),
        ("b", "2/3 --threads 3"),
        ("c", "3/3"),
        ("other", "3/3 --seed 2"),
    ] {
        folder
            .run(&format!("{STUDY} -o {name} --shard {flags}"))
            .ok();
    }
    assert_eq!(folder.json("merge c a b"), folder.json(STUDY));
    folder.run("merge a c").refused("1 of 3 shards missing: 2");
    folder.run("merge a b b c").refused("shard 2/3 is repeated");
    folder.run("merge a b other").refused("differ in the seed");

    let whole = folder.read("c");
    for (text, message) in [
        (whole[..whole.len() / 2].to_owned(), "cut short"),
        (whole.replace("\"runs\":23", "\"runs\":24"), "damaged"),
        (
            whole.replace("\"format_version\":2", "\"format_version\":99"),
            "newer breg",
        ),
    ] {
        folder.write("c", text);
        folder.run("merge a b c").refused(message);
    }
}

/// The files in `shards/` are never made again: they stand for what users have stored.
#[test]
fn stored_shards_of_format_1_still_merge() {
    let folder = Folder::new().with("tests/shards", ".");
    let (merged, stored) = (
        folder.json("merge v1-part-1.json v1-part-2.json"),
        folder.read("v1-merged.json"),
    );
    for (key, value) in serde_json::from_str::<serde_json::Value>(&stored)
        .unwrap()
        .as_object()
        .unwrap()
    {
        assert!(
            key == "warnings" || merged[key] == *value,
            "{key} has changed"
        );
    }
}
