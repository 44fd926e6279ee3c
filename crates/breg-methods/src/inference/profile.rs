//! Profile-likelihood confidence intervals.
//!
//! The profile log-likelihood l_p(ψ) is the supremum of the log-likelihood over the other
//! parameters, with one parameter held at ψ. The likelihood root is r(ψ) = √(2 (l̂ − l_p(ψ))),
//! where l̂ is the overall maximum. A value is *inside* the interval if r is below the critical
//! value, which is a normal quantile. Each end is the value nearest to the estimate at which r
//! reaches the critical value.
//!
//! A nonlinear model may have several local maxima at each ψ, and each of them traces a *branch* as
//! ψ varies. The search for an end follows one branch outward from the estimate, starting each fit
//! from the last. That is cheap, but gives only a lower bound of l_p. So where the branch reaches
//! the critical value, a global search looks for a higher branch, and if it finds one the search
//! goes on along that.
//!
//! The values inside may form two pieces, as Fieller's do for a ratio. A long step could pass from one
//! to the other unnoticed, so a step over which a nonlinear term may degenerate is bisected.
//!
//! An end need not exist. The parameter's range may end first, the model may become undefined, or
//! the profile may become flat. [`End`] tells these cases apart.

use crate::estimators::Corrector;
use crate::optimise::{EndPoint, Fitter, Maximum, Outcome, Restricted};
use breg_likelihood::structure::{Hint, Structure};
use breg_likelihood::{Cause, Limit, LoglikStatus, Muted, Observer, critical_value};
use breg_math::Bracket;

/// The most points of the profile that the search for one end may evaluate.
const MAX_POINTS: usize = 200;
/// The most local maximisations for one end, including those of the global searches.
const MAX_MAXIMISATIONS: usize = 6000;
/// An end is found when r is within this of the critical value.
const TOLERANCE: f64 = 1e-6;
/// The tolerance in r where the restricted fit has no maximum, since a supremum is known less
/// precisely.
const SUPREMUM_TOLERANCE: f64 = 2e-5;
/// If the bracket shrinks to this share of its distance from the estimate and r has not met the
/// critical value, then the profile jumps there, or the model becomes undefined.
const NARROW_BRACKET: f64 = 1e-9;
/// A jump in r that is smaller than this is rounding error.
const LEAST_JUMP: f64 = 2e-3;
/// Until an end is bracketed, each point is at most this many times as far out as the last.
const MAX_GROWTH: f64 = 2.5;
/// The profile counts as flat where the log-likelihood changes by less than this for each factor of
/// e in the distance.
const FLAT_RATE: f64 = 1e-3;
/// Flatness is judged over a segment whose far end is at least this many times as distant as its
/// near end.
const LEAST_SEGMENT_RATIO: f64 = 1.2;
/// A value is far out beyond this many standard errors or [length scales](Hint::length_scale), whichever is
/// larger. A length scale is the change in a parameter over which the curve changes its shape.
const FAR_OUT: f64 = 20.0;
/// An estimate at a limit of the family, such as the infinite size that makes a negative binomial a Poisson,
/// has no standard error. The unit of distance is then this share of one step of [`Limit::approach`].
const SHARE_OF_APPROACH: f64 = 0.1;
/// Where rounding error hides a jump of the profile, its place is known well enough if the fits on either
/// side are within this share of their distance from the estimate.
const NARROW_JUMP: f64 = 1e-5;
/// The search for a gap halves a step up to this many times.
const MAX_BISECTIONS: usize = 20;
/// A quantity is linear over a step if its value halfway misses the mean of its ends by less than this share
/// of its change.
const NEARLY_LINEAR: f64 = 0.2;

/// One end of an interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    /// The likelihood root reaches the critical value here, or jumps over it.
    At(f64),
    /// The model is undefined past this value, which is still within the interval.
    Edge(f64),
    /// The parameter's own range ends here, still within the interval.
    Bound(f64),
    /// The profile becomes flat before it reaches the critical value, so the interval is unbounded.
    Open,
    /// The profile could not be followed far enough to find the end, or to show that there is none.
    Unknown,
}

