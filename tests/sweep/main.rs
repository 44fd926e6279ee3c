//! Optima and profile ends of awkward models on simulated data, against brute force.
//!
//! `cargo test` runs one set of each design. For the whole sweep, with its counts:
//! `cargo test --release --test sweep -- --ignored --nocapture`.

mod brute;
mod coverage;
mod curves;
mod designs;
mod grouped;
mod mixed;
mod tables;

use breg::{EndStatus, Estimator, Fit, Model, Options, Table};
use designs::{DESIGNS, Design, draw};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use std::collections::BTreeMap;

/// Half the 95% point of χ²₁.
const CUTOFF: f64 = 1.920_729_410_347_06;
/// In log-likelihood.
const TOLERANCE: f64 = 1e-3;
/// An end must be right to this share of its distance from the estimate.
const MARGIN: f64 = 1e-3;
/// breg does not warn of a limit that is higher than its maximum by less than this.
const UNREMARKED: f64 = 0.011;
const STARTS: usize = 40;
const PROFILE_STARTS: usize = 8;

struct Trial<'a> {
    design: &'a Design,
    xs: Vec<f64>,
    ys: Vec<f64>,
    /// log y and log(1 − y)
    logs: Vec<(f64, f64)>,
    truth: Vec<f64>,
    random: ChaCha8Rng,
}

/// What became of one optimum or one end. Those that begin with "WRONG" fail the test.
struct Finding {
    verdict: &'static str,
    detail: String,
}

impl<'a> Trial<'a> {
    fn new(design: &'a Design, set: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(set);
        let xs = (design.xs)(set, &mut random);
        let truth = draw(design.truth, &mut random);
        let response = |&x: &f64| {
            let (mu, phi) = (design.curve)(&truth, x);
            let y: f64 = random.sample(rand_distr::Beta::new(mu * phi, (1.0 - mu) * phi).unwrap());
            y.clamp(1e-9, 1.0 - 1e-9)
        };
        let ys: Vec<f64> = xs.iter().map(response).collect();
        let logs = ys.iter().map(|y| (y.ln(), (-y).ln_1p())).collect();
        Trial {
            design,
            xs,
            ys,
            logs,
            truth,
            random,
        }
    }

    fn loglik(&self, at: &[f64]) -> f64 {
        let density = |(&x, &(log_y, log_complement)): (&f64, &(f64, f64))| {
            let (mu, phi) = (self.design.curve)(at, x);
            let [a, b] = [mu * phi, (1.0 - mu) * phi];
            // Past this precision, the plain formula is rounding error.
            if !(a > 0.0 && b > 0.0 && phi < 1e8) {
                return f64::NEG_INFINITY;
            }
            let gammas = libm::lgamma(phi) - libm::lgamma(a) - libm::lgamma(b);
            gammas + (a - 1.0) * log_y + (b - 1.0) * log_complement
        };
        self.xs.iter().zip(&self.logs).map(density).sum()
    }

    /// By brute force, with one parameter `held` at a value if wanted.
    fn supremum(
        &mut self,
        held: Option<(usize, f64)>,
        count: usize,
        also: &[Vec<f64>],
    ) -> Option<brute::Found> {
        let mut starts: Vec<Vec<f64>> = (0..count)
            .map(|_| draw(self.design.starts, &mut self.random))
            .collect();
        starts.extend_from_slice(also);
        starts.push(self.truth.clone());
        let whole = |free: &[f64]| {
            let mut at = free.to_vec();
            if let Some((r, value)) = held {
                at.insert(r, value);
            }
            at
        };
        if let Some((r, _)) = held {
            for start in &mut starts {
                start.remove(r);
            }
        }
        let is_regular = |free: &[f64]| (self.design.is_regular)(&whole(free));
        let found = brute::highest(&|free| self.loglik(&whole(free)), starts, &is_regular)?;
        Some(brute::Found {
            at: whole(&found.at),
            ..found
        })
    }

    fn fit(&self, model: &str, profile: bool) -> Result<Fit, breg::Error> {
        let table = Table::new()
            .with_numbers("x", self.xs.clone())?
            .with_numbers("y", self.ys.clone())?;
        let mut options = Options::default();
        options.estimators = vec![Estimator::Ml];
        options.profile = profile;
        Model::parse(&format!("y ~ beta(mu, phi); {model}"))?
            .bind(&table)?
            .fit(&options)
    }

    /// breg's own best point with one parameter held. As a start, it can only raise brute force's.
    fn witness(&self, names: &[String], r: usize, value: f64) -> Option<Vec<f64>> {
        let (equations, _) = self.design.model.split_once("param")?;
        let mut others = names.to_vec();
        let held = others.remove(r);
        let model = format!(
            "{equations} param {}; let {held} = {value}",
            others.join(", ")
        );
        let mut at = self.fit(&model, false).ok()?.estimators[&Estimator::Ml]
            .estimate
            .clone();
        at.insert(r, value);
        Some(at)
    }

