//! The marginal log-likelihood of one part, h(ẑ) − ½ log |H|, with its exact gradient.
//!
//! Let G = −½ tr(M H), with M held at H⁻¹: its derivatives are those of −½ log |H|, and need the
//! third ones of l. The mode moves by H⁻¹ ∂θ∇h, so with v = H⁻¹(∇h + ∇G) the gradient is
//! ∂θ h + ∂θ G + ∂θ (vᵀ∇h). A quadrature changes only M, and takes the means of ∂θ h and ∇h.

use super::columns::{add_product, clear, gather, scatter, transform};
use super::joint::{Joint, Setting};
use super::modes::find_mode;
use super::quadrature::{Averages, integrate};
use super::rows::Curvature;
use super::scores::Scores;
use breg_likelihood::{Undefined, pair};
use breg_math::Column;

/// Returns each cluster's log-likelihood, and adds the gradient to `scores`.
pub(super) fn marginal(
    joint: &mut Joint,
    setting: &Setting,
    nodes: usize,
    scores: &mut Scores,
) -> Result<Vec<f64>, Undefined> {
    find_mode(joint, setting)?;
    let part = joint.part;
    let mut averages = match nodes {
        1 => Averages {
            gains: vec![0.0; part.clusters.len()],
            slopes: joint.slopes.clone(),
            inverse: joint.factor.inverse(&part.pattern),
        },
        _ => integrate(joint, setting, nodes, scores)?,
    };
    let mut pass = Pass {
        by_slot: Column::zeros(joint.rows.block.regression.layout.slots.len()),
        channels: Column::zeros(scores.channels.len()),
        setting,
        scores,
    };
    pass.add_determinant(joint, &mut averages, nodes == 1);
    joint.factor.solve(&part.pattern, &mut averages.slopes);
    pass.add_moving_mode(joint, &averages.slopes);

    let mut logliks = averages.gains;
    for (loglik, height) in logliks.iter_mut().zip(&joint.log_densities) {
        *loglik += height;
    }
    for (i, unknown) in part.unknowns.iter().enumerate() {
        logliks[unknown.cluster] -= joint.factor.pivot(&part.pattern, i).ln();
    }
    Ok(logliks)
}

struct Pass<'p, 's> {
    setting: &'p Setting<'p>,
    scores: &'p mut Scores<'s>,
    by_slot: Vec<Column>,
    channels: Vec<Column>,
}

impl Pass<'_, '_> {
    /// Adds ∂θ G to the scores, `with_own` ∂θ h too, and ∇G to the slopes.
    fn add_determinant(&mut self, joint: &mut Joint, averages: &mut Averages, with_own: bool) {
        let effects = joint.rows.block.regression.layout.effects.clone();
        let size = effects.len();
        for rows in joint.blocks() {
            let len = rows.len();
            joint.load(self.setting, &rows, Curvature::Observed, true);
            joint.spread(self.setting, &averages.inverse, &rows);
            let workspace = &mut joint.workspace;
            joint
                .rows
                .effect_information(Curvature::Observed, &mut workspace.information);
            clear(&mut self.by_slot, len);
            joint
                .rows
                .add_bend_slopes(&workspace.triangle, &mut self.by_slot);

            transform(
                &self.setting.transposed,
                &self.by_slot[effects.clone()],
                &mut workspace.vector,
                len,
            );
            for (column, indices) in workspace.vector.iter().zip(&joint.part.indices) {
                scatter(column, &mut averages.slopes, &indices[rows.clone()]);
            }
            if with_own {
                joint.rows.add_scores(&mut self.by_slot);
            }
            let channels = self.scores.channels;
            channels.fill(&self.by_slot, &workspace.standard, &mut self.channels, len);
            // H = I + LᵀWL also holds L itself, which gives −W L M.
            for (channel, (j, k)) in channels.of_root(&mut self.channels) {
                for i in 0..size {
                    add_product(
                        channel,
                        -1.0,
                        &workspace.information[pair(j, i)],
                        &workspace.square[i * size + k],
                        len,
                    );
                }
            }
            self.scores.add(joint, &self.channels, &rows);
        }
    }

    /// Adds ∂θ (vᵀ∇h), where vᵀ∇h = Σ_j (L v)_j l_j − vᵀz.
    fn add_moving_mode(&mut self, joint: &mut Joint, adjoint: &[f64]) {
        let mut standard = Column::zeros(joint.part.indices.len());
        for rows in joint.blocks() {
            let len = rows.len();
            joint.load(self.setting, &rows, Curvature::Observed, false);
            let workspace = &mut joint.workspace;
            for (column, indices) in standard.iter_mut().zip(&joint.part.indices) {
                gather(column, adjoint, &indices[rows.clone()]);
            }
            transform(&self.setting.root, &standard, &mut workspace.vector, len);
            clear(&mut self.by_slot, len);
            joint
                .rows
                .add_score_changes(&workspace.vector, &mut self.by_slot);
            let channels = self.scores.channels;
            channels.fill(&self.by_slot, &workspace.standard, &mut self.channels, len);
            for (channel, (j, k)) in channels.of_root(&mut self.channels) {
                add_product(channel, 1.0, &workspace.scores[j], &standard[k], len);
            }
            self.scores.add(joint, &self.channels, &rows);
        }
    }
}
