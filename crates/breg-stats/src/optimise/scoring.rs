//! Damped Fisher scoring that finishes with Newton steps. Its loop allocates nothing while K is well conditioned.
//!
//! Distances are in standard errors, √(Uᵀ K⁻¹ U), so that the units of the data do not matter.

use crate::cholesky::Cholesky;
use crate::covariance::ILL_CONDITIONED;
use crate::likelihood::{Engine, Sums};
use crate::{Cause, Iteration, Observer, Sample};

/// Steps this short are taken on trust: their gain may be lost in the rounding of the log-likelihood.
const SHORT: f64 = 1e-5;
/// Newton steps are tried within this squared distance for each parameter.
const NEWTON_RANGE: f64 = 4.0;
/// Below this conditioning, sums of products cannot steer, nor vouch for the observed information.
const UNSTEERABLE: f64 = 1e-12;

#[derive(Clone, Copy)]
pub(crate) struct Goal {
    /// The distance from which one last step is taken without looking again.
    pub scoring_distance: f64,
    pub newton_distance: f64,
    pub iterations: usize,
    /// Gives up at once where the start is not identified, as when a resample has lost a level.
    pub is_refit: bool,
}

impl Goal {
    pub const FIT: Goal = Goal {
        scoring_distance: 1e-7,
        newton_distance: 1e-7,
        iterations: 300,
        is_refit: false,
    };
    /// A last Newton step leaves about the square of its length.
    pub const REFIT: Goal = Goal {
        scoring_distance: 1e-6,
        newton_distance: 1e-3,
        iterations: 100,
        is_refit: true,
    };
}

/// The working space of a search, and its state when it ends.
pub(crate) struct Scoring<'a> {
    pub engine: Engine<'a>,
    pub held: Vec<bool>,
    pub at: Vec<f64>,
    /// At the last point evaluated, as is `information`.
    pub sums: Sums,
    pub information: Cholesky,
    /// K⁻¹U
    pub scoring_step: Vec<f64>,
    pub distance: f64,
    pub steps: usize,
    pub newton_steps: usize,
    /// Whether K had full rank at any point so far.
    pub was_identified: bool,
    other_factor: Cholesky,
    step: Vec<f64>,
    trial: Vec<f64>,
    trial_sums: Sums,
    scratch: Vec<f64>,
    /// The largest information that each parameter has had, which damping scales with.
    scales: Vec<f64>,
    damping: f64,
    last_pivots: Vec<f64>,
    halfway_pivots: Vec<f64>,
    /// The distance that rounding the parameters alone would cause.
    noise: f64,
    hit_edge: bool,
}

/// Whether no pivot has changed by more than `factor`.
fn alike(before: &[f64], now: &[f64], factor: f64) -> bool {
    before
        .iter()
        .zip(now)
        .all(|(&before, &now)| before <= factor * now && now <= factor * before)
}

impl<'a> Scoring<'a> {
    pub fn new(engine: Engine<'a>) -> Self {
        let size = engine.regression.layout.parameters;
        let zeros = || vec![0.0; size];
        Scoring {
            engine,
            held: vec![false; size],
            at: zeros(),
            sums: Sums::new(size),
            information: Cholesky::new(size),
            scoring_step: zeros(),
            distance: f64::NAN,
            steps: 0,
            newton_steps: 0,
            was_identified: false,
            other_factor: Cholesky::new(size),
            step: zeros(),
            trial: zeros(),
            trial_sums: Sums::new(size),
            scratch: zeros(),
            scales: zeros(),
            damping: 0.0,
            last_pivots: zeros(),
            halfway_pivots: zeros(),
            noise: 0.0,
            hit_edge: false,
        }
    }

