//! Continues a failed maximisation along a profile likelihood, to establish why it failed.
//!
//! When the supremum is at infinity, the parameters usually diverge together along a curved path, which
//! Fisher scoring follows very slowly. Scoring also stops at the edge of the model's domain before the other
//! parameters are fitted. In both cases, the point where it stops shows neither the cause nor the supremum.
//!
//! So one parameter is *profiled*: it is held at a series of values, and the others are maximised at each.
//! The series is a search in one dimension, which doubles its step until it has a bracket, and then narrows
//! the bracket by bisection or golden section. It ends in one of these ways:
//!
//! | The profile likelihood | The result |
//! |---|---|
//! | Has a maximum inside the bracket | That maximum, found with the parameter free again |
//! | Levels off, or rises to an open end of the bounds | [`Cause::Runaway`], with the supremum |
//! | Rises to a value past which the model is undefined | [`Cause::Edge`] |
//! | Rises until rounding or the budget ends the search | [`Cause::Runaway`], with a lower bound of the supremum |
//!
//! The maximisation over the other parameters may itself diverge, and is then followed in the same way. Steps
//! are measured in the parameter's [length scale](breg_likelihood::structure::Hint::length_scale), and
//! *outward* means away from its typical value.

mod profiled;

use super::context::{SearchContext, with_value};
use super::maximum::{EndPoint, Outcome};
use breg_likelihood::{Bounds, Cause, Failure, LoglikStatus};
use profiled::{ProfiledParameter, choose_profiled_parameter};

/// A smaller change of log-likelihood may be rounding. After two outward steps that gain less, the profile
/// has levelled off.
const NO_GAIN: f64 = 4e-6;
/// A step shorter than this share of the length scale is no evidence that the profile is flat.
const LEAST_STEP: f64 = 0.04;
/// Where overflow or rounding forbids going further, the profile counts as flat if it gains less than this
/// over one length scale.
const SMALL_GAIN: f64 = 1e-3;
/// The maximisations that may be spent on one failure.
const MAX_MAXIMISATIONS: usize = 250;
/// The maximisations that may be spent on one failure, on a long table.
const MAX_MAXIMISATIONS_IF_LONG: usize = 30;
/// The scoring steps that all those maximisations may take together. Where each converges slowly, this limit
/// is reached first.
const MAX_STEPS: usize = 3000;
/// How many parameters may be profiled at once, one search inside another.
const MAX_DEPTH: usize = 2;
/// How many times one search may free the profiled parameter, to try for a bracketed maximum.
const MAX_RELEASES: usize = 3;
/// Within this share of its length scale from an open end, the profiled parameter has reached that end.
const AT_OPEN_END: f64 = 1e-9;
/// Another parameter diverges with the profiled one if the last step made it this many times larger.
const GROWTH: f64 = 1.2;
/// A parameter within this share of its standard error from 0 does not count as growing, since rounding alone
/// can multiply it.
const ROUNDED_ZERO: f64 = 1e-6;

/// Whether `outcome` is a failure from which the log-likelihood may rise further.
pub(super) fn is_inconclusive(outcome: &Outcome) -> bool {
    outcome.loglik().is_finite()
        && matches!(
            outcome.status(),
            LoglikStatus::LowerBound | LoglikStatus::Imprecise
        )
}

/// Continues an inconclusive failure until it finds a maximum or a cause. Any other outcome is returned as it
/// is.
pub(super) fn follow_divergence(context: &mut SearchContext, outcome: Outcome) -> Outcome {
    follow_divergence_for(context, outcome, MAX_STEPS)
}

/// Does as [`follow_divergence`] does, but gives up after about this many scoring `steps`.
pub(super) fn follow_divergence_for(
    context: &mut SearchContext,
    outcome: Outcome,
    steps: usize,
) -> Outcome {
    let allowed = if context.maximiser.is_long() {
        MAX_MAXIMISATIONS_IF_LONG
    } else {
        MAX_MAXIMISATIONS
    };
    let budget = Budget {
        last_maximisation: context.maximisations + allowed,
        last_step: context.steps + steps,
        depth: MAX_DEPTH,
    };
    follow_within(context, outcome, budget)
}

/// The limits of the work on one failure, which nested searches share.
#[derive(Clone, Copy)]
struct Budget {
    /// The context's count of maximisations at which the work ends.
    last_maximisation: usize,
    /// The context's count of scoring steps at which the work ends.
    last_step: usize,
    /// How many more parameters may be profiled.
    depth: usize,
}

