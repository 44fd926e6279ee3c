//! From one start to the maximum that it leads to.

use super::goal::Goal;
use super::maximum::{EndPoint, Maximum, Optimizer, Outcome, Steps};
use super::scoring::{Forbidden, Scoring};
use super::{bfgs, blame, kink};
use breg_likelihood::{Cause, Failure, Likelihood, Limit, Observer, Region, Sample, Silent};

/// The iterations of a brief climb, and of any climb on a long table.
const BRIEF_ITERATIONS: usize = 60;
/// Scoring takes long to stall on a kink, so a model that has them is helped after this many.
const ITERATIONS_BEFORE_KINKS: usize = 8;
/// Each step of BFGS, or along a kink, multiplies whole matrices.
const MAX_RESCUED_PARAMETERS: usize = 100;
/// A search that stalls at this conditioning has been crawling out along a ridge.
const RIDGE: f64 = 1e-9;
/// The share of its range by which a start is moved off a closed end at which the model is undefined.
const OFF_AN_END: f64 = 0.01;

/// How hard a climb tries.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effort {
    Brief(Optimizer),
    /// Hundreds of iterations, and BFGS if scoring stalls.
    Full(Optimizer),
}

/// A point near a maximum, and how high it is. On a long table, that is for part of the rows.
pub(super) struct Sketch {
    pub at: Vec<f64>,
    pub loglik: f64,
}

pub(super) struct Maximiser<'a> {
    fine: Scoring<'a>,
    /// On part of a long table.
    rough: Option<Scoring<'a>>,
    is_long: bool,
    has_kinks: bool,
}

impl<'a> Maximiser<'a> {
    pub fn new(likelihood: &'a dyn Likelihood) -> Self {
        let surrogate = likelihood.search_support().surrogate_objective();
        let has_stand_in = surrogate.is_some();
        let size = likelihood.parameters();
        let region = Region::new(size, |r| likelihood.space().bounds(r));
        let scoring = |objective| Scoring::new(objective, size, region.clone(), has_stand_in);
        let rough = likelihood
            .search_support()
            .subsample_objective()
            .map(scoring);
        Maximiser {
            is_long: rough.is_some() || likelihood.search_support().is_long(),
            fine: scoring(surrogate.unwrap_or_else(|| likelihood.objective())),
            rough,
            has_kinks: likelihood.search_support().has_kinks(),
        }
    }

    pub fn is_long(&self) -> bool {
        self.is_long
    }

    pub fn region(&self) -> &Region {
        self.fine.region()
    }

    /// The steps of the last run of scoring on all the rows.
    pub fn steps(&self) -> usize {
        self.fine.steps
    }

    pub fn held(&self) -> &[bool] {
        &self.fine.held
    }

    /// Whether a parameter keeps its start value.
    pub fn set_held(&mut self, position: usize, is_held: bool) {
        for scoring in self.rough.iter_mut().chain([&mut self.fine]) {
            scoring.held[position] = is_held;
        }
    }

    pub fn forbid(&mut self, forbidden: Vec<Forbidden>) {
        for scoring in self.rough.iter_mut().chain([&mut self.fine]) {
            scoring.forbidden.clone_from(&forbidden);
        }
    }

    /// The estimate alone, from a start that is near it.
    pub fn refit(
        &mut self,
        sample: &Sample,
        start: &[f64],
        observer: &dyn Observer,
    ) -> Result<&[f64], Cause> {
        match self.fine.enter(sample, start)? {
            Some(start) => {
                let goal = Goal::REFIT.without_newton();
                match self.run_to_end(sample, &start, goal, observer) {
                    Ok(_) => {}
                    // Coordinates that suited the start may not suit where it has led.
                    Err(cause @ (Cause::Runaway | Cause::Stalled)) => {
                        let reached = self.fine.parameters();
                        let Ok(Some(again)) = self.fine.enter(sample, &reached) else {
                            return Err(cause);
                        };
                        self.run_to_end(sample, &again, goal, observer)?;
                    }
                    Err(cause) => return Err(cause),
                }
                self.fine.at = self.fine.parameters();
            }
            None => drop(self.run_to_end(sample, start, Goal::REFIT, observer)?),
        }
        // A step can land exactly on a finite limit, and whether one does must not decide the outcome.
        let has_reached =
            |(r, limit): (usize, Limit)| self.fine.at[r] == limit.value && start[r] != limit.value;
        match self.region().limits().any(has_reached) {
            true => Err(Cause::Runaway),
            false => Ok(&self.fine.at),
        }
    }

