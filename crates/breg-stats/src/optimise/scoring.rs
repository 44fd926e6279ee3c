//! Damped Fisher scoring that finishes with Newton steps. Its loop allocates nothing while K is
//! well conditioned.
//!
//! Distances are in standard errors, √(Uᵀ K⁻¹ U), so that the units of the data do not matter.

use super::active::find_still;
use super::goal::Goal;
use crate::bounds::{Confiner, Region};
use crate::cholesky::Cholesky;
use crate::covariance::ILL_CONDITIONED;
use crate::likelihood::Surface;
use crate::{Cause, Covariance, Iteration, Observer, Sample, Sums, Undefined};
use std::mem::swap;
use std::ops::RangeInclusive;

/// Steps this short are taken on trust: their gain may be lost in the log-likelihood's rounding.
const SHORT: f64 = 1e-5;
/// The same for a drift in a written density, whose rounding would take over before the above.
const SHORT_FOR_A_DRIFT: f64 = 3e-3;
/// Newton steps are tried within this squared distance for each parameter.
const NEWTON_RANGE: f64 = 4.0;
/// A blended step leaves out this share of the excess for each standard error, until it is Halley's.
/// Rates from 0.3 to 0.5 take about as few steps.
const BLENDING: f64 = 0.3;
const HALLEY: f64 = 0.5;
/// Below this conditioning, sums of products cannot steer, nor vouch for the observed information.
const UNSTEERABLE: f64 = 1e-12;
/// Past this noise, the parameters have too few digits left to be moved by a standard error.
const DEAFENING: f64 = 0.3;
/// Short steps in a row that still change K, after which the search is running away.
const MAX_DRIFTS: usize = 4;
/// The shares of a scoring step that are tried before it is damped.
const LENGTHS: [f64; 3] = [1.0, 0.5, 0.2];
const FIRST_DAMPING: f64 = 1e-3;
const MAX_DAMPING: f64 = 1e25;
/// A step onto a bound that promises less than this is taken on trust, and a leap may lose as much.
const SLIGHT: f64 = 1e-8;
/// The leaps to a bound that one search may make.
const MAX_LEAPS: usize = 8;

#[derive(Clone, Copy, PartialEq)]
enum Step {
    Start,
    Newton,
    Scoring,
    Shortened,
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

/// The working space of a search, and its state when it ends.
pub(super) struct Scoring<'a> {
    pub surface: Box<dyn Surface + 'a>,
    /// Whether K only stands in for the expected information, so that Newton's steps do better.
    pub has_stand_in: bool,
    pub held: Vec<bool>,
    /// Those that are held, or stopped by their bounds. K is factored without them.
    pub still: Vec<bool>,
    pub forbidden: Vec<Forbidden>,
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
    was_identified: bool,
    /// Whether K lost its full rank in a step that came to a closed end.
    is_lost_on_an_end: bool,
    confiner: Confiner,
    other_factor: Cholesky,
    step: Vec<f64>,
    /// Whether the bounds have changed `step`.
    is_confined: bool,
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
    let mut pairs = before.iter().zip(now);
    pairs.all(|(&before, &now)| before <= factor * now && now <= factor * before)
}

