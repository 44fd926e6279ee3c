//! The quantiles of a response whose effects are not known.

use breg_families::{Distribution, Point, Support};
use breg_likelihood::Observation;

/// A component with less weight cannot move a quantile.
const LEAST_WEIGHT: f64 = 1e-10;
/// A quantile is found to this share of its size.
const TOLERANCE: f64 = 1e-9;
const MAX_STEPS: usize = 200;

pub(super) struct Mixture<'m> {
    pub distribution: &'m dyn Distribution,
    pub support: Support,
    /// Each with its weight. The first is central.
    pub components: &'m [(f64, Point)],
}

/// A response, with how far its probability is above the one that is wanted.
#[derive(Clone, Copy)]
struct Probe {
    y: f64,
    excess: f64,
}

impl Mixture<'_> {
    /// P(Y ≤ y)
    fn up_to(&self, y: f64) -> f64 {
        let (low, high) = self.support.bounds();
        if y < low || y >= high {
            return f64::from(y >= high);
        }
        let response = Observation::from(y).with_logs();
        let heavy = self
            .components
            .iter()
            .filter(|(weight, _)| *weight > LEAST_WEIGHT);
        let share = |(weight, point): &(f64, Point)| {
            weight * self.distribution.log_tails(response, point, 1.0).0.exp()
        };
        let total: f64 = heavy.map(share).sum();
        // An end without a mass has no tails to speak of.
        if y == low && total.is_nan() {
            0.0
        } else {
            total
        }
    }

    /// `deviation` is roughly the response's.
    pub fn quantile(&self, probability: f64, deviation: f64) -> f64 {
        let (low, high) = self.support.bounds();
        let is_count = matches!(self.support, Support::Counts { .. });
        let whole = |y: f64| if is_count { y.floor() } else { y };
        let probe = |y: f64| Probe {
            y,
            excess: self.up_to(y) - probability,
        };
        let mut below = probe(
            self.distribution
                .quantile(probability, &self.components[0].1),
        );
        let mut above = below;
        let mut stride = if deviation.is_normal() {
            deviation
        } else {
            below.y.abs().max(1.0)
        };
        for _ in 0..MAX_STEPS {
            if below.excess >= 0.0 && below.y == low {
                return low;
            } else if below.excess >= 0.0 {
                above = below;
                below = probe(whole(below.y - stride).max(low));
            } else if above.excess < 0.0 {
                below = above;
                above = probe(whole(above.y + stride).min(high));
            } else {
                break;
            }
            stride *= 2.0;
        }
        // False position, with Illinois' halving of an end that stays.
        let mut last_was_below = None;
        for step in 0..MAX_STEPS {
            if !(below.excess < 0.0 && above.excess >= 0.0) {
                break;
            }
            let width = above.y - below.y;
            let least = if is_count {
                1.0
            } else {
                TOLERANCE * above.y.abs().max(TOLERANCE * stride)
            };
            if width <= least || above.excess == 0.0 {
                return above.y;
            }
            let is_halving = is_count || step % 8 == 7;
            let share = if is_halving {
                0.5
            } else {
                below.excess / (below.excess - above.excess)
            };
            let inside = probe(whole(
                below.y + (share * width).clamp(0.5 * least, width - 0.5 * least),
            ));
            let is_below = inside.excess < 0.0;
            let (moved, kept) = if is_below {
                (&mut below, &mut above)
            } else {
                (&mut above, &mut below)
            };
            *moved = inside;
            if last_was_below.replace(is_below) == Some(is_below) {
                kept.excess *= 0.5;
            }
        }
        f64::NAN
    }
}
