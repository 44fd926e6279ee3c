//! Profile-likelihood intervals: where r = √(2 (l̂ − sup l)) first reaches its normal quantile.
//!
//! One branch of the profile is followed out from the estimate, which is cheap, and bounds the
//! supremum from below. Where it reaches the quantile, a whole search looks for a higher branch, and
//! if there is one the walk goes on along that.

use crate::estimators::Corrector;
use crate::optimise::{EndPoint, Fitter, Maximum, Outcome, Restricted};
use breg_likelihood::structure::{Hint, Structure};
use breg_likelihood::{Cause, Limit, LoglikStatus, Muted, Observer, critical_value};

/// The points, and the climbs in all, that one end may cost.
const MAX_POINTS: usize = 200;
const MAX_MAXIMISATIONS: usize = 6000;
/// In r: at a maximum, and at a limit, whose height is known less well.
const TOLERANCE: f64 = 1e-6;
const LIMIT_TOLERANCE: f64 = 2e-5;
/// A bracket this narrow, beside its distance from the estimate, holds a jump or an edge.
const NARROW_BRACKET: f64 = 1e-9;
/// A smaller jump in r is rounding.
const LEAST_JUMP: f64 = 2e-3;
/// Each point is at most this many times as far out as the last one inside.
const MAX_GROWTH: f64 = 2.5;
/// The fall in log-likelihood for each e-fold of distance, below which the profile is level.
const FLAT_RATE: f64 = 1e-3;
/// The least ratio of distances over which that fall is judged.
const LEAST_SEGMENT_RATIO: f64 = 1.2;
/// Past this many of a parameter's reaches, or standard errors, it is far out.
const FAR_OUT: f64 = 20.0;
/// From a limit there is no standard error to go by, so this share of a step of the approach is the unit.
const SHARE_OF_APPROACH: f64 = 0.1;

/// One end of an interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    At(f64),
    /// The model is undefined past this value, which is still within the interval.
    Edge(f64),
    /// The parameter's own range ends here, still within the interval.
    Bound(f64),
    /// The profile levels off within the interval.
    Open,
    /// The profile could not be followed far enough to tell.
    Unknown,
}

#[derive(Clone, Copy, Debug)]
pub struct Profile {
    pub lower: End,
    pub upper: End,
    /// The highest log-likelihood that was met. It should be no more than the maximum's.
    pub highest: f64,
}

pub fn profile(
    fit: Corrector,
    structure: &dyn Structure,
    position: usize,
    level: f64,
    observer: &dyn Observer,
) -> Profile {
    let muted = Muted(observer);
    let mut fitter = Fitter::new(fit.likelihood, structure);
    let mut highest = f64::NEG_INFINITY;
    let estimate = fit.maximum.estimate[position];
    let limit = fit
        .likelihood
        .space()
        .bounds(position)
        .and_then(|bounds| bounds.limit_at(estimate));
    let [lower, upper] = [-1.0, 1.0].map(|side| {
        if limit.is_some_and(|limit| limit.side == side) {
            return if estimate.is_finite() {
                End::Bound(estimate)
            } else {
                End::Open
            };
        }
        let restricted =
            fitter.restricted(fit.sample, vec![position], &fit.maximum.estimate, &muted);
        let mut search = EndSearch::new(
            restricted,
            fit,
            structure,
            position,
            side,
            critical_value(level),
        );
        if let Some(limit) = limit
            && !search.start_near_limit(limit)
        {
            return End::Unknown;
        }
        let end = search.end();
        highest = highest.max(search.highest);
        end
    });
    Profile {
        lower,
        upper,
        highest,
    }
}

/// A point of the profile.
#[derive(Clone, Copy)]
struct ProfilePoint {
    /// From the estimate, in the tracer's units.
    distance: f64,
    /// NaN where the fit there is of no use.
    root: f64,
}

impl ProfilePoint {
    fn loglik_drop(self) -> f64 {
        0.5 * self.root * self.root
    }
}

