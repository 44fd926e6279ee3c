//! Which parameter gives its place to a function.
//!
//! The steepest will not always do. A difference of two means varies with the intercept, but only
//! the contrast can take it through 0.

use crate::estimators::{Derived, Expansion};
use breg_likelihood::Bounds;

/// A pivot should keep its slope over this many standard errors.
const LINEAR_RANGE: f64 = 3.0;
/// One that has bounds may meet them, so it counts for this share.
const BOUNDED_WEIGHT: f64 = 0.01;
/// It should take the function this many of its own standard errors to each side.
const WANTED_RANGE: f64 = 5.0;
/// Among those that cover this share of what the best one does, the steadiest is taken.
const NEARLY_WIDEST: f64 = 0.95;
const MAX_CANDIDATES: usize = 16;
/// A pivot is tried at 1, 3, 9, ... standard errors.
const PROBES: i32 = 8;

/// A parameter that the function varies with.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub position: usize,
    pub std_error: f64,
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
    pub std_error: f64,
    /// A value that it must take.
    pub target: Option<f64>,
}

/// How far one parameter takes the function.
#[derive(Clone, Copy)]
struct AttainedRange {
    passes_target: bool,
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
        candidates.sort_by(|a, b| self.linearity(b).total_cmp(&self.linearity(a)));
        let mut tried = Vec::new();
        for candidate in &candidates {
            let range = self.attained_range(candidate);
            if range.passes_target && range.share == 1.0 {
                return Some(candidate.position);
            }
            tried.push((candidate.position, range));
        }
        if tried.iter().any(|(_, range)| range.passes_target) {
            tried.retain(|(_, range)| range.passes_target);
        }
        let widest = tried
            .iter()
            .map(|(_, range)| range.share)
            .fold(0.0, f64::max);
        let chosen = tried
            .iter()
            .find(|(_, range)| range.share >= NEARLY_WIDEST * widest);
        chosen.map(|&(position, _)| position)
    }

    fn linearity(&self, candidate: &Candidate) -> f64 {
        let r = candidate.position;
        let diagonal = self
            .expansion
            .hessian
            .iter()
            .filter(|term| term.r == r && term.s == r);
        let curvature = diagonal.map(|term| term.value).sum::<f64>() * candidate.std_error.powi(2);
        let change = candidate.change.abs();
        candidate.bounds.map_or(1.0, |_| BOUNDED_WEIGHT) * change * change
            / (change + LINEAR_RANGE * curvature.abs())
    }

    fn attained_range(&self, candidate: &Candidate) -> AttainedRange {
        let mut range = AttainedRange {
            passes_target: true,
            share: 0.0,
        };
        for side in [-1.0, 1.0] {
            let to_target = self
                .target
                .map_or(0.0, |target| side * (target - self.expansion.value));
            let gained = self.gain(
                candidate,
                side,
                to_target.max(WANTED_RANGE * self.std_error),
            );
            range.passes_target &= to_target <= 0.0 || gained > to_target;
            range.share += 0.5 * (gained / (WANTED_RANGE * self.std_error)).min(1.0);
        }
        range
    }

    /// How far the function moves to one `side` before it turns, is undefined, or has passed `enough`.
    fn gain(&self, candidate: &Candidate, side: f64, enough: f64) -> f64 {
        let r = candidate.position;
        let derivatives = self.expansion.gradient.iter().filter(|&&(s, _)| s == r);
        let direction = side * derivatives.map(|(_, value)| value).sum::<f64>().signum();
        let mut at = self.estimate.to_vec();
        let mut gained = 0.0;
        for probe in 0..PROBES {
            let moved = self.estimate[r] + direction * candidate.std_error * 3f64.powi(probe);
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
