//! Each shipped curve, fitted with no start values, against least squares from many starts within the ranges
//! of its arguments.

mod curves;
mod data;
mod least_squares;

use crate::designs::draw;
use crate::{Finding, TOLERANCE, brute, judge_shortfall, kept};
use breg::{Estimator, Fit, Model, Options, Table};
use curves::{CURVES, Curve};
use data::Data;
use least_squares::LeastSquares;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use std::collections::BTreeMap;

/// Brute force draws this many points.
const DRAWS: usize = 500;
/// It starts from this many of the highest, and from as many of the others.
const STARTS: usize = 10;
/// There is no maximum if a coordinate can move far from the best point, and lose less than this.
const NO_LOSS: f64 = 1e-4;
/// The number of steps in such a move.
const STEPS: u32 = 8;
/// A best point with a parameter beyond this, or below its reciprocal, is of no use as an estimate. Often only
/// overflow has stopped brute force there.
const EXTREME: f64 = 1e50;

struct Trial<'a> {
    curve: &'a Curve,
    data: &'a Data,
    least_squares: LeastSquares<'a>,
}

impl Trial<'_> {
    fn top(&self) -> f64 {
        self.data.xs[self.data.xs.len() - 1]
    }

    /// The nonlinear parameters at brute force's `coordinates`.
    fn shapes(&self, coordinates: &[f64]) -> Vec<f64> {
        let mut value = f64::NAN;
        let next = |(shape, &coordinate): (&curves::Shape, &f64)| {
            value = shape.value(coordinate, self.top(), value);
            value
        };
        self.curve
            .shapes
            .iter()
            .zip(coordinates)
            .map(next)
            .collect()
    }

    fn loglik(&self, coordinates: &[f64]) -> f64 {
        self.least_squares.loglik(&self.shapes(coordinates))
    }

    fn brute_force(&self, random: &mut ChaCha8Rng) -> brute::Found {
        let least = self.data.xs.iter().find(|&&x| x > 0.0).unwrap() / self.top();
        let ranges = Vec::from_iter(self.curve.shapes.iter().map(|shape| shape.starts(least)));
        let mut draws = Vec::from_iter((0..DRAWS).map(|_| {
            let at = draw(&ranges, random);
            (self.loglik(&at), at)
        }));
        draws[STARTS..].sort_by(|a, b| b.0.total_cmp(&a.0));
        let starts = draws.into_iter().take(2 * STARTS).map(|(_, at)| at);
        brute::highest(&|at| self.loglik(at), starts.collect(), &|_| true).unwrap()
    }

    /// Whether the `best` point stands for a limit of the curve, so that there is no maximum.
    fn is_limit(&self, best: &brute::Found) -> bool {
        // The move is made in steps, since the other coordinates may have to follow a narrow ridge.
        let is_free = |r: usize, moved: f64| {
            let mut others = best.at.clone();
            let from = others.remove(r);
            (1..=STEPS).all(|step| {
                let loglik = |others: &[f64]| {
                    let mut at = others.to_vec();
                    at.insert(
                        r,
                        from + (moved - from) * f64::from(step) / f64::from(STEPS),
                    );
                    self.loglik(&at)
                };
                let Some(found) = brute::highest(&loglik, vec![others.clone()], &|_| true) else {
                    return false;
                };
                others = found.at;
                found.value > best.value - NO_LOSS
            })
        };
        let can_move = |r: usize| {
            let moves = self.curve.shapes[r].moves(best.at[r]);
            moves.into_iter().any(|moved| is_free(r, moved))
        };
        (0..best.at.len()).any(can_move)
    }

    /// Whether a nonlinear parameter at the `best` point is extreme, or a term so small that its coefficient is.
    fn is_extreme(&self, best: &brute::Found) -> bool {
        let shapes = self.shapes(&best.at);
        let vanishes = |&x: &f64| (self.curve.terms)(x, &shapes)[0].abs() < EXTREME.recip();
        let is_extreme = |shape: &f64| !(EXTREME.recip()..EXTREME).contains(&shape.abs());
        self.data.xs.iter().all(vanishes) || shapes.iter().any(is_extreme)
    }

    fn fit(&self, model: &Model) -> Result<Fit, breg::Error> {
        let [xs, ys] = self.data.columns();
        let table = Table::new().with_numbers("x", xs)?.with_numbers("y", ys)?;
        let mut options = Options::default();
        options.estimators = vec![Estimator::Ml];
        model.bind(&table)?.fit(&options)
    }

    fn judge(&self, model: &Model, random: &mut ChaCha8Rng) -> Finding {
        let best = self.brute_force(random);
        let found = format!("brute force's {:?}", self.shapes(&best.at));
        let fit = match self.fit(model) {
            Ok(fit) => fit,
            Err(error) => {
                return Finding {
                    verdict: match self.is_limit(&best) {
                        true => "optimum: none, and brute force agrees",
                        false if self.is_extreme(&best) => {
                            "optimum: none, where brute force's is extreme"
                        }
                        false => "WRONG refusal",
                    },
                    detail: format!("{}; {found}", error.diagnostics()[0].message),
                };
            }
        };
        // The last parameter is σ.
        let estimate = fit.estimators[&Estimator::Ml]
            .estimate
            .split_last()
            .unwrap()
            .1;
        let shapes = &estimate[estimate.len() - best.at.len()..];
        let shortfall = best.value - fit.loglik;
        Finding {
            verdict: match (self.least_squares.loglik(shapes) - fit.loglik).abs() {
                ..TOLERANCE => judge_shortfall(shortfall, &fit),
                _ => "WRONG log-likelihood",
            },
            detail: format!("{shortfall:.4} below {found}; {:?}", fit.warnings),
        }
    }
}

