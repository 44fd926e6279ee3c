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
const LEVEL: f64 = 4e-6;
/// The least share of the driver's reach that counts as a stride.
const LEAST_STRIDE: f64 = 0.04;
/// Where overflow or rounding forbids going further, this gain for a whole reach counts as level.
const NEARLY_LEVEL: f64 = 1e-3;
/// The climbs that one pursuit may spend, on a short table and on a long one.
const CLIMBS: usize = 250;
const LONG_CLIMBS: usize = 30;
/// The steps of all its climbs. Where each of them crawls, this ends the pursuit long before the above.
const STEPS: usize = 3000;
/// The parameters that are tried as the driver.
const CANDIDATES: usize = 3;
/// How many parameters may be driven at once, one inside another.
const DEPTH: usize = 2;
/// The halvings that may be needed to bring a driver back from where rounding blurs everything.
const RETREATS: usize = 60;
/// The climbs with the driver let go that are tried around one peak.
const RELEASES: usize = 3;
/// Within this share of its reach from an open end, the driver has gone as far as it can.
const AT_OPEN_END: f64 = 1e-9;
/// A parameter runs with the driver if the last stride made it this many times larger,
const GROWTH: f64 = 1.2;
/// unless it is within this share of its standard error from 0, where rounding alone can do that.
const ROUNDED_ZERO: f64 = 1e-6;

/// Whether `outcome` is a failure that may yet lead higher.
pub(super) fn is_unfinished(outcome: &Outcome) -> bool {
    outcome.loglik().is_finite()
        && matches!(
            outcome.status(),
            LoglikStatus::LowerBound | LoglikStatus::Imprecise
        )
}

pub(super) fn follow_divergence(context: &mut SearchContext, outcome: Outcome) -> Outcome {
    follow_divergence_for(context, outcome, STEPS)
}

/// The same, but it gives up after about this many steps.
pub(super) fn follow_divergence_for(
    context: &mut SearchContext,
    outcome: Outcome,
    steps: usize,
) -> Outcome {
    let allowed = if context.maximiser.is_long() {
        LONG_CLIMBS
    } else {
        CLIMBS
    };
    let budget = Budget {
        last_climb: context.climbs + allowed,
        last_step: context.steps + steps,
        depth: DEPTH,
    };
    follow_within(context, outcome, budget)
}

#[derive(Clone, Copy)]
struct Budget {
    last_climb: usize,
    last_step: usize,
    depth: usize,
}

impl Budget {
    fn is_spent(self, context: &SearchContext) -> bool {
        context.climbs >= self.last_climb || context.steps >= self.last_step
    }
}

fn follow_within(context: &mut SearchContext, outcome: Outcome, budget: Budget) -> Outcome {
    let can_go_on = budget.depth > 0 && !budget.is_spent(context);
    let failure = match &outcome {
        Err(failure) if can_go_on && is_unfinished(&outcome) => failure,
        _ => return outcome,
    };
    let Some((driver, first)) = choose_driver(context, failure) else {
        return outcome;
    };
    let budget = Budget {
        depth: budget.depth - 1,
        ..budget
    };
    context.maximiser.set_held(driver.position, true);
    let bounds = context.maximiser.region().bounds(driver.position);
    let walk = Walk::new(
        follow_within(context, first, budget),
        driver,
        bounds,
        budget,
    );
    let walked = walk.finish(context);
    context.maximiser.set_held(driver.position, false);

    let has_lost_height = outcome.is_usable() && walked.loglik() < outcome.loglik() - NEARLY_LEVEL;
    match (outcome, walked) {
        (outcome, _) if has_lost_height => outcome,
        // Holding one of the parameters that cannot be told apart hides that they cannot.
        (Err(first), Err(last)) if first.cause == Cause::Unidentified => Err(Failure {
            cause: first.cause,
            parameters: first.parameters,
            beyond: last.beyond.filter(|_| last.cause == Cause::Edge),
            ..last
        }),
        (_, walked) => walked,
    }
}

#[derive(Clone, Copy)]
struct Driver<'h> {
    position: usize,
    /// Only for a nonlinear parameter.
    hint: Option<&'h Hint>,
}

impl Driver<'_> {
    fn home(self) -> f64 {
        self.hint.map_or(0.0, Hint::typical)
    }

    fn reach(self, value: f64) -> f64 {
        self.hint
            .map_or(value.abs().max(1e-3), |hint| hint.reach(value))
    }

    fn remoteness(self, value: f64) -> f64 {
        self.hint
            .map_or(f64::INFINITY, |hint| hint.remoteness(value))
    }
}

