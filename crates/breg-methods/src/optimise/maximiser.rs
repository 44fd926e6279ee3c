//! One local maximisation, from a start to the maximum that it leads to.
//!
//! Fisher scoring does the work. This module adds what surrounds it: a first fit on a subsample of a long
//! table, the bundle method where the likelihood has kinks, BFGS where scoring stalls, and the change to a
//! likelihood's own [`Coordinates`](breg_likelihood::Coordinates) and back.

use super::bfgs::Bfgs;
use super::maximum::{EndPoint, Maximum, Optimizer, Outcome, Steps};
use super::scoring::{FisherScoring, Forbidden};
use super::stopping::StoppingRule;
use super::{failed_parameters, kink};
use breg_likelihood::{Cause, Failure, Likelihood, Limit, Observer, Region, Sample, Silent};

/// The iteration limit of a brief maximisation, and of every maximisation on a long table.
const BRIEF_ITERATIONS: usize = 60;
/// Scoring takes many steps to stall on a kink, so a model with kinks changes to the bundle method after this
/// many.
const ITERATIONS_BEFORE_KINKS: usize = 8;
/// Each step of BFGS or of the bundle method multiplies whole matrices, so a model with more parameters than
/// this does not fall back on them.
const MAX_FALLBACK_PARAMETERS: usize = 100;
/// A maximisation that stalls while the conditioning of K is below this counts as divergent, since K becomes
/// singular as parameters go to infinity.
const DIVERGENT_CONDITIONING: f64 = 1e-9;
/// The share of its range by which a start is moved off a closed end at which the model is undefined.
const INWARD_SHARE: f64 = 0.01;

/// How much work a maximisation may do, and the optimiser that it begins with.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effort {
    /// Up to [`BRIEF_ITERATIONS`], for one of the many fits of a search.
    Brief(Optimizer),
    /// Hundreds of iterations, and BFGS if scoring stalls.
    Full(Optimizer),
}

/// A point near a maximum, with its log-likelihood. On a long table, that is the log-likelihood of a
/// subsample.
pub(super) struct RoughFit {
    pub at: Vec<f64>,
    pub loglik: f64,
}

/// The workspace for any number of local maximisations of one likelihood.
pub(super) struct Maximiser<'a> {
    scoring: FisherScoring<'a>,
    /// Scoring on a subsample of a long table, whose maximum is a good start.
    subsample: Option<FisherScoring<'a>>,
    is_long: bool,
    has_kinks: bool,
}

impl<'a> Maximiser<'a> {
    pub fn new(likelihood: &'a dyn Likelihood) -> Self {
        let surrogate = likelihood.search_support().surrogate_objective();
        let has_surrogate = surrogate.is_some();
        let size = likelihood.parameters();
        let region = Region::new(size, |r| likelihood.space().bounds(r));
        let scoring_on =
            |objective| FisherScoring::new(objective, size, region.clone(), has_surrogate);
        let subsample = likelihood
            .search_support()
            .subsample_objective()
            .map(scoring_on);
        Maximiser {
            is_long: subsample.is_some() || likelihood.search_support().is_long(),
            scoring: scoring_on(surrogate.unwrap_or_else(|| likelihood.objective())),
            subsample,
            has_kinks: likelihood.search_support().has_kinks(),
        }
    }

    /// Whether an evaluation is so slow that searches should be cut short.
    pub fn is_long(&self) -> bool {
        self.is_long
    }

    pub fn region(&self) -> &Region {
        self.scoring.region()
    }

    /// The number of steps in the last run of scoring on all the rows.
    pub fn steps(&self) -> usize {
        self.scoring.steps
    }

    /// For each parameter, whether it keeps its start value.
    pub fn held(&self) -> &[bool] {
        &self.scoring.held
    }

    /// Sets whether a parameter keeps its start value.
    pub fn set_held(&mut self, position: usize, is_held: bool) {
        for scoring in self.subsample.iter_mut().chain([&mut self.scoring]) {
            scoring.held[position] = is_held;
        }
    }

