//! Fisher scoring, with Levenberg-Marquardt damping far from the maximum and Newton steps near it.
//!
//! Each iteration factors the expected information K, finds the scoring step K⁻¹U for the score U, and tests
//! for convergence. It then takes the first step that gains, of those that `steps` lists. The *distance* to
//! the maximum is the length of the scoring step in standard errors, √(UᵀK⁻¹U), so the units of the data do
//! not matter.
//!
//! A small distance is not enough for convergence. When parameters diverge, as under separation in a logistic
//! regression, U and K both tend to zero, and so does the distance. K must therefore be *stable* too: a full
//! step may change the pivots of its Cholesky factorisation only a little. A short step that still changes
//! them is called a *drift*, and several in a row show divergence.
//!
//! The loop allocates nothing while K is well conditioned.

mod bounds;
mod steps;

use super::stopping::StoppingRule;
use breg_likelihood::{
    BoundedStepSolver, Cause, Cholesky, Covariance, ILL_CONDITIONED, Iteration, LevenbergMarquardt,
    Objective, Observer, Region, Sample, Sums, Undefined,
};
use std::mem::swap;
use std::ops::RangeInclusive;

/// In standard errors. The gain of a shorter step may be lost in the rounding of the log-likelihood, so such
/// a step is accepted without it.
const SHORT_STEP: f64 = 1e-5;
/// The length below which a step can count as a drift, where K is a surrogate. Rounding in a density that the
/// user wrote would take over before [`SHORT_STEP`] is reached.
const SHORT_STEP_WITH_SURROGATE: f64 = 3e-3;
/// The share of the excess in Halley's step, whose matrix lies halfway between the expected and the observed
/// information.
pub(super) const HALLEY_SHARE: f64 = 0.5;
/// Below this conditioning, K as a sum of products has too few digits to give a direction, or to show whether
/// the observed information is positive definite.
pub(super) const LEAST_CONDITIONING: f64 = 1e-12;
/// If rounding the parameters moves them by more than this many standard errors, they have too few digits
/// left to be estimated.
const MAX_ROUNDING_DISTANCE: f64 = 0.3;
/// K is stable once a full step changes none of its pivots by more than this factor.
pub(super) const STABLE_PIVOT_RATIO: f64 = 1.2;
/// After more than this many drifts in a row, the parameters are taken to diverge.
const MAX_DRIFTS: usize = 4;
/// A step onto a bound whose predicted gain is less than this is accepted without a gain, and a jump to a
/// bound may lose as much.
const NEGLIGIBLE_GAIN: f64 = 1e-8;
/// Armijo's condition: a step δ must gain this share of Uᵀδ, the gain that the score predicts.
pub(super) const SUFFICIENT_GAIN: f64 = 1e-2;
/// How many times one run may jump to a bound: see [`FisherScoring::jump_to_bound`].
const MAX_JUMPS_TO_BOUNDS: usize = 8;

/// The kind of step that led to a point, as the trace names it.
#[derive(Clone, Copy, PartialEq)]
enum Step {
    Start,
    Newton,
    Scoring,
    /// A scoring or Newton step that the line search shortened.
    Shortened,
    /// A Levenberg-Marquardt step.
    Damped,
}

impl Step {
    fn name(self) -> &'static str {
        match self {
            Step::Start => "start",
            Step::Newton => "Newton",
            Step::Scoring => "scoring",
            Step::Shortened => "shortened",
            Step::Damped => "damped",
        }
    }
}

/// Values of one parameter at which the likelihood counts as undefined.
#[derive(Clone)]
pub(super) struct Forbidden {
    pub position: usize,
    pub values: RangeInclusive<f64>,
}