/// The parameter whose holding leaves the best-behaved fit, with that fit.
fn choose_driver<'t>(
    context: &mut SearchContext<'t, '_>,
    failure: &Failure,
) -> Option<(Driver<'t>, Outcome)> {
    let nonlinear = |(position, hint)| Driver {
        position,
        hint: Some(hint),
    };
    let mut candidates: Vec<Driver> = context
        .free_nonlinear()
        .into_iter()
        .map(nonlinear)
        .collect();
    let remoteness = |driver: &Driver| driver.remoteness(failure.at[driver.position]);
    candidates.sort_by(|a, b| remoteness(b).total_cmp(&remoteness(a)));
    candidates.truncate(CANDIDATES);
    let is_new = |&&r: &&usize| candidates.iter().all(|driver| driver.position != r);
    if let Some(&position) = failure.parameters.iter().find(is_new) {
        candidates.push(Driver {
            position,
            hint: None,
        });
    }

    let mut fallback: Option<(Driver, Outcome)> = None;
    for driver in candidates {
        context.maximiser.set_held(driver.position, true);
        let start = match failure.status {
            LoglikStatus::Imprecise => retreat(context, &failure.at, driver),
            _ => Some(failure.at.clone()),
        };
        let fit = start.map(|start| context.climb(&start));
        context.maximiser.set_held(driver.position, false);
        let Some(fit) = fit.filter(EndPoint::is_usable) else {
            continue;
        };
        if fit.is_ok() {
            return Some((driver, fit));
        }
        let is_settled = |fit: &Outcome| fit.status() == LoglikStatus::Supremum;
        if fallback
            .as_ref()
            .is_none_or(|(_, best)| is_settled(&fit) && !is_settled(best))
        {
            fallback = Some((driver, fit));
        }
    }
    fallback
}

/// The same curve, as nearly as can be, with the driver near enough to home for a sharp likelihood.
fn retreat(context: &mut SearchContext, blurred: &[f64], driver: Driver) -> Option<Vec<f64>> {
    context.set_target(blurred).then_some(())?;
    let mut value = blurred[driver.position];
    for _ in 0..RETREATS {
        value = value.midpoint(driver.home());
        let moved = with_value(blurred, driver.position, value);
        let (start, _) = context.matched_to_target(&moved, Freedom::Linear)?;
        if !context.is_imprecise(&start) {
            return Some(start);
        }
        if driver.remoteness(value) < 0.1 {
            break;
        }
    }
    None
}

/// The nearest value of the driver, on one side of the best, that is known to be no better.
#[derive(Clone)]
enum Wall {
    Lower { value: f64, loglik: f64 },
    Undefined { at: Vec<f64> },
    Imprecise { value: f64 },
}

const SIDES: [f64; 2] = [-1.0, 1.0];

/// A search in one dimension, on the driver's profile.
struct Walk<'h> {
    driver: Driver<'h>,
    bounds: Option<Bounds>,
    budget: Budget,
    best: Outcome,
    /// The best point before that.
    previous: Option<Vec<f64>>,
    /// Each parameter's standard error at the best point, were the others known. It is empty until
    /// there is a previous point.
    own_errors: Vec<f64>,
    /// By [`SIDES`].
    walls: [Option<Wall>; 2],
    /// The share of the driver's reach that the next stride into the open takes.
    stride: f64,
    /// The last stride's gain, scaled to the driver's whole reach.
    rate: f64,
    level_strides: usize,
    releases: usize,
}

impl<'h> Walk<'h> {
    fn new(first: Outcome, driver: Driver<'h>, bounds: Option<Bounds>, budget: Budget) -> Self {
        Walk {
            driver,
            bounds,
            budget,
            best: first,
            previous: None,
            own_errors: Vec::new(),
            walls: [None, None],
            stride: 0.25,
            rate: f64::INFINITY,
            level_strides: 0,
            releases: 0,
        }
    }

    fn value(&self) -> f64 {
        self.best.at()[self.driver.position]
    }

    fn outward(&self) -> usize {
        usize::from(self.value() >= self.driver.home())
    }

