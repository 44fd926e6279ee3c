//! The values that a response can take, and what can be wrong with a density over them.

/// The largest count that is supported. A little above it, not every whole number is a double.
pub(super) const LARGEST_COUNT: f64 = 9e15;

/// The set of values that a response can take.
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
    /// Only some point masses between `low` and `high`, which the density lists.
    Points { low: f64, high: f64 },
}

impl Support {
    pub fn bounds(self) -> (f64, f64) {
        let (Support::Interval { low, high, .. }
        | Support::Counts { low, high }
        | Support::Points { low, high }) = self;
        (low, high)
    }

    /// Whether the support is not empty, and the limits of counts are whole numbers. Known
    /// arguments, such as -3 or 10.5 trials, can make it invalid.
    pub fn is_sound(self) -> bool {
        let is_whole = |end: f64| end.fract() == 0.0 && end.abs() < LARGEST_COUNT;
        match self {
            Support::Counts { low, high } => {
                low <= high && is_whole(low) && (is_whole(high) || high == f64::INFINITY)
            }
            Support::Interval { low, high, .. } => low < high,
            Support::Points { low, high } => low <= high,
        }
    }

    pub fn contains(self, y: f64) -> bool {
        match self {
            Support::Counts { low, high } => (low..=high).contains(&y) && y.fract() == 0.0,
            Support::Interval { low, high, .. } => (low < y && y < high) || self.has_mass_at(y),
            Support::Points { low, high } => (low..=high).contains(&y),
        }
    }

    /// Whether `y` has a probability, and not only a density.
    pub fn has_mass_at(self, y: f64) -> bool {
        match self {
            Support::Counts { .. } | Support::Points { .. } => true,
            Support::Interval { low, high, closed } => {
                (closed[0] && y == low) || (closed[1] && y == high)
            }
        }
    }
}

/// Why a density's expectations could not be found at some point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flaw {
    /// The density is undefined or zero wherever it was tried.
    Undefined,
    /// The density's total converges to this value, which is not 1.
    Total(f64),
    /// The density's total grows without bound.
    InfiniteTotal,
    /// The tails are too heavy for the scores to have moments.
    NoExpectation,
    /// The finest quadrature leaves the total in doubt, as a jump or a spike would.
    Rough,
    /// The density has a kink in a parameter, so the expansion that gives the bias does not hold.
    Kink,
    /// The mass reaches counts that are too large for a double to hold exactly.
    CountsTooLarge,
}
