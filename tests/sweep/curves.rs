//! Random effects inside curves, against a trapezoid rule over the whole effect.
//!
//! A fit is right if its log-likelihood is the integral's, brute force finds no higher maximum, and each
//! group's mode is the highest.

use crate::brute;
use breg::{Estimator, Fit, Model, Options, Table};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Beta, Poisson, StandardNormal};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::f64::consts::TAU;

const GROUPS: usize = 10;
/// In log-likelihood.
const TOLERANCE: f64 = 2e-3;
/// The standardised effect is summed from −7 to 7 in cells of this width, each cut into `PIECES` if it matters.
const CELL: f64 = 0.1;
const PIECES: usize = 8;

/// A curve between 0 and about 1, with the parameters `p` and perhaps `q`, and the effect `u`.
struct Curve {
    name: &'static str,
    text: &'static str,
    value: fn(&[f64], f64, f64) -> f64,
    truth: &'static [f64],
    deviation: f64,
    /// The rows of a group are spread over this range of x.
    longest: f64,
}

fn inv_logit(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

const CURVES: [Curve; 5] = [
    Curve {
        name: "peak",
        text: "exp(-((x - p - u[g])/q)^2)",
        value: |at, x, u| (-((x - at[0] - u) / at[1]).powi(2)).exp(),
        truth: &[5.0, 1.3],
        deviation: 1.3,
        longest: 10.0,
    },
    Curve {
        name: "phase",
        text: "0.5 + 0.5*sin(x + p + u[g])",
        value: |at, x, u| 0.5 + 0.5 * (x + at[0] + u).sin(),
        truth: &[0.5],
        deviation: 1.0,
        longest: TAU,
    },
    Curve {
        name: "steep",
        text: "inv_logit((x - p - u[g])*q)",
        value: |at, x, u| inv_logit((x - at[0] - u) * at[1]),
        truth: &[5.0, 2.0],
        deviation: 1.2,
        longest: 10.0,
    },
    Curve {
        name: "absorption",
        text: "(exp(-exp(p)*x) - exp(-exp(q + u[g])*x))/(1 - exp(p - q - u[g]))",
        value: |at, x, u| {
            let gap = (at[1] + u).exp() - at[0].exp();
            (at[1] + u).exp() * (-at[0].exp() * x).exp() * -(-gap * x).exp_m1() / gap
        },
        truth: &[-1.8, 0.2],
        deviation: 0.5,
        longest: 10.0,
    },
    Curve {
        name: "two exponentials",
        text: "0.6*exp(-exp(p + u[g])*x) + 0.4*exp(-exp(q)*x)",
        value: |at, x, u| 0.6 * (-(at[0] + u).exp() * x).exp() + 0.4 * (-at[1].exp() * x).exp(),
        truth: &[-0.2, -2.5],
        deviation: 0.6,
        longest: 8.0,
    },
];

#[derive(Clone, Copy, Debug)]
enum Response {
    Normal,
    Beta,
    Counts,
}

impl Response {
    fn text(self) -> &'static str {
        match self {
            Response::Normal => "y ~ normal(mu, sigma); mu = a*shape",
            Response::Beta => "y ~ beta(mu, phi); logit(mu) = a*shape - 2",
            Response::Counts => "y ~ poisson(mu); mu = a*shape + 1",
        }
    }

    /// The true amplitude, and the true dispersion if the family has one.
    fn truth(self) -> (f64, Option<f64>) {
        match self {
            Response::Normal => (10.0, Some(0.6)),
            Response::Beta => (4.0, Some(60.0)),
            Response::Counts => (50.0, None),
        }
    }

    fn draw(self, curve: f64, dispersion: f64, random: &mut ChaCha8Rng) -> f64 {
        let mu = inv_logit(curve - 2.0);
        match self {
            Response::Normal => curve + dispersion * random.sample::<f64, _>(StandardNormal),
            Response::Beta => {
                random.sample(Beta::new(mu * dispersion, (1.0 - mu) * dispersion).unwrap())
            }
            Response::Counts => random.sample(Poisson::new(curve + 1.0).unwrap()),
        }
    }

    /// The terms of the log-density that depend on the curve.
    fn varying_terms(self, y: f64, curve: f64, dispersion: f64) -> f64 {
        match self {
            Response::Normal => -0.5 * ((y - curve) / dispersion).powi(2),
            Response::Beta => {
                let a = inv_logit(curve - 2.0) * dispersion;
                a * (y / (1.0 - y)).ln() - libm::lgamma(a) - libm::lgamma(dispersion - a)
            }
            Response::Counts => y * (curve + 1.0).ln() - curve,
        }
    }

    fn other_terms(self, y: f64, dispersion: f64) -> f64 {
        match self {
            Response::Normal => -dispersion.ln() - 0.5 * TAU.ln(),
            Response::Beta => libm::lgamma(dispersion) - y.ln() + (dispersion - 1.0) * (-y).ln_1p(),
            Response::Counts => -1.0 - libm::lgamma(y + 1.0),
        }
    }
}

