//! The mean of ∂θ h over the nodes of a quadrature rule, which that rule's gradient needs.

use super::columns::{add_product, clear, gather};
use super::joint::{Joint, Setting};
use super::rows::Curvature;
use super::scores::{Channels, Scores};
use breg_math::{BLOCK, Column};

/// Each row's gradient in the parameters, summed over the nodes with its cluster's weights.
pub(super) struct NodeScores<'c> {
    channels: &'c Channels,
    /// The weighted sums, by block and then by channel.
    sums: Vec<Column>,
    /// The gradient at the last node, in the same order.
    at_node: Vec<Column>,
    by_slot: Vec<Column>,
    row_weights: Box<Column>,
}

impl<'c> NodeScores<'c> {
    pub fn new(joint: &Joint, channels: &'c Channels) -> Self {
        let sums = Column::zeros(joint.part.rows.len().div_ceil(BLOCK) * channels.len());
        NodeScores {
            channels,
            at_node: sums.clone(),
            sums,
            by_slot: Column::zeros(joint.rows.block.regression.layout.slots.len()),
            row_weights: Box::new(Column::ZERO),
        }
    }

    /// Evaluates the joint density and its gradients at the node `joint.z`.
    pub fn evaluate(&mut self, joint: &mut Joint, setting: &Setting) {
        let width = self.channels.len();
        joint.evaluate_with(setting, Curvature::Expected, |joint, rows| {
            clear(&mut self.by_slot, rows.len());
            joint.rows.add_scores(&mut self.by_slot);
            let own = &mut self.at_node[rows.start / BLOCK * width..][..width];
            self.channels.fill(joint, &self.by_slot, own, rows.len());
        });
    }

    /// Adds the node that was last evaluated, with a weight for each cluster.
    pub fn add(&mut self, joint: &Joint, weights: &[f64]) {
        let width = self.channels.len();
        let by_block = self
            .sums
            .chunks_mut(width)
            .zip(self.at_node.chunks_mut(width));
        for (rows, (sums, own)) in joint.blocks().zip(by_block) {
            gather(
                &mut self.row_weights,
                weights,
                &joint.part.row_clusters[rows.clone()],
            );
            // A node that has no weight may have no finite gradient either.
            for row in (0..rows.len()).filter(|&row| self.row_weights[row] == 0.0) {
                for channel in own.iter_mut() {
                    channel[row] = 0.0;
                }
            }
            for (sum, channel) in sums.iter_mut().zip(own.iter()) {
                add_product(sum, 1.0, &self.row_weights, channel, rows.len());
            }
        }
    }

    /// Adds the means to `scores`, given the total weight of each cluster.
    pub fn finish(mut self, joint: &Joint, totals: &[f64], scores: &mut Scores) {
        for (rows, channels) in joint
            .blocks()
            .zip(self.sums.chunks_mut(self.channels.len()))
        {
            for channel in channels.iter_mut() {
                for (value, &cluster) in channel
                    .iter_mut()
                    .zip(&joint.part.row_clusters[rows.clone()])
                {
                    *value /= totals[cluster as usize];
                }
            }
            scores.add(joint, channels, &rows);
        }
    }
}
