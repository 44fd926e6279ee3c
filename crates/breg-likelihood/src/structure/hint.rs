//! The part that each parameter plays in its predictor.

use super::scale::Scale;
use super::wave::{Phase, Wave};
use crate::{Bounds, Random};
use std::f64::consts::PI;
use std::ops::{Range, RangeInclusive};

/// After this many draws that miss the bounds, one is made from the bounds themselves.
const MAX_MISSES: usize = 4;
/// Where a typical value is put across the bounds. It is off their centre, which is often 0, where a curve
/// may be constant.
const TYPICAL_SHARE: f64 = 0.47;

/// What a compiler knows of a model's predictors, beyond their values and derivatives.
pub trait Structure: Sync {
    /// One for each declared parameter, in order.
    fn hints(&self) -> &[Hint];

    /// The values of one parameter at which some row meets a kink, with the others as in `at`.
    fn kinks(&self, position: usize, at: &[f64]) -> Vec<f64>;

    /// A bound on the rounding error of a predictor on one row.
    fn rounding(&self, predictor: usize, row: usize, at: &[f64]) -> f64;

    /// The hint of the declared parameter that has this position.
    fn hint_of(&self, position: usize) -> Option<&Hint> {
        let hints = self.hints();
        hints.get(hints.partition_point(|hint| hint.positions.end <= position))
    }
}

/// Predictors of which nothing is known, such as a host's own.
pub struct Opaque;

impl Structure for Opaque {
    fn hints(&self) -> &[Hint] {
        &[]
    }

    fn kinks(&self, _position: usize, _at: &[f64]) -> Vec<f64> {
        Vec::new()
    }

    fn rounding(&self, _predictor: usize, _row: usize, _at: &[f64]) -> f64 {
        0.0
    }
}

/// What is known of one declared parameter, with all its levels.
#[derive(Clone, Debug)]
pub struct Hint {
    pub positions: Range<usize>,
    /// The first predictor that uses it.
    pub predictor: usize,
    pub role: Role,
    pub scale: Scale,
    /// Whether it moves a kink across the rows, as k does in `max(x - k, 0)`.
    pub moves_kink: bool,
    /// Whether it changes the shape of some term over the rows, as a rate or a location does. One that
    /// only multiplies a term or is added to it does not, whether or not it is linear.
    pub sets_shape: bool,
    /// The bounds that the model declares, which [`Hint::confine`] sets.
    pub bounds: Option<Bounds>,
}

/// How a parameter enters its predictor.
#[derive(Clone, Debug)]
pub enum Role {
    /// Its predictor is jointly linear in the parameters so marked.
    Linear,
    /// A rate, a width or an exponent: it multiplies, divides or raises something.
    Stretch,
    /// A location: it is added to something.
    Shift,
    /// A frequency or a period, inside a sine or a cosine.
    Frequency(Wave),
    /// The phase of a sine or a cosine.
    Phase(Phase),
}

impl Hint {
    pub fn is_linear(&self) -> bool {
        matches!(self.role, Role::Linear)
    }

    pub fn wave(&self) -> Option<&Wave> {
        match &self.role {
            Role::Frequency(wave) => Some(wave),
            _ => None,
        }
    }

    /// The values that put a pole among the data, if this parameter is in a predictor of the dispersion.
    /// Beside a pole the precision takes any size at all, which always fits some row well and means nothing.
    pub fn forbidden(&self) -> Option<RangeInclusive<f64>> {
        let (low, high) = self.scale.location?;
        let is_asked_for = self
            .bounds
            .is_some_and(|own| low <= own.low && own.high <= high);
        (self.predictor > 0 && self.scale.makes_pole && !is_asked_for).then_some(low..=high)
    }

    /// Whether two values put a pole on opposite sides of the data, or give a scale opposite signs. Between
    /// such values the curve may degenerate.
    pub fn are_opposite(&self, first: f64, second: f64) -> bool {
        match self.scale.location {
            Some((low, high)) if self.scale.makes_pole => {
                first.min(second) <= low && high <= first.max(second)
            }
            _ => matches!(self.role, Role::Stretch) && first * second < 0.0,
        }
    }