/// One data set. Its parameters are the amplitude, the curve's, any dispersion, and the standard deviation.
struct Trial<'a> {
    curve: &'a Curve,
    response: Response,
    truth: Vec<f64>,
    /// For each group, its x and y on each row.
    groups: Vec<Vec<[f64; 2]>>,
}

impl<'a> Trial<'a> {
    fn new(curve: &'a Curve, response: Response, set: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(set);
        let rows = 3 + set as usize % 10;
        let (amplitude, dispersion) = response.truth();
        let mut group = || {
            let u = curve.deviation * random.sample::<f64, _>(StandardNormal);
            let row = |k: usize| {
                let x = curve.longest
                    * ((k as f64 + random.random::<f64>()) / rows as f64)
                        .powf(1.0 + f64::from(curve.deviation < 1.0));
                let value = amplitude * (curve.value)(curve.truth, x, u);
                [
                    x,
                    response.draw(value, dispersion.unwrap_or(1.0), &mut random),
                ]
            };
            (0..rows).map(row).collect()
        };
        Trial {
            curve,
            response,
            truth: [
                &[amplitude],
                curve.truth,
                dispersion.as_slice(),
                &[curve.deviation],
            ]
            .concat(),
            groups: (0..GROUPS).map(|_| group()).collect(),
        }
    }

    /// A group's joint log-density at the standardised effect `z`, less the terms that do not depend on it.
    fn joint(&self, at: &[f64], rows: &[[f64; 2]], z: f64) -> f64 {
        let [dispersion, deviation] = [at[at.len() - 2], at[at.len() - 1]];
        let term = |&[x, y]: &[f64; 2]| {
            self.response.varying_terms(
                y,
                at[0] * (self.curve.value)(&at[1..], x, deviation * z),
                dispersion,
            )
        };
        (rows.iter().map(term).sum::<f64>() - 0.5 * z * z).max(f64::NEG_INFINITY)
    }

    /// A group's joint log-density at every node of the trapezoid rule where it is not negligible.
    fn nodes(&self, at: &[f64], rows: &[[f64; 2]]) -> Vec<f64> {
        let coarse: Vec<f64> = (-70..=70)
            .map(|k| self.joint(at, rows, f64::from(k) * CELL))
            .collect();
        let highest = coarse.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let cells =
            (0..coarse.len() - 1).filter(|&k| coarse[k].max(coarse[k + 1]) > highest - 18.0);
        let places = cells.flat_map(|k| {
            (0..PIECES).map(move |piece| k as f64 - 70.0 + piece as f64 / PIECES as f64)
        });
        places
            .map(|place| self.joint(at, rows, place * CELL))
            .collect()
    }

    fn loglik(&self, at: &[f64]) -> f64 {
        let of_group = |rows: &Vec<[f64; 2]>| {
            let nodes = self.nodes(at, rows);
            let highest = nodes.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            let total: f64 = nodes.iter().map(|own| (own - highest).exp()).sum();
            let others: f64 = rows
                .iter()
                .map(|&[_, y]| self.response.other_terms(y, at[at.len() - 2]))
                .sum();
            highest + (total * CELL / PIECES as f64).ln() - 0.5 * TAU.ln() + others
        };
        self.groups
            .iter()
            .map(of_group)
            .sum::<f64>()
            .max(f64::NEG_INFINITY)
    }

    fn model(&self) -> String {
        let parameters = ["p", "p, q"][self.curve.truth.len() - 1];
        format!(
            "let shape = {}; {}; param a, {parameters}; random u[g]",
            self.curve.text,
            self.response.text()
        )
    }

    /// Writes the table for a closer look, and returns its path.
    fn keep(&self, set: u64) -> String {
        let directory = env!("CARGO_TARGET_TMPDIR");
        let path = format!(
            "{directory}/{}-{:?}-{set}.csv",
            self.curve.name.replace(' ', "-"),
            self.response
        );
        let lines = self
            .groups
            .iter()
            .enumerate()
            .flat_map(|(g, rows)| rows.iter().map(move |[x, y]| format!("{g},{x},{y}\n")));
        std::fs::write(&path, "g,x,y\n".to_owned() + &lines.collect::<String>()).unwrap();
        path
    }