impl Budget {
    fn is_spent(self, context: &SearchContext) -> bool {
        context.maximisations >= self.last_maximisation || context.steps >= self.last_step
    }
}

/// Profiles one more parameter, if `outcome` is inconclusive and the `budget` allows.
fn follow_within(context: &mut SearchContext, outcome: Outcome, budget: Budget) -> Outcome {
    let can_go_on = budget.depth > 0 && !budget.is_spent(context);
    let failure = match &outcome {
        Err(failure) if can_go_on && is_inconclusive(&outcome) => failure,
        _ => return outcome,
    };
    let Some((profiled, first)) = choose_profiled_parameter(context, failure) else {
        return outcome;
    };
    let budget = Budget {
        depth: budget.depth - 1,
        ..budget
    };
    context.maximiser.set_held(profiled.position, true);
    let bounds = context.maximiser.region().bounds(profiled.position);
    let search = ProfileSearch::new(
        follow_within(context, first, budget),
        profiled,
        bounds,
        budget,
    );
    let result = search.run(context);
    context.maximiser.set_held(profiled.position, false);

    let is_worse = outcome.is_usable() && result.loglik() < outcome.loglik() - SMALL_GAIN;
    match (outcome, result) {
        (outcome, _) if is_worse => outcome,
        // Holding one of several aliased parameters hides the aliasing, so the first diagnosis stands.
        (Err(first), Err(last)) if first.cause == Cause::Unidentified => Err(Failure {
            cause: first.cause,
            parameters: first.parameters,
            beyond: last.beyond.filter(|_| last.cause == Cause::Edge),
            ..last
        }),
        (_, result) => result,
    }
}

/// One end of the bracket: the nearest value of the profiled parameter, on one side of the best, that is
/// known to be no better.
#[derive(Clone)]
enum BracketEnd {
    /// The profile log-likelihood is no higher there.
    Lower { value: f64, loglik: f64 },
    /// The likelihood is undefined there.
    Undefined { at: Vec<f64> },
    /// Rounding makes the log-likelihood meaningless there.
    Imprecise { value: f64 },
}

/// The directions below and above the best value. A `side` is an index into this.
const SIDES: [f64; 2] = [-1.0, 1.0];

/// A search in one dimension for the maximum of a profile likelihood.
struct ProfileSearch<'h> {
    profiled: ProfiledParameter<'h>,
    bounds: Option<Bounds>,
    budget: Budget,
    /// The fit at the best value so far.
    best: Outcome,
    /// The point that was best before that fit.
    previous: Option<Vec<f64>>,
    /// Each parameter's standard error at the best point, given the others. It is empty until there is a
    /// previous point.
    conditional_errors: Vec<f64>,
    /// The lower and the upper end of the bracket, where they are known.
    bracket: [Option<BracketEnd>; 2],
    /// The length of the next step towards a side with no end, as a share of the length scale.
    step: f64,
    /// The gain of the last accepted step, for each length scale that it covered.
    gain_rate: f64,
    /// The number of outward steps in a row that have gained nothing.
    flat_steps: usize,
    /// How many times the profiled parameter has been freed.
    releases: usize,
}

impl<'h> ProfileSearch<'h> {
    fn new(
        first: Outcome,
        profiled: ProfiledParameter<'h>,
        bounds: Option<Bounds>,
        budget: Budget,
    ) -> Self {
        ProfileSearch {
            profiled,
            bounds,
            budget,
            best: first,
            previous: None,
            conditional_errors: Vec::new(),
            bracket: [None, None],
            step: 0.25,
            gain_rate: f64::INFINITY,
            flat_steps: 0,
            releases: 0,
        }
    }

    /// The best value of the profiled parameter so far.
    fn value(&self) -> f64 {
        self.best.at()[self.profiled.position]
    }

    /// The side that leads away from the parameter's typical value.
    fn outward(&self) -> usize {
        usize::from(self.value() >= self.profiled.typical())
    }

    fn run(mut self, context: &mut SearchContext) -> Outcome {
        while !self.budget.is_spent(context) {
            if context.observer.interrupted() {
                return Err(Failure::new(Cause::Interrupted, self.best.at()));
            }
            if context.is_degenerate(self.best.at()) && self.gain_rate > SMALL_GAIN {
                return self.failure(Cause::Runaway, LoglikStatus::Degenerate);
            }
            if self.flat_steps == 2 {
                return self.failure(Cause::Runaway, LoglikStatus::Supremum);
            }
            self.close_bracket_at_bounds();
            if let Some(maximum) = self.release(context) {
                return maximum;
            }
            match self.next_value() {
                Some(value) => self.evaluate(context, value),
                None => return self.conclude(),
            }
        }
        let cause = if self.brackets_maximum() {
            Cause::Stalled
        } else {
            Cause::Runaway
        };
        self.failure(cause, LoglikStatus::LowerBound)
    }

