//! The coverage of REML's intervals and the size of its F test, on four small designs.
//!
//! The responses are drawn here, not by breg. A run with no estimate or no interval counts as a miss.

use breg::{Estimates, Estimator, Fitted, Model, Options, Table};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Beta, Binomial, StandardNormal};
use rayon::prelude::*;
use std::collections::BTreeMap;

struct Design {
    name: &'static str,
    text: &'static str,
    groups: usize,
    /// The covariate on each row of a group.
    x: fn() -> Vec<f64>,
    /// The true parameters, of which the first `coefficients` are in the mean.
    truth: &'static [f64],
    coefficients: usize,
    /// The standard deviation of the effects, or 0 if there are none.
    deviation: f64,
    /// A true hypothesis.
    null: &'static [&'static str],
    /// A response, from x, whether the group is treated, and its effect.
    draw: fn([f64; 3], &mut ChaCha8Rng) -> f64,
}

fn inv_logit(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

fn evenly(count: usize, from: f64, to: f64) -> Vec<f64> {
    (0..count)
        .map(|k| from + (to - from) * k as f64 / (count - 1) as f64)
        .collect()
}

fn beta(mu: f64, phi: f64, random: &mut ChaCha8Rng) -> f64 {
    random.sample(Beta::new(mu * phi, (1.0 - mu) * phi).unwrap())
}

const DESIGNS: [Design; 4] = [
    Design {
        name: "sites",
        text: "y ~ beta(mu, phi); logit(mu) = b0 + b1*treated + b2*x + u[g]; param b0, b1, b2; random u[g]",
        groups: 8,
        x: || evenly(6, 0.0, 1.0),
        truth: &[-0.5, 0.6, 0.8, 30.0, 0.5],
        coefficients: 3,
        deviation: 0.5,
        null: &["b1 = 0.6", "b2 = 0.8"],
        draw: |[x, treated, u], random| {
            beta(inv_logit(-0.5 + 0.6 * treated + 0.8 * x + u), 30.0, random)
        },
    },
    Design {
        name: "plates",
        text: "y ~ beta(mu, phi); mu = inv_logit(top)*inv_logit(slope*(mid + u[g] - x)); param top, slope, mid; random u[g]",
        groups: 5,
        x: || evenly(8, -2.0, 3.0),
        truth: &[2.0, 1.2, 1.0, 60.0, 0.4],
        coefficients: 3,
        deviation: 0.4,
        null: &["mid = 1"],
        draw: |[x, _, u], random| {
            beta(
                inv_logit(2.0) * inv_logit(1.2 * (1.0 + u - x)),
                60.0,
                random,
            )
        },
    },
    Design {
        name: "herds",
        text: "y ~ binomial(10, p); logit(p) = b0 + b1*treated + b2*x + u[g]; param b0, b1, b2; random u[g]",
        groups: 8,
        x: || evenly(6, 0.0, 1.0),
        truth: &[-0.5, 0.6, 0.8, 0.7],
        coefficients: 3,
        deviation: 0.7,
        null: &["b1 = 0.6"],
        draw: |[x, treated, u], random| {
            random.sample(Binomial::new(10, inv_logit(-0.5 + 0.6 * treated + 0.8 * x + u)).unwrap())
                as f64
        },
    },
    Design {
        name: "curve",
        text: "y ~ normal(mu, sigma); mu = bottom + (top - bottom)*inv_logit(slope*(mid - x)); param bottom, top, slope, mid",
        groups: 1,
        x: || evenly(8, -4.0, 4.0),
        truth: &[5.0, 100.0, 1.2, 0.3, 3.0],
        coefficients: 4,
        deviation: 0.0,
        null: &["mid = 0.3"],
        draw: |[x, ..], random| {
            5.0 + 95.0 * inv_logit(1.2 * (0.3 - x)) + 3.0 * random.sample::<f64, _>(StandardNormal)
        },
    },
];

impl Design {
    fn table(&self, random: &mut ChaCha8Rng) -> Table {
        let mut columns: [Vec<f64>; 4] = Default::default();
        for group in 0..self.groups {
            let u = self.deviation * random.sample::<f64, _>(StandardNormal);
            let treated = (group % 2) as f64;
            for x in (self.x)() {
                let row = [
                    group as f64,
                    treated,
                    x,
                    (self.draw)([x, treated, u], random),
                ];
                for (column, value) in columns.iter_mut().zip(row) {
                    column.push(value);
                }
            }
        }
        let named = ["g", "treated", "x", "y"].into_iter().zip(columns);
        named.fold(Table::new(), |table, (name, values)| {
            table.with_numbers(name, values).unwrap()
        })
    }

    /// The names of the events that happen in one run.
    fn run(&self, model: &Model, run: u64) -> Vec<String> {
        let mut random = ChaCha8Rng::seed_from_u64(run);
        let mut options = Options::default();
        options.estimators = vec![Estimator::Ml, Estimator::Reml];
        let fitted = Fitted::new(&model.bind(&self.table(&mut random)).unwrap(), &options).ok();
        let fit = fitted.as_ref().map(|fitted| fitted.summary().unwrap());
        let Some((fitted, fit)) = fitted.zip(fit).filter(|(_, fit)| fit.failures.is_empty()) else {
            return vec!["failed".into()];
        };
        let mut events = Vec::new();
        for (estimator, Estimates { lower, upper, .. }) in &fit.estimators {
            let covered =
                (0..self.truth.len()).filter(|&r| (lower[r]..=upper[r]).contains(&self.truth[r]));
            events.extend(covered.map(|r| format!("{} by {estimator}", fit.parameters[r])));
        }

        let f = fitted.test_equations(self.null, &options).unwrap().f;
        events.extend(
            f.is_none_or(|f| f.p_value < 0.05)
                .then(|| "F rejects".into()),
        );
        if self.groups == 1 {
            let x = (self.x)()[run as usize % 8];
            let y = (self.draw)([x, 0.0, 0.0], &mut random);
            let new = Table::new().with_numbers("x", [x]).unwrap();
            let columns = fitted
                .predict(Some(&new), Estimator::Reml, &options)
                .unwrap()
                .columns;
            let [lower, upper] =
                ["prediction_lower", "prediction_upper"].map(|name| columns.get(name).unwrap()[0]);
            events.extend(
                (lower..=upper)
                    .contains(&y)
                    .then(|| "a new response".into()),
            );
        }
        events
    }
}

#[test]
#[ignore = "takes minutes"]
fn reml_covers_and_rejects_as_it_should_in_four_thousand_runs() {
    const RUNS: u64 = 4000;
    let mut misses = Vec::new();
    for design in &DESIGNS {
        let model = Model::parse(design.text).unwrap();
        let mut percent: BTreeMap<String, f64> = BTreeMap::new();
        let events: Vec<String> = (0..RUNS)
            .into_par_iter()
            .flat_map_iter(|run| design.run(&model, run))
            .collect();
        for event in events {
            *percent.entry(event).or_default() += 100.0 / RUNS as f64;
        }
        println!("{}: {percent:#.2?}", design.name);

        let problem = model
            .bind(&design.table(&mut ChaCha8Rng::seed_from_u64(0)))
            .unwrap();
        let coefficients = problem.parameters()[..design.coefficients].iter();
        let mut targets: Vec<_> = coefficients
            .map(|name| (format!("{name} by reml"), 92.5..97.5))
            .collect();
        targets.extend([("F rejects".into(), 3.5..6.5), ("failed".into(), 0.0..0.5)]);
        targets.extend((design.groups == 1).then(|| ("a new response".into(), 93.0..97.0)));
        targets.retain(|(event, range)| !range.contains(percent.get(event).unwrap_or(&0.0)));
        misses.extend(targets.into_iter().map(|(event, _)| (design.name, event)));
    }
    assert!(misses.is_empty(), "{misses:?}");
}
