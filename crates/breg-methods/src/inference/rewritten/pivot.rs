//! Chooses the pivot of a function: the parameter that it replaces, and that is solved for.
//!
//! The parameter with the largest derivative is not always suitable. A difference of two means
//! varies with the intercept, but only the contrast can take it through 0. So the candidates are
//! tried in order of how linear the function is in each, and the first that moves it far enough is
//! chosen.

use crate::estimators::{Derived, Expansion};
use breg_likelihood::Bounds;

/// The function should be nearly linear in a pivot over this many of the pivot's standard errors.
const LINEAR_RANGE: f64 = 3.0;
/// The weight of a candidate that has bounds, which it may meet before the function has moved far
/// enough.
const BOUNDED_WEIGHT: f64 = 0.01;
/// A pivot should move the function this many of the function's standard errors to each side.
const WANTED_RANGE: f64 = 5.0;
/// If none does, the most linear candidate is chosen among those that cover this share of the
/// widest range.
const NEARLY_WIDEST: f64 = 0.95;
const MAX_CANDIDATES: usize = 16;
/// The number of distances at which a candidate is tried: 1, 3, 9, ... standard errors.
const PROBES: i32 = 8;

/// A parameter that the function varies with.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub position: usize,
    pub std_error: f64,
    /// The change in the function for one standard error of this parameter.
    pub change: f64,
    pub bounds: Option<Bounds>,
}

/// A function of the parameters, with its derivatives at the estimate.
pub(super) struct Function<'a> {
    pub derived: &'a dyn Derived,
    pub quantity: usize,
    pub estimate: &'a [f64],
    pub expansion: &'a Expansion,
    pub std_error: f64,
    /// A value that the function must be able to reach, such as that of a hypothesis.
    pub target: Option<f64>,
}

/// The range over which one parameter alone can move the function.
#[derive(Clone, Copy)]
struct AttainedRange {
    passes_target: bool,
    /// The share that it covers of [`WANTED_RANGE`] on both sides.
    share: f64,
}

impl Function<'_> {
    /// The position of the best candidate, or `None` if there are no candidates.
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

    /// A score that is high if the function changes much with the candidate, and has little
    /// curvature in it.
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
