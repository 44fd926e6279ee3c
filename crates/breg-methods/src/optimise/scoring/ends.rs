//! What a climb does at the ends of its parameters' bounds.

use super::{Forbidden, SLIGHT, Scoring};
use crate::optimise::active::find_still;
use breg_likelihood::{ILL_CONDITIONED, Sample};

impl Scoring<'_> {
    /// Leaves these out of K too, until the search next moves.
    pub fn stop(&mut self, sample: &Sample, positions: &[usize]) {
        if positions.iter().all(|&r| self.still[r]) {
            return;
        }
        for &r in positions {
            self.still[r] = true;
        }
        self.factor(sample, ILL_CONDITIONED);
    }

    /// The parameters that have come as near to an open end as matters.
    pub fn at_open_ends(&self) -> impl Iterator<Item = usize> {
        let stopped = self
            .region()
            .each()
            .filter(|&(r, _)| self.still[r] && !self.held[r]);
        stopped
            .filter(|&(r, bounds)| !bounds.has_end_at(self.at[r]))
            .map(|(r, _)| r)
    }

    pub(super) fn find_still(&mut self) {
        find_still(
            &self.confiner.region,
            &self.at,
            &self.sums,
            &self.held,
            &mut self.still,
        );
    }

    pub(super) fn is_forbidden(&self, at: &[f64]) -> bool {
        let is_among = |own: &Forbidden| own.values.contains(&at[own.position]);
        self.forbidden.iter().any(is_among) || !self.region().contains(at)
    }

    /// A runaway levels off long before a distant bound. This goes straight there, unless that loses.
    pub(super) fn leap(&mut self, sample: &Sample) -> bool {
        let length = self.region().longest(&self.at, &self.scoring_step);
        if !(length > 0.0 && length.is_finite()) {
            return false;
        }
        self.step.copy_from_slice(&self.scoring_step);
        let accepted = self.evaluate_trial(sample, length)
            && self.trial_sums.loglik > self.sums.loglik - SLIGHT
            && self
                .region()
                .on_ends(&self.trial)
                .any(|r| self.trial[r] != self.at[r]);
        if accepted {
            self.take_trial();
        }
        accepted
    }
}
