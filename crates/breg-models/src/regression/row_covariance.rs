//! The delta method on each row: from the covariance C of the model's parameters to that of the family's
//! parameters λ.

use super::block::Block;
use crate::Partial;
use breg_likelihood::{Covariance, Slot, pair, pairs};
use breg_math::{Column, Lanes, groups, vectorised};
use nalgebra::DMatrix;
use std::ops::Range;

/// The covariances of the family's parameters on a block of rows, and the second-order terms of their bias.
/// It is sized on first use, because most fits are refits, which need none.
#[derive(Default)]
pub(crate) struct RowCovariance {
    /// The covariance ∇λ_aᵀ C ∇λ_b, for each pair of the family's parameters.
    pub covariances: Vec<Column>,
    /// The trace tr(C ∇²λ_a), for each of the family's parameters.
    pub traces: Vec<Column>,
    /// The variance of the first predictor itself.
    pub predictor_variance: Vec<f64>,
}

impl RowCovariance {
    /// Computes every field for the rows of `block`, which must have been predicted.
    pub fn propagate(&mut self, block: &Block, covariance: &Covariance) {
        let count = block.terms.parameters.len();
        self.covariances.clear();
        self.covariances.resize(pair(0, count), Column::ZERO);
        self.traces.clear();
        self.traces.resize(count, Column::ZERO);

        match &covariance.root {
            Some(root) => self.add_covariances_by_root(block, root),
            None => add_covariances(self, block, covariance),
        }
        self.predictor_variance.clear();
        self.predictor_variance
            .extend(&self.covariances[0][..block.rows.len()]);
        through_links(self, block, covariance);
    }

    /// J_aᵀ C J_b = Σ_k (W J_a)_k (W J_b)_k, for the root W of C.
    fn add_covariances_by_root(&mut self, block: &Block, root: &DMatrix<f64>) {
        let count = block.terms.parameters.len();
        for direction in root.row_iter() {
            let along = |a| block.along(a, |r| direction.get(r).copied().unwrap_or(0.0));
            let changes: Vec<Column> = (0..count).map(along).collect();
            for (a, b) in pairs(count) {
                for (i, sum) in self.covariances[pair(a, b)].iter_mut().enumerate() {
                    *sum += changes[a][i] * changes[b][i];
                }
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
    /// Adds the covariances J_aᵀ C J_b of the predictors.
    fn add_covariances<V>(row_covariance: &mut RowCovariance, block: &Block, covariance: &Covariance) {
        let layout = block.regression.layout;
        let columns = &block.predictors.columns;
        for first in &layout.gradient {
            for b in first.of..layout.values.len() {
                let mut inner = Column::ZERO;
                for second in layout.gradient_of(b) {
                    let slots = [&layout.slots[second.slots[0]], &layout.slots[first.slots[0]]];
                    let derivatives = &columns[second.column];
                    add_scaled::<V>(&mut inner, derivatives, slots, covariance, 1.0, &block.rows);
                }
                let sum = &mut row_covariance.covariances[pair(first.of, b)];
                for g in 0..groups(block.rows.len()) {
                    let slope: V = columns[first.column].load(g);
                    sum.store(g, slope.mul_add(inner.load(g), sum.load(g)));
                }
            }
        }
    }
}

vectorised! {
    /// From the predictors η to λ(η), by ∇λ = λ′ ∇η and ∇²λ = λ′ ∇²η + λ″ ∇η ∇ηᵀ.
    fn through_links<V>(row_covariance: &mut RowCovariance, block: &Block, covariance: &Covariance) {
        let layout = block.regression.layout;
        let linked = &block.terms.parameters;
        let RowCovariance { covariances, traces, .. } = row_covariance;
        for &Partial { of, slots: [r, s], column } in &layout.hessian {
            let slots = [&layout.slots[r], &layout.slots[s]];
            let copies = if r == s { 1.0 } else { 2.0 };
            let second_derivatives = &block.predictors.columns[column];
            add_scaled::<V>(&mut traces[of], second_derivatives, slots, covariance, copies, &block.rows);
        }
        for (a, b) in pairs(linked.len()) {
            for g in 0..groups(block.rows.len()) {
                let slope: V = linked[a].slope.load(g);
                let shared: V = covariances[pair(a, b)].load(g);
                if a == b {
                    let curvature: V = linked[a].curvature.load(g);
                    let trace = slope * traces[a].load::<V>(g) + curvature * shared;
                    traces[a].store(g, trace);
                }
                covariances[pair(a, b)].store(g, slope * shared * linked[b].slope.load::<V>(g));
            }
        }
    }
}