    /// Whether it is a positive k in a term such as `exp(-k*x^p)`. The likelihood then has a ridge that is
    /// straight in log k and p, but sharply curved in k unless x is near 1.
    pub fn is_raised_rate(&self) -> bool {
        let is_positive = self
            .bounds
            .is_some_and(|own| own.low == 0.0 && !own.closed[0]);
        is_positive && self.scale.exponent.is_some()
    }

    /// For a [raised rate](Self::is_raised_rate) at `position`, the position of its exponent.
    pub fn exponent_of(&self, hints: &[Hint], position: usize) -> Option<usize> {
        let declared = self.scale.exponent.filter(|_| self.is_raised_rate())?;
        Some(hints[declared].beside(self, position))
    }

    /// Whether a search should pass over this value, unless the user has asked for it.
    pub fn is_implausible(&self, value: f64) -> bool {
        self.wave().is_some_and(|wave| wave.is_too_fast(value))
            || self.forbidden().is_some_and(|range| range.contains(&value))
    }

    /// A value at which the curve has an ordinary shape on these data.
    pub fn typical(&self) -> f64 {
        let typical = self.wave().map_or(self.scale.typical(), Wave::typical);
        let Some(bounds) = self.bounds else {
            return typical;
        };
        self.inside(typical)
            .unwrap_or_else(|| self.across(bounds, TYPICAL_SHARE))
    }

    /// `value` if it is strictly within the bounds. Otherwise its negative, if that is within them and the
    /// parameter is a scale or a frequency.
    pub fn inside(&self, value: f64) -> Option<f64> {
        let Some(Bounds { low, high, .. }) = self.bounds else {
            return Some(value);
        };
        let has_image = match &self.role {
            Role::Frequency(wave) => wave.law.has_sign(),
            role => matches!(role, Role::Stretch),
        };
        let image = has_image.then_some(-value);
        [value]
            .into_iter()
            .chain(image)
            .find(|&value| low < value && value < high)
    }

    /// The value at a `share` of the way through its bounds. Towards an infinite end, a share of one half is
    /// one characteristic size from the finite end.
    pub(super) fn across(&self, Bounds { low, high, .. }: Bounds, share: f64) -> f64 {
        let beyond = |end: f64| self.scale.size.max(end.abs()) * share / (1.0 - share);
        match (low.is_finite(), high.is_finite()) {
            (true, true) => low + share * (high - low),
            (true, false) => low + beyond(low),
            (false, true) => high - beyond(high),
            (false, false) => self.scale.size * (share / (1.0 - share)).ln(),
        }
    }

    /// How far the parameter must move from `value` to change the shape of the curve completely. Searches
    /// measure their steps in this where standard errors are no guide.
    pub fn length_scale(&self, value: f64) -> f64 {
        match &self.role {
            Role::Frequency(_) => value.abs().max(self.typical().abs()),
            _ => self.scale.length_scale(value),
        }
    }

    /// The distance of `value` from the typical value, in length scales.
    pub fn distance_from_typical(&self, value: f64) -> f64 {
        (value - self.typical()).abs() / self.length_scale(self.typical())
    }

    /// A random start value within the bounds.
    pub fn draw(&self, random: &mut Random) -> f64 {
        let mut draw = || match self.wave() {
            Some(wave) => wave.draw(random),
            None => self.scale.draw(random),
        };
        let Some(bounds) = self.bounds else {
            return draw();
        };
        let inside = (0..MAX_MISSES).find_map(|_| self.inside(draw()));
        inside.unwrap_or_else(|| self.across(bounds, random.uniform()))
    }

    /// For a phase, the change in the parameter at `position` that shifts its wave by half a period.
    pub fn half_turn(&self, hints: &[Hint], position: usize, at: &[f64]) -> Option<f64> {
        let Role::Phase(phase) = &self.role else {
            return None;
        };
        let frequency = match phase.multiplier {
            None => 1.0,
            Some(declared) => {
                let multiplier = &hints[declared];
                multiplier
                    .wave()?
                    .law
                    .frequency(at[multiplier.beside(self, position)])
            }
        };
        Some(PI / (phase.radians * frequency).abs())
    }

    /// This parameter's position at the level that `other` has at `position`. If their numbers of levels
    /// differ, it is the first position.
    pub fn beside(&self, other: &Hint, position: usize) -> usize {
        if self.positions.len() == other.positions.len() {
            self.positions.start + position - other.positions.start
        } else {
            self.positions.start
        }
    }
}
