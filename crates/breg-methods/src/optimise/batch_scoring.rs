//! Refits a [`BatchObjective`] of samples at once, by whole steps between scoring's and Newton's.
//!
//! It never judges a failure. At the first sign of trouble a sample gives up its lane, and is left to
//! the full climb. Distances are in standard errors.

use super::scoring::{
    HALLEY_SHARE, LEAST_CONDITIONING, STABLE_PIVOT_RATIO, SUFFICIENT_GAIN, are_within_ratio,
};
use super::stopping::StoppingRule;
use breg_likelihood::batch::{BatchObjective, BatchSteps, BatchSums, PerSample};
use breg_likelihood::{Sample, pair, rounding_distance};
use breg_math::LANES;

const MAX_STEPS: usize = 12;
/// After a step this short, the next is Newton's.
const NEAR: f64 = 0.8;
/// After a longer one, the next leaves out this share of the excess for each unit of its squared length.
const BLENDING: f64 = 0.04;

/// How a lane stands after a pass.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum LaneStatus {
    Iterating,
    Converged,
    Abandoned,
}

pub(super) struct BatchScoring<'a> {
    batch: Box<dyn BatchObjective + 'a>,
    pub at: [Vec<f64>; LANES],
    /// Of the excess, in the next step.
    share: PerSample,
    /// What the last step must have reached.
    wanted_loglik: PerSample,
    taken: [usize; LANES],
    sums: BatchSums,
    steps: BatchSteps,
    last_pivots: Vec<PerSample>,
}

impl<'a> BatchScoring<'a> {
    /// Every lane holds `sample` at `start`, so that one which is never used does no harm.
    pub fn new(batch: Box<dyn BatchObjective + 'a>, sample: &Sample, start: &[f64]) -> Self {
        let mut batch_scoring = BatchScoring {
            batch,
            at: std::array::from_fn(|_| start.to_vec()),
            share: [0.0; LANES],
            wanted_loglik: [0.0; LANES],
            taken: [0; LANES],
            sums: BatchSums::new(start.len()),
            steps: BatchSteps::new(start.len()),
            last_pivots: vec![[0.0; LANES]; start.len()],
        };
        for lane in 0..LANES {
            batch_scoring.begin(lane, sample, start);
        }
        batch_scoring
    }

    pub fn begin(&mut self, lane: usize, sample: &Sample, start: &[f64]) {
        self.batch.put(lane, sample);
        self.at[lane].copy_from_slice(start);
        self.share[lane] = HALLEY_SHARE;
        self.wanted_loglik[lane] = f64::NEG_INFINITY;
        self.taken[lane] = 0;
    }

    /// Finds the next step of every lane.
    pub fn pass(&mut self) {
        self.batch.evaluate(&self.at, &self.share, &mut self.sums);
        std::mem::swap(&mut self.last_pivots, &mut self.steps.pivots);
        self.steps.solve(&self.sums);
    }

    /// Takes that step, if all is well.
    pub fn advance(&mut self, lane: usize) -> LaneStatus {
        let loglik = self.sums.loglik[lane];
        let predicted_gain = self.steps.squared_length[lane];
        let is_sound = (loglik + predicted_gain).is_finite()
            && loglik > self.wanted_loglik[lane]
            && self.steps.conditioning[lane] >= LEAST_CONDITIONING;
        if !is_sound || self.taken[lane] == MAX_STEPS {
            return LaneStatus::Abandoned;
        }
        for (value, step) in self.at[lane].iter_mut().zip(&self.steps.step) {
            *value += step[lane];
        }
        self.taken[lane] += 1;

        if self.share[lane] == 1.0 && predicted_gain <= StoppingRule::REFIT.newton_distance.powi(2)
        {
            let rounding_distance =
                rounding_distance(&self.at[lane], |r| self.sums.matrix[pair(r, r)][lane]);
            let is_sure =
                self.has_settled(lane) && rounding_distance < StoppingRule::REFIT.scoring_distance;
            return match is_sure {
                true => LaneStatus::Converged,
                false => LaneStatus::Abandoned,
            };
        }
        self.wanted_loglik[lane] = loglik + SUFFICIENT_GAIN * predicted_gain;
        self.share[lane] = if predicted_gain <= NEAR * NEAR {
            1.0
        } else {
            (1.0 - BLENDING * predicted_gain).max(HALLEY_SHARE)
        };
        LaneStatus::Iterating
    }

    /// Under separation, or towards a ridge, the steps shrink too, but the matrix never settles.
    fn has_settled(&self, lane: usize) -> bool {
        let mut pivots = self.last_pivots.iter().zip(&self.steps.pivots);
        pivots.all(|(before, now)| are_within_ratio(before[lane], now[lane], STABLE_PIVOT_RATIO))
    }
}
