//! Adaptive Gauss–Hermite quadrature for one grouping (Liu and Pierce 1994).
//!
//! With H = R Rᵀ and S = R⁻ᵀ, a level's nodes are z = ẑ + S x. They move with the parameters, and
//! the gradient follows them: through ẑ by the mean of ∇h, and through S by putting
//! M = S (I + N) Sᵀ in the place of H⁻¹, where N_ij = N_ji is the mean of x_i (Sᵀ∇h)_j for i ≥ j.

use super::hermite::{product_node, rule};
use super::joint::{Joint, Setting};
use super::node_scores::NodeScores;
use super::scores::Scores;
use breg_likelihood::{Undefined, pairs};

/// What a rule gives the formulas of `laplace` in the place of values at the mode.
pub(super) struct Averages {
    /// For each cluster, what the rule adds to Laplace's log-likelihood.
    pub gains: Vec<f64>,
    /// The mean of ∇h.
    pub gradient: Vec<f64>,
    /// M, on the sparsity pattern.
    pub covariance: Vec<f64>,
}

/// Sums over the nodes, each weighted by its share of its level's integral.
struct NodeSums {
    /// For each cluster, the sum of the weights.
    totals: Vec<f64>,
    gradient: Vec<f64>,
    /// For each coordinate of x, its products with ∇h.
    moments: Vec<Vec<f64>>,
}

/// Adds the mean of ∂θ h to `scores`. The joint must be factored at its mode, and is left there.
pub(super) fn integrate(
    joint: &mut Joint,
    setting: &Setting,
    nodes: usize,
    scores: &mut Scores,
) -> Result<Averages, Undefined> {
    let part = joint.part;
    // Column k of each level's S.
    let axis = |k: usize| {
        let unit = part
            .unknowns
            .iter()
            .map(|unknown| f64::from(unknown.column == k));
        let mut axis: Vec<f64> = unit.collect();
        joint.factor.backward(&part.pattern, &mut axis);
        axis
    };
    let axes: Vec<Vec<f64>> = (0..part.columns.len()).map(axis).collect();
    let mut node_scores = NodeScores::new(joint, scores.channels);
    let mut sums = sum_over_nodes(joint, setting, nodes, &axes, &mut node_scores);
    if !sums
        .totals
        .iter()
        .all(|&total| total > 0.0 && total.is_finite())
    {
        return Err(Undefined);
    }
    node_scores.finish(joint, &sums.totals, scores);
    for (gradient, unknown) in sums.gradient.iter_mut().zip(&part.unknowns) {
        *gradient /= sums.totals[unknown.cluster];
    }
    Ok(Averages {
        covariance: adjusted_covariance(&axes, &sums),
        gains: sums.totals.iter().map(|total| total.ln()).collect(),
        gradient: sums.gradient,
    })
}

fn sum_over_nodes(
    joint: &mut Joint,
    setting: &Setting,
    nodes: usize,
    axes: &[Vec<f64>],
    node_scores: &mut NodeScores,
) -> NodeSums {
    let part = joint.part;
    let mode = joint.z.clone();
    let at_mode = joint.log_densities.clone();
    let mut sums = NodeSums {
        totals: vec![0.0; at_mode.len()],
        gradient: vec![0.0; mode.len()],
        moments: vec![vec![0.0; mode.len()]; axes.len()],
    };
    let mut x = vec![0.0; axes.len()];
    let mut weights = at_mode.clone();
    for number in 0..nodes.pow(axes.len() as u32) {
        let rule_weight = product_node(rule(nodes), number, &mut x);
        for (i, z) in joint.z.iter_mut().enumerate() {
            *z = x
                .iter()
                .zip(axes)
                .fold(mode[i], |z, (x, axis)| z + x * axis[i]);
        }
        node_scores.evaluate(joint, setting);

        let log_weight = rule_weight.ln() + 0.5 * x.iter().map(|x| x * x).sum::<f64>();
        for (cluster, weight) in weights.iter_mut().enumerate() {
            *weight = (joint.log_densities[cluster] - at_mode[cluster] + log_weight).exp();
            sums.totals[cluster] += *weight;
        }
        for (i, unknown) in part.unknowns.iter().enumerate() {
            if weights[unknown.cluster] > 0.0 {
                let gradient = weights[unknown.cluster] * joint.gradient[i];
                sums.gradient[i] += gradient;
                for (moments, x) in sums.moments.iter_mut().zip(&x) {
                    moments[i] += x * gradient;
                }
            }
        }
        node_scores.add(joint, &weights);
    }
    joint.z = mode;
    joint.log_densities = at_mode;
    sums
}

/// M for each level in turn, packed by pairs, which is the order of the pattern.
fn adjusted_covariance(axes: &[Vec<f64>], sums: &NodeSums) -> Vec<f64> {
    let size = axes.len();
    let mut covariance = Vec::new();
    let mut middle = Vec::new();
    for (level, total) in sums.totals.iter().enumerate() {
        let own = level * size..(level + 1) * size;
        middle.clear();
        middle.extend(pairs(size).map(|(j, i)| {
            let product: f64 = own.clone().map(|m| sums.moments[i][m] * axes[j][m]).sum();
            f64::from(i == j) + product / total
        }));
        covariance.extend(pairs(size).map(|(j, k)| {
            let [j, k] = [own.start + j, own.start + k];
            let term = |((a, b), entry): ((usize, usize), &f64)| {
                let mirrored = if a == b { 0.0 } else { axes[b][j] * axes[a][k] };
                entry * (axes[a][j] * axes[b][k] + mirrored)
            };
            pairs(size).zip(&middle).map(term).sum::<f64>()
        }));
    }
    covariance
}
