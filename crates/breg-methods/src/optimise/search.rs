//! Climbs from everywhere that is worth a climb.

use super::climb::Effort;
use super::maximum::{Optimizer, Outcome, Summit};
use super::ridge::{is_unfinished, pursue, pursue_for};
use super::survey::survey;
use super::terrain::Terrain;
use breg_likelihood::anatomy::Hint;
use breg_likelihood::{Cause, Height};

/// The starts that are climbed from on a long table.
const LONG_STARTS: usize = 3;
/// The failures that are followed to their ends, of each batch of climbs.
const PURSUITS: usize = 2;
/// A failure this far below a maximum is not followed.
const FAR_BELOW: f64 = 5.0;
/// A failure that is not the highest outcome is followed for this many steps, and further only if it
/// has then closed this share of the gap.
const TRIAL_STEPS: usize = 400;
const CLOSING: f64 = 0.5;
/// No further survey begins from a failure once the surveys of a search have spent this many steps.
const SURVEY_STEPS: usize = 4000;
/// Where the best start runs off, the search begins again with each of this many parameters held at an
/// ordinary value, and climbs from this many of the starts that it then finds.
const RESTARTS: usize = 3;
const RESTARTED_CLIMBS: usize = 2;
/// Surveys are repeated from each better point, up to this often.
const ROUNDS: usize = 3;
/// Each survey costs tens of small fits, so these bound them.
const MAX_SURVEYED: usize = 24;
const MAX_SURVEYED_PARAMETERS: usize = 200;
/// A smaller gain of log-likelihood is the same point again.
const IMPROVEMENT: f64 = 1e-4;

pub(super) struct Search<'s> {
    /// The values that every start keeps. Those that are not held are let go in the climbs.
    pub fixed: &'s [Option<f64>],
    /// Among equals, the start nearest to these comes first.
    pub preferred: &'s [Option<f64>],
    pub optimizer: Optimizer,
}

impl Search<'_> {
    /// Every outcome: those that are `known`, then that of the best start, then the rest.
    pub fn run(&self, terrain: &mut Terrain, known: Vec<Outcome>) -> Vec<Outcome> {
        let mut outcomes = known;
        let mut climbed = self.climb_from_starts(terrain);
        if outcomes.is_empty() {
            self.restart(terrain, &mut climbed);
        }
        add_pursued(terrain, &mut outcomes, climbed);
        self.survey(terrain, &mut outcomes);
        outcomes
    }

    fn climb_from_starts(&self, terrain: &mut Terrain) -> Vec<Outcome> {
        let observer = terrain.observer;
        let Some(guide) = terrain.guide() else {
            return Vec::new();
        };
        let is_partial = guide.is_partial();
        let starts = guide.starts(self.fixed, self.preferred, observer);
        let mut outcomes = self.climb_from(terrain, starts);
        // Starts found on part of a long table may be undefined on the rest.
        if is_partial
            && outcomes
                .iter()
                .all(|outcome| outcome.failed_as(Cause::Undefined))
            && let Some(mut guide) = terrain.whole_guide()
        {
            let starts = guide.starts(self.fixed, self.preferred, observer);
            outcomes.extend(self.climb_from(terrain, starts));
        }
        outcomes
    }

    /// Every descent may be drawn onto one ridge, far below the maximum, and to follow a ridge to its
    /// end is slow. So first the starts are sought again, with a parameter that ran off held back.
    fn restart(&self, terrain: &mut Terrain, climbed: &mut Vec<Outcome>) {
        let best = |climbed: &[Outcome]| {
            let defined = climbed
                .iter()
                .filter(|outcome| outcome.loglik().is_finite());
            defined
                .max_by(|a, b| a.loglik().total_cmp(&b.loglik()))
                .cloned()
        };
        let Some(failed) = best(climbed).filter(is_unfinished) else {
            return;
        };
        let mut remote = terrain.free_nonlinear();
        let remoteness = |&(r, hint): &(usize, &Hint)| hint.remoteness(failed.at()[r]);
        remote.retain(|&(r, _)| self.fixed[r].is_none());
        remote.sort_by(|a, b| remoteness(b).total_cmp(&remoteness(a)));
        let mut tried: Vec<&Hint> = Vec::new();
        for (_, hint) in remote {
            if tried.len() == RESTARTS || best(climbed).is_some_and(|best| best.is_ok()) {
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
            let observer = terrain.observer;
            let Some(guide) = terrain.guide() else {
                return;
            };
            let mut starts = guide.starts(&fixed, self.preferred, observer);
            starts.truncate(RESTARTED_CLIMBS);
            let mut found = self.climb_from(terrain, starts);
            // A further failure that is no higher says nothing new.
            found.retain(|own| {
                own.is_ok() || own.is_usable() && own.loglik() > failed.loglik() + FAR_BELOW
            });
            climbed.extend(found);
        }
    }

    fn climb_from(&self, terrain: &mut Terrain, mut starts: Vec<Vec<f64>>) -> Vec<Outcome> {
        if terrain.climber.is_long() {
            starts.truncate(LONG_STARTS);
        }
        let effort = match terrain.free_nonlinear().is_empty() {
            true => Effort::Full(self.optimizer),
            false => Effort::Brief(self.optimizer),
        };
        let climb = |start: Vec<f64>| {
            let start = self.with_linear_spread_fitted(terrain, start);
            terrain.climb_aloud(&start, effort)
        };
        starts.into_iter().map(climb).collect()
    }

    /// Beside a nearly constant precision, its nonlinear parameters would leap. The linear ones go
    /// first.
    fn with_linear_spread_fitted(&self, terrain: &mut Terrain, start: Vec<f64>) -> Vec<f64> {
        let mut curved = terrain.free_nonlinear();
        curved.retain(|&(r, hint)| hint.predictor > 0 && self.fixed[r].is_none());
        if curved.is_empty() {
            return start;
        }
        for &(r, _) in &curved {
            terrain.climber.set_held(r, true);
        }
        let sketch = terrain.sketch(&start);
        for &(r, _) in &curved {
            terrain.climber.set_held(r, false);
        }
        sketch.map_or(start, |sketch| sketch.at)
    }

    /// Least squares sees neither kinks nor the precision well, so those are always surveyed. Every
    /// nonlinear parameter is, before a failure, or a maximum on a bound, is allowed to stand.
    fn survey(&self, terrain: &mut Terrain, outcomes: &mut Vec<Outcome>) {
        if self.fixed.len() > MAX_SURVEYED_PARAMETERS {
            return;
        }
        let mut candidates = terrain.free_nonlinear();
        candidates.retain(|&(r, _)| self.fixed[r].is_none());
        // The height of the best point when each was last surveyed.
        let mut surveyed_at = vec![f64::NEG_INFINITY; candidates.len()];
        let mut surveys = 0;
        let last_step = terrain.steps + SURVEY_STEPS;
        for _ in 0..ROUNDS {
            for (&(position, hint), surveyed_at) in candidates.iter().zip(&mut surveyed_at) {
                let may_go_on = |base: &&Outcome| {
                    surveys < MAX_SURVEYED && (base.is_ok() || terrain.steps < last_step)
                };
                let Some(base) = base_of(outcomes).filter(may_go_on) else {
                    return;
                };
                let is_doubtful = base.as_ref().map_or(true, |top| !top.resting.is_empty());
                let is_due = is_doubtful || hint.moves_kink || hint.predictor > 0;
                if is_due && base.loglik() > *surveyed_at + IMPROVEMENT {
                    *surveyed_at = base.loglik();
                    surveys += 1;
                    let found = survey(terrain, base, position, hint);
                    let known = outcomes.len();
                    add_pursued(terrain, outcomes, found);
                    // Any precision that varies freely can collapse somewhere, so that is no news.
                    let mut found = outcomes.split_off(known);
                    found.retain(Summit::is_usable);
                    outcomes.extend(found);
                }
            }
        }
    }
}

