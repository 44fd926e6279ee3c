//! Laplace's approximation of one part's marginal log-likelihood, h(ẑ) − ½ log |H|, with its exact gradient.
//!
//! Let G = −½ tr(M H), with M held at H⁻¹: its derivatives are those of −½ log |H|, and need the
//! third ones of l. The mode moves by H⁻¹ ∂θ∇h, so with the adjoint v = H⁻¹(∇h + ∇G) the gradient is
//! ∂θ h + ∂θ G + ∂θ (vᵀ∇h). Gauss–Hermite quadrature changes only M, and takes the means of ∂θ h and ∇h.

use super::columns::{add_product, clear, transform};
use super::joint::{Joint, Setting};
use super::quadrature::{Averages, integrate};
use super::rows::Curvature;
use super::scores::Scores;
use crate::latent::Prior;
use breg_likelihood::{Undefined, pair};
use breg_math::Scratch;

/// Returns each cluster's log-likelihood, and adds the gradient to `scores`. The joint must be at its mode. With
/// more than one of `nodes` it uses adaptive Gauss–Hermite quadrature. `priors` has the prior's derivative in each
/// parameter that moves it, by position.
pub(super) fn marginal(
    joint: &mut Joint,
    setting: &Setting,
    nodes: usize,
    priors: &[(usize, Prior)],
    scores: &mut Scores,
) -> Result<Vec<f64>, Undefined> {
    let part = joint.part;
    let mut averages = match nodes {
        1 => Averages {
            gains: vec![0.0; part.clusters.len()],
            gradient: joint.gradient.clone(),
            covariance: joint.factor.inverse(&part.pattern),
        },
        _ => integrate(joint, setting, nodes, scores)?,
    };
    part.expand(&mut averages.covariance);
    let mut pass = GradientPass {
        by_slot: Scratch::new(joint.rows.block.regression.layout.slots.len()),
        channels: Scratch::new(scores.channels.len()),
        setting,
        scores,
    };
    pass.add_determinant(joint, &mut averages, nodes == 1);
    let mut adjoint = averages.gradient;
    joint.factor.solve(&part.pattern, &mut adjoint);
    pass.add_moving_mode(joint, &adjoint);
    for (position, prior) in priors {
        pass.add_prior(joint, *position, prior, &averages.covariance, &adjoint);
    }

    let mut logliks = averages.gains;
    for (loglik, log_density) in logliks.iter_mut().zip(&joint.log_densities) {
        *loglik += log_density;
    }
    for (i, unknown) in part.unknowns.iter().enumerate() {
        logliks[unknown.cluster] -= joint.factor.pivot(&part.pattern, i).ln();
    }
    Ok(logliks)
}

/// The workspace of the passes over the rows that follow the search for the mode.
struct GradientPass<'p, 's> {
    setting: &'p Setting<'p>,
    scores: &'p mut Scores<'s>,
    by_slot: Scratch,
    channels: Scratch,
}

impl GradientPass<'_, '_> {
    /// Adds ∂θ G to the scores, and ∇G to the averaged gradient. `with_density` adds ∂θ h to the scores too.
    fn add_determinant(&mut self, joint: &mut Joint, averages: &mut Averages, with_density: bool) {
        let size = joint.part.columns.len();
        for rows in joint.blocks() {
            let len = rows.len();
            match joint.has_thirds {
                true => joint.load_kept(self.setting, &rows),
                false => joint.load(self.setting, &rows, Curvature::Observed, true),
            }
            joint.load_covariances(self.setting, &averages.covariance, &rows);
            joint.load_information(Curvature::Observed);
            clear(&mut self.by_slot, len);
            let covariances = joint.design.apply_to_covariances(&joint.workspace.triangle);
            joint
                .rows
                .add_log_determinant_gradient(covariances, &mut self.by_slot);

            let by_column = joint
                .design
                .transpose_apply(&self.by_slot[joint.rows.effect_slots()]);
            transform(
                &self.setting.transposed,
                by_column,
                &mut joint.workspace.vector,
                len,
            );
            for (column, unknowns) in joint.workspace.vector.iter().zip(&joint.part.columns) {
                unknowns.scatter(column, &mut averages.gradient, &rows);
            }
            if with_density {
                joint.rows.add_scores(&mut self.by_slot);
            }
            let channels = self.scores.channels;
            channels.fill(joint, &self.by_slot, &mut self.channels, len);
            // H = Q + LᵀWL also holds L itself, which gives −W L M.
            let workspace = &joint.workspace;
            for (channel, (j, k)) in channels.of_root(&mut self.channels) {
                for i in 0..size {
                    let information = &workspace.information[pair(j, i)];
                    add_product(
                        channel,
                        -1.0,
                        information,
                        &workspace.square[i * size + k],
                        len,
                    );
                }
            }
            self.scores.add(joint, &self.channels, &rows);
            joint.keep_block(&rows);
        }
    }

    /// Adds the rows' share of ∂θ (vᵀ∇h), which is that of Σ_j (L v)_j l_j.
    fn add_moving_mode(&mut self, joint: &mut Joint, adjoint: &[f64]) {
        let mut of_rows = Scratch::new(joint.part.columns.len());
        for rows in joint.blocks() {
            let len = rows.len();
            joint.load_kept(self.setting, &rows);
            for (column, unknowns) in of_rows.iter_mut().zip(&joint.part.columns) {
                unknowns.gather(column, adjoint, &rows);
            }
            transform(
                &self.setting.root,
                &of_rows,
                &mut joint.workspace.vector,
                len,
            );
            clear(&mut self.by_slot, len);
            let direction = joint.design.apply(&joint.workspace.vector);
            joint.rows.add_hessian_product(direction, &mut self.by_slot);
            let channels = self.scores.channels;
            channels.fill(joint, &self.by_slot, &mut self.channels, len);
            for (channel, (j, k)) in channels.of_root(&mut self.channels) {
                add_product(channel, 1.0, &joint.workspace.scores[j], &of_rows[k], len);
            }
            self.scores.add(joint, &self.channels, &rows);
        }
    }

    /// Adds the prior's share of the gradient in one parameter. With Q′ the derivative of the precision,
    /// that is ½ (log |Q|)′ − ½ ẑᵀQ′ẑ − ½ tr(M Q′) − vᵀQ′ẑ.
    fn add_prior(
        &mut self,
        joint: &Joint,
        position: usize,
        prior: &Prior,
        covariance: &[f64],
        adjoint: &[f64],
    ) {
        let Joint { part, z, .. } = joint;
        for unknown in &part.unknowns {
            let derivative = prior.log_normalisers[unknown.value].slope;
            self.scores
                .add_one(part, unknown.cluster, position, derivative);
        }
        for entry in &part.prior {
            let [i, j] = entry.unknowns;
            let sensitivity =
                z[i] * z[j] + covariance[entry.place] + adjoint[i] * z[j] + adjoint[j] * z[i];
            // An entry off the diagonal stands for its mirror image too.
            let share = if i == j { 0.5 } else { 1.0 };
            let derivative = -share * sensitivity * prior.entries[entry.source].slope;
            self.scores
                .add_one(part, part.unknowns[i].cluster, position, derivative);
        }
    }
}
