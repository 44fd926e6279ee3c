//! The random effects of a model, and the parameters of their spread.

use breg_likelihood::pair;
use std::ops::Range;

/// Effects that share a grouping, and are correlated.
#[derive(Clone, Debug)]
pub struct GroupedEffects {
    pub effects: Range<usize>,
    pub grouping: usize,
    /// How many levels that grouping has.
    pub levels: usize,
    /// The position of its first standard deviation. Its correlations follow the last.
    pub first: usize,
}

impl GroupedEffects {
    pub fn size(&self) -> usize {
        self.effects.len()
    }

    /// The position of the standard deviation of its `i`th effect.
    pub fn deviation(&self, i: usize) -> usize {
        self.first + i
    }

    /// The position of a correlation. They come as (0, 1), (0, 2), (1, 2), (0, 3), ...
    pub fn correlation(&self, i: usize, j: usize) -> usize {
        self.first + self.size() + pair(i.min(j), i.max(j) - 1)
    }

    pub fn positions(&self) -> Range<usize> {
        self.first..self.first + pair(0, self.size())
    }

    /// Each two of its effects, in the order of their correlations.
    pub fn couples(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        (1..self.size()).flat_map(|j| (0..j).map(move |i| (i, j)))
    }
}

/// All of a model's effects. Their parameters come after every other.
#[derive(Clone, Debug, Default)]
pub struct RandomEffects {
    pub sets: Vec<GroupedEffects>,
}

impl RandomEffects {
    pub fn count(&self) -> usize {
        self.sets.last().map_or(0, |set| set.effects.end)
    }

    pub fn set_of(&self, effect: usize) -> &GroupedEffects {
        &self.sets[self.sets.partition_point(|set| set.effects.end <= effect)]
    }

    pub fn has_one_grouping(&self) -> bool {
        self.sets.iter().all(|set| set.grouping == 0)
    }

    /// Of the standard deviations and correlations.
    pub fn positions(&self) -> Range<usize> {
        match (self.sets.first(), self.sets.last()) {
            (Some(first), Some(last)) => first.first..last.positions().end,
            _ => 0..0,
        }
    }

    /// The position of an effect's standard deviation.
    pub fn deviation(&self, effect: usize) -> usize {
        let set = self.set_of(effect);
        set.deviation(effect - set.effects.start)
    }

    /// Where an effect's levels stand, when each effect's follow those of the one before.
    pub fn values_of(&self, effect: usize) -> Range<usize> {
        let start = (0..effect).map(|earlier| self.set_of(earlier).levels).sum();
        start..start + self.set_of(effect).levels
    }

    /// How many values the effects have in all.
    pub fn values(&self) -> usize {
        self.sets.iter().map(|set| set.size() * set.levels).sum()
    }

    /// The closed range of a standard deviation or a correlation.
    pub fn range(&self, position: usize) -> Option<(f64, f64)> {
        let mut sets = self.sets.iter();
        let set = sets.find(|set| set.positions().contains(&position))?;
        Some(if position < set.first + set.size() {
            (0.0, f64::INFINITY)
        } else {
            (-1.0, 1.0)
        })
    }

    /// Whether a parameter rests on an end of its range, or has no value at all.
    pub fn is_resting(&self, position: usize, at: &[f64]) -> bool {
        let value = at[position];
        self.range(position)
            .is_some_and(|(low, high)| value == low || value == high || value.is_nan())
    }

    /// An effect that does not vary has no correlations.
    pub fn mask_unidentified(&self, at: &mut [f64]) {
        for set in &self.sets {
            for (i, j) in set.couples() {
                if at[set.deviation(i)] == 0.0 || at[set.deviation(j)] == 0.0 {
                    at[set.correlation(i, j)] = f64::NAN;
                }
            }
        }
    }
}
