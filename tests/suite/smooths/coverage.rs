//! How often a smooth's band holds the true curve, and its test rejects a true hypothesis.

use super::predicted;
use crate::support::{inv_logit, table};
use breg::{Fitted, Model, Options};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Beta, StandardNormal};
use rayon::prelude::*;
use std::f64::consts::TAU;

struct Design {
    family: &'static str,
    rows: usize,
    mean: fn(f64) -> f64,
    draw: fn(f64, &mut ChaCha8Rng) -> f64,
}

const DESIGNS: [Design; 3] = [
    Design {
        family: "normal(mu, sigma); mu",
        rows: 100,
        mean: |eta| eta,
        draw: |mu, random| mu + 0.5 * random.sample::<f64, _>(StandardNormal),
    },
    Design {
        family: "beta(mu, phi); logit(mu)",
        rows: 100,
        mean: inv_logit,
        draw: |mu, random| random.sample(Beta::new(15.0 * mu, 15.0 * (1.0 - mu)).unwrap()),
    },
    Design {
        family: "binomial(1, mu); logit(mu)",
        rows: 300,
        mean: inv_logit,
        draw: |mu, random| f64::from(random.random_bool(mu)),
    },
];

/// The share of the rows at which the band holds the truth, and the p-value. It is `None` if the fit fails.
fn run(design: &Design, model: &Model, amplitude: f64, seed: u64) -> Option<[f64; 2]> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let x = Vec::from_iter((0..design.rows).map(|_| random.random::<f64>()));
    let truth = Vec::from_iter(
        x.iter()
            .map(|x| (design.mean)(amplitude * ((TAU * x).sin() + x * x))),
    );
    let y = Vec::from_iter(truth.iter().map(|&mu| (design.draw)(mu, &mut random)));
    let problem = model.bind(&table(&[("x", &x), ("y", &y)])).unwrap();
    let fitted = Fitted::new(&problem, &Options::default()).ok()?;
    let fit = fitted
        .summary()
        .ok()
        .filter(|fit| fit.failures.is_empty())?;
    let [lower, upper] = ["mean_lower", "mean_upper"].map(|end| predicted(&fitted, None, end));
    let held = (0..design.rows)
        .filter(|&i| lower[i] <= truth[i] && truth[i] <= upper[i])
        .count();
    Some([
        held as f64 / design.rows as f64,
        fit.smooths?.get("f")?.p_value,
    ])
}

/// For each design, the mean coverage of a curve, the size of the test, and the share of fits that fail.
fn rates(runs: u64) -> Vec<[f64; 3]> {
    let of = |design: &Design| {
        let model = Model::parse(&format!(
            "y ~ {} = a + f(x); param a; smooth f(x)",
            design.family
        ))
        .unwrap();
        let [curved, flat]: [Vec<_>; 2] = [1.0, 0.0].map(|amplitude| {
            (0..runs)
                .into_par_iter()
                .filter_map(|seed| run(design, &model, amplitude, seed))
                .collect()
        });
        let coverage = curved.iter().map(|own| own[0]).sum::<f64>() / curved.len() as f64;
        let size = flat.iter().filter(|own| own[1] < 0.05).count() as f64 / flat.len() as f64;
        let failed = 1.0 - (curved.len() + flat.len()) as f64 / (2 * runs) as f64;
        println!(
            "{}: coverage {coverage:.4}, size {size:.4}, failed {failed:.4}",
            design.family
        );
        [coverage, size, failed]
    };
    DESIGNS.iter().map(of).collect()
}

#[test]
fn a_few_runs_have_about_the_nominal_rates() {
    for [coverage, size, failed] in rates(20) {
        assert!(coverage > 0.85 && size <= 0.2 && failed == 0.0);
    }
}

#[test]
#[ignore = "6,000 fits"]
fn a_thousand_runs_have_the_nominal_rates() {
    for [coverage, size, failed] in rates(1000) {
        assert!((0.92..=0.98).contains(&coverage) && size <= 0.07 && failed < 0.005);
    }
}
