//! The units of a sample that are independent under the model.
//!
//! With no latent terms each row is a unit. Otherwise a unit is a group of all the rows that are connected
//! by shared latent values. The sandwich, the nonparametric bootstrap and sampling weights work on units.

use super::model::ResponseModel;
use crate::mixed::Arrangement;
use breg_likelihood::Sample;

/// What the independent units of a model are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnitKind {
    /// Single rows.
    Rows,
    /// The levels of the grouping within which any others are nested.
    Groups,
    /// The connected parts of crossed groupings. They are not replicates of each other, and there is
    /// usually only one, so they cannot be resampled or give a sandwich.
    CrossedGroups,
    /// All the rows together, since they share a smooth.
    Smooth,
    /// All the rows together, since they are one series.
    Series,
}

/// A partition of a model's rows into independent units.
#[derive(Clone, Copy)]
pub struct Units<'a> {
    pub kind: UnitKind,
    /// The number of units.
    pub count: usize,
    arrangement: Option<&'a Arrangement>,
}

impl<'a> ResponseModel<'a> {
    /// The model's independent units.
    pub fn units(self) -> Units<'a> {
        let arrangement = self.latent.map(|mixed| mixed.arrangement);
        let count = arrangement.map_or(self.rows(), Arrangement::clusters);
        let is_nested = self.grouped_effects().any(|set| set.levels == count);
        let kind = match arrangement {
            None => UnitKind::Rows,
            Some(_) if self.has_smooths() => UnitKind::Smooth,
            Some(_) if self.series().any(|own| own.count() == 1) => UnitKind::Series,
            Some(_) if is_nested || self.series().any(|own| own.count() == count) => {
                UnitKind::Groups
            }
            Some(_) => UnitKind::CrossedGroups,
        };
        Units {
            kind,
            count,
            arrangement,
        }
    }
}

impl Units<'_> {
    /// The first row whose `value` differs from that of an earlier row of the same unit.
    pub fn first_split<T: Copy + PartialEq>(self, value: impl Fn(usize) -> T) -> Option<usize> {
        let arrangement = self.arrangement?;
        let mut first_values = vec![None; self.count];
        (0..arrangement.order().len()).find(|&row| {
            *first_values[arrangement.cluster_of(row)].get_or_insert(value(row)) != value(row)
        })
    }

    /// `sample` with each unit's log-likelihood multiplied by the weight of its rows, which must all have
    /// the same one.
    pub fn weighted(self, sample: &Sample, row_weights: Vec<f64>) -> Sample {
        let Some(arrangement) = self.arrangement else {
            return sample.reweighted(Some(row_weights), None);
        };
        let mut unit_weights = vec![0.0; self.count];
        for (row, weight) in row_weights.into_iter().enumerate() {
            unit_weights[arrangement.cluster_of(row)] = weight;
        }
        sample.reweighted(None, Some(unit_weights))
    }
}
