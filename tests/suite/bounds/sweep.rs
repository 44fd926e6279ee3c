//! The best point in a box, without start values, against a simplex from many starts.
//!
//! For the whole sweep, with its counts: `cargo test --test suite bounds::sweep -- --ignored --nocapture`.

#[path = "../../sweep/brute.rs"]
mod brute;

use crate::support::{inv_logit, log_beta_density, options, table};
use breg::{Estimator, Model};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::BTreeMap;

const ROWS: usize = 20;
const PRECISION: f64 = 60.0;
const STARTS: usize = 24;
/// In log-likelihood.
const TOLERANCE: f64 = 1e-5;

struct Design {
    /// For the mean's logit, in the parameters `a`, `b` and so on.
    formula: &'static str,
    curve: fn(&[f64], f64) -> f64,
    truth: &'static [f64],
    /// For each parameter, how wide its bounds may be.
    widths: &'static [f64],
}

#[rustfmt::skip]
const DESIGNS: [Design; 6] = [
    Design { formula: "a + b*x + c*x^2",                  curve: |p, x| p[0] + p[1] * x + p[2] * x * x,                truth: &[-1.0, 0.5, -0.05],     widths: &[1.0, 0.4, 0.05] },
    Design { formula: "a + b*exp(-c*x)",                  curve: |p, x| p[0] + p[1] * (-p[2] * x).exp(),               truth: &[-1.0, 2.0, 0.6],       widths: &[1.0, 2.0, 0.8] },
    Design { formula: "a + b*x/(c + x)",                  curve: |p, x| p[0] + p[1] * x / (p[2] + x),                  truth: &[-1.0, 2.5, 2.0],       widths: &[1.0, 2.0, 2.5] },
    Design { formula: "a + b*inv_logit(c*(x - d))",       curve: |p, x| p[0] + p[1] * inv_logit(p[2] * (x - p[3])),    truth: &[-1.0, 2.0, 2.0, 4.0],  widths: &[1.0, 2.0, 6.0, 4.0] },
    Design { formula: "a + b*max(x - c, 0)",              curve: |p, x| p[0] + p[1] * (x - p[2]).max(0.0),             truth: &[-1.0, 0.4, 3.5],       widths: &[1.0, 0.4, 4.0] },
    Design { formula: "a + b*sin(c*x + d)",               curve: |p, x| p[0] + p[1] * (p[2] * x + p[3]).sin(),         truth: &[0.0, 1.0, 2.5, 1.0],   widths: &[1.0, 1.0, 3.0, 6.0] },
];

/// Bounds that leave the truth out a third of the time.
fn draw_bounds(design: &Design, random: &mut ChaCha8Rng) -> Vec<[f64; 2]> {
    let around = |(truth, widest): (&f64, &f64)| {
        let width = widest * random.random_range(0.3..1.0);
        let low = truth - width * random.random_range(-0.25..1.25);
        [low, low + width]
    };
    design.truth.iter().zip(design.widths).map(around).collect()
}

/// What became of one data set. A verdict that begins with "WRONG" fails the test.
fn verdict(design: &Design, set: u64, is_closed: bool) -> &'static str {
    let mut random = ChaCha8Rng::seed_from_u64(set);
    let x: Vec<f64> = (0..ROWS).map(|_| random.random_range(0.0..8.0)).collect();
    let response = |&x: &f64| {
        let mu = inv_logit((design.curve)(design.truth, x));
        random.sample(rand_distr::Beta::new(mu * PRECISION, (1.0 - mu) * PRECISION).unwrap())
    };
    let y: Vec<f64> = x.iter().map(response).collect();
    let bounds = draw_bounds(design, &mut random);

    // The sine of an angle covers a closed range, and the last coordinate is log φ.
    let in_box = |angles: &[f64]| -> Vec<f64> {
        let place = |([low, high], angle): (&[f64; 2], &f64)| {
            low + (high - low) * (0.5 + 0.5 * angle.sin())
        };
        bounds.iter().zip(angles).map(place).collect()
    };
    let loglik = |coordinates: &[f64]| {
        let at = in_box(coordinates);
        let density = |(&x, y): (&f64, &f64)| {
            let mu = inv_logit((design.curve)(&at, x));
            log_beta_density([y.ln(), (-y).ln_1p()], mu, coordinates[at.len()].exp())
        };
        x.iter().zip(&y).map(density).sum()
    };
    let start = |_| {
        bounds
            .iter()
            .map(|_| random.random_range(-1.5..1.5))
            .chain([3.0])
            .collect()
    };
    let best = brute::highest(&loglik, (0..STARTS).map(start).collect(), &|_| true).unwrap();
    let is_on_an_end = best.at[..bounds.len()]
        .iter()
        .any(|angle| angle.cos().abs() < 0.01);

    let declared = |(name, [low, high]): (char, &[f64; 2])| match is_closed {
        true => format!("{name} in [{low}, {high}]"),
        false => format!("{name} in ({low}, {high})"),
    };
    let parameters: Vec<String> = ('a'..).zip(&bounds).map(declared).collect();
    let text = format!(
        "y ~ beta(mu, phi); logit(mu) = {}; param {}",
        design.formula,
        parameters.join(", ")
    );
    let problem = Model::parse(&text)
        .unwrap()
        .bind(&table(&[("x", &x), ("y", &y)]));
    let outcome = problem.unwrap().fit(&options(&[Estimator::Ml]));
    let verdict = match &outcome {
        Ok(fit) => {
            let estimate = &fit.estimators[&Estimator::Ml].estimate;
            let has = |words: &str| fit.warnings.iter().any(|warning| warning.contains(words));
            let is_inside = |(value, [low, high]): (&f64, &[f64; 2])| (low..=high).contains(&value);
            if !estimate.iter().zip(&bounds).all(is_inside) {
                "WRONG: outside"
            } else if fit.loglik > best.value - TOLERANCE {
                if has("bound of") {
                    "best, on a bound"
                } else {
                    "best, inside"
                }
            } else if has("is a local one")
                || (!is_closed && is_on_an_end && fit.loglik > best.value - 0.011)
            {
                "a local maximum, below an open end"
            } else {
                "WRONG: lower"
            }
        }
        Err(error) if is_on_an_end && error.to_string().contains("open bound") => {
            "ran to an open end"
        }
        Err(_) => "WRONG: no fit",
    };
    if verdict.starts_with("WRONG") {
        let found =
            outcome.map(|fit| (fit.loglik, fit.estimators[&Estimator::Ml].estimate.clone()));
        let found = found.map_err(|error| error.diagnostics()[0].message.clone());
        println!(
            "set {set}, {text}\n  {found:?}\n  is not {} at {:?}",
            best.value,
            in_box(&best.at)
        );
    }
    verdict
}

fn sweep(sets: u64) {
    let mut counts = BTreeMap::new();
    for design in &DESIGNS {
        for set in 0..sets {
            *counts
                .entry(verdict(design, set, set % 4 != 1))
                .or_insert(0) += 1;
        }
    }
    println!("{counts:#?}");
    assert!(counts.keys().all(|verdict| !verdict.starts_with("WRONG")));
}

#[test]
fn two_sets_of_each_design() {
    sweep(2);
}

#[test]
#[ignore = "600 fits by brute force"]
fn a_hundred_sets_of_each_design() {
    sweep(100);
}
