//! Follows a failed climb to its end, and so establishes why it failed.
//!
//! Scoring crawls along a curved ridge, and stops at an edge before the other parameters are
//! fitted. Here one parameter, the *driver*, is moved in growing strides, with the rest maximised
//! at each. The likelihood then levels off towards a limit, meets an edge, or passes a maximum.

use super::context::{SearchContext, with_value};
use super::maximum::{EndPoint, Outcome};
use breg_likelihood::structure::Hint;
use breg_likelihood::{Bounds, Cause, Failure, Freedom, LoglikStatus};

/// A smaller change of log-likelihood may be rounding. After two strides that make none, it has
/// levelled off.
const NO_GAIN: f64 = 4e-6;
/// The least share of the driver's reach that counts as a stride.
const LEAST_STEP: f64 = 0.04;
/// Where overflow or rounding forbids going further, this gain for a whole reach counts as level.
const SMALL_GAIN: f64 = 1e-3;
/// The climbs that one pursuit may spend, on a short table and on a long one.
const MAX_MAXIMISATIONS: usize = 250;
const MAX_MAXIMISATIONS_IF_LONG: usize = 30;
/// The steps of all its climbs. Where each of them crawls, this ends the pursuit long before the above.
const MAX_STEPS: usize = 3000;
/// The parameters that are tried as the driver.
const MAX_CANDIDATES: usize = 3;
/// How many parameters may be driven at once, one inside another.
const MAX_DEPTH: usize = 2;
/// The halvings that may be needed to bring a driver back from where rounding blurs everything.
const MAX_HALVINGS: usize = 60;
/// The climbs with the driver let go that are tried around one peak.
const MAX_RELEASES: usize = 3;
/// Within this share of its reach from an open end, the driver has gone as far as it can.
const AT_OPEN_END: f64 = 1e-9;
/// A parameter runs with the driver if the last stride made it this many times larger,
const GROWTH: f64 = 1.2;
/// unless it is within this share of its standard error from 0, where rounding alone can do that.
const ROUNDED_ZERO: f64 = 1e-6;

/// Whether `outcome` is a failure that may yet lead higher.
pub(super) fn is_inconclusive(outcome: &Outcome) -> bool {
    outcome.loglik().is_finite()
        && matches!(
            outcome.status(),
            LoglikStatus::LowerBound | LoglikStatus::Imprecise
        )
}

pub(super) fn follow_divergence(context: &mut SearchContext, outcome: Outcome) -> Outcome {
    follow_divergence_for(context, outcome, MAX_STEPS)
}

/// The same, but it gives up after about this many steps.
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

#[derive(Clone, Copy)]
struct Budget {
    last_maximisation: usize,
    last_step: usize,
    depth: usize,
}

impl Budget {
    fn is_spent(self, context: &SearchContext) -> bool {
        context.maximisations >= self.last_maximisation || context.steps >= self.last_step
    }
}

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
        // Holding one of the parameters that cannot be told apart hides that they cannot.
        (Err(first), Err(last)) if first.cause == Cause::Unidentified => Err(Failure {
            cause: first.cause,
            parameters: first.parameters,
            beyond: last.beyond.filter(|_| last.cause == Cause::Edge),
            ..last
        }),
        (_, result) => result,
    }
}

#[derive(Clone, Copy)]
struct ProfiledParameter<'h> {
    position: usize,
    /// Only for a nonlinear parameter.
    hint: Option<&'h Hint>,
}

impl ProfiledParameter<'_> {
    fn typical(self) -> f64 {
        self.hint.map_or(0.0, Hint::typical)
    }

    fn length_scale(self, value: f64) -> f64 {
        self.hint
            .map_or(value.abs().max(1e-3), |hint| hint.length_scale(value))
    }

    fn distance_from_typical(self, value: f64) -> f64 {
        self.hint
            .map_or(f64::INFINITY, |hint| hint.distance_from_typical(value))
    }
}

