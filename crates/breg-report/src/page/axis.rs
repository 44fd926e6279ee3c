//! An axis that spans its values, with round ticks.

use breg::text::rounded;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use std::ops::Range;

/// The margin beyond each end of the values, as a share of their range.
const MARGIN: f64 = 0.04;
/// On a logarithmic axis, the gap from zero to the next value, as a share of the range.
const ZERO_GAP: f64 = 0.12;
/// The share of the axis that the label of zero keeps free of ticks.
const ZERO_LABEL: f64 = 0.07;
/// Values within this share of each other are drawn as one.
const ALIKE: f64 = 1e-9;
/// The least width of an axis, for values that are all zero.
const MIN_WIDTH: f64 = 1e-300;
/// The digits of a tick's label, which are too few to show its rounding error.
const TICK_DIGITS: usize = 12;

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
    /// The ends of the axis. On a logarithmic scale they are logarithms.
    span: Range<f64>,
    zero: Option<f64>,
}

impl Axis {
    pub fn spanning(scale: Scale, values: impl Iterator<Item = f64>) -> Axis {
        let mut low = f64::INFINITY;
        let mut high = f64::NEG_INFINITY;
        let mut has_zero = false;
        for value in values.filter(|value| value.is_finite()) {
            if scale == Scale::Logarithmic && value <= 0.0 {
                has_zero = true;
            } else {
                low = low.min(value);
                high = high.max(value);
            }
        }
        let Range { start, end } = match scale {
            _ if low > high => 0.0..1.0,
            Scale::Logarithmic => low.log10()..high.log10(),
            _ => low..high,
        };
        let width = if end - start > ALIKE * end.abs() {
            end - start
        } else {
            end.abs().max(MIN_WIDTH)
        };
        let zero = has_zero.then_some(start - ZERO_GAP * width);
        let span = zero.unwrap_or(start) - MARGIN * width..end + MARGIN * width;
        Axis { scale, span, zero }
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
        let mut step = round_up((end - start) / most as f64);
        if self.scale != Scale::Linear {
            step = step.max(1.0);
        }
        let first = (start / step).ceil();
        let mut places: Vec<f64> = (0..=most).map(|k| (first + k as f64) * step).collect();
        places.retain(|&place| place <= end);
        if self.scale != Scale::Logarithmic {
            return places;
        }
        let mut ticks = Vec::new();
        if let Some(zero) = self.zero {
            ticks.push(0.0);
            places.retain(|place| place - zero > ZERO_LABEL * (end - start));
        }
        ticks.extend(places.into_iter().map(|place| 10f64.powf(place)));
        ticks
    }
}

/// Rounds a step up to 1, 2 or 5 times a power of ten.
fn round_up(step: f64) -> f64 {
    let unit = 10f64.powf(step.log10().floor());
    let mut round_steps = [1.0, 2.0, 5.0].into_iter().map(|size| size * unit);
    round_steps
        .find(|&round| round >= step)
        .unwrap_or(10.0 * unit)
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
        rounded(*value, TICK_DIGITS)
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
