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
const MAX_CLIMBS: usize = 6000;
/// In r: at a maximum, and at a limit, whose height is known less well.
const TOLERANCE: f64 = 1e-6;
const LIMIT_TOLERANCE: f64 = 2e-5;
/// A bracket this narrow, beside its distance from the estimate, holds a jump or an edge.
const NARROW: f64 = 1e-9;
/// A smaller jump in r is rounding.
const LEAST_JUMP: f64 = 2e-3;
/// Each point is at most this many times as far out as the last one inside.
const GROWTH: f64 = 2.5;
/// The fall in log-likelihood for each e-fold of distance, below which the profile is level.
const LEVEL: f64 = 1e-3;
/// The least ratio of distances over which that fall is judged.
const STRETCH: f64 = 1.2;
/// Past this many of a parameter's reaches, or standard errors, it is far out.
const FAR: f64 = 20.0;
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
        let mut tracer = Tracer::new(
            restricted,
            fit,
            structure,
            position,
            side,
            critical_value(level),
        );
        if let Some(limit) = limit
            && !tracer.begin_short_of(limit)
        {
            return End::Unknown;
        }
        let end = tracer.end();
        highest = highest.max(tracer.highest);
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
struct Point {
    /// From the estimate, in the tracer's units.
    distance: f64,
    /// NaN where the fit there is of no use.
    root: f64,
}

impl Point {
    fn fall(self) -> f64 {
        0.5 * self.root * self.root
    }
}

/// The walk to one end.
struct Tracer<'t, 'a> {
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
    can_rest: bool,
    critical: f64,
    /// The points known to be inside, outward. The first is the estimate.
    trail: Vec<Point>,
    /// The parameters at the last of them, and how they change with distance there.
    inside_at: Vec<f64>,
    tangent: Vec<f64>,
    /// The nearest point that is not known to be inside.
    outside: Option<Point>,
    /// The last two points that had a root, for the secant.
    latest: [Point; 2],
    /// The points found inside since the last that was not.
    advances: usize,
    highest: f64,
}

