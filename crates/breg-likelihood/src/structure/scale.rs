//! The values at which a parameter matters, judged from the data that it meets.

use crate::Random;

/// The multiples of a parameter's size, of either sign, that a grid search visits.
const MULTIPLES: [f64; 6] = [0.15, 0.5, 1.4, 3.5, 8.0, 30.0];
/// How far outside the data a grid search puts a pole, in lengths of their range.
const POLE_DISTANCES: [f64; 6] = [0.004, 0.02, 0.08, 0.3, 1.2, 6.0];
/// Where a grid search puts a location, on a scale on which the data run from 0 to 1.
const SHARES: [f64; 9] = [-0.5, 0.02, 0.18, 0.34, 0.5, 0.66, 0.82, 0.98, 1.5];

/// The characteristic size of a parameter, and for a location the range of the data.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    /// The size at which the parameter starts to matter.
    pub size: f64,
    /// For a location, the range of the data that it is compared with, such as that of x in `x - b`.
    pub location: Option<(f64, f64)>,
    /// Whether a value in that range puts a pole among the data, as in `1/(x - b)` or `log(x - b)`.
    pub makes_pole: bool,
    /// The number of the declared parameter p, if this one is k in a term such as `exp(-k*x^p)`. The size of k
    /// is then that for p = 1, and at other values it may be many orders of magnitude away.
    pub exponent: Option<usize>,
}

impl Scale {
    pub const UNIT: Scale = Scale {
        size: 1.0,
        location: None,
        makes_pole: false,
        exponent: None,
    };

    pub(super) fn typical(self) -> f64 {
        match self.location {
            // Off the centre, where a symmetric design would have an observed value.
            Some((low, high)) if !self.makes_pole => low + 0.47 * (high - low),
            Some((low, high)) if (low..=high).contains(&self.size) => low - 0.3 * (high - low),
            _ => self.size,
        }
    }

    pub(super) fn length_scale(self, value: f64) -> f64 {
        match self.location {
            Some((low, high)) => (value - self.typical()).abs().max(0.25 * (high - low)),
            None => value.abs().max(self.size),
        }
    }

    /// Whether `value` is so far out that nothing new happens to the curve beyond it.
    pub fn is_remote(self, value: f64) -> bool {
        match self.location {
            Some((low, high)) => !(low..=high).contains(&value),
            None => value.abs() > 20.0 * self.size,
        }
    }

    /// A random value. For a location it is mostly within the range of the data. Otherwise it is log-normal
    /// around the size, and mostly positive.
    pub(super) fn draw(self, random: &mut Random) -> f64 {
        let kind = random.uniform();
        let share = random.uniform();
        let factor = 10f64.powf(1.1 * random.normal() - 0.1);
        // A pole may lie among the data, but seldom does.
        let kind = if self.makes_pole {
            0.55 + 0.55 * kind
        } else {
            kind
        };
        match self.location {
            Some((low, high)) if kind < 0.6 => low + share * (high - low),
            Some((low, high)) if kind < 0.75 => low - 0.3 * factor * (high - low),
            Some((low, high)) if kind < 0.9 => high + 0.3 * factor * (high - low),
            _ if share < 0.7 => self.size * factor,
            _ => -self.size * factor,
        }
    }

    /// Ascending values that show every shape of the curve. They lie on both sides of 0 and of infinity.
    /// There the linear parameters of a curve such as `a + b*x^c` or `a + b*x/(c + x)` diverge, so no local
    /// maximisation crosses from one side to the other.
    pub fn grid(self) -> Vec<f64> {
        let mut grid = Vec::new();
        match self.location {
            Some((low, high)) if self.makes_pole => {
                for distance in POLE_DISTANCES.map(|share| share * (high - low)) {
                    grid.extend([low - distance, high + distance]);
                }
            }
            Some((low, high)) => grid.extend(SHARES.map(|share| low + share * (high - low))),
            None => {
                for value in MULTIPLES.map(|multiple| multiple * self.size) {
                    grid.extend([-value, value]);
                }
            }
        }
        grid.sort_by(f64::total_cmp);
        grid
    }
}
