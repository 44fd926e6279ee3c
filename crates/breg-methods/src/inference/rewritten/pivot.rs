//! Which parameter gives its place to a function.
//!
//! The steepest will not always do. A difference of two means varies with the intercept, but only
//! the contrast can take it through 0.

use crate::estimators::{Derived, Expansion};
use breg_likelihood::Bounds;

/// A pivot should keep its slope over this many standard errors.
const RANGE: f64 = 3.0;
/// One that has bounds may meet them, so it counts for this share.
const BOUNDED: f64 = 0.01;
/// It should take the function this many of its own standard errors to each side.
const WANTED: f64 = 5.0;
/// Among those that cover this share of what the best one does, the steadiest is taken.
const AS_WIDE: f64 = 0.95;
const MAX_CANDIDATES: usize = 16;
/// A pivot is tried at 1, 3, 9, ... standard errors.
const PROBES: i32 = 8;

/// A parameter that the function varies with.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub position: usize,
    pub error: f64,
    /// In the function, for that error.
    pub change: f64,
    pub bounds: Option<Bounds>,
}

/// A function at the estimate.
pub(super) struct Function<'a> {
    pub derived: &'a dyn Derived,
    pub quantity: usize,
    pub estimate: &'a [f64],
    pub expansion: &'a Expansion,
    pub error: f64,
    /// A value that it must take.
    pub aim: Option<f64>,
}

/// How far one parameter takes the function.
#[derive(Clone, Copy)]
struct Reach {
    passes_aim: bool,
    /// Of what is wanted.
    share: f64,
}

impl Function<'_> {
    pub fn pivot(&self, mut candidates: Vec<Candidate>) -> Option<usize> {
        if candidates.len() < 2 {
            return Some(candidates.first()?.position);
        }
        candidates.sort_by(|a, b| b.change.abs().total_cmp(&a.change.abs()));
        candidates.truncate(MAX_CANDIDATES);
        candidates.sort_by(|a, b| self.steadiness(b).total_cmp(&self.steadiness(a)));
        let mut tried = Vec::new();
        for candidate in &candidates {
            let reach = self.reach(candidate);
            if reach.passes_aim && reach.share == 1.0 {
                return Some(candidate.position);
            }
            tried.push((candidate.position, reach));
        }
        if tried.iter().any(|(_, reach)| reach.passes_aim) {
            tried.retain(|(_, reach)| reach.passes_aim);
        }
        let widest = tried
            .iter()
            .map(|(_, reach)| reach.share)
            .fold(0.0, f64::max);
        let chosen = tried
            .iter()
            .find(|(_, reach)| reach.share >= AS_WIDE * widest);
        chosen.map(|&(position, _)| position)
    }

    fn steadiness(&self, candidate: &Candidate) -> f64 {
        let r = candidate.position;
        let own_bends = self
            .expansion
            .hessian
            .iter()
            .filter(|bend| bend.r == r && bend.s == r);
        let bend = own_bends.map(|bend| bend.value).sum::<f64>() * candidate.error.powi(2);
        let slope = candidate.change.abs();
        candidate.bounds.map_or(1.0, |_| BOUNDED) * slope * slope / (slope + RANGE * bend.abs())
    }

    fn reach(&self, candidate: &Candidate) -> Reach {
        let mut reach = Reach {
            passes_aim: true,
            share: 0.0,
        };
        for side in [-1.0, 1.0] {
            let to_aim = self
                .aim
                .map_or(0.0, |aim| side * (aim - self.expansion.value));
            let gained = self.gain(candidate, side, to_aim.max(WANTED * self.error));
            reach.passes_aim &= to_aim <= 0.0 || gained > to_aim;
            reach.share += 0.5 * (gained / (WANTED * self.error)).min(1.0);
        }
        reach
    }

    /// How far the function moves to one `side` before it turns, is undefined, or has passed `enough`.
    fn gain(&self, candidate: &Candidate, side: f64, enough: f64) -> f64 {
        let r = candidate.position;
        let slopes = self.expansion.gradient.iter().filter(|&&(s, _)| s == r);
        let way = side * slopes.map(|(_, slope)| slope).sum::<f64>().signum();
        let mut at = self.estimate.to_vec();
        let mut gained = 0.0;
        for probe in 0..PROBES {
            let moved = self.estimate[r] + way * candidate.error * 3f64.powi(probe);
            at[r] = candidate
                .bounds
                .map_or(moved, |bounds| bounds.admitted(moved));
            let gain =
                side * (self.derived.expansion(self.quantity, &at).value - self.expansion.value);
            if gain <= gained || !gain.is_finite() {
                break;
            }
            gained = gain;
            if gained > enough {
                break;
            }
        }
        gained
    }
}
