//! The steps of Fisher scoring. They are tried in this order, and the first that gains is taken:
//!
//! 1. Newton's step, with the observed information, if the maximum is near. A refit uses Halley's.
//! 2. The scoring step K⁻¹U, with a short backtracking line search.
//! 3. Levenberg-Marquardt steps, with ever more damping. Once those are needed, the scoring step is passed
//!    over until the damping has decayed or the maximum is within a standard error.

use super::{
    FisherScoring, HALLEY_SHARE, LEAST_CONDITIONING, NEGLIGIBLE_GAIN, SHORT_STEP, SUFFICIENT_GAIN,
    Step,
};
use crate::optimise::stopping::StoppingRule;
use breg_likelihood::{DampingSchedule, LevenbergMarquardt, Quadratic, Sample, Sums};
use std::mem::swap;

/// Newton steps are tried once the squared distance is less than this times the number of parameters.
const NEWTON_RANGE: f64 = 4.0;
/// A refit's step leaves out this share of the excess for each standard error of distance, until it is
/// Halley's step. Rates from 0.3 to 0.5 take about as few steps.
const BLENDING: f64 = 0.3;
/// The multiples of a step that the line search tries before damping is used.
const STEP_LENGTHS: [f64; 3] = [1.0, 0.5, 0.2];
/// The relative error that cancellation may leave in a log-likelihood.
const LOGLIK_ROUNDING: f64 = 1e-8;
/// The damping starts small, because it is used only where a scoring step has just failed.
const DAMPING: DampingSchedule = DampingSchedule {
    initial: 1e-3,
    decrease: 5.0,
    increase: 2.0,
};
/// If no step has gained by the time that the damping reaches this, the run has failed.
const MAX_DAMPING: f64 = 1e25;
/// A damped step of a smaller squared length, in standard errors, is lost in rounding.
const LEAST_SQUARED_LENGTH: f64 = 1e-16;
/// Damping below this share of the conditioning of K hardly changes a step, and is dropped.
const NEGLIGIBLE_DAMPING: f64 = 0.01;

