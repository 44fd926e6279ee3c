//! All the latent terms of a model.

use super::grouped_layout::GroupedEffects;
use super::series::Series;
use super::smooth::Smooth;
use super::term::LatentTerm;
use std::any::Any;
use std::ops::Range;
use std::sync::Arc;

/// A term, with the places of its columns and its unknowns among those of all the terms.
#[derive(Clone, Debug)]
pub(crate) struct PlacedTerm {
    pub term: Arc<dyn LatentTerm>,
    pub columns: Range<usize>,
    pub values: Range<usize>,
}

impl PlacedTerm {
    fn as_grouped(&self) -> Option<&GroupedEffects> {
        self.term.by_level()
    }

    fn downcast<T: Any>(&self) -> Option<&T> {
        (&*self.term as &dyn Any).downcast_ref()
    }

    /// How many unknowns inform each of its columns, which for grouped effects is the number of levels.
    pub fn levels(&self) -> usize {
        (self.values.len() / self.columns.len()).max(1)
    }
}

/// A model's latent terms, of which a plain regression has none. Their parameters come after every other.
#[derive(Clone, Debug, Default)]
pub struct LatentTerms {
    pub(crate) terms: Vec<PlacedTerm>,
}

impl LatentTerms {
    /// Adds a term, whose parameters must follow those of the last.
    pub fn push(&mut self, term: impl LatentTerm) {
        self.terms.push(PlacedTerm {
            columns: self.count()..self.count() + term.columns(),
            values: self.values()..self.values() + term.unknowns(),
            term: Arc::new(term),
        });
    }

    /// The number of columns in all the terms' designs. Grouped effects have one for each effect.
    pub fn count(&self) -> usize {
        self.terms.last().map_or(0, |last| last.columns.end)
    }

    /// The number of unknowns in all the terms.
    pub fn values(&self) -> usize {
        self.terms.last().map_or(0, |last| last.values.end)
    }

    /// The positions of all the terms' parameters.
    pub fn positions(&self) -> Range<usize> {
        match (self.terms.first(), self.terms.last()) {
            (Some(first), Some(last)) => first.term.parameters().start..last.term.parameters().end,
            _ => 0..0,
        }
    }

    /// Whether the likelihood is a product of small integrals, one for each level of a single grouping.
    pub fn has_one_grouping(&self) -> bool {
        self.terms.iter().all(|own| own.term.grouping() == Some(0))
    }

    /// The positions of the model's parameters that some term integrates out.
    pub fn integrated(&self) -> impl Iterator<Item = usize> {
        self.terms
            .iter()
            .flat_map(|own| own.term.integrated())
            .copied()
    }

    /// The term that has the parameter at `position`.
    pub(crate) fn owner(&self, position: usize) -> Option<&PlacedTerm> {
        let mut terms = self.terms.iter();
        terms.find(|own| own.term.parameters().contains(&position))
    }

    /// For each column, the position of the standard deviation that scales it, if one does.
    pub(crate) fn scale_parameters(&self) -> impl Iterator<Item = Option<usize>> {
        let terms = self.terms.iter();
        terms.flat_map(|own| (0..own.columns.len()).map(|column| own.term.scale_parameter(column)))
    }

    /// The closed range of a term's parameter. Any other parameter has none.
    pub fn range(&self, position: usize) -> Option<(f64, f64)> {
        Some(self.owner(position)?.term.range(position))
    }

    /// Whether a term's parameter rests on an end of its range, or has no value at all.
    pub fn is_resting(&self, position: usize, at: &[f64]) -> bool {
        let value = at[position];
        self.range(position)
            .is_some_and(|(low, high)| value == low || value == high || value.is_nan())
    }

    /// Sets to NaN the terms' parameters that have no meaning at the values of the others.
    pub fn mask_unidentified(&self, at: &mut [f64]) {
        for own in &self.terms {
            own.term.mask_unidentified(at);
        }
    }

    /// The terms that are smooths, each with the places of its unknowns. They follow all the others.
    pub fn smooths(&self) -> impl Iterator<Item = (&Smooth, Range<usize>)> + Clone {
        let terms = self.terms.iter();
        terms.filter_map(|own| Some((own.downcast()?, own.values.clone())))
    }

    /// The terms that have serial correlation.
    pub fn series(&self) -> impl Iterator<Item = &Series> {
        self.terms.iter().filter_map(PlacedTerm::downcast)
    }

    /// The series that has an effect, if one does.
    pub fn series_of(&self, effect: usize) -> Option<&Series> {
        self.series().find(|own| own.set.effects.start == effect)
    }

    /// Whether a parameter is the only one of its term, or belongs to none.
    pub fn stands_alone(&self, position: usize) -> bool {
        self.owner(position)
            .is_none_or(|own| own.term.parameters().len() == 1)
    }

    /// The effects that go by level, in the order of their `random` statements.
    pub fn grouped(&self) -> impl Iterator<Item = &GroupedEffects> + Clone {
        self.terms.iter().filter_map(PlacedTerm::as_grouped)
    }

    fn find_grouped(&self, effect: usize) -> (&PlacedTerm, &GroupedEffects) {
        let mut grouped = self
            .terms
            .iter()
            .filter_map(|own| Some((own, own.as_grouped()?)));
        grouped
            .find(|(_, set)| set.effects.contains(&effect))
            .expect("the effect has levels")
    }

    /// The term that has a grouped effect.
    pub fn set_of(&self, effect: usize) -> &GroupedEffects {
        self.find_grouped(effect).1
    }

    /// Where the levels of a grouped effect stand among the unknowns of all the terms.
    pub fn values_of(&self, effect: usize) -> Range<usize> {
        let (placed, set) = self.find_grouped(effect);
        let start = placed.values.start + (effect - set.effects.start) * set.levels;
        start..start + set.levels
    }
}
