//! Fits to six groups, whose standard deviations are often 0, against brute force.

use crate::brute;
use crate::grouped::{DESIGNS, Design, GROUPS};
use breg::{EndStatus, Estimates, Estimator, Fit, Model, Options, Table};
use nalgebra::DMatrix;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use std::collections::BTreeMap;

/// In log-likelihood.
const TOLERANCE: f64 = 1e-4;
/// Half the 95% point of χ²₁.
const CUTOFF: f64 = 1.920_729_410_347_06;
/// One set in this many also has the profiles of its effects' parameters judged.
const PROFILED: u64 = 4;

struct Trial<'a> {
    design: &'a Design,
    truth: Vec<f64>,
    groups: Vec<Vec<f64>>,
}

/// What is wrong with a fit.
type Judged = Result<(), String>;

fn ensure(holds: bool, fault: impl FnOnce() -> String) -> Judged {
    if holds { Ok(()) } else { Err(fault()) }
}

impl Trial<'_> {
    fn loglik(&self, at: &[f64]) -> f64 {
        self.design.loglik(at, &self.groups)
    }

    fn fit(&self, model: &Model, profile: bool) -> Result<Fit, breg::Error> {
        let xs = self.design.xs;
        let levels = (0..GROUPS * xs.len()).map(|row| (row / xs.len()) as f64);
        let table = Table::new()
            .with_numbers("g", levels.collect::<Vec<_>>())?
            .with_numbers("x", xs.repeat(GROUPS))?
            .with_numbers("y", self.groups.concat())?;
        let mut options = Options::default();
        options.profile = profile;
        model.bind(&table)?.fit(&options)
    }

    /// From the estimate, the truth, and small and large deviations, with one parameter `held`.
    fn supremum(&self, estimate: &[f64], held: Option<(usize, f64)>) -> f64 {
        let with_deviations = |share: f64| {
            let mut start = estimate.to_vec();
            start[self.design.fixed.len()..][..self.design.effects]
                .fill(share * self.design.spread);
            start
        };
        let mut starts = vec![
            estimate.to_vec(),
            self.truth.clone(),
            with_deviations(0.0),
            with_deviations(1.5),
        ];
        // A correlation moves as the sine of an angle, and starts on both sides.
        let correlation = (self.design.effects == 2).then_some(estimate.len() - 1);
        if let Some(r) = correlation {
            let mirrored = starts.clone();
            for (start, angle) in starts.iter_mut().zip([0.3, 1.0].into_iter().cycle()) {
                start[r] = angle;
            }
            starts.extend(mirrored.into_iter().map(|mut start| {
                start[r] = -1.0;
                start
            }));
        }
        if let Some((r, _)) = held {
            for start in &mut starts {
                start.remove(r);
            }
        }
        let objective = |free: &[f64]| {
            let mut at = free.to_vec();
            if let Some((r, value)) = held {
                at.insert(r, value);
            }
            if let Some(r) = correlation.filter(|&r| held.is_none_or(|(other, _)| other != r)) {
                at[r] = at[r].sin();
            }
            self.loglik(&at)
        };
        brute::highest(&objective, starts, &|_| true).map_or(f64::NAN, |found| found.value)
    }

    fn judge(&self, fit: &Fit) -> Judged {
        let ml = &fit.estimators[&Estimator::Ml];
        let at: Vec<f64> = ml
            .estimate
            .iter()
            .map(|&value| if value.is_nan() { 0.0 } else { value })
            .collect();
        let own = self.loglik(&at);
        ensure((own - fit.loglik).abs() < TOLERANCE, || {
            format!("the log-likelihood is {own}, not {}", fit.loglik)
        })?;
        let best = self.supremum(&at, None);
        ensure(best < fit.loglik + TOLERANCE, || {
            format!("brute force is {} higher", best - fit.loglik)
        })?;
        for (r, &value) in at.iter().enumerate().skip(self.design.fixed.len()) {
            let is_correlation = fit.parameters[r].starts_with("cor");
            let rests = if is_correlation {
                value.abs() == 1.0
            } else {
                value == 0.0
            };
            let is_named = fit
                .warnings
                .iter()
                .any(|warning| warning.starts_with(&format!("`{}` is", fit.parameters[r])));
            let has_no_error = rests || ml.estimate[r].is_nan();
            ensure(
                rests == is_named && has_no_error == ml.std_error[r].is_nan(),
                || format!("{} is misreported", fit.parameters[r]),
            )?;
        }
        self.judge_errors(&at, ml)?;
        self.judge_profiles(&at, fit)
    }

    /// Against second differences, along the directions that the covariance makes independent.
    fn judge_errors(&self, at: &[f64], ml: &Estimates) -> Judged {
        const STEP: f64 = 2e-4;
        let free: Vec<usize> = (0..at.len())
            .filter(|&r| ml.std_error[r].is_finite())
            .collect();
        let covariance = DMatrix::from_fn(free.len(), free.len(), |i, j| {
            ml.covariance[free[i]][free[j]]
        });
        let root = covariance
            .cholesky()
            .ok_or("the covariance is not positive")?
            .l();
        let objective = |moves: [(usize, f64); 2]| {
            let mut moved = at.to_vec();
            for (k, side) in moves {
                for (i, &r) in free.iter().enumerate() {
                    moved[r] += side * STEP * root[(i, k)];
                }
            }
            self.loglik(&moved)
        };
        let information = DMatrix::from_fn(free.len(), free.len(), |j, k| {
            let across =
                |side: f64| objective([(j, side), (k, -1.0)]) - objective([(j, side), (k, 1.0)]);
            (across(1.0) - across(-1.0)) / (4.0 * STEP * STEP)
        });
        let error = (information - DMatrix::identity(free.len(), free.len())).amax();
        ensure(error < 0.01, || format!("the information is {error} out"))
    }

    fn judge_profiles(&self, at: &[f64], fit: &Fit) -> Judged {
        let Some(ends) = &fit.profile else {
            return Ok(());
        };
        for r in self.design.fixed.len()..at.len() {
            for (end, status) in [
                (ends.lower[r], ends.lower_status[r]),
                (ends.upper[r], ends.upper_status[r]),
            ] {
                let fall = || fit.loglik - self.supremum(at, Some((r, end)));
                let is_right = match status {
                    EndStatus::Found => (fall() - CUTOFF).abs() < 10.0 * TOLERANCE,
                    EndStatus::Edge => fall() < CUTOFF && (end == 0.0 || end.abs() == 1.0),
                    _ => false,
                };
                ensure(is_right, || {
                    format!(
                        "{} has the end {end}, {status:?}, where the fall is {}",
                        fit.parameters[r],
                        fall()
                    )
                })?;
            }
        }
        Ok(())
    }
}