    /// Replaces the ranges of values in which the likelihood counts as undefined.
    pub fn forbid(&mut self, forbidden: Vec<Forbidden>) {
        for scoring in self.subsample.iter_mut().chain([&mut self.scoring]) {
            scoring.forbidden.clone_from(&forbidden);
        }
    }

    /// Finds the estimate, without its covariance, from a start that is near it.
    pub fn refit(
        &mut self,
        sample: &Sample,
        start: &[f64],
        observer: &dyn Observer,
    ) -> Result<&[f64], Cause> {
        match self.scoring.enter(sample, start)? {
            Some(start) => {
                let rule = StoppingRule::REFIT.without_newton();
                match self.run_until_final(sample, &start, rule, observer) {
                    Ok(_) => {}
                    // Coordinates that suited the start may not suit the point reached, so they are chosen
                    // again.
                    Err(cause @ (Cause::Runaway | Cause::Stalled)) => {
                        let reached = self.scoring.parameters();
                        let Ok(Some(again)) = self.scoring.enter(sample, &reached) else {
                            return Err(cause);
                        };
                        self.run_until_final(sample, &again, rule, observer)?;
                    }
                    Err(cause) => return Err(cause),
                }
                self.scoring.at = self.scoring.parameters();
            }
            None => drop(self.run_until_final(sample, start, StoppingRule::REFIT, observer)?),
        }
        // A step can land exactly on a finite limit, and whether one does must not decide the outcome.
        let has_reached = |(r, limit): (usize, Limit)| {
            self.scoring.at[r] == limit.value && start[r] != limit.value
        };
        match self.region().limits().any(has_reached) {
            true => Err(Cause::Runaway),
            false => Ok(&self.scoring.at),
        }
    }

    /// The log-likelihood of the last refit, before its final step.
    pub fn loglik(&self) -> f64 {
        self.scoring.sums.loglik
    }

    /// At the last point that was reached, each parameter's standard error if the others were known.
    pub fn conditional_errors(&self) -> Vec<f64> {
        (0..self.scoring.at.len())
            .map(|r| self.scoring.sums.conditional_error(r))
            .collect()
    }

    /// Takes a few steps from `start`. Returns `None` if the likelihood is undefined there.
    pub fn rough_fit(&mut self, sample: &Sample, start: &[f64]) -> Option<RoughFit> {
        let scoring = self.subsample.as_mut().unwrap_or(&mut self.scoring);
        let entered = scoring.enter(sample, start).ok()?;
        let outcome = scoring.run(
            sample,
            entered.as_deref().unwrap_or(start),
            StoppingRule::ROUGH,
            &Silent,
        );
        (outcome != Err(Cause::Undefined)).then(|| RoughFit {
            at: scoring.parameters(),
            loglik: scoring.sums.loglik,
        })
    }

    /// The log-likelihood at one point, if it is defined. With random effects, it comes from the integration
    /// rule that a maximisation begins with.
    pub fn loglik_at(&mut self, sample: &Sample, at: &[f64]) -> Option<f64> {
        let scoring = &mut self.scoring;
        scoring.region().contains(at).then_some(())?;
        let entered = scoring.enter(sample, at).ok()?;
        let at = entered.as_deref().unwrap_or(at);
        scoring
            .objective
            .evaluate(sample, at, &mut scoring.sums)
            .ok()?;
        Some(scoring.sums.loglik)
    }