/// The workspace of Fisher scoring, which keeps the state at the end of a run.
pub(super) struct FisherScoring<'a> {
    pub objective: Box<dyn Objective + 'a>,
    /// Whether K is only a cheap approximation of the expected information, so that Newton steps are better
    /// at any distance.
    pub has_surrogate: bool,
    /// For each parameter, whether it keeps its start value.
    pub held: Vec<bool>,
    /// For each parameter, whether it is held or in the active set of its bounds. K is factored without
    /// those.
    pub excluded: Vec<bool>,
    pub forbidden: Vec<Forbidden>,
    /// The current point.
    pub at: Vec<f64>,
    /// The log-likelihood and its derivatives at the last accepted point that was evaluated.
    pub sums: Sums,
    /// K in factored form, at the same point as `sums`.
    pub information: Cholesky,
    /// The scoring step K⁻¹U.
    pub scoring_step: Vec<f64>,
    /// The length of the scoring step, in standard errors.
    pub distance: f64,
    /// The number of steps in this run, of which `newton_steps` were Newton's.
    pub steps: usize,
    pub newton_steps: usize,
    /// Whether K had full rank at any point so far.
    was_identified: bool,
    /// Whether K lost its full rank in a step that came to a closed end.
    lost_rank_on_bound: bool,
    bounded_step: BoundedStepSolver,
    /// The factor of the matrix of a Newton step or a damped step.
    step_factor: Cholesky,
    /// The step that is being tried.
    step: Vec<f64>,
    /// Whether the bounds have changed `step`.
    is_constrained: bool,
    /// The point that is being tried. Once it is accepted, this holds the previous point.
    trial: Vec<f64>,
    trial_sums: Sums,
    scratch: Vec<f64>,
    /// The largest information that each parameter has had in this run, which scales its damping.
    damping_scales: Vec<f64>,
    /// The state of Levenberg-Marquardt damping, while steps need it.
    damping: Option<LevenbergMarquardt>,
    /// The pivots of K before the last step.
    last_pivots: Vec<f64>,
    /// The pivots of K when half of the allowed iterations had been used.
    halfway_pivots: Vec<f64>,
    /// The distance, in standard errors, that rounding the parameters alone would cause.
    rounding_distance: f64,
    /// Whether the likelihood was undefined at the last point that was tried.
    was_trial_undefined: bool,
}

/// Whether no pivot has grown or shrunk by more than `factor`.
fn are_pivots_within_ratio(before: &[f64], now: &[f64], factor: f64) -> bool {
    let mut pairs = before.iter().zip(now);
    pairs.all(|(&before, &now)| are_within_ratio(before, now, factor))
}

pub(super) fn are_within_ratio(before: f64, now: f64, factor: f64) -> bool {
    before <= factor * now && now <= factor * before
}

impl<'a> FisherScoring<'a> {
    pub fn new(
        objective: Box<dyn Objective + 'a>,
        size: usize,
        region: Region,
        has_surrogate: bool,
    ) -> Self {
        let zeros = || vec![0.0; size];
        FisherScoring {
            objective,
            has_surrogate,
            held: vec![false; size],
            excluded: vec![false; size],
            forbidden: Vec::new(),
            at: zeros(),
            sums: Sums::new(size),
            information: Cholesky::new(size),
            scoring_step: zeros(),
            distance: f64::NAN,
            steps: 0,
            newton_steps: 0,
            was_identified: false,
            lost_rank_on_bound: false,
            bounded_step: BoundedStepSolver::new(region, size),
            step_factor: Cholesky::new(size),
            step: zeros(),
            is_constrained: false,
            trial: zeros(),
            trial_sums: Sums::new(size),
            scratch: zeros(),
            damping_scales: zeros(),
            damping: None,
            last_pivots: zeros(),
            halfway_pivots: zeros(),
            rounding_distance: 0.0,
            was_trial_undefined: false,
        }
    }

    pub fn region(&self) -> &Region {
        &self.bounded_step.region
    }

    /// Changes to the objective's own coordinates if it has any, and returns those of `start`.
    pub fn enter(&mut self, sample: &Sample, start: &[f64]) -> Result<Option<Vec<f64>>, Undefined> {
        let Some(coordinates) = self.objective.coordinates() else {
            return Ok(None);
        };
        let mut start = start.to_vec();
        self.bounded_step.region.admit(&mut start, &self.held);
        coordinates.enter(sample, &start, &self.held).map(Some)
    }

    /// The model's parameters at the current point, which may be in other coordinates.
    pub fn parameters(&mut self) -> Vec<f64> {
        match self.objective.coordinates() {
            Some(coordinates) => coordinates.leave(&self.at),
            None => self.at.clone(),
        }
    }

    /// Moves `self.at` from `start` to the maximum, or to the supremum beside an open end of the bounds.
    pub fn run(
        &mut self,
        sample: &Sample,
        start: &[f64],
        rule: StoppingRule,
        observer: &dyn Observer,
    ) -> Result<(), Cause> {
        self.restart(start);
        if self.is_forbidden(&self.at) {
            return Err(Cause::Undefined);
        }
        self.objective.evaluate(sample, &self.at, &mut self.sums)?;
        let mut outcome = self.iterate(sample, rule, observer);
        for _ in 0..MAX_JUMPS_TO_BOUNDS {
            if outcome != Err(Cause::Runaway)
                || self.steps >= rule.iterations
                || !self.jump_to_bound(sample)
            {
                break;
            }
            outcome = self.iterate(sample, rule, observer);
        }
        outcome
    }

