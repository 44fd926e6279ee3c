//! Where the rows' shares of the gradient are summed.

use super::columns::{add_product, total};
use super::effects::RandomEffects;
use super::joint::Joint;
use crate::Layout;
use breg_likelihood::Slot;
use breg_math::Column;
use std::ops::Range;

/// What a gradient is taken in: each slot that is a parameter, and then each entry of L that a
/// set of effects has.
pub(super) struct Channels {
    slots: Vec<usize>,
    pub entries: Vec<(usize, usize)>,
    first_effect: usize,
}

impl Channels {
    pub fn new(layout: &Layout, effects: &RandomEffects) -> Channels {
        let mut slots: Vec<usize> = layout
            .gradient
            .iter()
            .map(|partial| partial.slots[0])
            .collect();
        slots.retain(|slot| !layout.effects.contains(slot));
        slots.sort_unstable();
        slots.dedup();
        let with_own_set = |j: usize| effects.set_of(j).effects.clone().map(move |k| (j, k));
        Channels {
            slots,
            entries: (0..effects.count()).flat_map(with_own_set).collect(),
            first_effect: layout.effects.start,
        }
    }

    pub fn len(&self) -> usize {
        self.slots.len() + self.entries.len()
    }

    /// The channels of L, each with its entry.
    pub fn of_root<'c>(
        &'c self,
        channels: &'c mut [Column],
    ) -> impl Iterator<Item = (&'c mut Column, (usize, usize))> {
        channels[self.slots.len()..]
            .iter_mut()
            .zip(self.entries.iter().copied())
    }

    /// From derivatives in the slots, by b_j = Σ_k L_jk z_k.
    pub fn fill(
        &self,
        by_slot: &[Column],
        standard: &[Column],
        channels: &mut [Column],
        rows: usize,
    ) {
        for (channel, &slot) in channels.iter_mut().zip(&self.slots) {
            channel.clone_from(&by_slot[slot]);
        }
        for (channel, (j, k)) in self.of_root(channels) {
            channel.fill(0.0);
            add_product(
                channel,
                1.0,
                &by_slot[self.first_effect + j],
                &standard[k],
                rows,
            );
        }
    }
}

/// How the clusters' gradients are put together.
#[derive(Clone, Copy)]
pub(super) enum Pooling<'p> {
    /// Each counts as often as a resample holds it, or else once.
    Summed(Option<&'p [f64]>),
    Apart,
}

/// One gradient, or one for each cluster: the parameters, a spare place for reference levels, and
/// the channels of L.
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
        let copies = if matches!(pooling, Pooling::Apart) {
            clusters
        } else {
            1
        };
        Scores {
            channels,
            pooling,
            parameters,
            values: vec![0.0; copies * (parameters + 1 + channels.entries.len())],
        }
    }

    /// Adds the `columns` of a block of the joint's part.
    pub fn add(&mut self, joint: &Joint, columns: &[Column], rows: &Range<usize>) {
        let part = joint.part;
        let slots = &joint.rows.block.regression.layout.slots;
        let width = self.parameters + 1 + self.channels.entries.len();
        for (channel, column) in columns.iter().enumerate() {
            let of_root = Slot::Shared(
                (self.parameters + 1 + channel).wrapping_sub(self.channels.slots.len()),
            );
            let target = self
                .channels
                .slots
                .get(channel)
                .map_or(&of_root, |&slot| &slots[slot]);
            if let (Pooling::Summed(None), &Slot::Shared(position)) = (self.pooling, target) {
                self.values[position] += total(column, rows.len());
                continue;
            }
            for (row, value) in rows.clone().zip(column.iter()) {
                let position = target.at(part.rows.start + row);
                let cluster = part.row_clusters[row] as usize;
                match self.pooling {
                    Pooling::Summed(None) => self.values[position] += value,
                    Pooling::Summed(Some(repeats)) => {
                        self.values[position] += repeats[part.clusters.start + cluster] * value
                    }
                    Pooling::Apart => self.values[cluster * width + position] += value,
                }
            }
        }
    }
}