/// The walk to one end.
struct EndSearch<'t, 'a> {
    restricted: Restricted<'t, 'a>,
    maximum: &'t Maximum,
    hints: &'t [Hint],
    hint: Option<&'t Hint>,
    position: usize,
    /// The value from which distances are measured. It is the estimate, unless that is at a limit.
    origin: f64,
    /// A standard error towards this end, unless that is further than the parameter's whole reach.
    unit: f64,
    /// The end of the parameter's range on this side, and whether that is closed.
    bound: Option<f64>,
    is_bound_closed: bool,
    critical: f64,
    /// The points known to be inside, outward. The first is the estimate.
    inside_points: Vec<ProfilePoint>,
    /// The parameters at the last of them, and how they change with distance there.
    inside_at: Vec<f64>,
    tangent: Vec<f64>,
    /// The nearest point that is not known to be inside.
    outside: Option<ProfilePoint>,
    /// The last two points that had a root, for the secant.
    latest: [ProfilePoint; 2],
    /// The points found inside since the last that was not.
    inside_streak: usize,
    highest: f64,
}

impl<'t, 'a> EndSearch<'t, 'a> {
    fn new(
        restricted: Restricted<'t, 'a>,
        fit: Corrector<'t>,
        structure: &'t dyn Structure,
        position: usize,
        side: f64,
        critical: f64,
    ) -> Self {
        let maximum = fit.maximum;
        let hint = structure.hint_of(position);
        let variance = maximum.covariance.get(position, position);
        let nonlinear = hint.filter(|hint| !hint.is_linear());
        let length_scale = nonlinear.map_or(f64::INFINITY, |hint| {
            hint.length_scale(maximum.estimate[position])
        });
        let is_on_bound = maximum.covariance.holds(position);
        let unit = side
            * match is_on_bound {
                true => {
                    breg_likelihood::reach(fit.likelihood, fit.sample, &maximum.estimate, position)
                }
                false => variance.sqrt().min(length_scale),
            };
        let derivative = |s: usize| match is_on_bound {
            true => 0.0,
            false => unit * maximum.covariance.get(s, position) / variance,
        };
        let limits = fit.likelihood.space().limits(position);
        let bound = limits.map(|own| if side < 0.0 { own.low } else { own.high });
        let origin = ProfilePoint {
            distance: 0.0,
            root: 0.0,
        };
        EndSearch {
            restricted,
            maximum,
            hints: structure.hints(),
            hint,
            position,
            origin: maximum.estimate[position],
            unit,
            bound: bound.filter(|bound| bound.is_finite()),
            is_bound_closed: limits.is_some_and(|own| own.closed[usize::from(side > 0.0)]),
            critical,
            inside_points: vec![origin],
            inside_at: maximum.estimate.clone(),
            tangent: (0..maximum.estimate.len()).map(derivative).collect(),
            outside: None,
            latest: [origin; 2],
            inside_streak: 0,
            highest: f64::NEG_INFINITY,
        }
    }

    /// Moves the origin from a limit to the first value on the approach to it that is well inside the
    /// interval. Returns whether there is one.
    fn start_near_limit(&mut self, limit: Limit) -> bool {
        let mut guess = self.inside_at.clone();
        let mut values = limit.approach().peekable();
        while let Some(value) = values.next() {
            guess[self.position] = value;
            let outcome = self.restricted.follow(&self.inside_at, &guess);
            let root = self.root(&outcome);
            if let Some(next) = values.peek().filter(|_| root < 0.5 * self.critical) {
                self.origin = value;
                self.unit = -limit.side * SHARE_OF_APPROACH * (next - value).abs();
                self.inside_at = outcome.at().to_vec();
                self.inside_points[0].root = root;
                self.latest = [self.inside_points[0]; 2];
                return true;
            }
        }
        false
    }

    fn end(&mut self) -> End {
        for count in 0..MAX_POINTS {
            // A parameter that has no estimate is not tied down at all.
            let is_within_range = self.inside().distance < self.distance_to_bound();
            if let Some(bound) = self.bound.filter(|_| !is_within_range) {
                return End::Bound(bound);
            }
            let enclosed = self
                .outside
                .filter(|outside| self.is_narrow(outside.distance));
            let distance =
                enclosed.map_or_else(|| self.next_distance(count), |point| point.distance);
            let distance = distance.min(self.distance_to_bound());
            let mut outcome = self.follow(distance);
            if outcome.failed_as(Cause::Interrupted)
                || self.restricted.maximisations() > MAX_MAXIMISATIONS
            {
                break;
            }
            let mut is_same_branch = true;
            if enclosed.is_some() || self.is_at_critical_value(&outcome) {
                let was_imprecise = outcome.status() == LoglikStatus::Imprecise;
                if outcome.is_err() || self.restricted.has_branches() {
                    outcome = self.restricted.supremum(outcome);
                }
                // Another branch says nothing of where the one that was lost in rounding goes.
                if was_imprecise && !self.is_inside(&outcome) {
                    return self.end_at_precision_limit();
                }
                if self.is_at_critical_value(&outcome) || !self.is_inside(&outcome) {
                    return self.classify_end(distance, &outcome);
                }
                // What was outside on the old branch may be inside on this one.
                is_same_branch = false;
                self.outside = None;
            }
            self.record(distance, &outcome, is_same_branch);
            let is_at_last_digits = outcome.status() == LoglikStatus::Imprecise
                && distance < LEAST_SEGMENT_RATIO * self.inside().distance;
            if self.is_open(&outcome)
                || (is_at_last_digits && self.end_at_precision_limit() == End::Open)
            {
                return End::Open;
            }
        }
        End::Unknown
    }

