//! Refits several samples at once, one in each lane of a [`BatchObjective`], by full steps between scoring's
//! and Newton's.
//!
//! It has no line search, and never diagnoses a failure. At the first sign of trouble a sample leaves its
//! lane, and is refitted alone by the full maximiser. Distances are in standard errors.

use super::scoring::{
    HALLEY_SHARE, LEAST_CONDITIONING, STABLE_PIVOT_RATIO, SUFFICIENT_GAIN, are_within_ratio,
};
use super::stopping::StoppingRule;
use breg_likelihood::batch::{BatchObjective, BatchSteps, BatchSums, PerSample};
use breg_likelihood::{Sample, pair, rounding_distance};
use breg_math::LANES;

/// A sample that has not converged after this many steps is abandoned.
const MAX_STEPS: usize = 12;
/// After a step this short, the next is Newton's.
const NEAR: f64 = 0.8;
/// After a longer step than [`NEAR`], the next leaves out this share of the excess for each unit of that
/// step's squared length.
const BLENDING: f64 = 0.04;

/// The state of one lane after a step.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum LaneStatus {
    Iterating,
    Converged,
    Abandoned,
}

/// The workspace and the state of every lane.
pub(super) struct BatchScoring<'a> {
    batch: Box<dyn BatchObjective + 'a>,
    /// Each lane's current parameters.
    pub at: [Vec<f64>; LANES],
    /// The share of the excess in each lane's next step: 0 would be scoring, and 1 is Newton's method.
    share: PerSample,
    /// The log-likelihood that each lane's last step must exceed, by Armijo's condition.
    wanted_loglik: PerSample,
    /// The number of steps that each lane has taken.
    taken: [usize; LANES],
    sums: BatchSums,
    steps: BatchSteps,
    last_pivots: Vec<PerSample>,
}

impl<'a> BatchScoring<'a> {
    /// Every lane begins with `sample` at `start`, so that a lane which is never used has valid numbers.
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

    /// Puts a new sample in a lane.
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

    /// Takes a lane's step from the last pass, unless the lane must be abandoned.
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

    /// Whether the last step left the pivots of the lane's matrix nearly as they were. When parameters
    /// diverge, as under separation, the steps shrink too, but the matrix keeps changing.
    fn has_settled(&self, lane: usize) -> bool {
        let mut pivots = self.last_pivots.iter().zip(&self.steps.pivots);
        pivots.all(|(before, now)| are_within_ratio(before[lane], now[lane], STABLE_PIVOT_RATIO))
    }
}