    /// Maximises the likelihood from `start`. A parameter that starts at a [`Limit`] of the family stays
    /// there, and no other parameter reaches one.
    pub fn maximise(
        &mut self,
        sample: &Sample,
        start: &[f64],
        effort: Effort,
        observer: &dyn Observer,
    ) -> Outcome {
        let (Effort::Brief(optimizer) | Effort::Full(optimizer)) = effort;
        let is_brief = self.is_long() || matches!(effort, Effort::Brief(_));
        let rule = if is_brief {
            StoppingRule::FIT.with_iterations(BRIEF_ITERATIONS)
        } else {
            StoppingRule::FIT
        };
        if let Some(nearer) = self.subsample_maximum(sample, start) {
            let outcome =
                self.maximise_once(sample, &nearer, optimizer, rule.for_long_table(), observer);
            if !outcome.failed_as(Cause::Undefined) {
                return outcome;
            }
        }
        let mut outcome = self.maximise_once(sample, start, optimizer, rule, observer);
        if outcome.failed_as(Cause::Undefined)
            && let Some(inside) = self.off_closed_ends(start)
        {
            let again = self.maximise_once(sample, &inside, optimizer, rule, observer);
            if !again.failed_as(Cause::Undefined) {
                outcome = again;
            }
        }
        let can_try_bfgs = effort == Effort::Full(Optimizer::Scoring) && self.is_small();
        if can_try_bfgs && outcome.failed_as(Cause::Stalled) {
            outcome = self.maximise_once(sample, outcome.at(), Optimizer::Bfgs, rule, observer);
        }
        if let Err(failure) = &mut outcome
            && failure.cause == Cause::Stalled
            && self.is_nearly_singular()
        {
            failure.cause = Cause::Runaway;
        }
        outcome
    }

    /// `start`, with the free parameters that are on closed ends moved a little inward, or `None` if there
    /// are none. The likelihood can be undefined on an end: a background rate of 0, for example, makes a
    /// single event among the controls impossible.
    fn off_closed_ends(&self, start: &[f64]) -> Option<Vec<f64>> {
        let mut inside = start.to_vec();
        for (r, bounds) in self.region().each() {
            let value = start[r];
            if !self.held()[r] && bounds.has_end_at(value) && bounds.limit_at(value).is_none() {
                inside[r] = bounds.inward(value, INWARD_SHARE);
            }
        }
        (inside != start).then_some(inside)
    }

    fn is_nearly_singular(&self) -> bool {
        self.scoring.information.conditioning < DIVERGENT_CONDITIONING
    }

    fn is_small(&self) -> bool {
        self.scoring.at.len() <= MAX_FALLBACK_PARAMETERS
    }

    /// The approximate maximum on the subsample, if the table is long and that fit succeeds.
    fn subsample_maximum(&mut self, sample: &Sample, start: &[f64]) -> Option<Vec<f64>> {
        let subsample = self.subsample.as_mut()?;
        let outcome = subsample.run(
            sample,
            start,
            StoppingRule::ROUGH.with_iterations(StoppingRule::FIT.iterations),
            &Silent,
        );
        // If the subsample lacks a level of a factor, that parameter is unidentified, but the others are
        // still a good start.
        matches!(outcome, Ok(()) | Err(Cause::Unidentified)).then(|| subsample.at.clone())
    }

    /// Runs Fisher scoring, and then the bundle method if scoring fails at what may be a kink. Returns the
    /// parameters in which the maximum lies on a kink.
    fn run_with_kinks(
        &mut self,
        sample: &Sample,
        start: &[f64],
        rule: StoppingRule,
        observer: &dyn Observer,
    ) -> Result<Vec<usize>, Cause> {
        let expects_kinks = self.has_kinks && self.is_small();
        let first_rule = if expects_kinks {
            rule.with_iterations(ITERATIONS_BEFORE_KINKS)
        } else {
            rule
        };
        let cause = match self.scoring.run(sample, start, first_rule, observer) {
            Ok(()) => return Ok(Vec::new()),
            Err(cause @ (Cause::Undefined | Cause::Interrupted)) => return Err(cause),
            Err(cause) => cause,
        };
        if !(expects_kinks || cause == Cause::Stalled && self.is_small()) {
            return Err(cause);
        }
        let steps = self.scoring.steps;
        let newton_steps = self.scoring.newton_steps;
        let outcome = match kink::maximise_on_kinks(&mut self.scoring, sample, rule, observer) {
            // Where a smooth formula has an all but singular K, only rounding makes the score jump.
            Some(kinks) if !(kinks.is_empty() || self.has_kinks) && self.is_nearly_singular() => {
                Err(Cause::Runaway)
            }
            Some(kinks) => Ok(kinks),
            None => {
                let reached = self.scoring.at.clone();
                let again = self.scoring.run(sample, &reached, rule, observer);
                // K had full rank at first and has lost it, which shows that some parameters are diverging.
                let has_lost_rank =
                    again == Err(Cause::Unidentified) && cause != Cause::Unidentified;
                if has_lost_rank {
                    Err(Cause::Runaway)
                } else {
                    again.map(|()| Vec::new())
                }
            }
        };
        self.scoring.steps += steps;
        self.scoring.newton_steps += newton_steps;
        outcome
    }

