//! The values at which a parameter matters, judged from the data that it meets.

use crate::Random;

/// The multiples of a parameter's size, of either sign, that a survey visits.
const MULTIPLES: [f64; 5] = [0.15, 0.5, 1.4, 3.5, 8.0];
/// How far from the data, in lengths of their range, a survey puts a pole.
const POLE_DISTANCES: [f64; 6] = [0.004, 0.02, 0.08, 0.3, 1.2, 6.0];
/// Where in the data's range, from 0 to 1, a survey puts a location.
const SHARES: [f64; 9] = [-0.5, 0.02, 0.18, 0.34, 0.5, 0.66, 0.82, 0.98, 1.5];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    /// The size at which the parameter starts to matter.
    pub size: f64,
    /// The range of what it is set against, as x in `x - b`.
    pub location: Option<(f64, f64)>,
    /// Whether a value in that range puts a pole among the data, as in `1/(x - b)` or `log(x - b)`.
    pub makes_pole: bool,
}

impl Scale {
    pub const UNIT: Scale = Scale {
        size: 1.0,
        location: None,
        makes_pole: false,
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

    /// Mostly within the range of a location, and else around the size, mostly positive.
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

    /// Ascending values that show every shape of the curve. They lie on both sides of the ridges at
    /// 0 and at infinity, where a curve such as `a + b*x^c` or `a + b*x/(c + x)` turns into another.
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