    fn finish(mut self, context: &mut SearchContext) -> Outcome {
        while !self.budget.is_spent(context) {
            if context.observer.interrupted() {
                return Err(Failure::new(Cause::Interrupted, self.best.at()));
            }
            if context.is_degenerate(self.best.at()) && self.rate > NEARLY_LEVEL {
                return self.failure(Cause::Runaway, LoglikStatus::Degenerate);
            }
            if self.level_strides == 2 {
                return self.failure(Cause::Runaway, LoglikStatus::Supremum);
            }
            self.wall_off_ends();
            if let Some(maximum) = self.release(context) {
                return maximum;
            }
            match self.next_value() {
                Some(value) => self.visit(context, value),
                None => return self.enclosed(),
            }
        }
        let cause = if self.is_around_peak() {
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
                false => gap < AT_OPEN_END * self.driver.reach(value).max(value.abs()),
            }
        })
    }

    /// Nothing past an end is better, so a peak may lie on it.
    fn wall_off_ends(&mut self) {
        for side in 0..SIDES.len() {
            if self.is_at_end(side) {
                self.walls[side] = Some(Wall::Lower {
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

    fn is_around_peak(&self) -> bool {
        matches!(
            self.walls,
            [Some(Wall::Lower { .. }), Some(Wall::Lower { .. })]
        )
    }

    /// Between two lower values there is a peak, which a climb with the driver free should reach.
    fn release(&mut self, context: &mut SearchContext) -> Option<Outcome> {
        if !self.is_around_peak() || self.best.is_err() || self.releases >= RELEASES {
            return None;
        }
        self.releases += 1;
        context.maximiser.set_held(self.driver.position, false);
        let released = context.climb(self.best.at());
        context.maximiser.set_held(self.driver.position, true);
        let has_ended = released.is_ok() || (released.met_open_end() && !is_unfinished(&released));
        (has_ended && released.loglik() > self.best.loglik() - LEVEL).then_some(released)
    }

    /// A stride into the open, outward first, or else a step towards a wall that is not yet close.
    fn next_value(&self) -> Option<f64> {
        let value = self.value();
        let reach = self.driver.reach(value);
        let sides = [self.outward(), 1 - self.outward()];
        if let Some(open) = sides.into_iter().find(|&side| self.walls[side].is_none()) {
            let stride = SIDES[open] * self.stride * reach;
            return Some(
                self.bounds
                    .map_or(value + stride, |bounds| bounds.moved(value, stride)),
            );
        }
        let resolution = 1e-14 * reach.max(value.abs());
        let mut widest: f64 = 0.0;
        for wall in self.walls.iter().flatten() {
            match wall {
                Wall::Undefined { at } => {
                    let gap = at[self.driver.position] - value;
                    if gap.abs() > resolution && self.rate.abs() > LEVEL {
                        return Some(value + 0.5 * gap);
                    }
                }
                Wall::Imprecise { value: wall } => {
                    if (wall - value).abs() > 0.05 * reach {
                        return Some(value.midpoint(*wall));
                    }
                    // The other side is known to fall only if a stride came from there.
                    if self.previous.is_some() {
                        return None;
                    }
                }
                Wall::Lower {
                    value: wall,
                    loglik,
                } => {
                    let gap = wall - value;
                    if *loglik < self.best.loglik() - LEVEL && gap.abs() > widest.abs() {
                        widest = gap;
                    }
                }
            }
        }
        // The golden section.
        (widest.abs() > 1e5 * resolution).then_some(value + 0.382 * widest)
    }

    fn visit(&mut self, context: &mut SearchContext, value: f64) {
        let from = self.value();
        let side = usize::from(value > from);
        let moved = with_value(self.best.at(), self.driver.position, value);
        let fit = context.climb_beside(self.best.at(), &moved);
        let fit = follow_within(context, fit, self.budget);
        let gain = fit.loglik() - self.best.loglik();
        let is_open_outward =
            side == self.outward() && !matches!(self.walls[side], Some(Wall::Lower { .. }));

        if !gain.is_finite() {
            self.walls[side] = Some(Wall::Undefined { at: moved });
        } else if fit.status() == LoglikStatus::Imprecise {
            self.walls[side] = Some(Wall::Imprecise { value });
        } else if gain < if is_open_outward { -LEVEL } else { 0.0 } {
            let loglik = fit.loglik();
            self.walls[side] = Some(Wall::Lower { value, loglik });
        } else {
            let loglik = self.best.loglik();
            self.walls[1 - side] = Some(Wall::Lower {
                value: from,
                loglik,
            });
            let share = (value - from).abs() / self.driver.reach(from);
            self.rate = gain / share;
            let is_endless = self
                .bounds
                .is_none_or(|bounds| bounds.end(SIDES[side]).is_infinite());
            let is_level = is_open_outward && is_endless && gain < LEVEL && share >= LEAST_STRIDE;
            self.level_strides = if is_level { self.level_strides + 1 } else { 0 };
            self.stride = f64::min(1.0, 2.0 * self.stride);
            self.previous = Some(self.best.at().to_vec());
            self.own_errors = context.maximiser.own_errors();
            self.best = fit;
        }
    }

    /// The verdict once the walls are close.
    fn enclosed(self) -> Outcome {
        let is_level = self.rate < NEARLY_LEVEL;
        let barrier = self
            .walls
            .iter()
            .flatten()
            .find(|wall| !matches!(wall, Wall::Lower { .. }));
        match (barrier.cloned(), &self.best) {
            (Some(Wall::Undefined { at }), _) if !is_level => {
                let outcome = self.failure(Cause::Edge, LoglikStatus::Supremum);
                outcome.map_err(|failure| Failure {
                    beyond: Some(at),
                    ..failure
                })
            }
            (Some(_), _) if is_level => self.failure(Cause::Runaway, LoglikStatus::Supremum),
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
            limit.get_or_insert_with(|| self.best.at().to_vec())[self.driver.position] = end;
        }
        limit
    }

    /// Names the driver, and the parameters that ran with it.
    fn failure(self, cause: Cause, status: LoglikStatus) -> Outcome {
        let at = self.best.at();
        let mut parameters = vec![self.driver.position];
        if let Some(previous) = self.previous.as_ref().filter(|_| cause == Cause::Runaway) {
            let has_grown = |&r: &usize| {
                let is_zero = at[r].abs() < ROUNDED_ZERO * self.own_errors[r].min(1.0);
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
