//! Adaptive Gauss–Hermite quadrature for one grouping (Liu and Pierce 1994).
//!
//! With H = R Rᵀ and S = R⁻ᵀ, a level's nodes are z = ẑ + S x. They move with the parameters, and
//! the gradient follows them: through ẑ by the mean of ∇h, and through S by putting
//! M = S (I + N) Sᵀ in the place of H⁻¹, where N_ij = N_ji is the mean of x_i (Sᵀ∇h)_j for i ≥ j.

use super::columns::{add_product, clear, gather};
use super::hermite::{product_node, rule};
use super::joint::{Joint, Setting};
use super::rows::Curvature;
use super::scores::Scores;
use breg_likelihood::{Undefined, pairs};
use breg_math::{BLOCK, Column};

/// What a rule makes of a part, beyond the mode.
pub(super) struct Averages {
    /// For each cluster, what it adds to Laplace's log-likelihood.
    pub gains: Vec<f64>,
    /// The mean of ∇h.
    pub slopes: Vec<f64>,
    /// M, on the pattern.
    pub inverse: Vec<f64>,
}

/// Sums over the nodes, each with its share of its level's integral.
struct NodeSums {
    totals: Vec<f64>,
    slopes: Vec<f64>,
    /// For each coordinate of x, its products with ∇h.
    moments: Vec<Vec<f64>>,
    /// By block, and then by channel.
    scores: Vec<Column>,
}

/// Adds the mean of h's own gradient to `scores`. The joint must be at its mode, and is left there.
pub(super) fn integrate(
    joint: &mut Joint,
    setting: &Setting,
    nodes: usize,
    scores: &mut Scores,
) -> Result<Averages, Undefined> {
    let part = joint.part;
    let effects = part.indices.len();
    // Column k of each level's S.
    let axis = |k: usize| {
        let unit = part
            .unknowns
            .iter()
            .map(|unknown| f64::from(unknown.effect == k));
        let mut axis: Vec<f64> = unit.collect();
        joint.factor.backward(&part.pattern, &mut axis);
        axis
    };
    let axes: Vec<Vec<f64>> = (0..effects).map(axis).collect();
    let mut sums = sum_over_nodes(joint, setting, nodes, &axes, scores);
    if !sums
        .totals
        .iter()
        .all(|&total| total > 0.0 && total.is_finite())
    {
        return Err(Undefined);
    }

    for (rows, channels) in joint
        .blocks()
        .zip(sums.scores.chunks_mut(scores.channels.len()))
    {
        for channel in channels.iter_mut() {
            for (value, &cluster) in channel.iter_mut().zip(&part.row_clusters[rows.clone()]) {
                *value /= sums.totals[cluster as usize];
            }
        }
        scores.add(joint, channels, &rows);
    }
    for (slope, unknown) in sums.slopes.iter_mut().zip(&part.unknowns) {
        *slope /= sums.totals[unknown.cluster];
    }
    Ok(Averages {
        inverse: adjusted_inverse(&axes, &sums),
        gains: sums.totals.iter().map(|total| total.ln()).collect(),
        slopes: sums.slopes,
    })
}

fn sum_over_nodes(
    joint: &mut Joint,
    setting: &Setting,
    nodes: usize,
    axes: &[Vec<f64>],
    scores: &Scores,
) -> NodeSums {
    let part = joint.part;
    let channels = scores.channels;
    let mode = joint.z.clone();
    let peaks = joint.log_densities.clone();
    let mut sums = NodeSums {
        totals: vec![0.0; peaks.len()],
        slopes: vec![0.0; mode.len()],
        moments: vec![vec![0.0; mode.len()]; axes.len()],
        scores: Column::zeros(part.rows.len().div_ceil(BLOCK) * channels.len()),
    };
    let mut at_node = sums.scores.clone();
    let mut by_slot = Column::zeros(joint.rows.block.regression.layout.slots.len());
    let mut x = vec![0.0; axes.len()];
    let mut shares = peaks.clone();
    let mut row_shares = Column::ZERO;
    for number in 0..nodes.pow(axes.len() as u32) {
        let weight = product_node(rule(nodes), number, &mut x);
        for (i, z) in joint.z.iter_mut().enumerate() {
            *z = x
                .iter()
                .zip(axes)
                .fold(mode[i], |z, (x, axis)| z + x * axis[i]);
        }
        joint.measure_with(setting, Curvature::Expected, |joint, rows| {
            clear(&mut by_slot, rows.len());
            joint.rows.add_scores(&mut by_slot);
            let own = &mut at_node[rows.start / BLOCK * channels.len()..][..channels.len()];
            channels.fill(&by_slot, &joint.workspace.standard, own, rows.len());
        });

        let log_weight = weight.ln() + 0.5 * x.iter().map(|x| x * x).sum::<f64>();
        for (cluster, share) in shares.iter_mut().enumerate() {
            *share = (joint.log_densities[cluster] - peaks[cluster] + log_weight).exp();
            sums.totals[cluster] += *share;
        }
        for (i, unknown) in part.unknowns.iter().enumerate() {
            if shares[unknown.cluster] > 0.0 {
                let slope = shares[unknown.cluster] * joint.slopes[i];
                sums.slopes[i] += slope;
                for (moments, x) in sums.moments.iter_mut().zip(&x) {
                    moments[i] += x * slope;
                }
            }
        }
        let by_block = sums
            .scores
            .chunks_mut(channels.len())
            .zip(at_node.chunks_mut(channels.len()));
        for (rows, (totals, own)) in joint.blocks().zip(by_block) {
            gather(&mut row_shares, &shares, &part.row_clusters[rows.clone()]);
            // A node that has no share may have no finite scores either.
            for row in (0..rows.len()).filter(|&row| row_shares[row] == 0.0) {
                for channel in own.iter_mut() {
                    channel[row] = 0.0;
                }
            }
            for (total, channel) in totals.iter_mut().zip(own.iter()) {
                add_product(total, 1.0, &row_shares, channel, rows.len());
            }
        }
    }
    joint.z = mode;
    joint.log_densities = peaks;
    sums
}

/// M for each level in turn, by pairs, which is the order of the pattern.
fn adjusted_inverse(axes: &[Vec<f64>], sums: &NodeSums) -> Vec<f64> {
    let size = axes.len();
    let mut inverse = Vec::new();
    let mut middle = Vec::new();
    for (level, total) in sums.totals.iter().enumerate() {
        let own = level * size..(level + 1) * size;
        middle.clear();
        middle.extend(pairs(size).map(|(j, i)| {
            let product: f64 = own.clone().map(|m| sums.moments[i][m] * axes[j][m]).sum();
            f64::from(i == j) + product / total
        }));
        inverse.extend(pairs(size).map(|(j, k)| {
            let [j, k] = [own.start + j, own.start + k];
            let term = |((a, b), entry): ((usize, usize), &f64)| {
                let mirrored = if a == b { 0.0 } else { axes[b][j] * axes[a][k] };
                entry * (axes[a][j] * axes[b][k] + mirrored)
            };
            pairs(size).zip(&middle).map(term).sum::<f64>()
        }));
    }
    inverse
}
