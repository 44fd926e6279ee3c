//! The trapezoid rule, for a level whose integrand has several modes or is far from a normal density.
//!
//! Each level has a rectangular lattice in its unknowns z. The nodes are visited outwards from every mode,
//! for as long as the integrand is not negligible. They do not move with the parameters, so the gradient of
//! the log-likelihood is the weighted mean of ∂θ h over them.
//!
//! The rule's error is the integrand's Fourier transform at the lattice's frequency. The same nodes give
//! the transform at 5/12 of that frequency, from the totals of every twelfth node. The step is halved until
//! this is small. A lower frequency would not do, since a sharp edge adds little to the transform there.

use super::joint::{Joint, Setting};
use super::mode_search::{LEAST_LOG_SHARE, ModeSearch, Modes, Survey, choose_highest};
use super::node_scores::NodeScores;
use super::scores::Scores;
use breg_likelihood::Undefined;
use breg_math::gamma::HALF_LOG_TWO_PI;
use nalgebra::Vector2;
use rustc_hash::FxHashSet;
use std::f64::consts::TAU;

/// The most unknowns that a level may have, since the nodes grow as a power of their number.
pub(super) const MAX_DIMENSION: usize = 2;
/// The first step is at most this many conditional standard deviations of the narrowest mode.
const FIRST_STEP: f64 = 0.58;
/// A node's neighbours are left out if its log-density is this far below the highest mode's.
const NEGLIGIBLE: f64 = 22.0;
/// The Fourier transform is taken at `CYCLES` in every `PERIOD` nodes.
const CYCLES: usize = 5;
const PERIOD: usize = 12;
/// The largest transform that is allowed, relative to the integral.
const MAX_TRANSFORM: f64 = 1e-4;

/// The number of steps from the origin to a node, along each axis.
type Index = [i64; MAX_DIMENSION];

/// The result of the rule on one part.
pub(super) struct Summed {
    /// For each level, its log-likelihood.
    pub logliks: Vec<f64>,
    /// The most nodes that any level took.
    pub nodes: usize,
}

/// One level's lattice, and the sums over its nodes so far.
struct Lattice {
    steps: Vec<f64>,
    /// The modes from which the nodes are visited.
    seeds: Vec<Vec<f64>>,
    /// The log-density at the highest mode. Weights are relative to its density.
    highest: f64,
    waiting: Vec<Index>,
    seen: FxHashSet<Index>,
    /// For each axis, the total weights of the nodes whose indices leave each remainder on division by the period.
    totals: [[f64; PERIOD]; MAX_DIMENSION],
}

impl Lattice {
    fn new(all: &[Modes], level: usize, size: usize) -> Lattice {
        let own = level * size..(level + 1) * size;
        let highest = all
            .iter()
            .map(|modes| modes.log_densities[level])
            .fold(f64::MIN, f64::max);
        let heaviest = all
            .iter()
            .map(|modes| modes.log_masses[level])
            .fold(f64::MIN, f64::max);
        let step = |i: usize| {
            let notable = all
                .iter()
                .filter(|modes| modes.log_masses[level] > heaviest + LEAST_LOG_SHARE);
            let precision = notable.map(|modes| modes.precisions[i]).fold(1.0, f64::max);
            // A power of √2 stays the same when the parameters change a little, and so the rule is smooth in them.
            (0.5 * (FIRST_STEP * FIRST_STEP / precision).log2().floor()).exp2()
        };
        let seeds = all
            .iter()
            .filter(|modes| modes.log_densities[level] > highest - NEGLIGIBLE);
        Lattice {
            steps: own.clone().map(step).collect(),
            seeds: seeds.map(|modes| modes.z[own.clone()].to_vec()).collect(),
            highest,
            waiting: Vec::new(),
            seen: FxHashSet::default(),
            totals: Default::default(),
        }
    }

    /// Forgets the sums, and queues the node that is nearest to each mode.
    fn restart(&mut self) {
        self.seen.clear();
        self.totals = Default::default();
        for seed in &self.seeds {
            let index = std::array::from_fn(|k| {
                seed.get(k)
                    .map_or(0, |z| (z / self.steps[k]).round() as i64)
            });
            if self.seen.insert(index) {
                self.waiting.push(index);
            }
        }
    }

