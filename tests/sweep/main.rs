//! Optima and profile ends of awkward models on simulated data, against brute force.
//!
//! `cargo test` runs one set of each design. For the whole sweep, with its counts:
//! `cargo test --release --test sweep -- --ignored --nocapture`.

mod brute;
mod coverage;
mod curves;
mod designs;
mod grouped;
mod kept;
mod mixed;
mod shipped;
mod tables;

use breg::{EndStatus, Estimator, Fit, Model, Options, Table};
use designs::{DESIGNS, Design, Term, draw};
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
/// Before a narrow gap, the end itself is judged. This share takes it past any jump.
const NARROW_MARGIN: f64 = 1e-9;
/// The error in log-likelihood that an end may then have.
const END_ERROR: f64 = 1e-5;
/// Where a limit is higher than the maximum by less than this, a warning that a parameter is not determined
/// is enough.
const UNREMARKED: f64 = 0.011;
/// Words from the warning that a confidence set has a second piece.
const GAP: &str = "beyond a range that they rule out";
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

impl Finding {
    fn agrees(&self) -> bool {
        self.verdict.ends_with("brute force's") || self.verdict.ends_with("agrees")
    }
}

/// The verdict on a fit whose log-likelihood is `shortfall` below brute force's.
fn judge_shortfall(shortfall: f64, fit: &Fit) -> &'static str {
    let warns = |words: &str| fit.warnings.iter().any(|warning| warning.contains(words));
    match shortfall {
        ..TOLERANCE => "optimum: as high as brute force's",
        _ if warns("local") => "optimum: lower, with a warning",
        ..UNREMARKED if warns("do not determine") => "optimum: lower, with a warning",
        _ => "WRONG optimum",
    }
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
        let found = brute::highest(&|free| self.loglik(&whole(free)), starts, &is_regular);
        let found = found.map(|found| brute::Found {
            at: whole(&found.at),
            ..found
        });
        let rescaled = (count > 0).then(|| self.rescaled_supremum(held)).flatten();
        found
            .into_iter()
            .chain(rescaled)
            .max_by(|a, b| a.value.total_cmp(&b.value))
    }

    /// By brute force from each of the shapes of the design's [`Term`], with the term's greatest size over the
    /// rows in place of its coefficient.
    fn rescaled_supremum(&self, held: Option<(usize, f64)>) -> Option<brute::Found> {
        let is_free = |term: &&Term| held.is_none_or(|(r, _)| r != term.coefficient);
        let term = self.design.term.as_ref().filter(is_free)?;
        let natural = |rescaled: &[f64], shape: Option<f64>| {
            let mut at = rescaled.to_vec();
            at[term.shape] = shape.unwrap_or(at[term.shape]);
            if let Some((r, value)) = held {
                at[r] = value;
            }
            let size = |&x: &f64| (term.value)(at[term.shape], x).abs();
            at[term.coefficient] /= self.xs.iter().map(size).fold(0.0, f64::max);
            at
        };
        let highest = |start: Vec<f64>, shape: Option<f64>| {
            let is_regular = |at: &[f64]| (self.design.is_regular)(&natural(at, shape));
            brute::highest(
                &|at| self.loglik(&natural(at, shape)),
                vec![start],
                &is_regular,
            )
        };
        let mut flat = self.truth.clone();
        flat[term.coefficient] = 0.0;
        let at_shape = |&shape: &f64| {
            let mut found = highest(flat.clone(), Some(shape))?;
            found.at[term.shape] = shape;
            Some(found)
        };
        let on_grid = term.shapes.iter().filter_map(at_shape);
        let best = on_grid.max_by(|a, b| a.value.total_cmp(&b.value))?;
        let best = highest(best.at.clone(), None).unwrap_or(best);
        Some(brute::Found {
            at: natural(&best.at, None),
            ..best
        })
    }

    /// Writes the table for a closer look, and returns its path.
    fn keep(&self, set: u64) -> String {
        let name = format!("{}-{set}", self.design.name);
        kept::write(&name, &self.xs, &self.ys)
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
        let verdict = judge_shortfall(shortfall, &fit);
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
    /// if it borders on the points that do not count, or if some parameter can move there at no cost.
    fn judge_refusal(&mut self, error: &breg::Error, best: &brute::Found) -> Finding {
        let mut is_unbounded = false;
        for (r, &(low, high)) in self.design.starts.iter().enumerate() {
            let width = high - low;
            is_unbounded |= (best.at[r] - low.midpoint(high)).abs() > 5.0 * width;
            for step in [-0.02 * width, 0.02 * width] {
                let mut beside = best.at.clone();
                beside[r] += 1e-6 * step;
                is_unbounded |= !(self.design.is_regular)(&beside);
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
        // Any one fit can show that a value is inside, so the other starts are needed only if that fails.
        let mut fall_inside = |share: f64| match fall_at(share, 0) {
            fall @ ..CUTOFF => fall,
            _ => fall_at(share, PROFILE_STARTS),
        };
        let on_the_way = fall_inside(0.3).max(fall_inside(0.65));
        // A profile can jump at its end, so it is judged just inside and just outside.
        let inside = fall_inside(1.0 - MARGIN).max(on_the_way);
        let mut outside = fall_at(1.0 + MARGIN, PROFILE_STARTS);
        // The gap between two pieces of a confidence set can be narrower than the margin.
        if outside < CUTOFF && fit.warnings.iter().any(|warning| warning.contains(GAP)) {
            outside = fall_at(1.0 + NARROW_MARGIN, PROFILE_STARTS) + END_ERROR;
        }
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
            for finding in findings {
                let Finding { verdict, detail } = &finding;
                *totals.entry(verdict).or_default() += 1;
                if !finding.agrees() {
                    let path = Trial::new(design, set).keep(set);
                    println!("{path}: {verdict}: {detail}");
                }
            }
        }
    }
    println!("{totals:#?}");
    assert!(totals.keys().all(|verdict| !verdict.starts_with("WRONG")));
    assert!(totals["end: as brute force's"] > 5 * totals["optimum: as high as brute force's"]);
}

fn design(name: &str) -> &'static Design {
    DESIGNS.iter().find(|design| design.name == name).unwrap()
}