    /// Takes steps from the current point until it converges or fails.
    fn iterate(
        &mut self,
        sample: &Sample,
        rule: StoppingRule,
        observer: &dyn Observer,
    ) -> Result<(), Cause> {
        let mut last_step = Step::Start;
        let mut drifts = 0;
        loop {
            let last_distance = self.distance;
            self.find_scoring_step(sample, rule);
            self.report(last_step, observer)?;
            if (rule.is_refit && !self.was_identified)
                || self.rounding_distance > MAX_ROUNDING_DISTANCE
            {
                return Err(self.failure_cause(true));
            }
            let has_newton = self.find_newton_step(rule);

            // Convergence needs a short step and a stable K, since under separation the distance vanishes
            // too.
            let was_full_step = matches!(last_step, Step::Newton | Step::Scoring);
            let is_stable = was_full_step
                && are_pivots_within_ratio(
                    &self.last_pivots,
                    &self.information.pivots,
                    STABLE_PIVOT_RATIO,
                );
            let wanted = if has_newton {
                rule.newton_distance
            } else {
                rule.scoring_distance
            };
            let is_stagnant = self.is_short() && self.distance > 0.95 * last_distance;
            if is_stable && (self.distance <= wanted.max(self.rounding_distance) || is_stagnant) {
                return self.take_last_step(sample, rule, has_newton);
            }
            // Divergence shows as short steps that keep changing K.
            let drifts_early = self.has_surrogate
                && self.distance <= SHORT_STEP_WITH_SURROGATE
                && !are_pivots_within_ratio(
                    &self.last_pivots,
                    &self.information.pivots,
                    STABLE_PIVOT_RATIO,
                );
            drifts = if drifts_early || (self.is_short() && !is_stable) {
                drifts + 1
            } else {
                0
            };
            if drifts > MAX_DRIFTS {
                return Err(Cause::Runaway);
            }
            // At the iteration limit, a K that has changed since halfway shows divergence, and any other a
            // stall.
            if self.steps == rule.iterations / 2 {
                self.halfway_pivots
                    .copy_from_slice(&self.information.pivots);
            } else if self.steps == rule.iterations {
                let is_diverging =
                    !are_pivots_within_ratio(&self.halfway_pivots, &self.information.pivots, 1.5);
                return Err(self.failure_cause(is_diverging));
            }
            self.last_pivots.copy_from_slice(&self.information.pivots);
            last_step = self
                .take_step(sample, has_newton)
                .ok_or_else(|| self.failure_cause(self.was_trial_undefined))?;
            self.steps += 1;
            self.newton_steps += usize::from(last_step == Step::Newton);
        }
    }

    /// Makes `at` the current point, with its sums and the factor of K. Returns whether the likelihood is
    /// defined there and K has an inverse.
    pub fn move_to(&mut self, sample: &Sample, at: &[f64]) -> bool {
        if self
            .objective
            .evaluate(sample, at, &mut self.trial_sums)
            .is_err()
        {
            return false;
        }
        self.at.copy_from_slice(at);
        swap(&mut self.sums, &mut self.trial_sums);
        self.find_active_set();
        self.factor(sample, ILL_CONDITIONED);
        self.information.aliased == 0
    }

    /// The inverse of K. Where K is a surrogate, it is the inverse of the observed information, if that is
    /// positive definite.
    pub fn covariance(&self) -> Covariance {
        if self.has_surrogate {
            let mut observed = Cholesky::new(self.at.len());
            observed.factor_sum(
                &self.information,
                &self.sums.square_excess(),
                &self.excluded,
            );
            if observed.aliased == 0 {
                return Covariance::inverse_of(&observed);
            }
        }
        Covariance::inverse_of(&self.information)
    }

    fn restart(&mut self, start: &[f64]) {
        self.at.copy_from_slice(start);
        self.bounded_step.region.admit(&mut self.at, &self.held);
        self.lost_rank_on_bound = false;
        self.damping_scales.fill(0.0);
        self.steps = 0;
        self.newton_steps = 0;
        self.damping = None;
        self.was_identified = false;
        self.distance = f64::INFINITY;
    }

