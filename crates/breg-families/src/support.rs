//! The values that a response can take, and what can be wrong with a density over them.

/// Past this, not every whole number is a double.
pub(super) const LARGEST_COUNT: f64 = 9e15;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Support {
    /// Either end may be infinite. A closed end carries a mass.
    Interval {
        low: f64,
        high: f64,
        closed: [bool; 2],
    },
    /// The whole numbers from `low` to `high`, which may be infinite.
    Counts { low: f64, high: f64 },
}

impl Support {
    pub fn bounds(self) -> (f64, f64) {
        let (Support::Interval { low, high, .. } | Support::Counts { low, high }) = self;
        (low, high)
    }

    /// Whether it holds any response at all, and counts run between whole numbers. Known arguments,
    /// such as -3 or 10.5 trials, can spoil that.
    pub fn is_sound(self) -> bool {
        let is_whole = |end: f64| end.fract() == 0.0 && end.abs() < LARGEST_COUNT;
        match self {
            Support::Counts { low, high } => {
                low <= high && is_whole(low) && (is_whole(high) || high == f64::INFINITY)
            }
            Support::Interval { low, high, .. } => low < high,
        }
    }

    pub fn contains(self, y: f64) -> bool {
        match self {
            Support::Counts { low, high } => (low..=high).contains(&y) && y.fract() == 0.0,
            Support::Interval { low, high, .. } => (low < y && y < high) || self.has_mass_at(y),
        }
    }

    /// Whether `y` has a probability, and not only a density.
    pub fn has_mass_at(self, y: f64) -> bool {
        match self {
            Support::Counts { .. } => true,
            Support::Interval { low, high, closed } => {
                (closed[0] && y == low) || (closed[1] && y == high)
            }
        }
    }
}

/// Why a density's expectations could not be found at some point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flaw {
    /// It is undefined or zero wherever it was tried.
    Undefined,
    /// It settles on this total, which is not 1.
    Total(f64),
    /// Its total grows without bound.
    InfiniteTotal,
    /// Its tails are too heavy for its scores to have moments.
    NoExpectation,
    /// The finest quadrature leaves its total in doubt, as a jump or a spike would.
    Rough,
    /// It has a kink in a parameter, so the expansion that gives the bias does not hold.
    Kink,
    /// Its mass reaches counts that are too large for a double to hold exactly.
    CountsTooLarge,
}