fn fit_of(name: &str, set: u64) -> Fit {
    let trial = Trial::new(design(name), set);
    trial.fit(trial.design.model, true).unwrap()
}

#[test]
fn one_set_of_each_design_agrees_with_brute_force() {
    sweep(&DESIGNS, &[0]);
}

/// In these the lower plateau runs off until rounding hides the curve, and the midpoint has no end.
#[test]
fn no_end_is_taken_from_where_rounding_stops_the_search() {
    sweep(
        std::slice::from_ref(design("weak dose-response")),
        &[8, 28, 48],
    );
}

/// The profile of the midpoint is flat down to a dose, and there it jumps while the slope diverges.
#[test]
fn a_flat_profile_that_ends_in_a_jump_is_not_open() {
    let fit = fit_of("weak dose-response", 31);
    let profile = fit.profile.unwrap();
    assert_eq!(profile.lower_status[3], EndStatus::Found);
    assert!((profile.lower[3] - 3f64.ln()).abs() < 1e-5);
}

/// In these the standard error is far wider than the gap between two pieces of the confidence set.
#[test]
fn a_profile_does_not_step_over_values_that_are_ruled_out() {
    for (name, set, r) in [
        ("power in the mean", 2, 0),
        ("saturating precision", 14, 3),
        ("saturating precision", 31, 3),
    ] {
        let fit = fit_of(name, set);
        let profile = fit.profile.as_ref().unwrap();
        assert_eq!(profile.upper_status[r], EndStatus::Found);
        let is_of_gap = |warning: &String| warning.contains(GAP);
        assert!(fit.warnings.iter().any(is_of_gap), "{:?}", fit.warnings);
        let best = &fit.estimators[&Estimator::Ml].estimate;
        let mut trial = Trial::new(design(name), set);
        let finding = trial.judge_end(&fit, best, r, 1.0, profile.upper[r], EndStatus::Found);
        assert_eq!(
            finding.verdict, "end: as brute force's",
            "{}",
            finding.detail
        );
    }
}

/// At the ends of these, the best fit has a term that is nearly a step.
#[test]
fn brute_force_reaches_the_limits_of_a_term() {
    let findings = Trial::new(design("power in the precision"), 12).judge();
    assert_eq!(findings.len(), 11);
    for Finding { verdict, detail } in findings {
        assert!(!verdict.starts_with("WRONG"), "{verdict}: {detail}");
    }
}

#[test]
#[ignore = "takes minutes"]
fn fifty_sets_of_each_design_agree_with_brute_force() {
    sweep(&DESIGNS, &Vec::from_iter(0..50));
}
