//! The algebra of a formula's terms. Each operation keeps the order that R's `terms` gives.

use std::collections::HashSet;

use crate::limits::MAX_TERMS;

const WORD_BITS: usize = u64::BITS as usize;

/// The budget of steps for one part, which is enough to cross two lists of the greatest length a
/// few times.
const MAX_STEPS: usize = 4 * MAX_TERMS * MAX_TERMS;

/// A set of variables, as bits. A part has at most [`MAX_TERMS`] variables.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Term([u64; MAX_TERMS.div_ceil(WORD_BITS)]);

impl Term {
    pub fn of(variable: usize) -> Self {
        let mut term = Self::default();
        term.0[variable / WORD_BITS] = 1 << (variable % WORD_BITS);
        term
    }

    pub fn variables(self) -> impl Iterator<Item = usize> {
        (0..MAX_TERMS).filter(move |&variable| self.contains(Self::of(variable)))
    }

    pub fn order(self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    pub fn contains(self, other: Self) -> bool {
        other.without(self) == Self::default()
    }

    pub fn without(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| self.0[i] & !other.0[i]))
    }

    fn with(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| self.0[i] | other.0[i]))
    }
}

/// Operations on lists of terms. Each gives `None` once a list is too long or the work too great.
pub struct Algebra {
    /// A short formula can build and discard large lists many times over, so the total is bounded too.
    steps_left: usize,
}

impl Algebra {
    pub fn new() -> Self {
        Self {
            steps_left: MAX_STEPS,
        }
    }

    /// `left + right`
    pub fn sum(&mut self, left: &[Term], right: &[Term]) -> Option<Vec<Term>> {
        self.distinct(left.iter().chain(right).copied())
    }

    /// `left - right`
    pub fn difference(&mut self, left: &[Term], right: &[Term]) -> Option<Vec<Term>> {
        self.steps_left = self.steps_left.checked_sub(left.len() + right.len())?;
        let removed: HashSet<_> = right.iter().collect();
        Some(
            left.iter()
                .filter(|term| !removed.contains(term))
                .copied()
                .collect(),
        )
    }

    /// `left:right`
    pub fn interaction(&mut self, left: &[Term], right: &[Term]) -> Option<Vec<Term>> {
        self.distinct(pairs(left, right))
    }

    /// `left*right`
    pub fn crossing(&mut self, left: &[Term], right: &[Term]) -> Option<Vec<Term>> {
        self.distinct(left.iter().chain(right).copied().chain(pairs(left, right)))
    }

    /// `base^exponent`, for a base that is not empty.
    pub fn power(&mut self, base: &[Term], exponent: usize) -> Option<Vec<Term>> {
        (1..exponent).try_fold(base.to_vec(), |so_far, _| self.interaction(base, &so_far))
    }

    fn distinct(&mut self, terms: impl Iterator<Item = Term>) -> Option<Vec<Term>> {
        let mut seen = HashSet::new();
        let mut kept = Vec::new();
        for term in terms {
            self.steps_left = self.steps_left.checked_sub(1)?;
            if seen.insert(term) {
                kept.push(term);
            }
            if kept.len() > MAX_TERMS {
                return None;
            }
        }
        Some(kept)
    }
}

fn pairs(left: &[Term], right: &[Term]) -> impl Iterator<Item = Term> {
    left.iter()
        .flat_map(move |a| right.iter().map(move |b| a.with(*b)))
}
