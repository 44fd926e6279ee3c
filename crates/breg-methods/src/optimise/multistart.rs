//! The global search: a multistart from the initialiser's start values, followed by grid searches around the
//! best result.

use super::context::SearchContext;
use super::divergence::{follow_divergence, follow_divergence_for, is_inconclusive};
use super::grid_search::grid_search;
use super::maximiser::Effort;
use super::maximum::{EndPoint, Maximum, Optimizer, Outcome};
use breg_likelihood::structure::{Hint, Role};
use breg_likelihood::{Cause, LoglikStatus};

/// The number of starts that are used on a long table.
const LONG_STARTS: usize = 3;
/// Of each set of maximisations, this many of the highest failures are followed to a conclusion.
const MAX_FOLLOWED: usize = 2;
/// A failure whose log-likelihood is this far below the best is not followed.
const FAR_BELOW: f64 = 5.0;
/// A failure that is not the highest outcome is first followed for only this many steps.
const TRIAL_STEPS: usize = 400;
/// That failure is followed further only if it has then closed this share of its gap to the best.
const CLOSING: f64 = 0.5;
/// Once the grid searches have taken this many scoring steps, no further one begins from a failure.
const GRID_SEARCH_STEPS: usize = 4000;
/// If the best start diverges, the search begins again with each of up to this many parameters fixed at its
/// typical value.
const RESTARTS: usize = 3;
/// The number of starts that each such restart uses.
const STARTS_PER_RESTART: usize = 2;
/// The grid searches are repeated from each better point, up to this often.
const ROUNDS: usize = 3;
/// Each grid search costs tens of small fits, so there are at most this many.
const MAX_GRID_SEARCHES: usize = 24;
/// A model with more parameters than this gets no grid search.
const MAX_GRID_SEARCH_PARAMETERS: usize = 200;
/// A point that gains less log-likelihood than this does not earn another grid search.
const IMPROVEMENT: f64 = 1e-4;
/// A scale is poorly determined if its standard error is above this share of its length scale.
const WEAK: f64 = 0.5;

/// The settings of one global search.
pub(super) struct MultiStart<'s> {
    /// The values that every start keeps. Those that are not also held are free in the maximisations.
    pub fixed: &'s [Option<f64>],
    /// Among starts that fit equally well, the nearest to these values comes first.
    pub preferred: &'s [Option<f64>],
    pub optimizer: Optimizer,
}

