//! One seed's draws in release 0.1.0. Shards of one study must all draw alike, whichever release ran them.

use crate::support::{fit, options, scattered, table};
use breg::Estimator::{Ml, Npboot, Pboot};
use breg::Model;
use breg::engine::{Domain, Family, Normal, Observation, Point, Random, Terms};
use std::sync::{Arc, Mutex};

/// Another system's maths library may change a draw's last digits.
const DRAWN: f64 = 1e-13;
/// Draws that are seen only through an estimate also carry the fitter's tolerance.
const ESTIMATED: f64 = 1e-6;

#[track_caller]
fn assert_pinned(what: &str, got: &[f64], released: &[f64], tolerance: f64) {
    let is_same = |(got, pinned): (&f64, &f64)| (got - pinned).abs() <= tolerance * pinned.abs();
    assert!(
        got.len() == released.len() && got.iter().zip(released).all(is_same),
        "{what} drew {got:?}, where the release drew {released:?}. A change of draws needs a new \
         shard fingerprint or version, so that shards of different releases are not merged."
    );
}

/// The normal family, which also keeps a variate of each kind whenever it draws.
struct Recorder(Arc<Mutex<Vec<f64>>>, Normal);

impl Family for Recorder {
    fn domains(&self) -> &[Domain] {
        self.1.domains()
    }

    fn terms(&self, terms: &mut Terms) {
        self.1.terms(terms);
    }

    fn draw(&self, at: &Point, random: &mut Random) -> Observation {
        let mut variates = self.0.lock().unwrap();
        variates.extend([random.uniform(), random.normal()]);
        // The method differs below, at and above a shape of 1.
        variates.extend([0.3, 1.0, 7.5].map(|shape| random.gamma(shape)));
        self.1.draw(at, random)
    }
}

#[test]
fn uniform_normal_and_gamma_variates() {
    let variates = Arc::new(Mutex::new(Vec::new()));
    let recorder = Recorder(variates.clone(), Normal::default());
    let text = "y ~ recorder(mu, sigma); mu = b*x; param b";
    let model = Model::parse_with_family(text, "recorder", recorder).unwrap();
    let table = table(&[("x", &scattered(5, 0))]);
    let truth = [("b", 1.0), ("sigma", 1.0)];
    let only_first_run = (1, 2);
    model
        .simulate_shard(&table, &truth, 2, only_first_run, &options(&[Ml]))
        .unwrap();
    let first_two_rows = &variates.lock().unwrap()[..10];
    assert_pinned(
        "`Random`",
        first_two_rows,
        &[
            0.23552759232624065,
            1.38710254319054,
            0.03800355181022955,
            0.19778689641927133,
            4.668091182231659,
            0.2495246450211136,
            -0.22546450798359982,
            0.07154945305837788,
            0.13243138031246676,
            13.221152094564951,
        ],
        DRAWN,
    );
}

/// Checks the mean estimates of three runs. `truth` has the family's parameters after the mean.
#[track_caller]
fn assert_study_pinned(family: &str, truth: &[(&str, f64)], released: &[f64]) {
    let text = format!("y ~ {family}; logit(mu) = b*x; param b");
    let table = table(&[("x", &scattered(60, 0))]);
    let truth = [&[("b", 1.0)], truth].concat();
    let study = Model::parse(&text)
        .unwrap()
        .simulate(&table, &truth, 3, &options(&[Ml]))
        .unwrap();
    let means = &study.estimators[&Ml].parameters.mean;
    assert_pinned(family, means, released, ESTIMATED);
}

#[test]
fn the_responses_of_each_family_in_a_study() {
    assert_study_pinned(
        "normal(mu, sigma)",
        &[("sigma", 0.1)],
        &[1.02110465, 0.0992611925],
    );
    assert_study_pinned("beta(mu, phi)", &[("phi", 30.0)], &[1.04561707, 31.824286]);
    // Shapes below 1 are drawn by their logarithms.
    assert_study_pinned(
        "beta(mu, low)",
        &[("low", 0.5)],
        &[0.951891095, 0.419954944],
    );
    assert_study_pinned(
        "zero_inflated_beta(mu, phi, zi)",
        &[("phi", 30.0), ("zi", 0.3)],
        &[1.02819467, 27.3283813, 0.283333333],
    );
    assert_study_pinned(
        "one_inflated_beta(mu, phi, oi)",
        &[("phi", 30.0), ("oi", 0.2)],
        &[1.07421427, 27.188026, 0.172222222],
    );
    assert_study_pinned(
        "zero_one_inflated_beta(mu, phi, zoi, coi)",
        &[("phi", 30.0), ("zoi", 0.4), ("coi", 0.6)],
        &[0.979029354, 30.8554978, 0.405555556, 0.625081222],
    );
}

#[test]
fn the_resamples_of_each_bootstrap() {
    let table = table(&[
        ("y", &scattered(12, 0)),
        ("w", &[1.0, 2.0, 3.0].repeat(4)),
        ("g", &[1.0, 2.0].repeat(6)),
    ]);
    // Each refit's `mu` is the mean of its resample.
    let means = |estimator, statement: &str, strata: Option<&str>| {
        let mut options = options(&[estimator]);
        options.replicates = 3;
        options.seed = 7;
        options.strata = strata.map(String::from);
        let model = format!("y ~ normal(mu, sigma); {statement}");
        let fit = fit(&model, &table, &options);
        let bootstrap = fit.estimators[&estimator].bootstrap.as_ref();
        bootstrap.unwrap().refits[0].clone()
    };
    assert_pinned(
        "pboot",
        &means(Pboot, "", None),
        &[0.601688602, 0.567288074, 0.608244665],
        ESTIMATED,
    );
    assert_pinned(
        "weighted pboot",
        &means(Pboot, "weights w", None),
        &[0.658988757, 0.588048438, 0.593075043],
        ESTIMATED,
    );
    assert_pinned(
        "npboot",
        &means(Npboot, "", None),
        &[0.513876853, 0.347210187, 0.442388155],
        ESTIMATED,
    );
    assert_pinned(
        "weighted npboot",
        &means(Npboot, "weights w", None),
        &[0.495899457, 0.468022476, 0.491203692],
        ESTIMATED,
    );
    assert_pinned(
        "stratified npboot",
        &means(Npboot, "", Some("g")),
        &[0.499579113, 0.347210187, 0.442388155],
        ESTIMATED,
    );
}

#[test]
fn the_resamples_within_the_runs_of_a_study() {
    let model = Model::parse("y ~ normal(mu, sigma); mu = b*x; param b").unwrap();
    let table = table(&[("x", &scattered(12, 0))]);
    let mut options = options(&[Pboot, Npboot]);
    options.replicates = 4;
    let truth = [("b", 1.0), ("sigma", 0.5)];
    let study = model.simulate(&table, &truth, 3, &options).unwrap();
    let means = [Pboot, Npboot].map(|estimator| study.estimators[&estimator].parameters.mean[0]);
    assert_pinned(
        "a study's bootstraps",
        &means,
        &[0.668529231, 0.790854769],
        ESTIMATED,
    );
}
