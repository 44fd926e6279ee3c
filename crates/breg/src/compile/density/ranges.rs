//! The sets after `in`.

use breg_families::{Domain, Support};
use breg_symbolic::Id;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Bound {
    /// It may be infinite.
    Fixed(f64),
    /// It depends on other arguments.
    Moving(Id),
}

#[derive(Clone, Copy)]
pub(crate) struct Range {
    pub ends: [Bound; 2],
    pub closed: [bool; 2],
    pub is_counts: bool,
}

impl Range {
    /// The least and the most that it can ever hold.
    pub fn hull(&self) -> (f64, f64) {
        let fixed = |end: Bound, otherwise: f64| match end {
            Bound::Fixed(value) => value,
            Bound::Moving(_) => otherwise,
        };
        (
            fixed(self.ends[0], f64::NEG_INFINITY),
            fixed(self.ends[1], f64::INFINITY),
        )
    }

    /// The smallest of the engine's domains that holds it.
    pub fn domain(&self) -> Domain {
        match self.hull() {
            (0.0.., ..=1.0) => Domain::Unit,
            (0.0.., _) => Domain::Positive,
            _ => Domain::Real,
        }
    }

    /// `value_of` gives a moving end.
    pub fn at(&self, value_of: impl Fn(Id) -> f64) -> Support {
        let [low, high] = self.ends.map(|end| match end {
            Bound::Fixed(value) => value,
            Bound::Moving(id) => value_of(id),
        });
        if self.is_counts {
            Support::Counts { low, high }
        } else {
            Support::Interval {
                low,
                high,
                closed: self.closed,
            }
        }
    }
}
