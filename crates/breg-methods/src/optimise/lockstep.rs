//! Refits a [`BatchObjective`] of samples at once, by whole steps between scoring's and Newton's.
//!
//! It never judges a failure. At the first sign of trouble a sample gives up its lane, and is left to
//! the full climb. Distances are in standard errors.

use super::goal::Goal;
use super::scoring::{ENOUGH_GAIN, HALLEY, SETTLED, UNSTEERABLE, are_alike};
use breg_likelihood::batch::{BatchObjective, BatchSteps, BatchSums, PerSample};
use breg_likelihood::{Sample, noise, pair};
use breg_math::LANES;

const MAX_STEPS: usize = 12;
/// After a step this short, the next is Newton's.
const NEAR: f64 = 0.8;
/// After a longer one, the next leaves out this share of the excess for each unit of its squared length.
const BLENDING: f64 = 0.04;

/// How a lane stands after a pass.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Standing {
    Climbing,
    Arrived,
    GivenUp,
}

pub(super) struct Lockstep<'a> {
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

impl<'a> Lockstep<'a> {
    /// Every lane holds `sample` at `start`, so that one which is never used does no harm.
    pub fn new(batch: Box<dyn BatchObjective + 'a>, sample: &Sample, start: &[f64]) -> Self {
        let mut lockstep = Lockstep {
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
            lockstep.begin(lane, sample, start);
        }
        lockstep
    }

    pub fn begin(&mut self, lane: usize, sample: &Sample, start: &[f64]) {
        self.batch.put(lane, sample);
        self.at[lane].copy_from_slice(start);
        self.share[lane] = HALLEY;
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
    pub fn advance(&mut self, lane: usize) -> Standing {
        let loglik = self.sums.loglik[lane];
        let promised = self.steps.squared_length[lane];
        let is_sound = (loglik + promised).is_finite()
            && loglik > self.wanted_loglik[lane]
            && self.steps.conditioning[lane] >= UNSTEERABLE;
        if !is_sound || self.taken[lane] == MAX_STEPS {
            return Standing::GivenUp;
        }
        for (value, step) in self.at[lane].iter_mut().zip(&self.steps.step) {
            *value += step[lane];
        }
        self.taken[lane] += 1;

        if self.share[lane] == 1.0 && promised <= Goal::REFIT.newton_distance.powi(2) {
            let noise = noise(&self.at[lane], |r| self.sums.matrix[pair(r, r)][lane]);
            let is_sure = self.has_settled(lane) && noise < Goal::REFIT.scoring_distance;
            return match is_sure {
                true => Standing::Arrived,
                false => Standing::GivenUp,
            };
        }
        self.wanted_loglik[lane] = loglik + ENOUGH_GAIN * promised;
        self.share[lane] = if promised <= NEAR * NEAR {
            1.0
        } else {
            (1.0 - BLENDING * promised).max(HALLEY)
        };
        Standing::Climbing
    }

    /// Under separation, or towards a ridge, the steps shrink too, but the matrix never settles.
    fn has_settled(&self, lane: usize) -> bool {
        let mut pivots = self.last_pivots.iter().zip(&self.steps.pivots);
        pivots.all(|(before, now)| are_alike(before[lane], now[lane], SETTLED))
    }
}