/// The profile-likelihood interval of one parameter.
#[derive(Clone, Copy, Debug)]
pub struct Profile {
    pub lower: End,
    pub upper: End,
    /// The highest log-likelihood on the profile. If it exceeds that of the fit, the fit is only a
    /// local maximum.
    pub highest: f64,
    /// Whether some value beyond an end was found to be inside again.
    pub is_split: bool,
}

impl Profile {
    /// The lower and the upper end as numbers. An open end is infinite, and an unknown one is NaN.
    pub fn ends(self) -> [f64; 2] {
        [(self.lower, f64::NEG_INFINITY), (self.upper, f64::INFINITY)].map(
            |(end, open)| match end {
                End::At(value) | End::Edge(value) | End::Bound(value) => value,
                End::Open => open,
                End::Unknown => f64::NAN,
            },
        )
    }
}

/// The interval of the parameter at `position`, at the confidence `level`.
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
    let mut is_split = false;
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
        is_split |= matches!(end, End::At(value) if search.distance_to(value) < search.beyond_gap);
        end
    });
    Profile {
        lower,
        upper,
        highest,
        is_split,
    }
}

/// A point of the profile.
#[derive(Clone, Copy)]
struct ProfilePoint {
    /// The distance from the origin, in multiples of [`EndSearch::unit`]. It is positive on either
    /// side.
    distance: f64,
    /// The likelihood root r, or NaN if the restricted fit gave no usable log-likelihood.
    root: f64,
}

impl ProfilePoint {
    /// How far the profile lies below the maximum here, which is r²/2.
    fn loglik_drop(self) -> f64 {
        0.5 * self.root * self.root
    }
}

/// A bracket with no upper end, which knows r at the `origin`.
fn bracket_from(origin: ProfilePoint, critical: f64) -> Bracket {
    let mut bracket = Bracket::new(origin.distance, f64::INFINITY);
    bracket.record(origin.distance, origin.root - critical);
    bracket
}

/// Whether the values at the start, the middle and the end of a step lie nearly on a line.
fn is_nearly_linear([start, middle, end]: [f64; 3]) -> bool {
    (middle - start.midpoint(end)).abs() < NEARLY_LINEAR * (end - start).abs()
}

/// The state of the search for one end of an interval.
struct EndSearch<'t, 'a> {
    restricted: Restricted<'t, 'a>,
    maximum: &'t Maximum,
    /// What the model's structure says about each parameter, such as its scale.
    hints: &'t [Hint],
    /// The hint for the profiled parameter, if it has one.
    hint: Option<&'t Hint>,
    position: usize,
    /// The value from which distances are measured. It is the estimate, unless that is at a limit.
    origin: f64,
    /// The signed change in the parameter for one unit of distance. It is a standard error, or the
    /// parameter's length scale if that is smaller. An estimate on a bound or at a limit has no standard
    /// error, so another scale takes its place.
    unit: f64,
    /// The end of the parameter's range on this side, if that is finite.
    bound: Option<f64>,
    is_bound_closed: bool,
    /// The value of r at the end of the interval.
    critical: f64,
    /// The points that are known to be inside the interval, in order of distance. The first is the
    /// origin.
    inside_points: Vec<ProfilePoint>,
    /// All the parameters at the last point inside.
    inside_at: Vec<f64>,
    /// The derivatives of those parameters with respect to the distance, which predict the start of
    /// the next fit.
    tangent: Vec<f64>,
    /// The bracket of the distance at which r reaches the critical value. Its far end is the nearest point
    /// that is not known to be inside, or ∞ if there is none.
    bracket: Bracket,
    /// Whether the far end of the bracket is a fit that failed, and so may yet prove to be inside.
    is_far_end_unknown: bool,
    /// How many points in a row have been found inside.
    inside_streak: usize,
    /// The nearest distance that is not far out, and at which this branch has a maximum that is outside.
    /// However flat the profile is before that, it has an end.
    ruled_out: Option<f64>,
    /// The furthest distance that was found inside with a gap before it, or 0 if there is none.
    beyond_gap: f64,
    highest: f64,
}