    fn inside(&self) -> ProfilePoint {
        self.inside_points[self.inside_points.len() - 1]
    }

    fn value(&self, distance: f64) -> f64 {
        match self.bound {
            Some(bound) if distance == self.distance_to_bound() => match self.is_bound_closed {
                true => bound,
                false => bound - NARROW_BRACKET * distance * self.unit,
            },
            _ => self.origin + distance * self.unit,
        }
    }

    fn distance_to_bound(&self) -> f64 {
        self.bound
            .map_or(f64::INFINITY, |bound| (bound - self.origin) / self.unit)
    }

    fn is_narrow(&self, outside: f64) -> bool {
        let inside = self.inside().distance;
        let middle = self.value(inside.midpoint(outside));
        let has_no_middle = middle == self.value(inside) || middle == self.value(outside);
        outside - inside < NARROW_BRACKET * outside.max(1.0) || has_no_middle
    }

    fn root(&self, outcome: &Outcome) -> f64 {
        let loglik_drop = (self.maximum.loglik - outcome.loglik()).max(0.0);
        if outcome.is_usable() {
            (2.0 * loglik_drop).sqrt()
        } else {
            f64::NAN
        }
    }

    fn is_inside(&self, outcome: &Outcome) -> bool {
        self.root(outcome) < self.critical
    }

    fn is_at_critical_value(&self, outcome: &Outcome) -> bool {
        let tolerance = if outcome.is_ok() {
            TOLERANCE
        } else {
            LIMIT_TOLERANCE
        };
        (self.root(outcome) - self.critical).abs() < tolerance.max(10.0 * self.maximum.distance)
    }

    /// Each fit starts from the last one inside, moved along the profile's tangent.
    fn follow(&mut self, distance: f64) -> Outcome {
        let moved = distance - self.inside().distance;
        let along = self.inside_at.iter().zip(&self.tangent);
        let mut guess: Vec<f64> = along
            .map(|(at, derivative)| at + moved * derivative)
            .collect();
        guess[self.position] = self.value(distance);
        // A step must not leap over the values at which a pole lies among the data.
        if let Some(forbidden) = self.hint.and_then(Hint::forbidden)
            && let [from, to] = [self.inside_at[self.position], guess[self.position]]
            && from.min(to) < *forbidden.start()
            && *forbidden.end() < from.max(to)
        {
            guess[self.position] = *forbidden.start();
        }
        self.restricted.follow(&self.inside_at, &guess)
    }

    /// The secant's, where that is safe.
    fn next_distance(&self, count: usize) -> f64 {
        let inside = self.inside().distance;
        let [before, last] = self.latest;
        let slope = (last.root - before.root) / (last.distance - before.distance);
        let secant = last.distance + (self.critical - last.root) / slope;
        let Some(outside) = self.outside else {
            let furthest = if count == 0 {
                0.5 * self.critical
            } else {
                MAX_GROWTH * inside
            };
            return if inside < secant && secant < furthest {
                secant
            } else {
                furthest
            };
        };
        // A fit may have failed only because its start was too far away.
        if outside.root.is_nan() && self.inside_streak >= 2 {
            return outside.distance;
        }
        // At a jump the secant can creep, so it does not get every turn.
        let is_trusted = count < 10 || count.is_multiple_of(2);
        if is_trusted && inside < secant && secant < outside.distance {
            secant
        } else {
            inside.midpoint(outside.distance)
        }
    }

