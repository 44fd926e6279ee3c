//! Damped Fisher scoring that finishes with Newton steps. Its loop allocates nothing while K is
//! well conditioned.
//!
//! Distances are in standard errors, √(Uᵀ K⁻¹ U), so that the units of the data do not matter.

mod ends;
mod steps;

use super::goal::Goal;
use breg_likelihood::{
    Cause, Cholesky, Confiner, Covariance, ILL_CONDITIONED, Iteration, Objective, Observer, Region,
    Sample, Sums, Undefined,
};
use std::mem::swap;
use std::ops::RangeInclusive;

/// Steps this short are taken on trust: their gain may be lost in the log-likelihood's rounding.
const SHORT: f64 = 1e-5;
/// The same for a drift in a written density, whose rounding would take over before the above.
const SHORT_FOR_A_DRIFT: f64 = 3e-3;
/// The share of the excess in a step that lies halfway between scoring's and Newton's.
pub(super) const HALLEY: f64 = 0.5;
/// Below this conditioning, sums of products cannot steer, nor vouch for the observed information.
pub(super) const UNSTEERABLE: f64 = 1e-12;
/// Past this noise, the parameters have too few digits left to be moved by a standard error.
const DEAFENING: f64 = 0.3;
/// K has settled once no step changes a pivot by more than this factor.
pub(super) const SETTLED: f64 = 1.2;
/// Short steps in a row that still change K, after which the search is running away.
const MAX_DRIFTS: usize = 4;
/// A step onto a bound that promises less than this is taken on trust, and a leap may lose as much.
const SLIGHT: f64 = 1e-8;
/// A step must gain this share of what it promises.
pub(super) const ENOUGH_GAIN: f64 = 1e-2;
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
    pub objective: Box<dyn Objective + 'a>,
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
    pairs.all(|(&before, &now)| are_alike(before, now, factor))
}

pub(super) fn are_alike(before: f64, now: f64, factor: f64) -> bool {
    before <= factor * now && now <= factor * before
}

impl<'a> Scoring<'a> {
    pub fn new(
        objective: Box<dyn Objective + 'a>,
        size: usize,
        region: Region,
        has_stand_in: bool,
    ) -> Self {
        let zeros = || vec![0.0; size];
        Scoring {
            objective,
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
        let Some(coordinates) = self.objective.coordinates() else {
            return Ok(None);
        };
        let mut start = start.to_vec();
        self.confiner.region.admit(&mut start, &self.held);
        coordinates.enter(sample, &start, &self.held).map(Some)
    }

    /// Those of the point reached.
    pub fn parameters(&mut self) -> Vec<f64> {
        match self.objective.coordinates() {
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
        self.objective.evaluate(sample, &self.at, &mut self.sums)?;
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
            let settled = was_whole && alike(&self.last_pivots, &self.information.pivots, SETTLED);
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
                && !alike(&self.last_pivots, &self.information.pivots, SETTLED);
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
            .objective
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

    fn is_short(&self) -> bool {
        self.distance <= SHORT.max(10.0 * self.noise)
    }

    /// Factors K, from the rows themselves if its conditioning is less than `needed`, and finds the
    /// scoring step. Returns its length.
    fn factor(&mut self, sample: &Sample, needed: f64) -> f64 {
        let Sums {
            expected, score, ..
        } = &self.sums;
        let step = &mut self.scoring_step;
        let mut squared_length =
            self.information
                .factor_and_solve([(1.0, expected)], &self.still, score, step);
        if self.information.conditioning < needed
            && let Some(root) = self.objective.information_root(sample, &self.at)
        {
            self.information.factor_from_root(root, &self.still);
            squared_length = self.information.solve(score, step);
        }
        squared_length.sqrt()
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
        self.distance = self.factor(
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
        for (r, scale) in self.scales.iter_mut().enumerate() {
            *scale = scale.max(self.sums.expected[(r, r)]);
        }
        self.noise = self.sums.noise(&self.at);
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
                self.objective.evaluate(sample, &self.at, &mut self.sums)?;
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
}