    /// Counts a node, queues its neighbours unless it is negligible, and returns its weight.
    fn record(&mut self, index: Index, log_density: f64) -> f64 {
        let weight = (log_density - self.highest).exp();
        for axis in 0..self.steps.len() {
            self.totals[axis][index[axis].rem_euclid(PERIOD as i64) as usize] += weight;
            if log_density > self.highest - NEGLIGIBLE {
                for side in [-1, 1] {
                    let mut neighbour = index;
                    neighbour[axis] = index[axis].saturating_add(side);
                    if self.seen.insert(neighbour) {
                        self.waiting.push(neighbour);
                    }
                }
            }
        }
        weight
    }

    fn total(&self) -> f64 {
        self.totals[0].iter().sum()
    }

    /// Halves the step on each axis where it is too long. Returns whether there was one.
    fn refine(&mut self) -> bool {
        let tolerance = MAX_TRANSFORM * self.total();
        let mut is_refined = false;
        for (step, totals) in self.steps.iter_mut().zip(self.totals) {
            let term = |(k, total): (usize, &f64)| {
                let (sine, cosine) = (TAU * (k * CYCLES) as f64 / PERIOD as f64).sin_cos();
                Vector2::new(cosine, sine) * *total
            };
            let transform: Vector2<f64> = totals.iter().enumerate().map(term).sum();
            if transform.norm() > tolerance {
                *step *= 0.5;
                is_refined = true;
            }
        }
        is_refined
    }

    fn loglik(&self) -> f64 {
        let log_volume: f64 = self
            .steps
            .iter()
            .map(|step| step.ln() - HALF_LOG_TWO_PI)
            .sum();
        self.highest + self.total().ln() + log_volume
    }
}

/// Integrates a part that has one grouping, adds the gradient to `scores`, and leaves `joint.z` at the highest
/// modes. The result is `None` if some level needs more than `max_nodes`.
pub(super) fn integrate(
    joint: &mut Joint,
    setting: &Setting,
    search: &ModeSearch,
    max_nodes: usize,
    scores: &mut Scores,
) -> Result<Option<Summed>, Undefined> {
    let all = search.all_modes(joint, setting)?;
    let size = joint.part.columns.len();
    let mut lattices: Vec<Lattice> = (0..joint.part.clusters.len())
        .map(|level| Lattice::new(&all, level, size))
        .collect();
    loop {
        let mut node_scores = NodeScores::new(joint, scores.channels);
        let Some(nodes) = visit_nodes(joint, setting, &mut lattices, max_nodes, &mut node_scores)
        else {
            return Ok(None);
        };
        let totals: Vec<f64> = lattices.iter().map(Lattice::total).collect();
        if !totals.iter().all(|total| total.is_normal()) {
            return Err(Undefined);
        }
        if lattices
            .iter_mut()
            .map(Lattice::refine)
            .filter(|&is_refined| is_refined)
            .count()
            == 0
        {
            node_scores.finish(joint, &totals, scores);
            choose_highest(joint, &all, &mut Survey::default());
            let logliks = lattices.iter().map(Lattice::loglik).collect();
            return Ok(Some(Summed { logliks, nodes }));
        }
    }
}

/// Each pass over the rows takes one node of every level. Returns the number of passes, unless that would be
/// more than `max_nodes`.
fn visit_nodes(
    joint: &mut Joint,
    setting: &Setting,
    lattices: &mut [Lattice],
    max_nodes: usize,
    node_scores: &mut NodeScores,
) -> Option<usize> {
    let size = joint.part.columns.len();
    lattices.iter_mut().for_each(Lattice::restart);
    let mut indices = vec![None; lattices.len()];
    let mut weights = vec![0.0; lattices.len()];
    for passes in 0..=max_nodes {
        for ((lattice, index), z) in lattices
            .iter_mut()
            .zip(&mut indices)
            .zip(joint.z.chunks_mut(size))
        {
            *index = lattice.waiting.pop();
            for ((z, step), &steps) in z.iter_mut().zip(&lattice.steps).zip(index.iter().flatten())
            {
                *z = step * steps as f64;
            }
        }
        if indices.iter().all(Option::is_none) {
            return Some(passes);
        }
        node_scores.evaluate(joint, setting);
        for (level, lattice) in lattices.iter_mut().enumerate() {
            weights[level] = indices[level].map_or(0.0, |index| {
                lattice.record(index, joint.log_densities[level])
            });
        }
        node_scores.add(joint, &weights);
    }
    None
}
