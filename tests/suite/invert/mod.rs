//! Effective doses, benchmark doses and unknown samples.

mod brute_force;
mod command;
mod samples;
mod statuses;
mod targets;

use crate::support::{options, table};
use breg::{Estimator, Fitted, Inverses, Inversion, Model, Table, Target};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

const DOSES: [f64; 8] = [0.0, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0];

/// Three normal responses `y` about a `mean` at each of the `doses`, which are in `x`.
fn simulated(doses: &[f64], mean: impl Fn(f64) -> f64, sigma: f64, seed: u64) -> Table {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let x = doses.repeat(3);
    let noisy = |&x: &f64| mean(x) + sigma * random.sample::<f64, _>(StandardNormal);
    let y = Vec::from_iter(x.iter().map(noisy));
    table(&[("x", &x), ("y", &y)])
}

#[track_caller]
fn fitted(model: &str, rows: &Table) -> Fitted {
    let problem = Model::parse(model).unwrap().bind(rows).unwrap();
    Fitted::new(&problem, &options(&[Estimator::Ml])).unwrap()
}

/// The fit of a normal response with this `mean`, whose `parameters` are declared as they are written.
#[track_caller]
fn normal(mean: &str, parameters: &str, rows: &Table) -> Fitted {
    let model = format!("y ~ normal(mu, sigma); mu = {mean}; param {parameters}");
    fitted(&model, rows)
}

fn estimates(fitted: &Fitted) -> Vec<f64> {
    let summary = fitted.summary().unwrap();
    summary.estimators[&Estimator::Ml].estimate.clone()
}

#[track_caller]
fn at_maximum(fitted: &Fitted, inversion: &Inversion) -> Inverses {
    let found = fitted.invert(inversion, Estimator::Ml, &fitted.options());
    found.unwrap()
}

/// The values of `x` at which the mean meets these `targets`.
#[track_caller]
fn solved(fitted: &Fitted, targets: &[Target]) -> Inverses {
    at_maximum(fitted, &Inversion::new("x", targets))
}

fn statuses(inverses: &Inverses) -> Vec<&'static str> {
    inverses.status.iter().map(|own| own.name()).collect()
}