fn sweep(sets: u64) {
    let mut totals: BTreeMap<&str, usize> = BTreeMap::new();
    for design in &DESIGNS {
        let model = Model::parse(design.model).unwrap();
        let judge = |set: u64| {
            let (truth, groups) = design.draw(&mut ChaCha8Rng::seed_from_u64(set));
            let trial = Trial {
                design,
                truth,
                groups,
            };
            let (verdict, detail) = match trial.fit(&model, set.is_multiple_of(PROFILED)) {
                Err(error) => ("failed", error.diagnostics()[0].message.clone()),
                Ok(fit) => match trial.judge(&fit) {
                    Err(fault) => (
                        "WRONG",
                        format!(
                            "{fault}; {:?} {:?}",
                            fit.estimators[&Estimator::Ml].estimate,
                            fit.warnings
                        ),
                    ),
                    Ok(())
                        if fit
                            .warnings
                            .iter()
                            .any(|warning| warning.contains("its bound")) =>
                    {
                        return "right, on a bound";
                    }
                    Ok(()) => return "right, inside",
                },
            };
            println!("{}, set {set}: {verdict}: {detail}", design.name);
            verdict
        };
        for verdict in (0..sets).into_par_iter().map(judge).collect::<Vec<_>>() {
            *totals.entry(verdict).or_default() += 1;
        }
    }
    println!("{totals:#?}");
    assert!(!totals.contains_key("WRONG"));
    assert!(100 * totals.get("failed").unwrap_or(&0) < totals.values().sum());
    assert!(totals["right, on a bound"] > 0 && totals["right, inside"] > 0);
}

#[test]
fn three_sets_of_each_grouped_design_agree_with_brute_force() {
    sweep(3);
}

#[test]
#[ignore = "takes minutes"]
fn two_hundred_sets_of_each_grouped_design_agree_with_brute_force() {
    sweep(200);
}