    /// Tells the observer of the current point, and fails if the observer asks to stop.
    fn report(&mut self, step: Step, observer: &dyn Observer) -> Result<(), Cause> {
        let reported = self.objective.coordinates().map(|own| own.leave(&self.at));
        observer.iteration(&Iteration::new(
            step.name(),
            self.steps,
            self.sums.loglik,
            self.distance,
            reported.as_ref().unwrap_or(&self.at),
        ));
        if observer.interrupted() {
            Err(Cause::Interrupted)
        } else {
            Ok(())
        }
    }

    /// Whether the scoring step is so short that rounding may hide its gain.
    fn is_short(&self) -> bool {
        self.distance <= SHORT_STEP.max(10.0 * self.rounding_distance)
    }

    /// Factors K, sets the scoring step, and returns its length. If the conditioning of K is less than
    /// `needed`, the factor comes from a QR decomposition of the rows, which keeps more digits.
    fn factor(&mut self, sample: &Sample, needed: f64) -> f64 {
        let Sums {
            expected, score, ..
        } = &self.sums;
        let step = &mut self.scoring_step;
        let mut squared_length =
            self.information
                .factor_and_solve([(1.0, expected)], &self.excluded, score, step);
        if self.information.conditioning < needed
            && let Some(root) = self.objective.information_root(sample, &self.at)
        {
            self.information.factor_from_root(root, &self.excluded);
            squared_length = self.information.solve(score, step);
        }
        squared_length.sqrt()
    }

    /// Updates the active set, factors K, and finds the scoring step with its length.
    fn find_scoring_step(&mut self, sample: &Sample, rule: StoppingRule) {
        // A refit, or a step far from the maximum, needs only a direction from K.
        let is_rough_enough = rule.is_refit || self.distance > 0.1;
        let had_full_rank = self.was_identified && self.information.aliased == 0;
        // `trial` has the point before the last step.
        let has_reached_bound = self
            .region()
            .on_ends(&self.at)
            .any(|r| self.trial[r] != self.at[r]);
        self.find_active_set();
        self.distance = self.factor(
            sample,
            if is_rough_enough {
                LEAST_CONDITIONING
            } else {
                ILL_CONDITIONED
            },
        );
        self.was_identified |= self.information.aliased == 0;
        self.lost_rank_on_bound |= had_full_rank && has_reached_bound;
        self.lost_rank_on_bound &= self.information.aliased > 0;
        for (r, scale) in self.damping_scales.iter_mut().enumerate() {
            *scale = scale.max(self.sums.expected[(r, r)]);
        }
        self.rounding_distance = self.sums.rounding_distance(&self.at);
    }

    /// Checks that the point is a regular maximum, and takes one last step without a line search.
    fn take_last_step(
        &mut self,
        sample: &Sample,
        rule: StoppingRule,
        has_newton: bool,
    ) -> Result<(), Cause> {
        if self.information.aliased > 0 {
            return Err(self.failure_cause(false));
        }
        if !has_newton && self.information.conditioning >= LEAST_CONDITIONING {
            // The score vanishes but the observed information is not positive definite, so this is a saddle
            // point.
            return Err(Cause::Stalled);
        }
        let step = if has_newton {
            &self.step
        } else {
            &self.scoring_step
        };
        // Newton's step is the longer where the observed information is much less than K.
        let gain: f64 = step
            .iter()
            .zip(&self.sums.score)
            .map(|(step, score)| step * score)
            .sum();
        let length = gain / self.distance;
        let is_worthwhile = self.distance > self.rounding_distance
            && (!rule.is_reported || length > rule.negligible);
        if is_worthwhile {
            self.bounded_step.region.shift(&mut self.at, step, 1.0);
            if rule.is_reported {
                self.objective.evaluate(sample, &self.at, &mut self.sums)?;
            }
        }
        let may_be_rough = self.information.conditioning < ILL_CONDITIONED;
        if rule.is_reported && (is_worthwhile || may_be_rough) {
            self.factor(sample, ILL_CONDITIONED);
        }
        if self.information.aliased > 0 {
            Err(Cause::Runaway)
        } else {
            Ok(())
        }
    }

    /// Why a run that cannot go on has failed. `is_diverging` is the caller's own evidence of divergence.
    fn failure_cause(&self, is_diverging: bool) -> Cause {
        if !self.was_identified || self.lost_rank_on_bound {
            Cause::Unidentified
        } else if is_diverging || self.information.aliased > 0 || self.rounding_distance > 1e-4 {
            Cause::Runaway
        } else {
            Cause::Stalled
        }
    }
}