/// The parameter whose holding leaves the best-behaved fit, with that fit.
fn choose_profiled_parameter<'t>(
    context: &mut SearchContext<'t, '_>,
    failure: &Failure,
) -> Option<(ProfiledParameter<'t>, Outcome)> {
    let nonlinear = |(position, hint)| ProfiledParameter {
        position,
        hint: Some(hint),
    };
    let mut candidates: Vec<ProfiledParameter> = context
        .free_nonlinear()
        .into_iter()
        .map(nonlinear)
        .collect();
    let distance_from_typical = |profiled: &ProfiledParameter| {
        profiled.distance_from_typical(failure.at[profiled.position])
    };
    candidates.sort_by(|a, b| distance_from_typical(b).total_cmp(&distance_from_typical(a)));
    candidates.truncate(MAX_CANDIDATES);
    let is_new = |&&r: &&usize| candidates.iter().all(|profiled| profiled.position != r);
    if let Some(&position) = failure.parameters.iter().find(is_new) {
        candidates.push(ProfiledParameter {
            position,
            hint: None,
        });
    }

    let mut fallback: Option<(ProfiledParameter, Outcome)> = None;
    for profiled in candidates {
        context.maximiser.set_held(profiled.position, true);
        let start = match failure.status {
            LoglikStatus::Imprecise => restore_precision(context, &failure.at, profiled),
            _ => Some(failure.at.clone()),
        };
        let fit = start.map(|start| context.maximise(&start));
        context.maximiser.set_held(profiled.position, false);
        let Some(fit) = fit.filter(EndPoint::is_usable) else {
            continue;
        };
        if fit.is_ok() {
            return Some((profiled, fit));
        }
        let is_settled = |fit: &Outcome| fit.status() == LoglikStatus::Supremum;
        if fallback
            .as_ref()
            .is_none_or(|(_, best)| is_settled(&fit) && !is_settled(best))
        {
            fallback = Some((profiled, fit));
        }
    }
    fallback
}

/// The same curve, as nearly as can be, with the driver near enough to home for a sharp likelihood.
fn restore_precision(
    context: &mut SearchContext,
    imprecise: &[f64],
    profiled: ProfiledParameter,
) -> Option<Vec<f64>> {
    context.set_target(imprecise).then_some(())?;
    let mut value = imprecise[profiled.position];
    for _ in 0..MAX_HALVINGS {
        value = value.midpoint(profiled.typical());
        let moved = with_value(imprecise, profiled.position, value);
        let (start, _) = context.match_target(&moved, Freedom::Linear)?;
        if !context.is_imprecise(&start) {
            return Some(start);
        }
        if profiled.distance_from_typical(value) < 0.1 {
            break;
        }
    }
    None
}

/// The nearest value of the driver, on one side of the best, that is known to be no better.
#[derive(Clone)]
enum BracketEnd {
    Lower { value: f64, loglik: f64 },
    Undefined { at: Vec<f64> },
    Imprecise { value: f64 },
}

const SIDES: [f64; 2] = [-1.0, 1.0];

/// A search in one dimension, on the driver's profile.
struct ProfileSearch<'h> {
    profiled: ProfiledParameter<'h>,
    bounds: Option<Bounds>,
    budget: Budget,
    best: Outcome,
    /// The best point before that.
    previous: Option<Vec<f64>>,
    /// Each parameter's standard error at the best point, were the others known. It is empty until
    /// there is a previous point.
    conditional_errors: Vec<f64>,
    /// By [`SIDES`].
    bracket: [Option<BracketEnd>; 2],
    /// The share of the driver's reach that the next stride into the open takes.
    step: f64,
    /// The last stride's gain, scaled to the driver's whole reach.
    gain_rate: f64,
    flat_steps: usize,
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

    fn value(&self) -> f64 {
        self.best.at()[self.profiled.position]
    }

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

    /// Whether the driver has come to the end of its bounds on one side.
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

    /// Nothing past an end is better, so a peak may lie on it.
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

    /// The open end that the driver has come to.
    fn open_end(&self) -> Option<f64> {
        let side = (0..SIDES.len()).find(|&side| self.is_at_end(side))?;
        let bounds = self
            .bounds
            .filter(|bounds| !bounds.is_closed(SIDES[side]))?;
        Some(bounds.end(SIDES[side]))
    }

    fn brackets_maximum(&self) -> bool {
        matches!(
            self.bracket,
            [
                Some(BracketEnd::Lower { .. }),
                Some(BracketEnd::Lower { .. })
            ]
        )
    }

    /// Between two lower values there is a peak, which a climb with the driver free should reach.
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

    /// A stride into the open, outward first, or else a step towards a wall that is not yet close.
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
                    // The other side is known to fall only if a stride came from there.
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
        // The golden section.
        (widest.abs() > 1e5 * resolution).then_some(value + 0.382 * widest)
    }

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

    /// The verdict once the walls are close.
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
            // The driver has its peak, so the fault lies with the others.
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

    /// Names the driver, and the parameters that ran with it.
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