impl<'t, 'a> Tracer<'t, 'a> {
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
        let reach = nonlinear.map_or(f64::INFINITY, |hint| {
            hint.length_scale(maximum.estimate[position])
        });
        let rests = maximum.covariance.holds(position);
        let unit = side
            * match rests {
                true => {
                    breg_likelihood::reach(fit.likelihood, fit.sample, &maximum.estimate, position)
                }
                false => variance.sqrt().min(reach),
            };
        let slope = |s: usize| match rests {
            true => 0.0,
            false => unit * maximum.covariance.get(s, position) / variance,
        };
        let limits = fit.likelihood.space().limits(position);
        let bound = limits.map(|own| if side < 0.0 { own.low } else { own.high });
        let origin = Point {
            distance: 0.0,
            root: 0.0,
        };
        Tracer {
            restricted,
            maximum,
            hints: structure.hints(),
            hint,
            position,
            origin: maximum.estimate[position],
            unit,
            bound: bound.filter(|bound| bound.is_finite()),
            can_rest: limits.is_some_and(|own| own.closed[usize::from(side > 0.0)]),
            critical,
            trail: vec![origin],
            inside_at: maximum.estimate.clone(),
            tangent: (0..maximum.estimate.len()).map(slope).collect(),
            outside: None,
            latest: [origin; 2],
            advances: 0,
            highest: f64::NEG_INFINITY,
        }
    }

    /// Moves the origin from a limit to the first value on the approach to it that is well inside the
    /// interval. Returns whether there is one.
    fn begin_short_of(&mut self, limit: Limit) -> bool {
        let mut guess = self.inside_at.clone();
        let mut values = limit.approach().peekable();
        while let Some(value) = values.next() {
            guess[self.position] = value;
            let summit = self.restricted.follow(&self.inside_at, &guess);
            let root = self.root(&summit);
            if let Some(next) = values.peek().filter(|_| root < 0.5 * self.critical) {
                self.origin = value;
                self.unit = -limit.side * SHARE_OF_APPROACH * (next - value).abs();
                self.inside_at = summit.at().to_vec();
                self.trail[0].root = root;
                self.latest = [self.trail[0]; 2];
                return true;
            }
        }
        false
    }

    fn end(&mut self) -> End {
        for count in 0..MAX_POINTS {
            // A parameter that has no estimate is not tied down at all.
            let has_room = self.inside().distance < self.distance_to_bound();
            if let Some(bound) = self.bound.filter(|_| !has_room) {
                return End::Bound(bound);
            }
            let enclosed = self
                .outside
                .filter(|outside| self.is_narrow(outside.distance));
            let distance =
                enclosed.map_or_else(|| self.next_distance(count), |point| point.distance);
            let distance = distance.min(self.distance_to_bound());
            let mut summit = self.follow(distance);
            if summit.failed_as(Cause::Interrupted) || self.restricted.maximisations() > MAX_CLIMBS
            {
                break;
            }
            let mut is_same_branch = true;
            if enclosed.is_some() || self.is_critical(&summit) {
                let was_blurred = summit.status() == LoglikStatus::Imprecise;
                if summit.is_err() || self.restricted.has_branches() {
                    summit = self.restricted.supremum(summit);
                }
                // Another branch says nothing of where the one that was lost in rounding goes.
                if was_blurred && !self.is_inside(&summit) {
                    return self.beyond_arithmetic();
                }
                if self.is_critical(&summit) || !self.is_inside(&summit) {
                    return self.verdict(distance, &summit);
                }
                // What was outside on the old branch may be inside on this one.
                is_same_branch = false;
                self.outside = None;
            }
            self.record(distance, &summit, is_same_branch);
            let is_at_last_digits = summit.status() == LoglikStatus::Imprecise
                && distance < STRETCH * self.inside().distance;
            if self.is_open(&summit) || (is_at_last_digits && self.beyond_arithmetic() == End::Open)
            {
                return End::Open;
            }
        }
        End::Unknown
    }

    fn inside(&self) -> Point {
        self.trail[self.trail.len() - 1]
    }

    fn value(&self, distance: f64) -> f64 {
        match self.bound {
            Some(bound) if distance == self.distance_to_bound() => match self.can_rest {
                true => bound,
                false => bound - NARROW * distance * self.unit,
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
        outside - inside < NARROW * outside.max(1.0) || has_no_middle
    }

    fn root(&self, summit: &Outcome) -> f64 {
        let fall = (self.maximum.loglik - summit.loglik()).max(0.0);
        if summit.is_usable() {
            (2.0 * fall).sqrt()
        } else {
            f64::NAN
        }
    }

    fn is_inside(&self, summit: &Outcome) -> bool {
        self.root(summit) < self.critical
    }

    fn is_critical(&self, summit: &Outcome) -> bool {
        let tolerance = if summit.is_ok() {
            TOLERANCE
        } else {
            LIMIT_TOLERANCE
        };
        (self.root(summit) - self.critical).abs() < tolerance.max(10.0 * self.maximum.distance)
    }

    /// Each fit starts from the last one inside, moved along the profile's tangent.
    fn follow(&mut self, distance: f64) -> Outcome {
        let moved = distance - self.inside().distance;
        let along = self.inside_at.iter().zip(&self.tangent);
        let mut guess: Vec<f64> = along.map(|(at, slope)| at + moved * slope).collect();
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
                GROWTH * inside
            };
            return if inside < secant && secant < furthest {
                secant
            } else {
                furthest
            };
        };
        // A fit may have failed only because its start was too far away.
        if outside.root.is_nan() && self.advances >= 2 {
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

    fn record(&mut self, distance: f64, summit: &Outcome, is_same_branch: bool) {
        let point = Point {
            distance,
            root: self.root(summit),
        };
        if summit.is_usable() {
            self.latest = [self.latest[1], point];
            self.highest = self.highest.max(summit.loglik());
        }
        if !self.is_inside(summit) {
            self.outside = Some(point);
            self.advances = 0;
            return;
        }
        let moved = distance - self.inside().distance;
        let is_smooth = is_same_branch && summit.is_ok();
        for (r, &value) in summit.at().iter().enumerate() {
            self.tangent[r] = if is_smooth && (value - self.inside_at[r]).is_finite() {
                (value - self.inside_at[r]) / moved
            } else {
                0.0
            };
            self.inside_at[r] = value;
        }
        self.trail.push(point);
        self.advances += 1;
        self.outside = self.outside.filter(|outside| outside.distance > distance);
    }

    fn is_level(&self, start: Point, end: Point) -> bool {
        let room = 0.5 * self.critical.powi(2) - self.inside().fall();
        let rate = (end.fall() - start.fall()).abs() / (end.distance / start.distance).ln();
        rate <= LEVEL.min(0.05 * room)
    }

    /// How many of the last stretches of the trail, up to two, are level.
    fn level_stretches(&self) -> usize {
        let mut end = self.inside();
        for stretches in 0..2 {
            let is_well_before = |start: &&Point| STRETCH * start.distance <= end.distance;
            let Some(&start) = self.trail[1..].iter().rfind(is_well_before) else {
                return stretches;
            };
            if !self.is_level(start, end) {
                return stretches;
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
        match self.level_stretches() {
            0 => false,
            1 => is_imprecise || (is_remote && !last.is_usable()),
            _ => is_imprecise || is_remote,
        }
    }

    /// The verdict where the profile can be followed no further.
    fn beyond_arithmetic(&mut self) -> End {
        // The trail's last stretch may be too long to show that its end is level.
        let last = self.inside();
        let distance = last.distance / STRETCH;
        let summit = self.follow(distance);
        let before = Point {
            distance,
            root: self.root(&summit),
        };
        if self.level_stretches() > 0 || self.is_level(before, last) {
            End::Open
        } else {
            End::Unknown
        }
    }

    /// `summit` is the best of a whole search at `distance`, and is not inside.
    fn verdict(&mut self, distance: f64, summit: &Outcome) -> End {
        let value = self.value(distance);
        let last_inside = self.value(self.inside().distance);
        let is_settled = summit.status() == LoglikStatus::Supremum;
        let jump = (self.root(summit) - self.critical).abs();
        if self.is_critical(summit) || jump < LEAST_JUMP {
            return if is_settled {
                End::At(value)
            } else {
                End::Unknown
            };
        }
        // Among ordinary values a profile can truly jump or end, as when a step passes a dose. Far
        // out, it is the arithmetic that gives way.
        let reach = self
            .hint
            .map_or(1.0, |hint| hint.length_scale(hint.typical()));
        let is_far = (distance * self.unit).abs() > FAR * reach.max(self.unit.abs());
        if is_far {
            self.beyond_arithmetic()
        } else if is_settled {
            End::At(if value * last_inside <= 0.0 {
                0.0
            } else {
                value
            })
        } else if summit.failed_as(Cause::Undefined) && self.trail.len() > 1 {
            End::Edge(last_inside)
        } else {
            End::Unknown
        }
    }
}