fn model(
    Curve {
        name,
        arguments,
        parameters,
        ..
    }: &Curve,
) -> Model {
    let text = format!("y ~ normal(mu, sigma); mu = {name}(x, {arguments}); param {parameters}");
    Model::parse(&text).unwrap()
}

/// Draws one set and judges its fit. A set that is at all unusual is printed and kept.
fn judge(curve: &Curve, model: &Model, set: u64) -> Finding {
    let mut random = ChaCha8Rng::seed_from_u64(set);
    let data = Data::draw(curve, &mut random);
    let trial = Trial {
        curve,
        data: &data,
        least_squares: LeastSquares::new(curve, &data),
    };
    let finding = trial.judge(model, &mut random);
    if !finding.agrees() {
        let [xs, ys] = data.columns();
        let path = kept::write(&format!("{}-{set}", curve.name), &xs, &ys);
        println!("{path}: {}: {}", finding.verdict, finding.detail);
    }
    finding
}

fn sweep(sets: std::ops::Range<u64>) {
    let mut totals: BTreeMap<&str, usize> = BTreeMap::new();
    for curve in &CURVES {
        let model = model(curve);
        let verdict = |set: u64| judge(curve, &model, set).verdict;
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        for verdict in sets
            .clone()
            .into_par_iter()
            .map(verdict)
            .collect::<Vec<_>>()
        {
            *counts.entry(verdict).or_default() += 1;
            *totals.entry(verdict).or_default() += 1;
        }
        println!("{}: {counts:?}", curve.name);
    }
    println!("{totals:#?}");
    assert!(totals.keys().all(|verdict| !verdict.starts_with("WRONG")));
}

#[test]
fn every_shipped_curve_is_in_the_sweep() {
    for shipped in breg::front::SHIPPED_FUNCTIONS {
        assert!(
            CURVES.iter().any(|curve| curve.name == shipped.name),
            "{}",
            shipped.name
        );
    }
}

#[test]
fn one_set_of_each_shipped_curve_agrees_with_brute_force() {
    sweep(0..1);
}

/// Asserts that the verdict or the detail on a set has these `words`.
fn assert_judged(name: &str, set: u64, words: &str) {
    let curve = CURVES.iter().find(|curve| curve.name == name).unwrap();
    let Finding { verdict, detail } = judge(curve, &model(curve), set);
    let finding = format!("{verdict}: {detail}");
    assert!(finding.contains(words), "{name}, set {set}: {finding}");
}

#[test]
fn a_step_that_fits_better_than_the_maximum_is_reported() {
    for (name, set) in [
        ("log_logistic", 67),
        ("brain_cousens", 46),
        ("weibull_growth", 22),
    ] {
        assert_judged(name, set, "this optimum is a local one");
    }
}

#[test]
fn a_rate_that_multiplies_a_power_is_found_in_any_unit() {
    for set in [15, 129, 138, 165] {
        assert_judged("weibull_growth", set, "as high as brute force's");
    }
}

#[test]
fn rounding_error_along_a_ridge_is_no_maximum() {
    for (name, set) in [("log_probit", 152), ("weibull1", 168)] {
        assert_judged(name, set, "none, and brute force agrees");
    }
}

#[test]
fn equal_rates_in_small_units_are_not_said_to_run_to_zero() {
    assert_judged("oral_dose", 1, "the best point lies on the edge");
}

#[test]
#[ignore = "takes minutes"]
fn two_hundred_sets_of_each_shipped_curve_agree_with_brute_force() {
    sweep(0..200);
}