/// The highest usable outcome. One that has settled wins a tie, and a maximum wins over a limit.
pub(super) fn highest(outcomes: &[Outcome]) -> Option<&Outcome> {
    let merit = |outcome: &Outcome| match outcome {
        Ok(maximum) => maximum.loglik + 2e-6,
        Err(failure) if failure.height == Height::Supremum => failure.loglik + 1e-6,
        Err(failure) => failure.loglik - 1e-5,
    };
    let usable = outcomes.iter().filter(|outcome| outcome.is_usable());
    usable.max_by(|a, b| merit(a).total_cmp(&merit(b)))
}

/// The point to survey from: the highest, or failing that any at which the model is defined.
fn base_of(outcomes: &[Outcome]) -> Option<&Outcome> {
    highest(outcomes).or_else(|| outcomes.iter().find(|outcome| outcome.loglik().is_finite()))
}

/// Adds `climbed` in its order, with the highest failures followed to their ends.
fn add_pursued(terrain: &mut Terrain, outcomes: &mut Vec<Outcome>, climbed: Vec<Outcome>) {
    let first_new = outcomes.len();
    outcomes.extend(climbed);
    let mut unfinished: Vec<usize> = (first_new..outcomes.len()).collect();
    unfinished.retain(|&k| is_unfinished(&outcomes[k]));
    unfinished.sort_by(|&a, &b| outcomes[b].loglik().total_cmp(&outcomes[a].loglik()));
    for k in unfinished.into_iter().take(PURSUITS) {
        let best = highest(outcomes).map_or(f64::NEG_INFINITY, Summit::loglik);
        let gap = best - outcomes[k].loglik();
        if gap >= FAR_BELOW {
            continue;
        }
        if gap > 0.0 {
            outcomes[k] = pursue_for(terrain, outcomes[k].clone(), TRIAL_STEPS);
        }
        if gap <= 0.0 || best - outcomes[k].loglik() < (1.0 - CLOSING) * gap {
            outcomes[k] = pursue(terrain, outcomes[k].clone());
        }
    }
}
