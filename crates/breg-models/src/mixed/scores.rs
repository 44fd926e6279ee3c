//! Sums the rows' shares of the gradient of the marginal log-likelihood.

use super::arrangement::Part;
use super::columns::{add_product, clear, scatter, total};
use super::joint::Joint;
use crate::Layout;
use crate::latent::LatentTerms;
use breg_likelihood::Slot;
use breg_math::Column;
use std::ops::Range;

/// The quantities in which each row's gradient is taken: the slots that are parameters, and then the
/// entries of the covariance root L. The chain rule later takes those entries to the terms' parameters.
pub(super) struct Channels {
    slots: Vec<usize>,
    /// The entries of L that lie within one term's block.
    pub entries: Vec<(usize, usize)>,
}

impl Channels {
    pub fn new(layout: &Layout, effects: &LatentTerms) -> Channels {
        let mut slots: Vec<usize> = layout
            .gradient
            .iter()
            .map(|partial| partial.slots[0])
            .collect();
        slots.retain(|slot| !layout.effects.contains(slot));
        slots.sort_unstable();
        slots.dedup();
        let mut entries = Vec::new();
        for placed in effects
            .terms
            .iter()
            .filter(|own| !own.term.parameters().is_empty())
        {
            for j in placed.columns.clone() {
                entries.extend(placed.columns.clone().map(|k| (j, k)));
            }
        }
        Channels { slots, entries }
    }

    pub fn len(&self) -> usize {
        self.slots.len() + self.entries.len()
    }

    /// The channels of L, each with its row and column there.
    pub fn of_root<'c>(
        &'c self,
        channels: &'c mut [Column],
    ) -> impl Iterator<Item = (&'c mut Column, (usize, usize))> {
        channels[self.slots.len()..]
            .iter_mut()
            .zip(self.entries.iter().copied())
    }

    /// Sets `channels` from a gradient in every slot, on the block that the `joint` has loaded. The
    /// derivative in L_jk is that in (L z)_j, times z_k.
    pub fn fill(
        &self,
        joint: &mut Joint,
        by_slot: &[Column],
        channels: &mut [Column],
        rows: usize,
    ) {
        for (channel, &slot) in channels.iter_mut().zip(&self.slots) {
            channel[..rows].copy_from_slice(&by_slot[slot][..rows]);
        }
        clear(&mut channels[self.slots.len()..], rows);
        let by_column = joint
            .design
            .transpose_apply(&by_slot[joint.rows.effect_slots()]);
        for (channel, (j, k)) in self.of_root(channels) {
            add_product(
                channel,
                1.0,
                &by_column[j],
                &joint.workspace.standard[k],
                rows,
            );
        }
    }
}

/// How the clusters' gradients are put together.
#[derive(Clone, Copy)]
pub(super) enum Pooling<'p> {
    /// In one sum. If there are weights, each cluster counts as often as its own says.
    Summed(Option<&'p [f64]>),
    /// Not at all: each cluster keeps its own, as a sandwich needs.
    Apart,
}

/// One gradient, or one for each cluster. Each has the parameters, a spare place for reference levels, and
/// the entries of L.
pub(super) struct Scores<'s> {
    pub channels: &'s Channels,
    pooling: Pooling<'s>,
    parameters: usize,
    pub values: Vec<f64>,
}

impl<'s> Scores<'s> {
    pub fn new(
        channels: &'s Channels,
        pooling: Pooling<'s>,
        parameters: usize,
        clusters: usize,
    ) -> Self {
        let copies = match pooling {
            Pooling::Apart => clusters,
            Pooling::Summed(_) => 1,
        };
        Scores {
            channels,
            pooling,
            parameters,
            values: vec![0.0; copies * (parameters + 1 + channels.entries.len())],
        }
    }

    /// Adds `value` to the gradient of one of a part's clusters.
    #[inline]
    pub fn add_one(&mut self, part: &Part, cluster: usize, position: usize, value: f64) {
        match self.pooling {
            Pooling::Summed(None) => self.values[position] += value,
            Pooling::Summed(Some(repeats)) => {
                self.values[position] += repeats[part.clusters.start + cluster] * value
            }
            Pooling::Apart => {
                let width = self.parameters + 1 + self.channels.entries.len();
                self.values[cluster * width + position] += value
            }
        }
    }

    /// Adds a column for each channel, on one block of the joint's part.
    pub fn add(&mut self, joint: &Joint, columns: &[Column], rows: &Range<usize>) {
        let part = joint.part;
        let slots = &joint.rows.block.regression.layout.slots;
        for (channel, column) in columns.iter().enumerate() {
            let target = match self.channels.slots.get(channel) {
                Some(&slot) => &slots[slot],
                None => &Slot::Shared(self.parameters + 1 + channel - self.channels.slots.len()),
            };
            match (self.pooling, target) {
                (Pooling::Summed(None), &Slot::Shared(position)) => {
                    self.values[position] += total(column, rows.len());
                }
                (Pooling::Summed(None), Slot::PerRow(positions)) => {
                    let positions = &positions[part.rows.start..][rows.clone()];
                    scatter(column, &mut self.values, positions);
                }
                _ => {
                    for (row, &value) in rows.clone().zip(column.iter()) {
                        let position = target.at(part.rows.start + row);
                        self.add_one(part, part.row_clusters[row] as usize, position, value);
                    }
                }
            }
        }
    }
}