    /// Whether the profiled parameter has reached the end of its bounds on this side.
    fn is_at_end(&self, side: usize) -> bool {
        let value = self.value();
        self.bounds.is_some_and(|bounds| {
            let gap = (bounds.end(SIDES[side]) - value).abs();
            match bounds.is_closed(SIDES[side]) {
                true => gap == 0.0,
                false => gap < AT_OPEN_END * self.profiled.length_scale(value).max(value.abs()),
            }
        })
    }

    /// Makes an end of the bounds that has been reached into an end of the bracket, since the maximum may lie
    /// on it.
    fn close_bracket_at_bounds(&mut self) {
        for side in 0..SIDES.len() {
            if self.is_at_end(side) {
                self.bracket[side] = Some(BracketEnd::Lower {
                    value: self.value(),
                    loglik: self.best.loglik(),
                });
            }
        }
    }

    /// The open end of its bounds that the profiled parameter has reached, if any.
    fn open_end(&self) -> Option<f64> {
        let side = (0..SIDES.len()).find(|&side| self.is_at_end(side))?;
        let bounds = self
            .bounds
            .filter(|bounds| !bounds.is_closed(SIDES[side]))?;
        Some(bounds.end(SIDES[side]))
    }

    /// Whether the profile is known to be no higher on both sides.
    fn brackets_maximum(&self) -> bool {
        matches!(
            self.bracket,
            [
                Some(BracketEnd::Lower { .. }),
                Some(BracketEnd::Lower { .. })
            ]
        )
    }

    /// Maximises with the profiled parameter free again, once a maximum is bracketed. Returns the result if
    /// it is conclusive and no lower.
    fn release(&mut self, context: &mut SearchContext) -> Option<Outcome> {
        if !self.brackets_maximum() || self.best.is_err() || self.releases >= MAX_RELEASES {
            return None;
        }
        self.releases += 1;
        context.maximiser.set_held(self.profiled.position, false);
        let released = context.maximise(self.best.at());
        context.maximiser.set_held(self.profiled.position, true);
        let has_ended =
            released.is_ok() || (released.met_open_end() && !is_inconclusive(&released));
        (has_ended && released.loglik() > self.best.loglik() - NO_GAIN).then_some(released)
    }

    /// The next value to try. While a side has no end, that is a step to that side, outward first. Afterwards
    /// it narrows the bracket, until the bracket is too narrow and the result is `None`.
    fn next_value(&self) -> Option<f64> {
        let value = self.value();
        let length_scale = self.profiled.length_scale(value);
        let sides = [self.outward(), 1 - self.outward()];
        if let Some(open) = sides.into_iter().find(|&side| self.bracket[side].is_none()) {
            let step = SIDES[open] * self.step * length_scale;
            return Some(
                self.bounds
                    .map_or(value + step, |bounds| bounds.moved(value, step)),
            );
        }
        let resolution = 1e-14 * length_scale.max(value.abs());
        let mut widest: f64 = 0.0;
        for end in self.bracket.iter().flatten() {
            match end {
                BracketEnd::Undefined { at } => {
                    let gap = at[self.profiled.position] - value;
                    if gap.abs() > resolution && self.gain_rate.abs() > NO_GAIN {
                        return Some(value + 0.5 * gap);
                    }
                }
                BracketEnd::Imprecise { value: end } => {
                    if (end - value).abs() > 0.05 * length_scale {
                        return Some(value.midpoint(*end));
                    }
                    // The profile is known to fall on the other side only if a step came from there.
                    if self.previous.is_some() {
                        return None;
                    }
                }
                BracketEnd::Lower { value: end, loglik } => {
                    let gap = end - value;
                    if *loglik < self.best.loglik() - NO_GAIN && gap.abs() > widest.abs() {
                        widest = gap;
                    }
                }
            }
        }
        // A golden-section step into the wider side.
        (widest.abs() > 1e5 * resolution).then_some(value + 0.382 * widest)
    }