    fn record(&mut self, distance: f64, outcome: &Outcome, is_same_branch: bool) {
        let point = ProfilePoint {
            distance,
            root: self.root(outcome),
        };
        if outcome.is_usable() {
            self.latest = [self.latest[1], point];
            self.highest = self.highest.max(outcome.loglik());
        }
        if !self.is_inside(outcome) {
            self.outside = Some(point);
            self.inside_streak = 0;
            return;
        }
        let moved = distance - self.inside().distance;
        let is_smooth = is_same_branch && outcome.is_ok();
        for (r, &value) in outcome.at().iter().enumerate() {
            self.tangent[r] = if is_smooth && (value - self.inside_at[r]).is_finite() {
                (value - self.inside_at[r]) / moved
            } else {
                0.0
            };
            self.inside_at[r] = value;
        }
        self.inside_points.push(point);
        self.inside_streak += 1;
        self.outside = self.outside.filter(|outside| outside.distance > distance);
    }

    fn is_flat(&self, start: ProfilePoint, end: ProfilePoint) -> bool {
        let drop_left = 0.5 * self.critical.powi(2) - self.inside().loglik_drop();
        let rate =
            (end.loglik_drop() - start.loglik_drop()).abs() / (end.distance / start.distance).ln();
        rate <= FLAT_RATE.min(0.05 * drop_left)
    }

    /// How many of the last stretches of the trail, up to two, are level.
    fn flat_segments(&self) -> usize {
        let mut end = self.inside();
        for segments in 0..2 {
            let is_well_before =
                |start: &&ProfilePoint| LEAST_SEGMENT_RATIO * start.distance <= end.distance;
            let Some(&start) = self.inside_points[1..].iter().rfind(is_well_before) else {
                return segments;
            };
            if !self.is_flat(start, end) {
                return segments;
            }
            end = start;
        }
        2
    }

    /// A level stretch counts only where nothing new can happen to the curve, or be computed.
    fn is_open(&self, last: &Outcome) -> bool {
        if self.bound.is_some() {
            return false;
        }
        let inside = self.inside().distance;
        let value = self.value(inside);
        let half_turn = self
            .hint
            .and_then(|hint| hint.half_turn(self.hints, self.position, &self.inside_at));
        if let Some(half_turn) = half_turn {
            return (inside * self.unit).abs() > 2.0 * half_turn;
        }
        let is_remote = inside > 4.0 && self.hint.is_none_or(|hint| hint.scale.is_remote(value));
        let is_imprecise = last.status() == LoglikStatus::Imprecise;
        match self.flat_segments() {
            0 => false,
            1 => is_imprecise || (is_remote && !last.is_usable()),
            _ => is_imprecise || is_remote,
        }
    }

    /// The verdict where the profile can be followed no further.
    fn end_at_precision_limit(&mut self) -> End {
        // The trail's last stretch may be too long to show that its end is level.
        let last = self.inside();
        let distance = last.distance / LEAST_SEGMENT_RATIO;
        let outcome = self.follow(distance);
        let before = ProfilePoint {
            distance,
            root: self.root(&outcome),
        };
        if self.flat_segments() > 0 || self.is_flat(before, last) {
            End::Open
        } else {
            End::Unknown
        }
    }

    /// `outcome` is the best of a whole search at `distance`, and is not inside.
    fn classify_end(&mut self, distance: f64, outcome: &Outcome) -> End {
        let value = self.value(distance);
        let last_inside = self.value(self.inside().distance);
        let is_supremum = outcome.status() == LoglikStatus::Supremum;
        let jump = (self.root(outcome) - self.critical).abs();
        if self.is_at_critical_value(outcome) || jump < LEAST_JUMP {
            return if is_supremum {
                End::At(value)
            } else {
                End::Unknown
            };
        }
        // Among ordinary values a profile can truly jump or end, as when a step passes a dose. Far
        // out, it is the arithmetic that gives way.
        let length_scale = self
            .hint
            .map_or(1.0, |hint| hint.length_scale(hint.typical()));
        let is_far = (distance * self.unit).abs() > FAR_OUT * length_scale.max(self.unit.abs());
        if is_far {
            self.end_at_precision_limit()
        } else if is_supremum {
            End::At(if value * last_inside <= 0.0 {
                0.0
            } else {
                value
            })
        } else if outcome.failed_as(Cause::Undefined) && self.inside_points.len() > 1 {
            End::Edge(last_inside)
        } else {
            End::Unknown
        }
    }
}
