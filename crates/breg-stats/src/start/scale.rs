//! What the formula and the data say of a parameter before any fit.

use crate::Random;
use std::ops::Range;

/// One declared parameter, with all its levels.
#[derive(Clone, Debug)]
pub struct Hint {
    pub positions: Range<usize>,
    /// The first predictor that uses it.
    pub predictor: usize,
    /// Whether that predictor is jointly linear in the parameters so marked.
    pub is_linear: bool,
    pub scale: Scale,
}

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
            Some((low, high)) if !self.makes_pole => low + 0.47 * (high - low),
            Some((low, high)) if (low..=high).contains(&self.size) => low - 0.3 * (high - low),
            _ => self.size,
        }
    }

    pub(super) fn draw(self, random: &mut Random) -> f64 {
        let (kind, share, factor) = (
            random.uniform(),
            random.uniform(),
            10f64.powf(1.1 * random.normal() - 0.1),
        );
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
}