    /// Evaluates the profile at `value`, which becomes either the best value or an end of the bracket.
    fn evaluate(&mut self, context: &mut SearchContext, value: f64) {
        let from = self.value();
        let side = usize::from(value > from);
        let moved = with_value(self.best.at(), self.profiled.position, value);
        let fit = context.maximise_beside(self.best.at(), &moved);
        let fit = follow_within(context, fit, self.budget);
        let gain = fit.loglik() - self.best.loglik();
        let is_open_outward =
            side == self.outward() && !matches!(self.bracket[side], Some(BracketEnd::Lower { .. }));

        if !gain.is_finite() {
            self.bracket[side] = Some(BracketEnd::Undefined { at: moved });
        } else if fit.status() == LoglikStatus::Imprecise {
            self.bracket[side] = Some(BracketEnd::Imprecise { value });
        } else if gain < if is_open_outward { -NO_GAIN } else { 0.0 } {
            let loglik = fit.loglik();
            self.bracket[side] = Some(BracketEnd::Lower { value, loglik });
        } else {
            let loglik = self.best.loglik();
            self.bracket[1 - side] = Some(BracketEnd::Lower {
                value: from,
                loglik,
            });
            let share = (value - from).abs() / self.profiled.length_scale(from);
            self.gain_rate = gain / share;
            let is_endless = self
                .bounds
                .is_none_or(|bounds| bounds.end(SIDES[side]).is_infinite());
            let is_flat = is_open_outward && is_endless && gain < NO_GAIN && share >= LEAST_STEP;
            self.flat_steps = if is_flat { self.flat_steps + 1 } else { 0 };
            self.step = f64::min(1.0, 2.0 * self.step);
            self.previous = Some(self.best.at().to_vec());
            self.conditional_errors = context.maximiser.conditional_errors();
            self.best = fit;
        }
    }

    /// The outcome, once the bracket can be narrowed no further.
    fn conclude(self) -> Outcome {
        let is_flat = self.gain_rate < SMALL_GAIN;
        let obstacle = self
            .bracket
            .iter()
            .flatten()
            .find(|end| !matches!(end, BracketEnd::Lower { .. }));
        match (obstacle.cloned(), &self.best) {
            (Some(BracketEnd::Undefined { at }), _) if !is_flat => {
                let outcome = self.failure(Cause::Edge, LoglikStatus::Supremum);
                outcome.map_err(|failure| Failure {
                    beyond: Some(at),
                    ..failure
                })
            }
            (Some(_), _) if is_flat => self.failure(Cause::Runaway, LoglikStatus::Supremum),
            (Some(_), _) => self.failure(Cause::Runaway, LoglikStatus::LowerBound),
            (None, _) if self.open_end().is_some() => {
                self.failure(Cause::Runaway, LoglikStatus::Supremum)
            }
            (None, Ok(_)) => self.failure(Cause::Stalled, LoglikStatus::Supremum),
            // The profile has a maximum, so the failure is that of the other parameters.
            (None, Err(_)) => self.best,
        }
    }

    /// The best point, with the parameters that have run to open ends put on them, if any have.
    fn limit(&self) -> Option<Vec<f64>> {
        let inner = self
            .best
            .as_ref()
            .err()
            .filter(|_| self.best.met_open_end());
        let mut limit = inner.and_then(|inner| inner.beyond.clone());
        if let Some(end) = self.open_end() {
            limit.get_or_insert_with(|| self.best.at().to_vec())[self.profiled.position] = end;
        }
        limit
    }

    /// A failure at the best point, which names the profiled parameter and those that diverged with it.
    fn failure(self, cause: Cause, status: LoglikStatus) -> Outcome {
        let at = self.best.at();
        let mut parameters = vec![self.profiled.position];
        if let Some(previous) = self.previous.as_ref().filter(|_| cause == Cause::Runaway) {
            let has_grown = |&r: &usize| {
                let is_zero = at[r].abs() < ROUNDED_ZERO * self.conditional_errors[r].min(1.0);
                at[r].abs() > GROWTH * previous[r].abs() && !is_zero
            };
            parameters.extend((0..at.len()).filter(has_grown));
        }
        if let Err(inner) = &self.best {
            parameters.extend(&inner.parameters);
        }
        parameters.sort_unstable();
        parameters.dedup();
        let others_have_settled = self.best.status() == LoglikStatus::Supremum;
        Err(Failure {
            parameters,
            beyond: self.limit().filter(|_| cause == Cause::Runaway),
            loglik: self.best.loglik(),
            status: match status {
                LoglikStatus::Supremum if !others_have_settled => self.best.status(),
                _ => status,
            },
            ..Failure::new(cause, at)
        })
    }
}
