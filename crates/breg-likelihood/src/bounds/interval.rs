//! The values that a model allows a parameter.

use super::limit::Limit;

/// The fraction-to-the-boundary rule: one step may go at most this share of the way to an open end.
const APPROACH: f64 = 0.9;
/// A value is beside an end if it is within this share of the end's [unit](Bounds::unit).
const BESIDE: f64 = 1e-4;
/// Within this many standard errors of an open end, the likelihood has all but reached its limit.
const AT_OPEN_END: f64 = 1e-8;
/// A score that points away from a closed end may be rounding if it is less than this many of its standard
/// deviations.
const LEAST_SCORE: f64 = 1e-9;
/// A value exactly on an open end is treated as if it had passed the end by this share of its unit.
const LEAST_EXCESS: f64 = 1e-9;

/// The interval in which a parameter must lie. Either end may be infinite. An estimate may lie on a closed
/// end, but can only approach an open one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub low: f64,
    pub high: f64,
    /// Whether the lower and the upper end are closed.
    pub closed: [bool; 2],
    /// The family's limits below and above. A parameter that is at one counts as on a closed end.
    pub limits: [Option<Limit>; 2],
}

impl Bounds {
    pub const NONE: Bounds = Bounds::new(f64::NEG_INFINITY, f64::INFINITY, [false; 2]);

    pub const fn new(low: f64, high: f64, closed: [bool; 2]) -> Bounds {
        Bounds {
            low,
            high,
            closed,
            limits: [None; 2],
        }
    }

    /// Whether a step can meet an end. No step ever meets a limit.
    pub fn has_finite_end(self) -> bool {
        self.low.is_finite() || self.high.is_finite()
    }

    /// The limit that `value` is at, if it is at one.
    pub fn limit_at(self, value: f64) -> Option<Limit> {
        self.limits
            .into_iter()
            .flatten()
            .find(|limit| limit.value == value)
    }

    pub fn contains(self, value: f64) -> bool {
        (self.low < value && value < self.high) || self.has_end_at(value)
    }

    /// Whether `value` is a closed end or a limit.
    pub fn has_end_at(self, value: f64) -> bool {
        (self.closed[0] && value == self.low)
            || (self.closed[1] && value == self.high)
            || self.limit_at(value).is_some()
    }

    /// The end that lies in the direction of this sign.
    pub fn end(self, direction: f64) -> f64 {
        if direction > 0.0 { self.high } else { self.low }
    }

    pub fn is_closed(self, direction: f64) -> bool {
        self.closed[usize::from(direction > 0.0)]
    }

    /// The sign of the direction from `value` to the nearer end.
    fn outward(self, value: f64) -> f64 {
        if self.high - value < value - self.low {
            1.0
        } else {
            -1.0
        }
    }

    /// A length scale for use near an end, where the data give none. It is the end's size or 1, but no more
    /// than the width of the interval.
    fn unit(self, end: f64) -> f64 {
        end.abs().max(1.0).min(self.high - self.low)
    }

    /// `value`, moved away from the nearer end by a `share` of the range, or at most of the end's size.
    pub fn inward(self, value: f64, share: f64) -> f64 {
        let outward = self.outward(value);
        value - outward * share * self.unit(self.end(outward))
    }

    /// Projects `value` into the interval. A value outside becomes the closed end that it has passed, or a
    /// value short of the open one.
    pub fn admitted(self, value: f64) -> f64 {
        if self.contains(value) || !value.is_finite() {
            return value;
        }
        let outward = self.outward(value);
        let end = self.end(outward);
        if self.is_closed(outward) {
            return end;
        }
        let excess = (value - end).abs().max(LEAST_EXCESS * self.unit(end));
        end - outward * (1.0 - APPROACH) * excess.min(self.high - self.low)
    }

    /// The greatest change that one step may make in the direction of this sign.
    pub fn max_change(self, from: f64, direction: f64) -> f64 {
        let gap = self.end(direction) - from;
        if self.is_closed(direction) {
            gap
        } else {
            APPROACH * gap
        }
    }

    /// `from + change`, cut short where it would go further than one step may. It lands on a closed end
    /// exactly.
    pub fn moved(self, from: f64, change: f64) -> f64 {
        if change == 0.0 {
            return from;
        }
        let max_change = self.max_change(from, change);
        let is_active = change.abs() >= max_change.abs();
        let to = from + if is_active { max_change } else { change };
        if self.is_closed(change) && (is_active || !self.contains(to)) {
            self.end(change)
        } else if self.contains(to) {
            to
        } else {
            from
        }
    }

    /// The open end that `value` is beside, if a gradient of this sign points to it.
    pub fn open_end_ahead(self, value: f64, gradient: f64) -> Option<f64> {
        let end = self.end(gradient);
        let is_open = gradient != 0.0 && end.is_finite() && !self.is_closed(gradient);
        (is_open && (end - value).abs() <= BESIDE * self.unit(end)).then_some(end)
    }

    /// Whether a bound is active, which means that it keeps the parameter from following its `score`.
    /// `expected` and `observed` are the parameter's diagonal entries of the two informations.
    pub fn stops(self, value: f64, score: f64, expected: f64, observed: f64) -> bool {
        if self.limit_at(value).is_some() {
            return true;
        }
        if self.has_end_at(value) {
            let outward_score = self.outward(value) * score;
            // Where the score vanishes, as that of b² does at 0, the observed information decides.
            return outward_score > 0.0
                || (-outward_score <= LEAST_SCORE * expected.sqrt() && observed > 0.0);
        }
        self.open_end_ahead(value, score).is_some_and(|end| {
            let gap = (end - value).abs();
            gap * expected.sqrt() < AT_OPEN_END || gap < 16.0 * f64::EPSILON * end.abs()
        })
    }
}

/// Writes the interval as a model's text does.
impl std::fmt::Display for Bounds {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let opening = if self.closed[0] { '[' } else { '(' };
        let closing = if self.closed[1] { ']' } else { ')' };
        write!(f, "{opening}{}, {}{closing}", self.low, self.high)
    }
}
