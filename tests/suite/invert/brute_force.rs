//! Effective doses of simulated data sets, against a fine scan of the fitted curve and finite differences.

use super::{DOSES, simulated, solved};
use crate::support::{derivative, options};
use breg::{Estimator, Fitted, InverseStatus, Model, Target};
use rayon::prelude::*;

const SETS: u64 = 60;

struct Shape {
    mean: &'static str,
    /// The same curve of the parameters `a` to `e`. It runs from `a` at 0 to `b` at infinity.
    curve: fn(f64, &[f64]) -> f64,
    truth: &'static [f64],
}

#[rustfmt::skip]
const SHAPES: [Shape; 5] = [
    Shape { mean: "log_logistic(x, a, b, c, d)",     truth: &[8.0, 1.0, 40.0, 1.2],     curve: |x, p| p[1] + (p[0] - p[1]) / (1.0 + (x / p[2]).powf(p[3])) },
    Shape { mean: "weibull1(x, a, b, c, d)",         truth: &[1.0, 8.0, 2.0, 0.6],      curve: |x, p| p[1] + (p[0] - p[1]) * (-(x / p[2]).powf(p[3])).exp() },
    Shape { mean: "weibull2(x, a, b, c, d)",         truth: &[8.0, 1.0, 0.3, 2.0],      curve: |x, p| p[1] - (p[0] - p[1]) * (-(x / p[2]).powf(-p[3])).exp_m1() },
    Shape { mean: "brain_cousens(x, a, b, c, d, e)", truth: &[6.0, 1.0, 3.0, 2.0, 3.0], curve: |x, p| p[1] + (p[0] - p[1] + p[4] * x) / (1.0 + (x / p[2]).powf(p[3])) },
    Shape { mean: "a + (b - a)*x^d/(c^d + x^d)",     truth: &[1.0, 8.0, 5.0, 1.0],      curve: |x, p| p[0] + (p[1] - p[0]) / (1.0 + (p[2] / x).powf(p[3])) },
];

/// The first dose at which the curve has moved a `share` of the way, by a scan in steps of 5% and bisection.
fn effective_dose(shape: &Shape, at: &[f64], share: f64) -> f64 {
    let is_past =
        |log_dose: f64| ((shape.curve)(log_dose.exp(), at) - at[0]) / (at[1] - at[0]) > share;
    let mut grid = (-300..600).map(|step| 0.05 * f64::from(step));
    let Some(mut high) = grid.find(|&log_dose| is_past(log_dose)) else {
        return f64::NAN;
    };
    let mut low = high - 0.05;
    for _ in 0..50 {
        let middle = low.midpoint(high);
        *(if is_past(middle) { &mut high } else { &mut low }) = middle;
    }
    high.exp()
}

/// Checks one data set, and returns how many doses it compared.
fn compared(shape: &Shape, model: &Model, seed: u64) -> usize {
    let rows = simulated(&DOSES, |x| (shape.curve)(x, shape.truth), 0.3, seed);
    let Ok(fitted) = Fitted::new(&model.bind(&rows).unwrap(), &options(&[Estimator::Ml])) else {
        return 0;
    };
    let summary = fitted.summary().unwrap();
    let ml = &summary.estimators[&Estimator::Ml];
    let shares = [0.05, 0.5, 0.9];
    let found = solved(&fitted, &shares.map(Target::Effect));
    let count = shape.truth.len();
    for (k, share) in shares.into_iter().enumerate() {
        let dose = |at: &[f64]| effective_dose(shape, at, share);
        let wanted = dose(&ml.estimate);
        let gradient =
            Vec::from_iter((0..count).map(|r| derivative(&dose, &ml.estimate, &[r], 1e-4)));
        let row = |r: usize| {
            (0..count)
                .map(|s| gradient[r] * gradient[s] * ml.covariance[r][s])
                .sum::<f64>()
        };
        let error = (0..count).map(row).sum::<f64>().sqrt();
        let status = if wanted <= 100.0 {
            InverseStatus::Found
        } else {
            InverseStatus::Extrapolated
        };
        let is_right = (found.estimate[k] / wanted - 1.0).abs() < 1e-8
            && (found.std_error[k] / error - 1.0).abs() < 1e-5
            && found.status[k] == status;
        assert!(
            is_right,
            "{}, seed {seed}: {wanted} ({error}) is not item {k} of {found:?}",
            shape.mean
        );
    }
    shares.len()
}

#[test]
fn effective_doses_are_those_of_a_scan() {
    for shape in &SHAPES {
        let names = ["a", "b", "c", "d", "e"][..shape.truth.len()].join(", ");
        let text = format!("y ~ normal(mu, sigma); mu = {}; param {names}", shape.mean);
        let model = Model::parse(&text).unwrap();
        let seeds = (0..SETS).into_par_iter();
        let doses: usize = seeds.map(|seed| compared(shape, &model, seed)).sum();
        assert!(
            doses >= 170,
            "{}: only {doses} doses were compared",
            shape.mean
        );
    }
}
