//! The search for the root of an increasing function of one variable.
//!
//! A [`Bracket`] keeps the interval that is known to hold the root, and falls back on bisection when a
//! faster step is not safe. The caller evaluates the function and decides when to stop, since each has
//! its own tolerance, and some functions have no value at some points.

/// For this many steps, any proposal inside the bracket is accepted. At a jump the secant method can
/// creep, so from then on every other step is a bisection.
const TRUSTED_STEPS: usize = 10;

/// An interval that holds the root of an increasing function.
///
/// ```
/// use breg_math::Bracket;
///
/// let mut bracket = Bracket::new(0.0, 2.0);
/// let mut x = 1.0f64;
/// while (x * x - 2.0).abs() > 1e-12 {
///     bracket.record(x, x * x - 2.0);
///     x = bracket.safeguard(bracket.secant());
/// }
/// assert!((x - 2f64.sqrt()).abs() < 1e-12);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Bracket {
    /// The greatest point known to be below the root. It may be −∞.
    pub low: f64,
    /// The least point known to be at the root or above it. It may be ∞.
    pub high: f64,
    /// The last two evaluations, the later one second. They are NaN until they have been made.
    latest: [Evaluation; 2],
    steps: usize,
}

#[derive(Clone, Copy, Debug)]
struct Evaluation {
    x: f64,
    value: f64,
}

impl Bracket {
    pub fn new(low: f64, high: f64) -> Bracket {
        let unknown = Evaluation {
            x: f64::NAN,
            value: f64::NAN,
        };
        Bracket {
            low,
            high,
            latest: [unknown; 2],
            steps: 0,
        }
    }

    /// Moves one end to `x`, where the function has this `value`. A NaN counts as above the root, and
    /// takes no part in the secant.
    #[inline]
    pub fn record(&mut self, x: f64, value: f64) {
        if value < 0.0 {
            self.low = x;
        } else {
            self.high = x;
        }
        if !value.is_nan() {
            self.latest = [self.latest[1], Evaluation { x, value }];
        }
    }

    pub fn width(&self) -> f64 {
        self.high - self.low
    }

    /// Whether `x` lies strictly between the ends.
    pub fn contains(&self, x: f64) -> bool {
        self.low < x && x < self.high
    }

    /// The slope of the line through the last two evaluations, or NaN if there have been fewer.
    pub fn slope(&self) -> f64 {
        let [before, last] = self.latest;
        (last.value - before.value) / (last.x - before.x)
    }

    /// The root of the line through the last two evaluations, or NaN if there have been fewer.
    pub fn secant(&self) -> f64 {
        let [_, last] = self.latest;
        last.x - last.value / self.slope()
    }

    /// The next point to evaluate: the `proposal` of a Newton or secant step if that is safe, and
    /// otherwise the midpoint, which is not finite unless both ends are.
    #[inline]
    pub fn safeguard(&mut self, proposal: f64) -> f64 {
        self.steps += 1;
        let must_bisect =
            self.steps > TRUSTED_STEPS && self.steps.is_multiple_of(2) && self.width().is_finite();
        if self.contains(proposal) && !must_bisect {
            proposal
        } else {
            self.low.midpoint(self.high)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The bracket after so many secant steps on [0, 8].
    fn searched(function: impl Fn(f64) -> f64, steps: usize) -> Bracket {
        let mut bracket = Bracket::new(0.0, 8.0);
        for _ in 0..steps {
            let x = bracket.safeguard(bracket.secant());
            bracket.record(x, function(x));
        }
        bracket
    }

    #[test]
    fn a_smooth_function_takes_few_steps() {
        let root = searched(|x| x.ln() - 1.0, 7).secant();
        assert!((root - std::f64::consts::E).abs() < 1e-10, "{root}");
    }

    #[test]
    fn a_lopsided_jump_is_enclosed_at_half_the_rate_of_bisection() {
        let bracket = searched(|x| if x < 3.3 { 1e-9 * (x - 4.0) } else { 1.0 }, 80);
        assert!(bracket.low < 3.3 && 3.3 <= bracket.high && bracket.width() < 1e-9);
    }

    #[test]
    fn points_without_a_value_count_as_above_the_root() {
        let bracket = searched(|x| (1.5 - x).sqrt().recip() - 2.0, 60);
        assert!((bracket.high - 1.25).abs() < 1e-6, "{bracket:?}");
    }
}
