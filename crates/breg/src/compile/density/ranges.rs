//! The sets that follow `in` in a family block: the response's support and the parameters' ranges.

use breg_families::{Domain, Support};
use breg_symbolic::Id;

/// One end of a [`Range`].
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Bound {
    /// A constant, which may be infinite.
    Fixed(f64),
    /// An expression of the family's other arguments.
    Dependent(Id),
}

/// An interval or a range of counts, whose ends may depend on other arguments.
#[derive(Clone, Copy)]
pub(crate) struct Range {
    pub ends: [Bound; 2],
    pub closed: [bool; 2],
    pub is_counts: bool,
}

impl Range {
    /// The widest that the range can be, with an infinite end in place of each one that depends on
    /// other arguments.
    pub fn hull(&self) -> (f64, f64) {
        let fixed = |end: Bound, otherwise: f64| match end {
            Bound::Fixed(value) => value,
            Bound::Dependent(_) => otherwise,
        };
        (
            fixed(self.ends[0], f64::NEG_INFINITY),
            fixed(self.ends[1], f64::INFINITY),
        )
    }

    /// The smallest of the engine's domains that contains the range.
    pub fn domain(&self) -> Domain {
        match self.hull() {
            (0.0.., ..=1.0) => Domain::Unit,
            (0.0.., _) => Domain::Positive,
            _ => Domain::Real,
        }
    }

    /// The range at one point, where `value_of` evaluates each end that depends on other arguments.
    pub fn at(&self, value_of: impl Fn(Id) -> f64) -> Support {
        let [low, high] = self.ends.map(|end| match end {
            Bound::Fixed(value) => value,
            Bound::Dependent(id) => value_of(id),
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