impl FisherScoring<'_> {
    /// The share s for which the next Newton step uses the matrix K + s × excess, or `None` if the maximum is
    /// too far for such a step. A share of 1 gives the observed information.
    ///
    /// Away from the maximum, much of the excess is only the score times the second derivative of a link.
    /// Scoring and Newton's method then miss on opposite sides, and the step between them is Halley's.
    fn share_of_excess(&self, rule: StoppingRule) -> Option<f64> {
        if self.has_surrogate {
            return Some(1.0);
        }
        if rule.uses_halley_steps && self.distance > rule.newton_distance {
            return Some((1.0 - BLENDING * self.distance).max(HALLEY_SHARE));
        }
        let is_far = self.distance.powi(2) > NEWTON_RANGE * self.at.len() as f64;
        (!is_far).then_some(1.0)
    }

    /// Sets `self.step` to Newton's step, if the maximum is near and the observed information is positive
    /// definite. Returns whether it did.
    pub(super) fn find_newton_step(&mut self, rule: StoppingRule) -> bool {
        let Some(share) = self
            .share_of_excess(rule)
            .filter(|_| self.information.aliased == 0)
        else {
            return false;
        };
        let sums = &self.sums;
        let observed = |r, s| sums.expected[(r, s)] + share * sums.excess[(r, s)];
        let factor = &mut self.step_factor;
        let gain = if self.information.conditioning < LEAST_CONDITIONING {
            factor.factor_sum(
                &self.information,
                &(sums.square_excess() * share),
                &self.excluded,
            );
            factor.solve(&sums.score, &mut self.step)
        } else {
            let parts = [(1.0, &sums.expected), (share, &sums.excess)];
            factor.factor_and_solve(parts, &self.excluded, &sums.score, &mut self.step)
        };
        let exists = factor.aliased == 0 && gain.is_finite();
        self.is_constrained = exists
            && self.bounded_step.constrain(
                &self.at,
                observed,
                &sums.score,
                &self.excluded,
                &mut self.step,
            );
        exists
    }

    /// Takes the first kind of step that gains, and returns that kind. `has_newton` says whether `self.step`
    /// holds Newton's step.
    pub(super) fn take_step(&mut self, sample: &Sample, has_newton: bool) -> Option<Step> {
        if has_newton && self.try_step(sample, 1.0) {
            return Some(Step::Newton);
        }
        let mut shorter = STEP_LENGTHS[1..].iter();
        if has_newton && self.has_surrogate && shorter.any(|&length| self.try_step(sample, length))
        {
            return Some(Step::Shortened);
        }
        if self.damping.is_none() || self.distance < 1.0 {
            self.step.copy_from_slice(&self.scoring_step);
            let Sums {
                expected, score, ..
            } = &self.sums;
            self.is_constrained = self.bounded_step.constrain(
                &self.at,
                |r, s| expected[(r, s)],
                score,
                &self.excluded,
                &mut self.step,
            );
            if let Some(length) = STEP_LENGTHS
                .into_iter()
                .find(|&length| self.try_step(sample, length))
            {
                self.damping = None;
                return Some(if length == 1.0 {
                    Step::Scoring
                } else {
                    Step::Shortened
                });
            }
        }
        self.take_levenberg_marquardt_step(sample)
            .then_some(Step::Damped)
    }

    /// Raises the damping until a step gains, and takes that step. Returns whether there was one.
    fn take_levenberg_marquardt_step(&mut self, sample: &Sample) -> bool {
        let mut method = self.damping.unwrap_or(LevenbergMarquardt::new(DAMPING));
        while method.damping() < MAX_DAMPING {
            let quadratic = Quadratic {
                at: &self.at,
                sums: &self.sums,
                held: &self.excluded,
            };
            let step = method.solve(
                quadratic,
                |r| self.damping_scales[r],
                &mut self.step_factor,
                &mut self.bounded_step,
                &mut self.step,
            );
            if step.squared_length < LEAST_SQUARED_LENGTH {
                break;
            }
            self.is_constrained = step.is_constrained;
            if self.try_step(sample, 1.0) {
                let is_negligible =
                    method.damping() < NEGLIGIBLE_DAMPING * self.information.conditioning;
                method.accept();
                self.damping = (!is_negligible).then_some(method);
                return true;
            }
            method.reject();
        }
        self.damping = Some(method);
        false
    }

    /// Makes the trial point from `length` times the step, and returns whether the likelihood is defined
    /// there.
    pub(super) fn evaluate_trial(&mut self, sample: &Sample, length: f64) -> bool {
        self.trial.copy_from_slice(&self.at);
        self.bounded_step
            .region
            .shift(&mut self.trial, &self.step, length);
        !self.is_forbidden(&self.trial)
            && self
                .objective
                .evaluate(sample, &self.trial, &mut self.trial_sums)
                .is_ok()
    }

    pub(super) fn accept_trial(&mut self) {
        swap(&mut self.at, &mut self.trial);
        swap(&mut self.sums, &mut self.trial_sums);
    }

    /// Moves by `length` times the step if that gains enough, and returns whether it moved.
    fn try_step(&mut self, sample: &Sample, length: f64) -> bool {
        let mut predicted_gain = 0.0;
        for (step, score) in self.step.iter().zip(&self.sums.score) {
            predicted_gain += length * step * score;
        }
        if self.is_constrained && predicted_gain <= 0.0 {
            return false;
        }
        self.was_trial_undefined = !self.evaluate_trial(sample, length);
        if self.was_trial_undefined {
            return false;
        }
        let gain = self.trial_sums.loglik - self.sums.loglik;
        // Near the maximum, rounding affects the score far less than the log-likelihood. So a step whose gain
        // is within rounding error is judged by whether it shrinks the score.
        let rounding_error =
            1e-3 + 30.0 * self.rounding_distance + LOGLIK_ROUNDING * self.sums.loglik.abs();
        let is_within_rounding = predicted_gain < rounding_error && gain > -rounding_error;
        // The score need not shrink on the way to a bound.
        let is_reaching_bound = self.is_constrained && predicted_gain < NEGLIGIBLE_GAIN;
        let accepted = gain > SUFFICIENT_GAIN * predicted_gain
            || (is_within_rounding && (is_reaching_bound || self.trial_is_nearer()));
        if accepted {
            self.accept_trial();
        }
        accepted
    }

    /// Whether the score at the trial point is smaller in the metric of the current K, or both scores are
    /// negligible.
    fn trial_is_nearer(&mut self) -> bool {
        let squared = self
            .information
            .squared_length(&self.trial_sums.score, &mut self.scratch);
        let distance = squared.sqrt();
        distance < 0.9 * self.distance
            || (self.is_short() && distance < 10.0 * SHORT_STEP.max(self.rounding_distance))
    }
}