    /// Moves `self.at` from `start` to the maximum.
    pub fn run(
        &mut self,
        sample: &Sample,
        start: &[f64],
        goal: Goal,
        observer: &dyn Observer,
    ) -> Result<(), Cause> {
        self.at.copy_from_slice(start);
        self.scales.fill(0.0);
        (
            self.steps,
            self.newton_steps,
            self.damping,
            self.was_identified,
        ) = (0, 0, 0.0, false);
        self.distance = f64::INFINITY;
        self.engine.evaluate(sample, start, &mut self.sums)?;
        let (mut kind, mut drifts) = ("start", 0);
        loop {
            let last_distance = self.distance;
            self.measure(sample, goal);
            let Self {
                distance, steps, ..
            } = *self;
            observer.iteration(&Iteration {
                step: kind,
                number: steps,
                loglik: self.sums.loglik,
                distance,
                parameters: &self.at,
            });
            if observer.interrupted() {
                return Err(Cause::Interrupted);
            }
            if (goal.is_refit && !self.was_identified) || self.noise > 0.3 {
                return Err(if self.was_identified {
                    Cause::Runaway
                } else {
                    Cause::Unidentified
                });
            }
            let has_newton = self.find_newton_step();

            // Under separation the distance vanishes too, but K never settles.
            let settled = matches!(kind, "Newton" | "scoring")
                && alike(&self.last_pivots, &self.information.pivots, 1.2);
            let goal_distance = if has_newton {
                goal.newton_distance
            } else {
                goal.scoring_distance
            };
            let stagnant = self.is_short() && distance > 0.95 * last_distance;
            if settled && (distance <= goal_distance.max(self.noise) || stagnant) {
                return self.finish(has_newton);
            }
            drifts = if self.is_short() && !settled {
                drifts + 1
            } else {
                0
            };
            if drifts > 4 {
                return Err(Cause::Runaway);
            }
            if steps == goal.iterations / 2 {
                self.halfway_pivots
                    .copy_from_slice(&self.information.pivots);
            } else if steps == goal.iterations {
                return Err(self.verdict(!alike(
                    &self.halfway_pivots,
                    &self.information.pivots,
                    1.5,
                )));
            }
            self.last_pivots.copy_from_slice(&self.information.pivots);
            kind = self
                .advance(sample, has_newton)
                .ok_or_else(|| self.verdict(self.hit_edge))?;
            self.steps += 1;
            self.newton_steps += usize::from(kind == "Newton");
        }
    }

    fn is_short(&self) -> bool {
        self.distance <= SHORT.max(10.0 * self.noise)
    }

    /// Factors K, and finds the scoring step and its length.
    fn measure(&mut self, sample: &Sample, goal: Goal) {
        let expected = &self.sums.expected;
        self.information.factor(|r, s| expected[(r, s)], &self.held);
        let needed = if goal.is_refit || self.distance > 0.1 {
            UNSTEERABLE
        } else {
            ILL_CONDITIONED
        };
        if self.information.conditioning < needed {
            self.engine
                .refine(sample, &self.at, &self.held, &mut self.information);
        }
        self.was_identified |= self.information.aliased == 0;
        self.distance = self
            .information
            .solve(&self.sums.score, &mut self.scoring_step)
            .sqrt();
        self.scales
            .iter_mut()
            .enumerate()
            .for_each(|(r, scale)| *scale = scale.max(expected[(r, r)]));
        self.noise = self.sums.noise(&self.at);
    }

    /// Sets `self.step`, if the maximum is near and the observed information is positive definite.
    fn find_newton_step(&mut self) -> bool {
        let Sums {
            expected,
            excess,
            score,
            ..
        } = &self.sums;
        if self.information.aliased > 0
            || self.distance.powi(2) > NEWTON_RANGE * self.at.len() as f64
        {
            return false;
        }
        if self.information.conditioning < UNSTEERABLE {
            let size = self.at.len();
            self.other_factor.factor_sum(
                &self.information,
                &excess.view((0, 0), (size, size)).into(),
                &self.held,
            );
        } else {
            self.other_factor
                .factor(|r, s| expected[(r, s)] + excess[(r, s)], &self.held);
        }
        self.other_factor.aliased == 0 && self.other_factor.solve(score, &mut self.step).is_finite()
    }