impl<'a> Scoring<'a> {
    pub fn new(
        surface: Box<dyn Surface + 'a>,
        size: usize,
        region: Region,
        has_stand_in: bool,
    ) -> Self {
        let zeros = || vec![0.0; size];
        Scoring {
            surface,
            has_stand_in,
            held: vec![false; size],
            still: vec![false; size],
            forbidden: Vec::new(),
            at: zeros(),
            sums: Sums::new(size),
            information: Cholesky::new(size),
            scoring_step: zeros(),
            distance: f64::NAN,
            steps: 0,
            newton_steps: 0,
            was_identified: false,
            is_lost_on_an_end: false,
            confiner: Confiner::new(region, size),
            other_factor: Cholesky::new(size),
            step: zeros(),
            is_confined: false,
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

    pub fn region(&self) -> &Region {
        &self.confiner.region
    }

    /// The coordinates of `start`, if the surface has its own.
    pub fn enter(&mut self, sample: &Sample, start: &[f64]) -> Result<Option<Vec<f64>>, Undefined> {
        let Some(coordinates) = self.surface.coordinates() else {
            return Ok(None);
        };
        let mut start = start.to_vec();
        self.confiner.region.admit(&mut start, &self.held);
        coordinates.enter(sample, &start, &self.held).map(Some)
    }

    /// Those of the point reached.
    pub fn parameters(&mut self) -> Vec<f64> {
        match self.surface.coordinates() {
            Some(coordinates) => coordinates.leave(&self.at),
            None => self.at.clone(),
        }
    }

    /// Moves `self.at` from `start` to the maximum, or to its limit beside an open end.
    pub fn run(
        &mut self,
        sample: &Sample,
        start: &[f64],
        goal: Goal,
        observer: &dyn Observer,
    ) -> Result<(), Cause> {
        self.restart(start);
        if self.is_forbidden(&self.at) {
            return Err(Cause::Undefined);
        }
        self.surface.evaluate(sample, &self.at, &mut self.sums)?;
        let mut outcome = self.iterate(sample, goal, observer);
        for _ in 0..MAX_LEAPS {
            if outcome != Err(Cause::Runaway) || self.steps >= goal.iterations || !self.leap(sample)
            {
                break;
            }
            outcome = self.iterate(sample, goal, observer);
        }
        outcome
    }

    fn iterate(
        &mut self,
        sample: &Sample,
        goal: Goal,
        observer: &dyn Observer,
    ) -> Result<(), Cause> {
        let mut last_step = Step::Start;
        let mut drifts = 0;
        loop {
            let last_distance = self.distance;
            self.measure(sample, goal);
            self.report(last_step, observer)?;
            if (goal.is_refit && !self.was_identified) || self.noise > DEAFENING {
                return Err(self.verdict(true));
            }
            let has_newton = self.find_newton_step(goal);

            // Under separation the distance vanishes too, but K never settles.
            let was_whole = matches!(last_step, Step::Newton | Step::Scoring);
            let settled = was_whole && alike(&self.last_pivots, &self.information.pivots, 1.2);
            let wanted = if has_newton {
                goal.newton_distance
            } else {
                goal.scoring_distance
            };
            let stagnant = self.is_short() && self.distance > 0.95 * last_distance;
            if settled && (self.distance <= wanted.max(self.noise) || stagnant) {
                return self.finish(sample, goal, has_newton);
            }
            let drifts_early = self.has_stand_in
                && self.distance <= SHORT_FOR_A_DRIFT
                && !alike(&self.last_pivots, &self.information.pivots, 1.2);
            drifts = if drifts_early || (self.is_short() && !settled) {
                drifts + 1
            } else {
                0
            };
            if drifts > MAX_DRIFTS {
                return Err(Cause::Runaway);
            }
            if self.steps == goal.iterations / 2 {
                self.halfway_pivots
                    .copy_from_slice(&self.information.pivots);
            } else if self.steps == goal.iterations {
                let is_leaving = !alike(&self.halfway_pivots, &self.information.pivots, 1.5);
                return Err(self.verdict(is_leaving));
            }
            self.last_pivots.copy_from_slice(&self.information.pivots);
            last_step = self
                .advance(sample, has_newton)
                .ok_or_else(|| self.verdict(self.hit_edge))?;
            self.steps += 1;
            self.newton_steps += usize::from(last_step == Step::Newton);
        }
    }

    /// Takes `at` as the point reached, with its sums and K. Returns whether K has an inverse.
    pub fn rest_at(&mut self, sample: &Sample, at: &[f64]) -> bool {
        if self
            .surface
            .evaluate(sample, at, &mut self.trial_sums)
            .is_err()
        {
            return false;
        }
        self.at.copy_from_slice(at);
        swap(&mut self.sums, &mut self.trial_sums);
        self.find_still();
        self.factor(sample, ILL_CONDITIONED);
        self.information.aliased == 0
    }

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

    fn find_still(&mut self) {
        find_still(
            &self.confiner.region,
            &self.at,
            &self.sums,
            &self.held,
            &mut self.still,
        );
    }

    /// The inverse of K. In the place of a stand-in, that of the observed information if it has one.
    pub fn covariance(&self) -> Covariance {
        if self.has_stand_in {
            let mut observed = Cholesky::new(self.at.len());
            observed.factor_sum(&self.information, &self.sums.square_excess(), &self.still);
            if observed.aliased == 0 {
                return Covariance::inverse_of(&observed);
            }
        }
        Covariance::inverse_of(&self.information)
    }

    fn is_forbidden(&self, at: &[f64]) -> bool {
        let is_among = |own: &Forbidden| own.values.contains(&at[own.position]);
        self.forbidden.iter().any(is_among) || !self.region().contains(at)
    }

    fn restart(&mut self, start: &[f64]) {
        self.at.copy_from_slice(start);
        self.confiner.region.admit(&mut self.at, &self.held);
        self.is_lost_on_an_end = false;
        self.scales.fill(0.0);
        self.steps = 0;
        self.newton_steps = 0;
        self.damping = 0.0;
        self.was_identified = false;
        self.distance = f64::INFINITY;
    }

    fn report(&mut self, step: Step, observer: &dyn Observer) -> Result<(), Cause> {
        let reported = self.surface.coordinates().map(|own| own.leave(&self.at));
        observer.iteration(&Iteration {
            step: step.name(),
            number: self.steps,
            loglik: self.sums.loglik,
            distance: self.distance,
            parameters: reported.as_ref().unwrap_or(&self.at),
        });
        if observer.interrupted() {
            Err(Cause::Interrupted)
        } else {
            Ok(())
        }
    }

    fn is_short(&self) -> bool {
        self.distance <= SHORT.max(10.0 * self.noise)
    }

    /// Factors K, from the rows themselves if its conditioning is less than `needed`.
    fn factor(&mut self, sample: &Sample, needed: f64) {
        self.information
            .factor_total([(1.0, &self.sums.expected)], &self.still);
        if self.information.conditioning < needed
            && let Some(root) = self.surface.information_root(sample, &self.at)
        {
            self.information.factor_from_root(root, &self.still);
        }
    }

    /// Factors K, and finds the scoring step and its length.
    fn measure(&mut self, sample: &Sample, goal: Goal) {
        let only_steers = goal.is_refit || self.distance > 0.1;
        let had_full_rank = self.was_identified && self.information.aliased == 0;
        // `trial` has the point before the last step.
        let has_landed = self
            .region()
            .on_ends(&self.at)
            .any(|r| self.trial[r] != self.at[r]);
        self.find_still();
        self.factor(
            sample,
            if only_steers {
                UNSTEERABLE
            } else {
                ILL_CONDITIONED
            },
        );
        self.was_identified |= self.information.aliased == 0;
        self.is_lost_on_an_end |= had_full_rank && has_landed;
        self.is_lost_on_an_end &= self.information.aliased > 0;
        self.distance = self
            .information
            .solve(&self.sums.score, &mut self.scoring_step)
            .sqrt();
        for (r, scale) in self.scales.iter_mut().enumerate() {
            *scale = scale.max(self.sums.expected[(r, r)]);
        }
        self.noise = self.sums.noise(&self.at);
    }

    /// How much of the excess of the observed information over K a Newton step takes, if one is due.
    ///
    /// Away from the maximum much of the excess is only the score, times the bend of a link. Scoring
    /// and Newton's method then miss on opposite sides, and the step between them is Halley's.
    fn share_of_excess(&self, goal: Goal) -> Option<f64> {
        if self.has_stand_in {
            return Some(1.0);
        }
        if goal.blends && self.distance > goal.newton_distance {
            return Some((1.0 - BLENDING * self.distance).max(HALLEY));
        }
        let is_far = self.distance.powi(2) > NEWTON_RANGE * self.at.len() as f64;
        (!is_far).then_some(1.0)
    }

    /// Sets `self.step`, if the maximum is near and the observed information is positive definite.
    fn find_newton_step(&mut self, goal: Goal) -> bool {
        let Some(share) = self
            .share_of_excess(goal)
            .filter(|_| self.information.aliased == 0)
        else {
            return false;
        };
        let sums = &self.sums;
        let observed = |r, s| sums.expected[(r, s)] + share * sums.excess[(r, s)];
        if self.information.conditioning < UNSTEERABLE {
            self.other_factor.factor_sum(
                &self.information,
                &(sums.square_excess() * share),
                &self.still,
            );
        } else {
            self.other_factor
                .factor_total([(1.0, &sums.expected), (share, &sums.excess)], &self.still);
        }
        let exists = self.other_factor.aliased == 0
            && self
                .other_factor
                .solve(&sums.score, &mut self.step)
                .is_finite();
        self.is_confined = exists
            && self
                .confiner
                .confine(&self.at, observed, &sums.score, &self.still, &mut self.step);
        exists
    }

    /// Takes the last step.
    fn finish(&mut self, sample: &Sample, goal: Goal, has_newton: bool) -> Result<(), Cause> {
        if self.information.aliased > 0 {
            return Err(self.verdict(false));
        }
        if !has_newton && self.information.conditioning >= UNSTEERABLE {
            // The score vanishes, but this is a saddle.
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
        let is_worthwhile =
            self.distance > self.noise && (!goal.is_reported || length > goal.negligible);
        if is_worthwhile {
            self.confiner.region.shift(&mut self.at, step, 1.0);
            if goal.is_reported {
                self.surface.evaluate(sample, &self.at, &mut self.sums)?;
            }
        }
        let may_be_rough = self.information.conditioning < ILL_CONDITIONED;
        if goal.is_reported && (is_worthwhile || may_be_rough) {
            self.factor(sample, ILL_CONDITIONED);
        }
        if self.information.aliased > 0 {
            Err(Cause::Runaway)
        } else {
            Ok(())
        }
    }

    fn verdict(&self, is_leaving: bool) -> Cause {
        if !self.was_identified || self.is_lost_on_an_end {
            Cause::Unidentified
        } else if is_leaving || self.information.aliased > 0 || self.noise > 1e-4 {
            Cause::Runaway
        } else {
            Cause::Stalled
        }
    }

    /// Takes the boldest step that gains.
    fn advance(&mut self, sample: &Sample, has_newton: bool) -> Option<Step> {
        if has_newton && self.attempt(sample, 1.0) {
            return Some(Step::Newton);
        }
        let mut shorter = LENGTHS[1..].iter();
        if has_newton && self.has_stand_in && shorter.any(|&length| self.attempt(sample, length)) {
            return Some(Step::Shortened);
        }
        if self.damping == 0.0 || self.distance < 1.0 {
            self.step.copy_from_slice(&self.scoring_step);
            let Sums {
                expected, score, ..
            } = &self.sums;
            self.is_confined = self.confiner.confine(
                &self.at,
                |r, s| expected[(r, s)],
                score,
                &self.still,
                &mut self.step,
            );
            if let Some(length) = LENGTHS
                .into_iter()
                .find(|&length| self.attempt(sample, length))
            {
                self.damping = 0.0;
                return Some(if length == 1.0 {
                    Step::Scoring
                } else {
                    Step::Shortened
                });
            }
        }
        self.advance_damped(sample).then_some(Step::Damped)
    }

    /// Levenberg and Marquardt's damping turns the step towards the score as it shortens it.
    fn advance_damped(&mut self, sample: &Sample) -> bool {
        if self.damping == 0.0 {
            self.damping = FIRST_DAMPING;
        }
        let mut growth = 2.0;
        while self.damping < MAX_DAMPING {
            let ridge = |r: usize, s: usize| {
                if r == s {
                    self.damping * self.scales[r]
                } else {
                    0.0
                }
            };
            let damped = |r, s| self.sums.expected[(r, s)] + ridge(r, s);
            self.other_factor.factor(damped, &self.still);
            let gain = self.other_factor.solve(&self.sums.score, &mut self.step);
            if gain < 1e-16 {
                break;
            }
            self.is_confined = self.confiner.confine(
                &self.at,
                damped,
                &self.sums.score,
                &self.still,
                &mut self.step,
            );
            if self.attempt(sample, 1.0) {
                let is_negligible = self.damping < 0.01 * self.information.conditioning;
                self.damping = if is_negligible {
                    0.0
                } else {
                    self.damping / 5.0
                };
                return true;
            }
            self.damping *= growth;
            growth *= 2.0;
        }
        false
    }

    /// Whether the likelihood is defined at `length` times the step, which becomes the trial.
    fn evaluate_trial(&mut self, sample: &Sample, length: f64) -> bool {
        self.trial.copy_from_slice(&self.at);
        self.confiner
            .region
            .shift(&mut self.trial, &self.step, length);
        !self.is_forbidden(&self.trial)
            && self
                .surface
                .evaluate(sample, &self.trial, &mut self.trial_sums)
                .is_ok()
    }

    fn take_trial(&mut self) {
        swap(&mut self.at, &mut self.trial);
        swap(&mut self.sums, &mut self.trial_sums);
    }

    /// A runaway levels off long before a distant bound. This goes straight there, unless that loses.
    fn leap(&mut self, sample: &Sample) -> bool {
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

    /// Moves by `length` times the step, if that gains.
    fn attempt(&mut self, sample: &Sample, length: f64) -> bool {
        let mut promised = 0.0;
        for (step, score) in self.step.iter().zip(&self.sums.score) {
            promised += length * step * score;
        }
        if self.is_confined && promised <= 0.0 {
            return false;
        }
        self.hit_edge = !self.evaluate_trial(sample, length);
        if self.hit_edge {
            return false;
        }
        let gain = self.trial_sums.loglik - self.sums.loglik;
        // At high precision the score is far less noisy than the log-likelihood, so it judges the
        // last steps.
        let blur = 1e-3 + 30.0 * self.noise;
        let is_lost_in_blur = promised < blur && gain > -blur;
        // The score does not fall on the way to a bound.
        let is_arriving = self.is_confined && promised < SLIGHT;
        let accepted =
            gain > 1e-2 * promised || (is_lost_in_blur && (is_arriving || self.trial_is_nearer()));
        if accepted {
            self.take_trial();
        }
        accepted
    }

    fn trial_is_nearer(&mut self) -> bool {
        let squared = self
            .information
            .squared_length(&self.trial_sums.score, &mut self.scratch);
        let distance = squared.sqrt();
        distance < 0.9 * self.distance
            || (self.is_short() && distance < 10.0 * SHORT.max(self.noise))
    }
}