impl MultiStart<'_> {
    /// Every outcome: those that are `known`, then that of the best start, then the rest.
    pub fn run(&self, context: &mut SearchContext, known: Vec<Outcome>) -> Vec<Outcome> {
        let mut outcomes = known;
        let mut fits = self.maximise_from_starts(context);
        if outcomes.is_empty() {
            self.restart(context, &mut fits);
        }
        add_followed(context, &mut outcomes, fits);
        self.grid_search(context, &mut outcomes);
        outcomes
    }

    fn maximise_from_starts(&self, context: &mut SearchContext) -> Vec<Outcome> {
        let observer = context.observer;
        let Some(initialiser) = context.initialiser() else {
            return Vec::new();
        };
        let is_partial = initialiser.is_partial();
        let starts = initialiser.starts(self.fixed, self.preferred, observer);
        let mut outcomes = self.maximise_from(context, starts);
        // Starts found on part of a long table may be undefined on the rest.
        if is_partial
            && outcomes
                .iter()
                .all(|outcome| outcome.failed_as(Cause::Undefined))
            && let Some(mut initialiser) = context.whole_initialiser()
        {
            let starts = initialiser.starts(self.fixed, self.preferred, observer);
            outcomes.extend(self.maximise_from(context, starts));
        }
        outcomes
    }

    /// If the best fit so far has diverged, looks for starts again with a diverging parameter fixed at its
    /// typical value. Least squares may lead every start to the same divergence, far below the maximum, and a
    /// restart is quicker than following that divergence.
    fn restart(&self, context: &mut SearchContext, fits: &mut Vec<Outcome>) {
        let best = |fits: &[Outcome]| {
            let defined = fits.iter().filter(|outcome| outcome.loglik().is_finite());
            defined
                .max_by(|a, b| a.loglik().total_cmp(&b.loglik()))
                .cloned()
        };
        let Some(failed) = best(fits).filter(is_inconclusive) else {
            return;
        };
        let mut remote = context.free_nonlinear();
        let distance_from_typical =
            |&(r, hint): &(usize, &Hint)| hint.distance_from_typical(failed.at()[r]);
        remote.retain(|&(r, _)| self.fixed[r].is_none());
        remote.sort_by(|a, b| distance_from_typical(b).total_cmp(&distance_from_typical(a)));
        let mut tried: Vec<&Hint> = Vec::new();
        for (_, hint) in remote {
            if tried.len() == RESTARTS || best(fits).is_some_and(|best| best.is_ok()) {
                return;
            }
            if tried.iter().any(|own| own.positions == hint.positions) {
                continue;
            }
            tried.push(hint);
            let mut fixed = self.fixed.to_vec();
            for value in &mut fixed[hint.positions.clone()] {
                value.get_or_insert(hint.typical());
            }
            let observer = context.observer;
            let Some(initialiser) = context.initialiser() else {
                return;
            };
            let mut starts = initialiser.starts(&fixed, self.preferred, observer);
            starts.truncate(STARTS_PER_RESTART);
            let mut found = self.maximise_from(context, starts);
            // A further failure is kept only if it is much higher than the first.
            found.retain(|own| {
                own.is_ok() || own.is_usable() && own.loglik() > failed.loglik() + FAR_BELOW
            });
            fits.extend(found);
        }
    }

    fn maximise_from(
        &self,
        context: &mut SearchContext,
        mut starts: Vec<Vec<f64>>,
    ) -> Vec<Outcome> {
        if context.maximiser.is_long() {
            starts.truncate(LONG_STARTS);
        }
        let effort = match context.free_nonlinear().is_empty() {
            true => Effort::Full(self.optimizer),
            false => Effort::Brief(self.optimizer),
        };
        let maximise = |start: Vec<f64>| {
            let start = self.with_linear_dispersion_fitted(context, start);
            context.maximise_reporting(&start, effort)
        };
        starts.into_iter().map(maximise).collect()
    }

    /// `start`, after a rough fit with the nonlinear parameters of the dispersion held. While the dispersion
    /// is nearly constant those have almost no information, so their first steps would be huge.
    fn with_linear_dispersion_fitted(
        &self,
        context: &mut SearchContext,
        start: Vec<f64>,
    ) -> Vec<f64> {
        let mut curved = context.free_nonlinear();
        curved.retain(|&(r, hint)| hint.predictor > 0 && self.fixed[r].is_none());
        if curved.is_empty() {
            return start;
        }
        for &(r, _) in &curved {
            context.maximiser.set_held(r, true);
        }
        let rough_fit = context.rough_fit(&start);
        for &(r, _) in &curved {
            context.maximiser.set_held(r, false);
        }
        rough_fit.map_or(start, |rough_fit| rough_fit.at)
    }

    /// Adds the outcomes of grid searches from the best point. Least squares is a poor guide to kinks and to
    /// the dispersion, so their parameters are always searched. If the best outcome is a failure or lies on a
    /// bound, every nonlinear parameter is. So is a scale that is poorly determined, since its limit may be
    /// higher, as when a step fits better than any slope.
    fn grid_search(&self, context: &mut SearchContext, outcomes: &mut Vec<Outcome>) {
        if self.fixed.len() > MAX_GRID_SEARCH_PARAMETERS {
            return;
        }
        let mut candidates = context.free_nonlinear();
        candidates.retain(|&(r, _)| self.fixed[r].is_none());
        // For each candidate, the best log-likelihood when it was last searched.
        let mut searched_at = vec![f64::NEG_INFINITY; candidates.len()];
        let mut grid_searches = 0;
        let last_step = context.steps + GRID_SEARCH_STEPS;
        for _ in 0..ROUNDS {
            for (&(position, hint), searched_at) in candidates.iter().zip(&mut searched_at) {
                let may_go_on = |base: &&Outcome| {
                    grid_searches < MAX_GRID_SEARCHES && (base.is_ok() || context.steps < last_step)
                };
                let Some(base) = base_of(outcomes).filter(may_go_on) else {
                    return;
                };
                let is_doubtful = base
                    .as_ref()
                    .map_or(true, |maximum| !maximum.on_bounds.is_empty());
                let is_weak = base
                    .as_ref()
                    .is_ok_and(|maximum| is_weak_scale(maximum, position, hint));
                let is_due = is_doubtful || is_weak || hint.moves_kink || hint.predictor > 0;
                if is_due && base.loglik() > *searched_at + IMPROVEMENT {
                    *searched_at = base.loglik();
                    grid_searches += 1;
                    let found = grid_search(context, base, position, hint);
                    let known = outcomes.len();
                    add_followed(context, outcomes, found);
                    // A freely varying precision can always collapse onto some row, so such a fit is dropped.
                    let mut found = outcomes.split_off(known);
                    found.retain(EndPoint::is_usable);
                    outcomes.extend(found);
                }
            }
        }
    }
}

