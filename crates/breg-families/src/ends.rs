//! The ends of a parameter's domain at which a family is still a distribution.
//!
//! A binomial with p = 0 gives a count of 0 for certain, and a negative binomial with an infinite `size`
//! is a Poisson. The formulas hold 0 × ∞ there, so they are evaluated just inside the end, where they
//! differ from their limits by less than rounding.

use super::point::Point;

/// How far inside a finite end a parameter is put. Its cube and its reciprocal's are ordinary doubles.
pub const NEAR_AN_END: f64 = 1e-50;
/// The value that stands for infinity. It exceeds the largest count, but is not so large that a
/// kernel treats it as extreme.
const NEAR_INFINITY: f64 = 1e18;
/// The tolerance of the test for a finite limit. The log-density has a finite limit at an end if
/// its derivative in the logarithm of the distance from that end is below this.
const FINITE_LIMIT_TOLERANCE: f64 = 1e-12;

/// A value that a parameter may take, though its domain is open there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ClosedEnd {
    pub parameter: usize,
    /// The end of the domain: 0, 1 for a proportion, or either infinity.
    pub value: f64,
}

impl ClosedEnd {
    /// Whether the parameter is exactly on this end.
    pub fn holds(self, at: &Point) -> bool {
        match self.value {
            1.0 => at.complement(self.parameter) == 0.0,
            end => at.value(self.parameter) == end,
        }
    }

    /// Whether a parameter with this value and complement is on this end, or at least as near to it
    /// as the value that [`inside`](Self::inside) gives.
    pub fn is_reached_by(self, value: f64, complement: f64) -> bool {
        match self.value {
            0.0 => (0.0..=NEAR_AN_END).contains(&value),
            1.0 => (0.0..=NEAR_AN_END).contains(&complement),
            infinity => value * infinity.signum() >= NEAR_INFINITY,
        }
    }

    pub fn is_reached(self, at: &Point) -> bool {
        self.is_reached_by(at.value(self.parameter), at.complement(self.parameter))
    }

    /// The value and the complement, just inside this end, at which formulas are evaluated in its
    /// place.
    pub fn inside(self) -> [f64; 2] {
        match self.value {
            0.0 => [NEAR_AN_END, 1.0],
            1.0 => [1.0, NEAR_AN_END],
            infinity => [NEAR_INFINITY, -NEAR_INFINITY].map(|far| far * infinity.signum()),
        }
    }

    /// Whether a row that has this `score` just inside the end has a likelihood above 0 on the end itself.
    pub fn is_possible(self, score: f64) -> bool {
        let distance = if self.value.is_finite() {
            NEAR_AN_END
        } else {
            NEAR_INFINITY
        };
        score.abs() * distance < FINITE_LIMIT_TOLERANCE
    }
}

impl Point {
    /// This point with each parameter that has reached one of `ends` moved just inside that end.
    pub fn inside(mut self, ends: &[ClosedEnd]) -> Point {
        for end in ends {
            if end.is_reached(&self) {
                [self.values[end.parameter], self.complements[end.parameter]] = end.inside();
            }
        }
        self
    }
}
