//! Keeps the values that a search tries within a parameter's bounds.

use super::hint::{Hint, Role};
use crate::Bounds;

/// The places across the bounds that are added to a grid with too few values inside them.
const SHARES: [f64; 6] = [0.03, 0.2, 0.4, 0.6, 0.8, 0.97];
/// A grid needs no additions if this many of its values are inside the bounds.
const ENOUGH: usize = 5;

impl Hint {
    /// Gives the parameter its bounds. Call it once the role is known, since bounds may widen the band of
    /// frequencies.
    pub fn confine(&mut self, bounds: Bounds) {
        self.bounds = Some(bounds);
        if let Role::Frequency(wave) = &mut self.role {
            wave.extend_to(bounds);
        }
    }

    /// Each finite end of its bounds, or a value just inside if that is open.
    pub fn ends(&self) -> impl Iterator<Item = f64> {
        self.bounds.into_iter().flat_map(|bounds| {
            let ends = [bounds.low, bounds.high].into_iter();
            ends.filter(|end| end.is_finite())
                .map(move |end| bounds.admitted(end))
        })
    }

    /// A phase, moved by whole turns into the bounds if they leave it out.
    pub fn turned_inside(&self, phase: f64, half_turn: f64) -> f64 {
        let turn = 2.0 * half_turn;
        match self.bounds {
            Some(Bounds { low, .. }) if phase < low => low + (phase - low).rem_euclid(turn),
            Some(Bounds { high, .. }) if phase > high => high - (high - phase).rem_euclid(turn),
            _ => phase,
        }
    }

    /// Those of the ascending `kinks` that are inside the bounds, with the finite ends of the bounds added.
    pub fn breaks(&self, mut kinks: Vec<f64>) -> Vec<f64> {
        if let Some(Bounds { low, high, .. }) = self.bounds.filter(|_| !kinks.is_empty()) {
            kinks.retain(|&kink| low < kink && kink < high);
            kinks.insert(0, low);
            kinks.push(high);
            kinks.retain(|kink| kink.is_finite());
        }
        kinks
    }

    /// The values of an ascending `grid` that are inside the bounds, with the closed ends added, and further
    /// values if few are left.
    pub fn within_bounds(&self, mut grid: Vec<f64>) -> Vec<f64> {
        let Some(bounds) = self.bounds else {
            return grid;
        };
        grid.retain(|&value| bounds.contains(value));
        if grid.len() < ENOUGH {
            grid.extend(SHARES.map(|share| self.across(bounds, share)));
        }
        grid.extend(
            [bounds.low, bounds.high]
                .into_iter()
                .filter(|&end| bounds.has_end_at(end)),
        );
        grid.sort_by(f64::total_cmp);
        grid.dedup();
        grid
    }
}
