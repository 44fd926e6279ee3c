//! The feasible region: the box that the bounds of all parameters make.

use super::interval::Bounds;
use super::limit::Limit;

/// The bounds of all parameters. It lists only those that have any, so a model without bounds pays nothing.
#[derive(Clone, Debug)]
pub struct Region(Vec<(usize, Bounds)>);

impl Region {
    pub fn new(parameters: usize, bounds: impl Fn(usize) -> Option<Bounds>) -> Region {
        let bounded = (0..parameters).filter_map(|r| Some((r, bounds(r)?)));
        Region(bounded.collect())
    }

    pub fn is_unbounded(&self) -> bool {
        self.0.is_empty()
    }

    /// Each bounded parameter's position, with its bounds.
    pub fn each(&self) -> impl Iterator<Item = (usize, Bounds)> {
        self.0.iter().copied()
    }

    pub fn bounds(&self, position: usize) -> Option<Bounds> {
        let place = self.0.binary_search_by_key(&position, |&(r, _)| r).ok()?;
        Some(self.0[place].1)
    }

    pub fn contains(&self, at: &[f64]) -> bool {
        self.each().all(|(r, bounds)| bounds.contains(at[r]))
    }

    /// The positions that sit on a closed end.
    pub fn on_ends(&self, at: &[f64]) -> impl Iterator<Item = usize> {
        let on_ends = self.each().filter(|&(r, bounds)| bounds.has_end_at(at[r]));
        on_ends.map(|(r, _)| r)
    }

    /// Each limit, with the position of its parameter.
    pub fn limits(&self) -> impl Iterator<Item = (usize, Limit)> {
        self.each().flat_map(|(r, bounds)| {
            bounds
                .limits
                .into_iter()
                .flatten()
                .map(move |limit| (r, limit))
        })
    }

    /// Projects into the region every parameter that is not `held`.
    pub fn admit(&self, at: &mut [f64], held: &[bool]) {
        for (r, bounds) in self.each().filter(|&(r, _)| !held[r]) {
            at[r] = bounds.admitted(at[r]);
        }
    }

    /// `at`, with each parameter that is not `held` at least its `margin` from both ends, or else midway
    /// between them.
    pub fn cleared(&self, at: &[f64], held: &[bool], margin: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut cleared = at.to_vec();
        for (r, Bounds { low, high, .. }) in self.each().filter(|&(r, _)| !held[r]) {
            let margin = margin(r).min(0.5 * (high - low));
            if margin.is_finite() {
                cleared[r] = at[r].max(low + margin).min(high - margin);
            }
        }
        cleared
    }

    /// Adds `length` times `step` to `at`, but moves no parameter further than its bounds allow in
    /// one step.
    #[inline]
    pub fn shift(&self, at: &mut [f64], step: &[f64], length: f64) {
        let mut bounded = self.0.iter().peekable();
        for (r, (value, step)) in at.iter_mut().zip(step).enumerate() {
            *value = match bounded.next_if(|(position, _)| *position == r) {
                Some((_, bounds)) => bounds.moved(*value, length * step),
                None => *value + length * step,
            };
        }
    }

    /// The multiple of `step` at which the first parameter has gone as far as one step may. It may be
    /// infinite.
    pub fn longest(&self, at: &[f64], step: &[f64]) -> f64 {
        let multiples = self.each().filter(|&(r, _)| step[r] != 0.0);
        let least = multiples
            .map(|(r, bounds)| bounds.max_change(at[r], step[r]) / step[r])
            .fold(f64::INFINITY, f64::min);
        // Rounding must not leave it short of the end.
        least * (1.0 + 4.0 * f64::EPSILON)
    }
}