    /// That of the last refit, but for its last step.
    pub fn loglik(&self) -> f64 {
        self.fine.sums.loglik
    }

    /// At the last point that was reached, each parameter's standard error if the others were known.
    pub fn own_errors(&self) -> Vec<f64> {
        (0..self.fine.at.len())
            .map(|r| self.fine.sums.own_error(r))
            .collect()
    }

    /// A few steps from `start`. `None` if the likelihood is undefined there.
    pub fn sketch(&mut self, sample: &Sample, start: &[f64]) -> Option<Sketch> {
        let scoring = self.rough.as_mut().unwrap_or(&mut self.fine);
        let entered = scoring.enter(sample, start).ok()?;
        let outcome = scoring.run(
            sample,
            entered.as_deref().unwrap_or(start),
            Goal::SKETCH,
            &Silent,
        );
        (outcome != Err(Cause::Undefined)).then(|| Sketch {
            at: scoring.parameters(),
            loglik: scoring.sums.loglik,
        })
    }

    /// The log-likelihood at one point. With random effects it is that of a climb's first rule.
    pub fn loglik_at(&mut self, sample: &Sample, at: &[f64]) -> Option<f64> {
        let fine = &mut self.fine;
        fine.region().contains(at).then_some(())?;
        let entered = fine.enter(sample, at).ok()?;
        let at = entered.as_deref().unwrap_or(at);
        fine.objective.evaluate(sample, at, &mut fine.sums).ok()?;
        Some(fine.sums.loglik)
    }

    /// A parameter that starts at a limit stays there, and no other reaches one.
    pub fn climb(
        &mut self,
        sample: &Sample,
        start: &[f64],
        effort: Effort,
        observer: &dyn Observer,
    ) -> Outcome {
        let (Effort::Brief(optimizer) | Effort::Full(optimizer)) = effort;
        let is_brief = self.is_long() || matches!(effort, Effort::Brief(_));
        let goal = if is_brief {
            Goal::FIT.within(BRIEF_ITERATIONS)
        } else {
            Goal::FIT
        };
        if let Some(nearer) = self.rough_maximum(sample, start) {
            let outcome = self.polish(sample, &nearer, optimizer, goal.on_many_rows(), observer);
            if !outcome.failed_as(Cause::Undefined) {
                return outcome;
            }
        }
        let mut outcome = self.polish(sample, start, optimizer, goal, observer);
        if outcome.failed_as(Cause::Undefined)
            && let Some(inside) = self.off_closed_ends(start)
        {
            let again = self.polish(sample, &inside, optimizer, goal, observer);
            if !again.failed_as(Cause::Undefined) {
                outcome = again;
            }
        }
        let can_rescue = effort == Effort::Full(Optimizer::Scoring) && self.is_small();
        if can_rescue && outcome.failed_as(Cause::Stalled) {
            outcome = self.polish(sample, outcome.at(), Optimizer::Bfgs, goal, observer);
        }
        if let Err(failure) = &mut outcome
            && failure.cause == Cause::Stalled
            && self.fine.information.conditioning < RIDGE
        {
            failure.cause = Cause::Runaway;
        }
        outcome
    }

    /// `start`, with the free parameters that are on closed ends moved a little inward, if there are any.
    /// A background rate of 0 makes a single event among the controls impossible.
    fn off_closed_ends(&self, start: &[f64]) -> Option<Vec<f64>> {
        let mut inside = start.to_vec();
        for (r, bounds) in self.region().each() {
            let value = start[r];
            if !self.held()[r] && bounds.has_end_at(value) && bounds.limit_at(value).is_none() {
                inside[r] = bounds.inward(value, OFF_AN_END);
            }
        }
        (inside != start).then_some(inside)
    }

    fn is_small(&self) -> bool {
        self.fine.at.len() <= MAX_RESCUED_PARAMETERS
    }

    fn rough_maximum(&mut self, sample: &Sample, start: &[f64]) -> Option<Vec<f64>> {
        let rough = self.rough.as_mut()?;
        let outcome = rough.run(
            sample,
            start,
            Goal::SKETCH.within(Goal::FIT.iterations),
            &Silent,
        );
        // A level that the thinned rows lack leaves them unidentified, and the rest is as good.
        matches!(outcome, Ok(()) | Err(Cause::Unidentified)).then(|| rough.at.clone())
    }

