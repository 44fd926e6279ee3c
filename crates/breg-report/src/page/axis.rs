//! An axis that spans its values, with round ticks.

use breg::text::rounded;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Linear,
    /// Ticks fall on whole numbers.
    Counts,
    /// Zero gets a place of its own, before the smallest value.
    Logarithmic,
}

#[derive(Clone)]
pub struct Axis {
    scale: Scale,
    /// The ends, as logarithms on that scale.
    span: Range<f64>,
    zero: Option<f64>,
}

impl Axis {
    pub fn spanning(scale: Scale, values: impl Iterator<Item = f64>) -> Axis {
        let (mut low, mut high, mut has_zero) = (f64::INFINITY, f64::NEG_INFINITY, false);
        for value in values.filter(|value| value.is_finite()) {
            if scale == Scale::Logarithmic && value <= 0.0 {
                has_zero = true;
            } else {
                (low, high) = (low.min(value), high.max(value));
            }
        }
        let (low, high) = match scale {
            _ if low > high => (0.0, 1.0),
            Scale::Logarithmic => (low.log10(), high.log10()),
            _ => (low, high),
        };
        let width = if high - low > 1e-9 * high.abs() {
            high - low
        } else {
            high.abs().max(1e-300)
        };
        let zero = has_zero.then_some(low - 0.12 * width);
        Axis {
            scale,
            span: zero.unwrap_or(low) - 0.04 * width..high + 0.04 * width,
            zero,
        }
    }

    /// Where `value` lies, from 0 at one end to 1 at the other.
    pub fn share(&self, value: f64) -> f64 {
        let place = match self.zero {
            Some(zero) if value <= 0.0 => zero,
            _ if self.scale == Scale::Logarithmic => value.log10(),
            _ => value,
        };
        (place - self.span.start) / (self.span.end - self.span.start)
    }

    fn ticks(&self, most: usize) -> Vec<f64> {
        let Range { start, end } = self.span;
        let rough = (end - start) / most as f64;
        let unit = 10f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0]
            .map(|size| size * unit)
            .into_iter()
            .find(|&step| step >= rough);
        let step = step
            .unwrap_or(10.0 * unit)
            .max(if self.scale == Scale::Linear {
                0.0
            } else {
                1.0
            });
        let places = (0..=most)
            .map(|k| ((start / step).ceil() + k as f64) * step)
            .filter(|&at| at <= end);
        if self.scale != Scale::Logarithmic {
            return places.collect();
        }
        let clear_of_zero = |at: &f64| {
            self.zero
                .is_none_or(|zero| at - zero > 0.07 * (end - start))
        };
        let powers = places.filter(clear_of_zero).map(|at| 10f64.powf(at));
        self.zero.map(|_| 0.0).into_iter().chain(powers).collect()
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        from + (self.share(*value).clamp(0.0, 1.0) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() {
            Vec::new()
        } else {
            self.ticks(hint.max_num_points())
        }
    }

    fn range(&self) -> Range<f64> {
        match self.scale {
            Scale::Logarithmic => 10f64.powf(self.span.start)..10f64.powf(self.span.end),
            _ => self.span.clone(),
        }
    }
}

impl ValueFormatter<f64> for Axis {
    fn format(value: &f64) -> String {
        rounded(*value, 12)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_within_the_axis() {
        let ticks = |scale, values: &[f64]| Axis::spanning(scale, values.iter().copied()).ticks(6);
        assert_eq!(
            ticks(Scale::Linear, &[205.0, f64::NAN, 444.0]),
            [200.0, 250.0, 300.0, 350.0, 400.0, 450.0]
        );
        assert_eq!(ticks(Scale::Counts, &[1.0, 3.0]), [1.0, 2.0, 3.0]);
        assert_eq!(
            ticks(Scale::Logarithmic, &[0.0, 1.0, 300.0]),
            [0.0, 1.0, 10.0, 100.0]
        );
    }

    #[test]
    fn values_that_are_all_alike_or_absent_still_give_an_axis() {
        for values in [&[][..], &[0.0], &[7.0, 7.0], &[f64::INFINITY]] {
            let axis = Axis::spanning(Scale::Linear, values.iter().copied());
            assert!(
                axis.span.start < axis.span.end && !axis.ticks(6).is_empty(),
                "{values:?}"
            );
        }
    }
}