impl<'t, 'a> EndSearch<'t, 'a> {
    /// Begins at the estimate. `side` is −1 for the lower end, and 1 for the upper end.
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
            bracket: bracket_from(origin, critical),
            is_far_end_unknown: false,
            inside_streak: 0,
            ruled_out: None,
            beyond_gap: 0.0,
            highest: f64::NEG_INFINITY,
        }
    }

    /// For an estimate at a limit of the family, moves the origin to the first value of
    /// [`Limit::approach`] that is well inside the interval. Returns whether there is one.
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
                self.bracket = bracket_from(self.inside_points[0], self.critical);
                return true;
            }
        }
        false
    }

    /// Evaluates points of the profile until it has found the end, or can say why there is none.
    fn end(&mut self) -> End {
        let end = self.search();
        let Some(outside) = self
            .ruled_out
            .filter(|_| matches!(end, End::Open | End::Unknown))
        else {
            return end;
        };
        // Rounding error has stopped the search short of a value that is ruled out, as when a slope
        // diverges while a midpoint nears an observed dose.
        let on_branch = self.follow(outside);
        let outcome = self.restricted.supremum(on_branch);
        if self.is_inside(&outcome) {
            end
        } else if outcome.is_ok() && outside - self.inside().distance < NARROW_JUMP * outside {
            End::At(self.value(outside))
        } else {
            End::Unknown
        }
    }

    /// Moves outward until an end is bracketed, and then narrows the bracket.
    fn search(&mut self) -> End {
        for count in 0..MAX_POINTS {
            // This also ends the search if the standard error is infinite, which puts the bound at
            // a distance of 0.
            let is_within_range = self.inside().distance < self.distance_to_bound();
            if let Some(bound) = self.bound.filter(|_| !is_within_range) {
                return End::Bound(bound);
            }
            let outside = self.bracket.high;
            let is_bracket_narrow = outside.is_finite() && self.is_narrow(outside);
            let distance = if is_bracket_narrow {
                outside
            } else {
                self.next_distance(count)
            };
            let distance = distance.min(self.distance_to_bound());
            let mut outcome = self.follow(distance);
            if outcome.failed_as(Cause::Interrupted)
                || self.restricted.maximisations() > MAX_MAXIMISATIONS
            {
                break;
            }
            let mut is_same_branch = true;
            if is_bracket_narrow || self.is_at_critical_value(&outcome) {
                let was_imprecise = outcome.status() == LoglikStatus::Imprecise;
                if outcome.is_err() || self.restricted.has_branches() {
                    outcome = self.restricted.supremum(outcome);
                }
                // If the fit on this branch was imprecise, a lower maximum on another branch does not
                // prove that the point is outside.
                if was_imprecise && !self.is_inside(&outcome) {
                    return self.end_at_precision_limit();
                }
                if self.is_at_critical_value(&outcome) || !self.is_inside(&outcome) {
                    return self.classify_end(distance, &outcome);
                }
                // What was outside on the old branch may be inside on this one.
                is_same_branch = false;
                self.bracket.high = f64::INFINITY;
                self.ruled_out = None;
            }
            if is_same_branch && self.has_gap_before(distance, &outcome, MAX_BISECTIONS) {
                self.beyond_gap = self.beyond_gap.max(distance);
                continue;
            }
            self.record(distance, &outcome, is_same_branch);
            let is_at_precision_limit = outcome.status() == LoglikStatus::Imprecise
                && distance < LEAST_SEGMENT_RATIO * self.inside().distance;
            if self.is_open(&outcome)
                || (is_at_precision_limit && self.end_at_precision_limit() == End::Open)
            {
                return End::Open;
            }
        }
        End::Unknown
    }

    /// Whether the step to the fit `far` at `distance` ends inside, but has passed values that are outside.
    /// That can happen where a nonlinear term degenerates, as `b*x^c` does when b passes 0. Such a step is
    /// bisected, up to `depth` times, and the fits before any gap are recorded.
    fn has_gap_before(&mut self, distance: f64, far: &Outcome, depth: usize) -> bool {
        if depth == 0 || !self.is_inside(far) || self.restricted.maximisations() > MAX_MAXIMISATIONS
        {
            return false;
        }
        let changed = self.restricted.changing_sides(&self.inside_at, far.at());
        if changed.is_empty() {
            return false;
        }
        let halfway = self.inside().distance.midpoint(distance);
        let mut middle = self.follow(halfway);
        if !self.is_inside(&middle) {
            middle = self.restricted.supremum(middle);
        }
        if !self.is_inside(&middle) {
            let is_gap = middle.is_usable() && middle.status() == LoglikStatus::Supremum;
            if is_gap {
                self.record(halfway, &middle, true);
            }
            return is_gap;
        }
        let moves_evenly =
            |&r: &usize| is_nearly_linear([self.inside_at[r], middle.at()[r], far.at()[r]]);
        if is_nearly_linear([self.inside().root, self.root(&middle), self.root(far)])
            && changed.iter().all(moves_evenly)
        {
            return false;
        }
        if self.has_gap_before(halfway, &middle, depth - 1) {
            return true;
        }
        self.record(halfway, &middle, true);
        self.has_gap_before(distance, far, depth - 1)
    }

    /// The furthest point that is known to be inside.
    fn inside(&self) -> ProfilePoint {
        self.inside_points[self.inside_points.len() - 1]
    }

    /// The parameter's value at a distance. At an open bound it is a value just within the range.
    fn value(&self, distance: f64) -> f64 {
        match self.bound {
            Some(bound) if distance == self.distance_to_bound() => match self.is_bound_closed {
                true => bound,
                false => bound - NARROW_BRACKET * distance * self.unit,
            },
            _ => self.origin + distance * self.unit,
        }
    }

    fn distance_to(&self, value: f64) -> f64 {
        (value - self.origin) / self.unit
    }

    fn distance_to_bound(&self) -> f64 {
        self.bound
            .map_or(f64::INFINITY, |bound| self.distance_to(bound))
    }

    /// Whether the bracket from the last point inside to the distance `outside` is too narrow to
    /// divide.
    fn is_narrow(&self, outside: f64) -> bool {
        let inside = self.inside().distance;
        let middle = self.value(inside.midpoint(outside));
        let has_no_middle = middle == self.value(inside) || middle == self.value(outside);
        outside - inside < NARROW_BRACKET * outside.max(1.0) || has_no_middle
    }

    /// The likelihood root r of a restricted fit, or NaN if its log-likelihood is not usable.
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

    /// Whether r equals the critical value, within the precision of both fits.
    fn is_at_critical_value(&self, outcome: &Outcome) -> bool {
        let tolerance = if outcome.is_ok() {
            TOLERANCE
        } else {
            SUPREMUM_TOLERANCE
        };
        // r cannot be more accurate than the maximum, whose last step was `distance` standard errors long.
        (self.root(outcome) - self.critical).abs() < tolerance.max(10.0 * self.maximum.distance)
    }

    /// The restricted fit at `distance` on the current branch. It starts from the last fit inside,
    /// moved along the tangent.
    fn follow(&mut self, distance: f64) -> Outcome {
        let moved = distance - self.inside().distance;
        let along = self.inside_at.iter().zip(&self.tangent);
        let mut guess: Vec<f64> = along
            .map(|(at, derivative)| at + moved * derivative)
            .collect();
        guess[self.position] = self.value(distance);
        // A step must not cross the values for which the curve has a singularity within the range of the data.
        if let Some(forbidden) = self.hint.and_then(Hint::forbidden)
            && let [from, to] = [self.inside_at[self.position], guess[self.position]]
            && from.min(to) < *forbidden.start()
            && *forbidden.end() < from.max(to)
        {
            guess[self.position] = *forbidden.start();
        }
        self.restricted.follow(&self.inside_at, &guess)
    }

    /// The next distance to evaluate, after `count` points. It is a secant step where that is safe.
    /// Otherwise it extrapolates until the end is bracketed, and bisects from then on.
    fn next_distance(&mut self, count: usize) -> f64 {
        let secant = self.bracket.secant();
        let safeguarded = self.bracket.safeguard(secant);
        if self.bracket.high.is_infinite() {
            let furthest = match count {
                0 => 0.5 * self.critical,
                _ => MAX_GROWTH * self.inside().distance,
            };
            return safeguarded.min(furthest);
        }
        // A fit may have failed only because its start was too far away, so it is tried again from nearer.
        if self.is_far_end_unknown && self.inside_streak >= 2 {
            return self.bracket.high;
        }
        safeguarded
    }

    /// Adds a restricted fit to the profile, which moves one end of the bracket. The tangent is
    /// updated only if the fit is a maximum on the same branch as the last.
    fn record(&mut self, distance: f64, outcome: &Outcome, is_same_branch: bool) {
        let point = ProfilePoint {
            distance,
            root: self.root(outcome),
        };
        self.bracket.record(distance, point.root - self.critical);
        if outcome.is_usable() {
            self.highest = self.highest.max(outcome.loglik());
        }
        if !self.is_inside(outcome) {
            self.is_far_end_unknown = point.root.is_nan();
            self.inside_streak = 0;
            if outcome.is_ok() && !self.is_far(distance) {
                self.ruled_out = Some(distance);
            }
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
        if self.bracket.high <= distance {
            self.bracket.high = f64::INFINITY;
        }
        self.ruled_out.take_if(|outside| *outside <= distance);
    }

    /// Whether a distance is so great that a jump of the profile there is put down to rounding error.
    fn is_far(&self, distance: f64) -> bool {
        let length_scale = self
            .hint
            .map_or(1.0, |hint| hint.length_scale(hint.typical()));
        (distance * self.unit).abs() > FAR_OUT * length_scale.max(self.unit.abs())
    }

    /// Whether the profile changes so slowly between two points that it would not reach the
    /// critical value at any plausible distance.
    fn is_flat(&self, start: ProfilePoint, end: ProfilePoint) -> bool {
        let drop_left = 0.5 * self.critical.powi(2) - self.inside().loglik_drop();
        let rate =
            (end.loglik_drop() - start.loglik_drop()).abs() / (end.distance / start.distance).ln();
        rate <= FLAT_RATE.min(0.05 * drop_left)
    }

    /// How many of the outermost segments of the profile are flat, up to two.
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

    /// Whether the interval is unbounded on this side. That of a periodic parameter is
    /// unbounded once this side spans a whole period. Otherwise the profile must be flat, at values so extreme that the curve no
    /// longer changes its shape, or that the likelihood loses its precision.
    fn is_open(&self, last: &Outcome) -> bool {
        let is_imprecise = last.status() == LoglikStatus::Imprecise;
        if self.bound.is_some() || (self.ruled_out.is_some() && !is_imprecise) {
            return false;
        }
        let inside = self.inside().distance;
        // A profile may be flat all the way from a bound to the ordinary values.
        if self.maximum.covariance.holds(self.position) && !(is_imprecise || self.is_far(inside)) {
            return false;
        }
        let value = self.value(inside);
        let half_turn = self
            .hint
            .and_then(|hint| hint.half_turn(self.hints, self.position, &self.inside_at));
        if let Some(half_turn) = half_turn {
            return (inside * self.unit).abs() > 2.0 * half_turn;
        }
        let is_remote = inside > 4.0 && self.hint.is_none_or(|hint| hint.scale.is_remote(value));
        match self.flat_segments() {
            0 => false,
            1 => is_imprecise || (is_remote && !last.is_usable()),
            _ => is_imprecise || is_remote,
        }
    }

    /// Decides between an open and an unknown end, where rounding error prevents any further step.
    fn end_at_precision_limit(&mut self) -> End {
        // The last segment may be too long to show that its far end is flat, so a shorter one is
        // tried too.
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

    /// Whether the model is undefined at `distance` or just beyond. Within rounding of such an edge, as when a
    /// variance ratio nears 0, a fit may fail in other ways.
    fn is_at_edge(&mut self, distance: f64, outcome: &Outcome) -> bool {
        outcome.failed_as(Cause::Undefined)
            || self
                .follow(distance * (1.0 + NARROW_JUMP))
                .failed_as(Cause::Undefined)
    }

    /// Classifies the end at `distance`. `outcome` is the best fit of a global search there, and is
    /// either at the critical value or beyond it.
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
        // At ordinary values a profile can truly jump or end, as when a threshold crosses an observed
        // value of its covariate. Far out, the cause is rounding error.
        if self.is_far(distance) {
            self.end_at_precision_limit()
        } else if is_supremum {
            // If the bracket contains 0, the jump is taken to be exactly there.
            End::At(if value * last_inside <= 0.0 {
                0.0
            } else {
                value
            })
        } else if self.inside_points.len() > 1 && self.is_at_edge(distance, outcome) {
            End::Edge(last_inside)
        } else {
            End::Unknown
        }
    }
}