    /// Scoring, with help on kinks. Returns the parameters in which the maximum lies on one.
    fn run(
        &mut self,
        sample: &Sample,
        start: &[f64],
        goal: Goal,
        observer: &dyn Observer,
    ) -> Result<Vec<usize>, Cause> {
        let expects_kinks = self.has_kinks && self.is_small();
        let first_goal = if expects_kinks {
            goal.within(ITERATIONS_BEFORE_KINKS)
        } else {
            goal
        };
        let cause = match self.fine.run(sample, start, first_goal, observer) {
            Ok(()) => return Ok(Vec::new()),
            Err(cause @ (Cause::Undefined | Cause::Interrupted)) => return Err(cause),
            Err(cause) => cause,
        };
        if !(expects_kinks || cause == Cause::Stalled && self.is_small()) {
            return Err(cause);
        }
        let steps = self.fine.steps;
        let newton_steps = self.fine.newton_steps;
        let outcome = match kink::settle(&mut self.fine, sample, goal, observer) {
            Some(kinks) => Ok(kinks),
            None => {
                let reached = self.fine.at.clone();
                let again = self.fine.run(sample, &reached, goal, observer);
                // What was once identified has run away, if it no longer is.
                let was_lost = again == Err(Cause::Unidentified) && cause != Cause::Unidentified;
                if was_lost {
                    Err(Cause::Runaway)
                } else {
                    again.map(|()| Vec::new())
                }
            }
        };
        self.fine.steps += steps;
        self.fine.newton_steps += newton_steps;
        outcome
    }

    /// The same, for as long as the surface's coordinates find a reason to go on. A limit beside an
    /// open end is no maximum.
    fn run_to_end(
        &mut self,
        sample: &Sample,
        start: &[f64],
        goal: Goal,
        observer: &dyn Observer,
    ) -> Result<Vec<usize>, Cause> {
        let mut kinks = self.run(sample, start, goal, observer)?;
        while let Some(start) = self
            .fine
            .objective
            .coordinates()
            .and_then(|own| own.resume())
        {
            let steps = self.fine.steps;
            let newton_steps = self.fine.newton_steps;
            kinks = self.run(sample, &start, goal, observer)?;
            self.fine.steps += steps;
            self.fine.newton_steps += newton_steps;
        }
        match self.fine.at_open_ends().next() {
            Some(_) => Err(Cause::Runaway),
            None => Ok(kinks),
        }
    }

    /// Scoring has the last word after BFGS too, so that both meet one test of convergence.
    fn polish(
        &mut self,
        sample: &Sample,
        start: &[f64],
        optimizer: Optimizer,
        goal: Goal,
        observer: &dyn Observer,
    ) -> Outcome {
        let fine = &mut self.fine;
        let entered = fine
            .enter(sample, start)
            .map_err(|undefined| Failure::new(undefined.into(), start))?;
        let start = entered.unwrap_or_else(|| start.to_vec());
        let (start, bfgs_steps) = match optimizer {
            Optimizer::Scoring => (start, 0),
            Optimizer::Bfgs => {
                let region = fine.region().clone();
                bfgs::climb(
                    &mut *fine.objective,
                    sample,
                    &start,
                    &fine.held,
                    &region,
                    observer,
                )
            }
        };
        let outcome = self.run_to_end(sample, &start, goal, observer);
        let fine = &mut self.fine;
        let kinks = outcome.map_err(|cause| blame::failure(fine, cause))?;
        let on_ends = fine.region().on_ends(&fine.at);
        let mut resting: Vec<usize> = on_ends.filter(|&r| !fine.held[r]).collect();
        // One whose score has only just turned inward is on its end all the same.
        fine.stop(sample, &resting);
        for (position, limit) in fine.region().limits() {
            resting.retain(|&r| r != position || fine.at[r] != limit.value);
        }
        let loglik = fine.sums.loglik;
        let maximum = match fine.objective.coordinates() {
            Some(coordinates) => {
                let conclusion = coordinates.conclude(&fine.at, loglik)?;
                Maximum {
                    integration: Some(conclusion.integration),
                    ..Maximum::new(conclusion.estimate, loglik, conclusion.covariance)
                }
            }
            None => Maximum::new(fine.at.clone(), loglik, fine.covariance()),
        };
        Ok(Maximum {
            steps: Steps {
                scoring: fine.steps - fine.newton_steps,
                newton: fine.newton_steps,
                bfgs: bfgs_steps,
            },
            distance: fine.distance,
            is_provisional: fine.has_stand_in,
            kinks,
            resting,
            ..maximum
        })
    }
}