    fn judge(&mut self) -> Vec<Finding> {
        let best = self
            .supremum(None, STARTS, &[])
            .expect("the truth is in range");
        let fit = match self.fit(self.design.model, true) {
            Ok(fit) => fit,
            Err(error) => return vec![self.judge_refusal(&error, &best)],
        };
        let shortfall = best.value - fit.loglik;
        let is_doubted = fit.warnings.iter().any(|warning| warning.contains("local"));
        let verdict = match shortfall {
            ..TOLERANCE => "optimum: as high as brute force's",
            _ if is_doubted => "optimum: lower, with a warning",
            ..UNREMARKED
                if fit
                    .warnings
                    .iter()
                    .any(|warning| warning.contains("do not determine")) =>
            {
                "optimum: lower, with a warning"
            }
            _ => "WRONG optimum",
        };
        let estimate = &fit.estimators[&Estimator::Ml].estimate;
        let detail = format!("{shortfall:.4} below {:.4?}, at {estimate:.4?}", best.at);
        let mut findings = vec![Finding { verdict, detail }];
        let profile = fit.profile.as_ref().unwrap();
        for &r in self.design.profiled {
            let lower = (-1.0, profile.lower[r], profile.lower_status[r]);
            let upper = (1.0, profile.upper[r], profile.upper_status[r]);
            for (side, end, status) in [lower, upper] {
                let mut finding = self.judge_end(&fit, &best.at, r, side, end, status);
                finding.detail =
                    format!("{} on side {side}: {}", fit.parameters[r], finding.detail);
                findings.push(finding);
            }
        }
        findings
    }

    /// There is no maximum if brute force's best point leaves the range of its starts far behind,
    /// or if some parameter can move there at no cost.
    fn judge_refusal(&mut self, error: &breg::Error, best: &brute::Found) -> Finding {
        let mut is_unbounded = false;
        for (r, &(low, high)) in self.design.starts.iter().enumerate() {
            let width = high - low;
            is_unbounded |= (best.at[r] - low.midpoint(high)).abs() > 5.0 * width;
            for step in [-0.02 * width, 0.02 * width] {
                let moved = self.supremum(
                    Some((r, best.at[r] + step)),
                    0,
                    std::slice::from_ref(&best.at),
                );
                is_unbounded |= moved.is_some_and(|moved| moved.value > best.value - 1e-6);
            }
        }
        Finding {
            verdict: if is_unbounded {
                "optimum: none, and brute force agrees"
            } else {
                "WRONG refusal"
            },
            detail: format!(
                "{}; brute force has {:?}",
                error.diagnostics()[0].message,
                best.at
            ),
        }
    }

    fn judge_end(
        &mut self,
        fit: &Fit,
        best: &[f64],
        r: usize,
        side: f64,
        end: f64,
        status: EndStatus,
    ) -> Finding {
        let estimate = fit.estimators[&Estimator::Ml].estimate[r];
        let (low, high) = self.design.starts[r];
        let target = if end.is_finite() {
            end
        } else {
            estimate + side * 2.0 * (high - low)
        };
        // Brute force walks out too, so that it has a start that is near.
        let mut near = vec![best.to_vec()];
        let mut fall_at = |share: f64, starts: usize| {
            let value = estimate + share * (target - estimate);
            near.extend(self.witness(&fit.parameters, r, value));
            let found = self.supremum(Some((r, value)), starts, &near);
            let fall = found
                .as_ref()
                .map_or(f64::INFINITY, |found| fit.loglik - found.value);
            near.extend(found.map(|found| found.at));
            fall
        };
        fall_at(0.3, 0);
        fall_at(0.65, 0);
        // A profile can jump at its end, so it is judged just inside and just outside.
        let inside = fall_at(1.0 - MARGIN, 0);
        let outside = fall_at(1.0 + MARGIN, PROFILE_STARTS);
        let verdict = match status {
            EndStatus::NotComputed => "end: not computed, with a warning",
            EndStatus::Found if outside < CUTOFF => "WRONG end: too near",
            EndStatus::Found if inside < CUTOFF => "end: as brute force's",
            EndStatus::Found => "WRONG end: too far out",
            _ if inside < CUTOFF => "end: open or at an edge, and brute force agrees",
            _ => "WRONG end: open or at an edge, where brute force finds it finite",
        };
        Finding {
            verdict,
            detail: format!("at {target:.5} the fall is from {inside:.4} to {outside:.4}"),
        }
    }
}

fn sweep(designs: &[Design], sets: &[u64]) {
    let mut totals: BTreeMap<&str, usize> = BTreeMap::new();
    for design in designs {
        let judge = |&set: &u64| (set, Trial::new(design, set).judge());
        let judged: Vec<(u64, Vec<Finding>)> = sets.par_iter().map(judge).collect();
        for (set, findings) in judged {
            for Finding { verdict, detail } in findings {
                *totals.entry(verdict).or_default() += 1;
                if !(verdict.ends_with("brute force's") || verdict.ends_with("agrees")) {
                    println!("{}, set {set}: {verdict}: {detail}", design.name);
                }
            }
        }
    }
    println!("{totals:#?}");
    assert!(totals.keys().all(|verdict| !verdict.starts_with("WRONG")));
    assert!(totals["end: as brute force's"] > 5 * totals["optimum: as high as brute force's"]);
}

#[test]
fn one_set_of_each_design_agrees_with_brute_force() {
    sweep(&DESIGNS, &[0]);
}

/// In these the lower plateau runs off until rounding hides the curve, and the midpoint has no end.
#[test]
fn no_end_is_taken_from_where_rounding_stops_the_search() {
    let weak = DESIGNS
        .iter()
        .find(|design| design.name == "weak dose-response");
    sweep(std::slice::from_ref(weak.unwrap()), &[8, 28, 48]);
}

#[test]
#[ignore = "takes minutes"]
fn fifty_sets_of_each_design_agree_with_brute_force() {
    sweep(&DESIGNS, &Vec::from_iter(0..50));
}