    /// Repeats [`run_with_kinks`](Self::run_with_kinks) for as long as the likelihood's coordinates ask to
    /// resume, as they do after refining a quadrature rule. Convergence to an open end of the bounds is a
    /// divergence, and no maximum.
    fn run_until_final(
        &mut self,
        sample: &Sample,
        start: &[f64],
        rule: StoppingRule,
        observer: &dyn Observer,
    ) -> Result<Vec<usize>, Cause> {
        let mut outcome = self.run_with_kinks(sample, start, rule, observer);
        while let Some(coordinates) = self.scoring.objective.coordinates()
            && let Some(start) = coordinates.resume(
                outcome.as_ref().map(drop).map_err(|&cause| cause),
                rule.is_refit,
            )?
        {
            let steps = self.scoring.steps;
            let newton_steps = self.scoring.newton_steps;
            outcome = self.run_with_kinks(sample, &start, rule, observer);
            self.scoring.steps += steps;
            self.scoring.newton_steps += newton_steps;
        }
        let kinks = outcome?;
        match self.scoring.at_open_ends().next() {
            Some(_) => Err(Cause::Runaway),
            None => Ok(kinks),
        }
    }

    /// One attempt with one optimiser. Scoring always runs after BFGS, so that both meet the same test of
    /// convergence.
    fn maximise_once(
        &mut self,
        sample: &Sample,
        start: &[f64],
        optimizer: Optimizer,
        rule: StoppingRule,
        observer: &dyn Observer,
    ) -> Outcome {
        let scoring = &mut self.scoring;
        let entered = scoring
            .enter(sample, start)
            .map_err(|undefined| Failure::new(undefined.into(), start))?;
        let start = entered.unwrap_or_else(|| start.to_vec());
        let (start, bfgs_steps) = match optimizer {
            Optimizer::Scoring => (start, 0),
            Optimizer::Bfgs => {
                let region = scoring.region().clone();
                let bfgs = Bfgs {
                    objective: &mut *scoring.objective,
                    sample,
                    held: &scoring.held,
                    region: &region,
                    observer,
                };
                bfgs.maximise(&start)
            }
        };
        let outcome = self.run_until_final(sample, &start, rule, observer);
        let scoring = &mut self.scoring;
        let kinks = outcome.map_err(|cause| failed_parameters::failure(scoring, cause))?;
        let on_ends = scoring.region().on_ends(&scoring.at);
        let mut on_bounds: Vec<usize> = on_ends.filter(|&r| !scoring.held[r]).collect();
        // A parameter on a closed end is left out of the covariance, even if its score points slightly
        // inward.
        scoring.exclude(sample, &on_bounds);
        for (position, limit) in scoring.region().limits() {
            on_bounds.retain(|&r| r != position || scoring.at[r] != limit.value);
        }
        let loglik = scoring.sums.loglik;
        let maximum = match scoring.objective.coordinates() {
            Some(coordinates) => {
                // The errors of a restricted fit are never read.
                let with_errors = !scoring.held.contains(&true);
                let conclusion = coordinates.conclude(&scoring.at, loglik, with_errors)?;
                Maximum {
                    modes: conclusion.modes,
                    integration: Some(conclusion.integration),
                    ..Maximum::new(conclusion.estimate, loglik, conclusion.covariance)
                }
            }
            None => Maximum::new(scoring.at.clone(), loglik, scoring.covariance()),
        };
        Ok(Maximum {
            steps: Steps {
                scoring: scoring.steps - scoring.newton_steps,
                newton: scoring.newton_steps,
                bfgs: bfgs_steps,
            },
            distance: scoring.distance,
            is_provisional: scoring.has_surrogate,
            kinks,
            on_bounds,
            ..maximum
        })
    }
}
