//! Carries the covariance C of the model's parameters to the family's parameters λ on each row.

use super::Block;
use crate::predictor::{pair, pairs};
use crate::{Covariance, Partial, Slot};
use breg_math::{Column, Lanes, groups, vectorised};
use nalgebra::DMatrix;
use std::ops::Range;

#[derive(Default)]
pub(crate) struct Spread {
    /// ∇λ_aᵀ C ∇λ_b, by pair.
    pub covariances: Vec<Column>,
    /// tr(C ∇²λ_a)
    pub traces: Vec<Column>,
    /// The variance of the first predictor itself.
    pub predictor_variance: Vec<f64>,
}

impl Block<'_> {
    /// Fills `self.spread`.
    pub fn propagate(&mut self, covariance: &Covariance) {
        let count = self.terms.parameters.len();
        for (columns, len) in [
            (&mut self.spread.covariances, pair(0, count)),
            (&mut self.spread.traces, count),
        ] {
            columns.clear();
            columns.resize(len, Column::ZERO);
        }
        match &covariance.root {
            Some(root) => self.add_covariances_by_root(root),
            None => add_covariances(self, covariance),
        }
        self.spread.predictor_variance.clear();
        self.spread
            .predictor_variance
            .extend(&self.spread.covariances[0][..self.rows.len()]);
        through_links(self, covariance);
    }

    /// The change in predictor `a` on each row along `direction`, which gives zero past the last parameter.
    pub fn along(&self, a: usize, direction: impl Fn(usize) -> f64) -> Column {
        let (layout, mut change) = (self.regression.layout, Column::ZERO);
        for partial in layout.gradient_of(a) {
            let (slot, slopes) = (
                &layout.slots[partial.slots[0]],
                &self.predictors.columns[partial.column],
            );
            for (i, row) in self.rows.clone().enumerate() {
                change[i] += slopes[i] * direction(slot.at(row));
            }
        }
        change
    }

    fn add_covariances_by_root(&mut self, root: &DMatrix<f64>) {
        let count = self.terms.parameters.len();
        for direction in root.row_iter() {
            let along = |a| self.along(a, |r| direction.get(r).copied().unwrap_or(0.0));
            let changes: Vec<Column> = (0..count).map(along).collect();
            for (a, b) in pairs(count) {
                let products = changes[a]
                    .iter()
                    .zip(changes[b].iter())
                    .map(|(first, second)| first * second);
                self.spread.covariances[pair(a, b)]
                    .iter_mut()
                    .zip(products)
                    .for_each(|(sum, product)| *sum += product);
            }
        }
    }
}

/// Adds `factor` × C at the two slots × `values` to `sum`, row by row.
#[inline(always)]
fn add_scaled<V: Lanes>(
    sum: &mut Column,
    values: &Column,
    slots: [&Slot; 2],
    covariance: &Covariance,
    factor: f64,
    rows: &Range<usize>,
) {
    if let [&Slot::Shared(r), &Slot::Shared(s)] = slots {
        let scale = V::splat(factor * covariance.get(r, s));
        for group in 0..groups(rows.len()) {
            sum.store(
                group,
                values.load::<V>(group).mul_add(scale, sum.load(group)),
            );
        }
    } else {
        for (i, row) in rows.clone().enumerate() {
            sum[i] += factor * covariance.get(slots[0].at(row), slots[1].at(row)) * values[i];
        }
    }
}

vectorised! {
    /// J_aᵀ C J_b for the predictors.
    fn add_covariances<V>(block: &mut Block, covariance: &Covariance) {
        let (layout, columns, inner) = (block.regression.layout, &block.predictors.columns, &mut block.scratch[0]);
        for first in &layout.gradient {
            for b in first.of..layout.values.len() {
                *inner = Column::ZERO;
                for second in layout.gradient_of(b) {
                    let slots = [&layout.slots[second.slots[0]], &layout.slots[first.slots[0]]];
                    add_scaled::<V>(inner, &columns[second.column], slots, covariance, 1.0, &block.rows);
                }
                let sum = &mut block.spread.covariances[pair(first.of, b)];
                for g in 0..groups(block.rows.len()) {
                    sum.store(g, columns[first.column].load::<V>(g).mul_add(inner.load(g), sum.load(g)));
                }
            }
        }
    }
}

vectorised! {
    fn through_links<V>(block: &mut Block, covariance: &Covariance) {
        let (layout, linked) = (block.regression.layout, &block.terms.parameters);
        let Spread { covariances, traces, .. } = &mut block.spread;
        for &Partial { of, slots: [r, s], column } in &layout.hessian {
            let (slots, factor) = ([&layout.slots[r], &layout.slots[s]], if r == s { 1.0 } else { 2.0 });
            add_scaled::<V>(&mut traces[of], &block.predictors.columns[column], slots, covariance, factor, &block.rows);
        }
        for (a, b) in pairs(linked.len()) {
            for g in 0..groups(block.rows.len()) {
                let (slope, shared): (V, V) = (linked[a].slope.load(g), covariances[pair(a, b)].load(g));
                if a == b {
                    let trace = slope * traces[a].load::<V>(g) + linked[a].bend.load::<V>(g) * shared;
                    traces[a].store(g, trace);
                }
                covariances[pair(a, b)].store(g, slope * shared * linked[b].slope.load::<V>(g));
            }
        }
    }
}
