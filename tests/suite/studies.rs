//! Monte Carlo studies and their shards.

use crate::support::{Folder, assert_close, numbers, options, scattered, table};
use breg::Estimator::{CoxSnell, Ml};
use breg::engine::{Beta, Domain, Family, Observation, Point, Random, Terms};
use breg::{Cause, Model};
use serde_json::Value;
use std::sync::{Arc, Mutex};

const STUDY: &str = "simulate dose.breg --truth base=0.1,mid=1.7,slope=1,phi=60 \
                     --runs 23 --estimator all --replicates 20 --fitted";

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
    let line = "simulate paper/first.breg --truth b0=1.5,b1=0.5,b2=2,t0=1.7,t1=0.7,t2=3 \
                --runs 3000 --estimator ml,firth";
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
fn stored_shards_of_each_format_still_merge() {
    let folder = Folder::new().with("tests/shards", ".");
    for study in ["v1", "v2", "v2-gaps", "v2-answers"] {
        let merged = folder.json(&format!("merge {study}-part-1.json {study}-part-2.json"));
        let stored = folder.read(&format!("{study}-merged.json"));
        let stored: Value = serde_json::from_str(&stored).unwrap();
        for (key, value) in stored.as_object().unwrap() {
            assert!(
                key == "warnings" || merged[key] == *value,
                "{study}: {key} has changed"
            );
        }
    }
}

#[test]
fn shards_of_format_1_say_how_they_count_runs_with_no_interval() {
    let folder = Folder::new().with("tests/shards", ".");
    let caveat = "format 1, which counts a run with no interval as a miss";
    let old = folder.run("merge v1-part-1.json v1-part-2.json");
    assert!(
        old.err
            .contains(&format!("note: these shards have {caveat}")),
        "{old:?}"
    );

    let mixed = folder.json("merge v1-part-1.json v2-part-2.json");
    let warning = format!("1 of 2 shards come from an earlier release, with {caveat}");
    assert_eq!(mixed["warnings"], serde_json::json!([warning]));
    let whole = folder.json("merge v2-part-1.json v2-part-2.json");
    let [mixed, whole] = [&mixed, &whole].map(|study| &study["estimators"]["ml"]);
    assert_close(&numbers(&mixed["mean"]), &numbers(&whole["mean"]), 1e-7);
    assert!(mixed["no_interval"].is_null() && whole["no_interval"].is_array());
}

/// The beta family, which keeps every response that it draws.
struct Recorder {
    beta: Beta,
    draws: Arc<Mutex<Vec<f64>>>,
}

impl Family for Recorder {
    fn domains(&self) -> &[Domain] {
        self.beta.domains()
    }

    fn terms(&self, terms: &mut Terms) {
        self.beta.terms(terms);
    }

    fn draw(&self, at: &Point, random: &mut Random) -> Observation {
        let mean = at.value(0);
        let precision = at.value(1);
        let share = random.gamma(mean * precision);
        let rest = random.gamma((1.0 - mean) * precision);
        let response = share / (share + rest);
        self.draws.lock().unwrap().push(response);
        response.into()
    }
}

/// On four rows, Cox-Snell often takes the precision below 0. Each run is fitted again on its own.
#[test]
fn runs_with_no_interval_are_counted_and_left_out_of_the_coverage() {
    const RUNS: u64 = 200;
    let x = [-1.0, -0.5, 0.5, 1.0];
    let truth = [("a", 0.0), ("b", 1.0), ("phi", 8.0)];
    let text = "y ~ beta(mu, phi); logit(mu) = a + b*x; param a, b";
    let only_cox_snell = options(&[CoxSnell]);
    let draws = Arc::new(Mutex::new(Vec::new()));
    let recorder = Recorder {
        beta: Beta::default(),
        draws: draws.clone(),
    };
    let recording = Model::parse_with_family(text, "beta", recorder).unwrap();
    let one_thread = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .unwrap();
    let simulate = || recording.simulate(&table(&[("x", &x)]), &truth, RUNS, &only_cox_snell);
    let study = one_thread.install(simulate).unwrap();

    let model = Model::parse(text).unwrap();
    let mut out_of_range = 0;
    let mut covered = 0;
    for y in draws.lock().unwrap().chunks(x.len()) {
        let problem = model.bind(&table(&[("x", &x), ("y", y)])).unwrap();
        let own = &problem.fit(&only_cox_snell).unwrap().estimators[&CoxSnell];
        if own.estimate[2] <= 0.0 {
            out_of_range += 1;
        } else if (own.lower[1]..=own.upper[1]).contains(&truth[1].1) {
            covered += 1;
        }
    }
    assert!((10..RUNS - 10).contains(&out_of_range), "{out_of_range}");
    let record = &study.estimators[&CoxSnell];
    assert_eq!(record.failed, 0);
    assert_eq!(record.parameters.no_interval, [out_of_range; 3]);
    assert_eq!(
        record.parameters.no_interval_causes[1],
        [(Cause::Undefined, out_of_range)].into()
    );
    let coverage = f64::from(covered) / (RUNS - out_of_range) as f64;
    assert_close(
        &[record.parameters.measures.coverage[1]],
        &[coverage],
        1e-14,
    );
    assert!(study.warnings[0].contains(&format!("in {out_of_range} of {RUNS} runs")));
}

#[test]
fn tables_show_the_runs_with_no_interval() {
    let folder = Folder::new().with("tests/shards", ".");
    let line = "merge v2-gaps-part-1.json v2-gaps-part-2.json";
    let runs = &folder.json(line)["estimators"]["cox-snell"]["no_interval"][0];
    assert!(runs.as_u64() > Some(0));
    let csv = folder.run(&format!("{line} --format csv")).ok();
    assert!(csv.contains(",failed,no_interval\n") && csv.ends_with(&format!(",{runs}\n")));
    let text = folder.run(line).ok();
    assert!(text.contains("no interval\n") && text.contains(&format!(" {runs}\n")));
}
