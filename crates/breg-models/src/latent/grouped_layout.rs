//! Where the effects and the parameters of one `random` statement stand in a model.

use breg_likelihood::pair;
use std::ops::Range;

/// Random effects that share a grouping and are correlated. Its unknowns are the levels of the first
/// effect, then those of the second, and so on.
#[derive(Clone, Debug)]
pub struct GroupedEffects {
    /// Its effects, numbered among all of the model's.
    pub effects: Range<usize>,
    /// The number of its grouping.
    pub grouping: usize,
    /// How many levels that grouping has.
    pub levels: usize,
    /// The position of its first standard deviation. Its correlations follow the last.
    pub first: usize,
    /// Whether it has two or more effects, of which every pair has the same correlation.
    pub is_equicorrelated: bool,
}

impl GroupedEffects {
    /// The number of its effects.
    pub fn size(&self) -> usize {
        self.effects.len()
    }

    /// The position of the standard deviation of its `i`th effect.
    pub fn deviation(&self, i: usize) -> usize {
        self.first + i
    }

    /// The position of a correlation. They come as (0, 1), (0, 2), (1, 2), (0, 3), ..., unless all share one.
    pub fn correlation(&self, i: usize, j: usize) -> usize {
        match self.is_equicorrelated {
            true => self.first + self.size(),
            false => self.first + self.size() + pair(i.min(j), i.max(j) - 1),
        }
    }

    /// The least value of a correlation. Below it, a shared one would give the effects' sum a negative variance.
    pub fn least_correlation(&self) -> f64 {
        match self.is_equicorrelated {
            true => -1.0 / (self.size() - 1) as f64,
            false => -1.0,
        }
    }

    /// The positions of its standard deviations and correlations.
    pub fn positions(&self) -> Range<usize> {
        match self.is_equicorrelated {
            true => self.first..self.first + self.size() + 1,
            false => self.first..self.first + pair(0, self.size()),
        }
    }

    /// Each two of its effects, in the order of their correlations.
    pub fn couples(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        (1..self.size()).flat_map(|j| (0..j).map(move |i| (i, j)))
    }
}
