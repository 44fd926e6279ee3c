//! What Fisher scoring does at the bounds of its parameters.

use super::{FisherScoring, Forbidden, NEGLIGIBLE_GAIN};
use crate::optimise::active_set::find_active_set;
use breg_likelihood::{ILL_CONDITIONED, Sample};

impl FisherScoring<'_> {
    /// Factors K again without the parameters at these `positions`, which stay out until the next step.
    pub fn exclude(&mut self, sample: &Sample, positions: &[usize]) {
        if positions.iter().all(|&r| self.excluded[r]) {
            return;
        }
        for &r in positions {
            self.excluded[r] = true;
        }
        self.factor(sample, ILL_CONDITIONED);
    }

    /// The parameters that are so near to an open end that the likelihood has all but reached its limit.
    pub fn at_open_ends(&self) -> impl Iterator<Item = usize> {
        let stopped = self
            .region()
            .each()
            .filter(|&(r, _)| self.excluded[r] && !self.held[r]);
        stopped
            .filter(|&(r, bounds)| !bounds.has_end_at(self.at[r]))
            .map(|(r, _)| r)
    }

    pub(super) fn find_active_set(&mut self) {
        find_active_set(
            &self.bounded_step.region,
            &self.at,
            &self.sums,
            &self.held,
            &mut self.excluded,
        );
    }

    /// Whether `at` is outside the bounds, or has a value that the search has ruled out.
    pub(super) fn is_forbidden(&self, at: &[f64]) -> bool {
        let is_among = |own: &Forbidden| own.values.contains(&at[own.position]);
        self.forbidden.iter().any(is_among) || !self.region().contains(at)
    }

    /// Extends the scoring step to the first bound in its direction, and moves there unless the
    /// log-likelihood falls. Returns whether it moved. The likelihood of a diverging parameter levels off
    /// long before a distant bound, so ordinary steps would never reach it.
    pub(super) fn jump_to_bound(&mut self, sample: &Sample) -> bool {
        let length = self.region().longest(&self.at, &self.scoring_step);
        if !(length > 0.0 && length.is_finite()) {
            return false;
        }
        self.step.copy_from_slice(&self.scoring_step);
        let accepted = self.evaluate_trial(sample, length)
            && self.trial_sums.loglik > self.sums.loglik - NEGLIGIBLE_GAIN
            && self
                .region()
                .on_ends(&self.trial)
                .any(|r| self.trial[r] != self.at[r]);
        if accepted {
            self.accept_trial();
        }
        accepted
    }
}