/// Whether the parameter at `position` is a poorly determined rate, width or exponent. A model with random
/// effects has none, since its starts come from a search of the model without them.
fn is_weak_scale(maximum: &Maximum, position: usize, hint: &Hint) -> bool {
    maximum.integration.is_none()
        && hint.sets_shape
        && matches!(hint.role, Role::Stretch)
        && maximum.covariance.get(position, position).sqrt()
            > WEAK * hint.length_scale(maximum.estimate[position])
}

/// The highest usable outcome. In a tie, a maximum wins over a supremum, and a supremum over an inconclusive
/// failure.
pub(super) fn highest(outcomes: &[Outcome]) -> Option<&Outcome> {
    let merit = |outcome: &Outcome| match outcome {
        Ok(maximum) => maximum.loglik + 2e-6,
        Err(failure) if failure.status == LoglikStatus::Supremum => failure.loglik + 1e-6,
        Err(failure) => failure.loglik - 1e-5,
    };
    let usable = outcomes.iter().filter(|outcome| outcome.is_usable());
    usable.max_by(|a, b| merit(a).total_cmp(&merit(b)))
}

/// The outcome that a grid search starts from: the highest, or failing that any at which the model is
/// defined.
fn base_of(outcomes: &[Outcome]) -> Option<&Outcome> {
    highest(outcomes).or_else(|| outcomes.iter().find(|outcome| outcome.loglik().is_finite()))
}

/// Appends `fits` to `outcomes` in order, with the highest failures followed to their conclusions.
fn add_followed(context: &mut SearchContext, outcomes: &mut Vec<Outcome>, fits: Vec<Outcome>) {
    let first_new = outcomes.len();
    outcomes.extend(fits);
    let mut unfinished: Vec<usize> = (first_new..outcomes.len()).collect();
    unfinished.retain(|&k| is_inconclusive(&outcomes[k]));
    unfinished.sort_by(|&a, &b| outcomes[b].loglik().total_cmp(&outcomes[a].loglik()));
    for k in unfinished.into_iter().take(MAX_FOLLOWED) {
        let best = highest(outcomes).map_or(f64::NEG_INFINITY, EndPoint::loglik);
        let gap = best - outcomes[k].loglik();
        if gap >= FAR_BELOW {
            continue;
        }
        if gap > 0.0 {
            outcomes[k] = follow_divergence_for(context, outcomes[k].clone(), TRIAL_STEPS);
        }
        if gap <= 0.0 || best - outcomes[k].loglik() < (1.0 - CLOSING) * gap {
            outcomes[k] = follow_divergence(context, outcomes[k].clone());
        }
    }
}
