//! The supremum of the likelihood while some parameters are held, for profiles and likelihood-ratio tests. It
//! may lie at a limit of the others, or across kinks.

use super::canonical::mirrored;
use super::context::SearchContext;
use super::divergence::follow_divergence;
use super::failure_cause::classify;
use super::maximum::{EndPoint, Optimizer, Outcome};
use super::multistart::{MultiStart, highest};
use super::scoring::Forbidden;
use breg_likelihood::structure::Hint;
use breg_likelihood::{Cause, Failure, LoglikStatus};

/// A point whose rounding error is above this share of the tolerable one borders on the imprecise points.
const NEARLY_IMPRECISE: f64 = 0.1;
/// A gain of log-likelihood that so small a rounding error cannot explain.
const RISE: f64 = 1e-3;

/// Maximises over the parameters that are not held. A *branch* is a local maximum as a continuous function of
/// the held values.
pub(crate) struct Restricted<'t, 'a> {
    context: SearchContext<'t, 'a>,
    held: Vec<usize>,
}

impl<'t, 'a> Restricted<'t, 'a> {
    /// Holds the parameters at the positions `held`. `estimate` is the unrestricted estimate.
    pub(super) fn new(
        mut context: SearchContext<'t, 'a>,
        held: Vec<usize>,
        estimate: &[f64],
    ) -> Self {
        context.checks_precision = !context.is_imprecise(estimate);
        context.needs_settled_integral = true;
        let mut forbidden = context.poles(|r| Some(estimate[r]));
        // Mirror images are ruled out. In one of those a held parameter means something else, as when two
        // asymptotes are exchanged.
        for position in mirrored(&mut context, estimate) {
            let values = if estimate[position] > 0.0 {
                f64::MIN..=0.0
            } else {
                0.0..=f64::MAX
            };
            if !held.contains(&position) {
                forbidden.push(Forbidden { position, values });
            }
        }
        context.maximiser.forbid(forbidden);
        for &r in &held {
            context.maximiser.set_held(r, true);
        }
        Restricted { context, held }
    }

    /// The number of maximisations so far.
    pub fn maximisations(&self) -> usize {
        self.context.maximisations
    }

    /// Whether a free parameter is nonlinear, so that there may well be several maxima.
    pub fn has_branches(&self) -> bool {
        !self.context.free_nonlinear().is_empty()
    }

    /// The parameters that may make a nonlinear term degenerate between the points `from` and `to`: the free
    /// nonlinear ones that go to the [opposite side](Hint::are_opposite), and the linear ones beside them that
    /// change sign. A held nonlinear parameter can pass through infinite coefficients smoothly, so those do
    /// not count then.
    pub fn changing_sides(&self, from: &[f64], to: &[f64]) -> Vec<usize> {
        let structure = self.context.structure;
        let nonlinear = self.context.free_nonlinear();
        let is_linear = |&r: &usize| structure.hint_of(r).is_some_and(Hint::is_linear);
        let counts_coefficients = self.held.iter().all(is_linear);
        let changes = |&r: &usize| match structure.hint_of(r) {
            Some(hint) if hint.is_linear() => {
                counts_coefficients
                    && from[r] * to[r] < 0.0
                    && nonlinear
                        .iter()
                        .any(|(_, own)| own.predictor == hint.predictor)
            }
            Some(hint) => !self.held.contains(&r) && hint.are_opposite(from[r], to[r]),
            None => false,
        };
        (0..from.len()).filter(changes).collect()
    }

    /// The maximum on the branch that passes through `from`, at the held values of `guess`.
    pub fn follow(&mut self, from: &[f64], guess: &[f64]) -> Outcome {
        let guessed = self.context.maximise(guess);
        let guessed = self.context.unless_imprecise(guessed);
        if guessed.is_ok() || guessed.failed_as(Cause::Interrupted) {
            return guessed;
        }
        let mut moved = from.to_vec();
        for &r in &self.held {
            moved[r] = guess[r];
        }
        let both = [self.context.maximise_beside(from, &moved), guessed];
        let better = highest(&both).unwrap_or(&both[0]).clone();
        let followed = follow_divergence(&mut self.context, better);
        self.flag_if_limited_by_rounding(followed)
    }

    /// Marks a failure as imprecise if the likelihood goes on rising among imprecise points. The search
    /// passes over those points, so it stops at their border, where there is no supremum.
    fn flag_if_limited_by_rounding(&mut self, outcome: Outcome) -> Outcome {
        outcome.map_err(|mut failure| {
            let is_on_border = failure.loglik.is_finite()
                && self.context.rounding_error(&failure.at) > NEARLY_IMPRECISE;
            if is_on_border && self.context.maximise(&failure.at).loglik() > failure.loglik + RISE {
                failure.status = LoglikStatus::Imprecise;
            }
            failure
        })
    }

    /// The highest point on any branch, at the held values of `near`, which is the outcome on one branch.
    pub fn supremum(&mut self, near: Outcome) -> Outcome {
        if !self.context.can_search() {
            return near;
        }
        let mut fixed = vec![None; near.at().len()];
        for &r in &self.held {
            fixed[r] = Some(near.at()[r]);
        }
        let search = MultiStart {
            fixed: &fixed,
            preferred: &[],
            optimizer: Optimizer::Scoring,
        };
        let outcomes = search.run(&mut self.context, vec![near]);
        if self.context.observer.interrupted() {
            return Err(Failure::new(Cause::Interrupted, &[]));
        }
        let best = highest(&outcomes).unwrap_or(&outcomes[0]).clone();
        let best = self.flag_if_limited_by_rounding(best);
        best.map_err(|failure| classify(&mut self.context, failure))
    }
}

impl Drop for Restricted<'_, '_> {
    fn drop(&mut self) {
        for &r in &self.held {
            self.context.maximiser.set_held(r, false);
        }
    }
}