    fn finish(&mut self, has_newton: bool) -> Result<(), Cause> {
        if self.information.aliased > 0 {
            return Err(self.verdict(false));
        }
        if !has_newton && self.information.conditioning >= UNSTEERABLE {
            // The score vanishes, but this is a saddle.
            return Err(Cause::Stalled);
        }
        if self.distance > self.noise {
            let step = if has_newton {
                &self.step
            } else {
                &self.scoring_step
            };
            self.at
                .iter_mut()
                .zip(step)
                .for_each(|(value, step)| *value += step);
        }
        Ok(())
    }

    fn verdict(&self, is_leaving: bool) -> Cause {
        match (
            self.was_identified,
            is_leaving || self.information.aliased > 0 || self.noise > 1e-4,
        ) {
            (false, _) => Cause::Unidentified,
            (true, true) => Cause::Runaway,
            (true, false) => Cause::Stalled,
        }
    }

    /// Takes the boldest step that gains, and returns its kind.
    fn advance(&mut self, sample: &Sample, has_newton: bool) -> Option<&'static str> {
        if has_newton && self.attempt(sample, 1.0) {
            return Some("Newton");
        }
        if self.damping == 0.0 || self.distance < 1.0 {
            self.step.copy_from_slice(&self.scoring_step);
            if let Some(length) = [1.0, 0.5, 0.2]
                .into_iter()
                .find(|&length| self.attempt(sample, length))
            {
                self.damping = 0.0;
                return Some(if length == 1.0 {
                    "scoring"
                } else {
                    "shortened"
                });
            }
        }
        // Levenberg and Marquardt's damping turns the step towards the score as it shortens it.
        self.damping = if self.damping == 0.0 {
            1e-3
        } else {
            self.damping
        };
        let mut growth = 2.0;
        while self.damping < 1e25 {
            let (expected, scales, damping) = (&self.sums.expected, &self.scales, self.damping);
            self.other_factor.factor(
                |r, s| expected[(r, s)] + if r == s { damping * scales[r] } else { 0.0 },
                &self.held,
            );
            let gain = self.other_factor.solve(&self.sums.score, &mut self.step);
            if gain < 1e-16 {
                break;
            }
            if self.attempt(sample, 1.0) {
                let negligible = damping < 0.01 * self.information.conditioning;
                self.damping = if negligible { 0.0 } else { damping / 5.0 };
                return Some("damped");
            }
            self.damping *= growth;
            growth *= 2.0;
        }
        None
    }

    /// Moves by `length` times the step, if that gains.
    fn attempt(&mut self, sample: &Sample, length: f64) -> bool {
        let mut slope = 0.0;
        for (r, trial) in self.trial.iter_mut().enumerate() {
            *trial = self.at[r] + length * self.step[r];
            slope += length * self.step[r] * self.sums.score[r];
        }
        self.hit_edge = self
            .engine
            .evaluate(sample, &self.trial, &mut self.trial_sums)
            .is_err();
        if self.hit_edge {
            return false;
        }
        // At high precision the score is far less noisy than the log-likelihood, so it judges the last steps.
        let (gain, blur) = (
            self.trial_sums.loglik - self.sums.loglik,
            1e-3 + 30.0 * self.noise,
        );
        let accepted = gain > 1e-2 * slope
            || (slope < blur && gain > -blur && {
                let distance = self
                    .information
                    .squared_length(&self.trial_sums.score, &mut self.scratch)
                    .sqrt();
                distance < 0.9 * self.distance
                    || (self.is_short() && distance < 10.0 * SHORT.max(self.noise))
            });
        if accepted {
            std::mem::swap(&mut self.at, &mut self.trial);
            std::mem::swap(&mut self.sums, &mut self.trial_sums);
        }
        accepted
    }
}