    fn fit(&self) -> Result<Fit, breg::Error> {
        let rows = self.groups.concat();
        let levels = (0..rows.len()).map(|row| (row * GROUPS / rows.len()) as f64);
        let table = Table::new()
            .with_numbers("g", levels.collect::<Vec<_>>())?
            .with_numbers("x", Vec::from_iter(rows.iter().map(|row| row[0])))?
            .with_numbers("y", Vec::from_iter(rows.iter().map(|row| row[1])))?;
        Model::parse(&self.model())?
            .bind(&table)?
            .fit(&Options::default())
    }

    fn brute_force(&self) -> brute::Found {
        brute::highest(&|at| self.loglik(at), vec![self.truth.clone()], &|_| true)
            .expect("the truth is in range")
    }

    /// What is wrong with a fit, if anything is.
    fn fault(&self, fit: &Fit) -> Option<String> {
        let at = &fit.estimators[&Estimator::Ml].estimate;
        let integral = self.loglik(at);
        if (integral - fit.loglik).abs() > TOLERANCE {
            return Some(format!(
                "the log-likelihood at {at:.3?} is {integral}, not {}",
                fit.loglik
            ));
        }
        let best = self.brute_force();
        if best.value > fit.loglik + TOLERANCE {
            return Some(format!(
                "{at:.3?} is {} below {:.3?}",
                best.value - fit.loglik,
                best.at
            ));
        }
        let modes = &fit.random.as_ref().unwrap().get("u").unwrap().mode;
        let deviation = at[at.len() - 1];
        self.groups.iter().zip(modes).find_map(|(rows, mode)| {
            let highest = self
                .nodes(at, rows)
                .into_iter()
                .fold(f64::NEG_INFINITY, f64::max);
            let shortfall = highest
                - self.joint(
                    at,
                    rows,
                    if deviation > 0.0 {
                        mode / deviation
                    } else {
                        0.0
                    },
                );
            (shortfall > 0.02).then(|| format!("the mode {mode} is {shortfall} below the highest"))
        })
    }

    fn judge(&self) -> (&'static str, String) {
        match self.fit() {
            Ok(fit) => match self.fault(&fit) {
                None => ("right", String::new()),
                Some(fault) if fit.warnings.is_empty() => ("WRONG in silence", fault),
                Some(fault) => (
                    "wrong, with a warning",
                    format!("{fault}; {:?}", fit.warnings),
                ),
            },
            Err(error) => {
                let best = self.brute_force();
                let detail = format!(
                    "{}; brute force has {:.3?}",
                    error.diagnostics()[0].message,
                    best.at
                );
                // There is no maximum if brute force's best point has left the truth far behind.
                let has_diverged = best
                    .at
                    .iter()
                    .zip(&self.truth)
                    .any(|(found, truth)| (found - truth).abs() > 8.0 * truth.abs().max(1.0));
                (
                    if has_diverged {
                        "right, with no maximum"
                    } else {
                        "failed"
                    },
                    detail,
                )
            }
        }
    }
}

fn sweep(sets: std::ops::Range<u64>) {
    let mut totals: BTreeMap<&str, usize> = BTreeMap::new();
    for curve in &CURVES {
        for response in [Response::Normal, Response::Beta, Response::Counts] {
            let judge = |set: u64| {
                let trial = Trial::new(curve, response, set);
                let (verdict, detail) = trial.judge();
                if verdict != "right" {
                    println!("{}: {verdict}: {detail}", trial.keep(set));
                }
                verdict
            };
            for verdict in sets.clone().into_par_iter().map(judge).collect::<Vec<_>>() {
                *totals.entry(verdict).or_default() += 1;
            }
        }
    }
    println!("{totals:#?}");
    let right: usize = totals
        .iter()
        .filter(|(verdict, _)| verdict.starts_with("right"))
        .map(|(_, count)| count)
        .sum();
    assert!(!totals.contains_key("WRONG in silence"));
    assert!(100 * right >= 98 * totals.values().sum::<usize>());
}

#[test]
fn one_set_of_each_curve_with_a_random_effect_agrees_with_brute_force() {
    sweep(2..3);
}

#[test]
#[ignore = "takes minutes"]
fn thirty_sets_of_each_curve_with_a_random_effect_agree_with_brute_force() {
    sweep(0..30);
}
