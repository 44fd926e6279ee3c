//! One random draw of the effects from their posterior distribution, given the responses and the parameters.
//!
//! The responses and such a draw have the same joint distribution as the responses and the true effects. So
//! quantile residuals given the draw are independent and standard normal under the true model, as they
//! would be given the true effects.
//!
//! The effects are b = L z, where z is standard normal. The draw of z starts from the Gaussian approximation
//! at the modes, which is exact for a linear normal model. Metropolis steps then correct it. The levels of
//! one grouping are independent given the other groupings, so one pass over the rows takes a step in each.
//! The values of a smooth or a series are not independent, and keep their Gaussian draw.

use super::model::{Mixed, with_values};
use super::posterior::Posterior;
use super::precision::PosteriorPrecision;
use super::rows::{Curvature, Rows};
use crate::regression::blocks;
use breg_likelihood::{Observer, Random, Sample, Undefined};
use breg_math::Column;
use nalgebra::{DMatrix, DVector};

/// The number of sweeps for each effect of a grouping. A random walk in q dimensions forgets its start in
/// about 4q steps, so this leaves almost nothing of the Gaussian approximation's error.
const SWEEPS_PER_EFFECT: usize = 30;
/// The length of a random walk's step, in conditional standard deviations, that mixes fastest on a normal target.
const STEP_LENGTH: f64 = 2.4;

/// The effects that vary among the levels of one grouping.
struct Grouping {
    effects: Vec<usize>,
    /// For each level, the matrix that turns standard normal values into a step of the random walk.
    steps: Vec<DMatrix<f64>>,
}

/// How a step proposes new values for a level.
#[derive(Clone, Copy)]
enum Proposal {
    /// A random walk in all of the level's effects.
    Walk,
    /// A value of this one effect from its prior, which can reach another mode.
    Prior(usize),
}

/// The log-density of each row as a function of z. The rows are in the arrangement's order.
struct RowDensities<'a> {
    rows: Rows<'a>,
    sample: Sample,
    at: Vec<f64>,
    root: DMatrix<f64>,
    /// For each effect that goes by level, and each row, the position of its value in z.
    positions: Vec<Vec<u32>>,
    /// For each smooth, its value on each row.
    smooths: Vec<Vec<f64>>,
}

impl RowDensities<'_> {
    /// Each log-density is multiplied by its row's case weight, and is −∞ where the model is undefined.
    fn evaluate(&mut self, z: &[f64]) -> Vec<f64> {
        let count = self.sample.values().len();
        let mut log_densities = Vec::with_capacity(count);
        let mut effects = Column::zeros(self.positions.len() + self.smooths.len());
        for block in blocks(0..count) {
            let (by_level, of_smooths) = effects.split_at_mut(self.positions.len());
            for (column, values) in of_smooths.iter_mut().zip(&self.smooths) {
                column.copy_padded(&values[block.clone()], 0.0);
            }
            for (j, column) in by_level.iter_mut().enumerate() {
                column.fill(0.0);
                for (positions, &loading) in self.positions.iter().zip(&self.root.row(j)) {
                    for (effect, &position) in column.iter_mut().zip(&positions[block.clone()]) {
                        *effect += loading * z[position as usize];
                    }
                }
            }
            self.rows.predict(&self.at, &effects, block.clone());
            self.rows
                .evaluate_density(&self.sample, Curvature::Expected, false);
            let own = &self.rows.block.terms.log_density[..block.len()];
            let defined = |&log: &f64| {
                if log.is_finite() {
                    log
                } else {
                    f64::NEG_INFINITY
                }
            };
            log_densities.extend(own.iter().map(defined));
        }
        log_densities
    }
}

/// A Markov chain in z whose stationary distribution is the posterior.
struct Chain<'a> {
    model: Mixed<'a>,
    densities: RowDensities<'a>,
    z: Vec<f64>,
    /// The latent values, of which only those of smooths are kept up to date.
    values: Vec<f64>,
    /// The log-density of each row at `z`.
    log_densities: Vec<f64>,
}

impl Mixed<'_> {
    /// A random draw of the effects b, in the order of the `posterior`'s modes, which are those at `at`.
    pub fn draw_from_posterior(
        self,
        sample: &Sample,
        at: &[f64],
        posterior: &Posterior,
        random: &mut Random,
        observer: &dyn Observer,
    ) -> Result<Vec<f64>, Undefined> {
        let precision = PosteriorPrecision::new(posterior, &[]).map_err(|_| Undefined)?;
        let mut chain = Chain::at_modes(self, sample, at, &posterior.modes)?;
        let standard = posterior.modes.iter().map(|_| random.normal()).collect();
        if let Some(deviations) = precision.correlate(standard) {
            chain.move_smooths(&deviations);
            chain.leave_modes(&deviations);
        }
        let groupings = chain.groupings(&precision);
        let most_effects = groupings.iter().map(|own| own.effects.len()).max();
        for sweep in 0..SWEEPS_PER_EFFECT * most_effects.unwrap_or(0) {
            if observer.interrupted() {
                return Err(Undefined);
            }
            for grouping in &groupings {
                let effect = grouping.effects[sweep % grouping.effects.len()];
                chain.step(grouping, Proposal::Prior(effect), random);
                chain.step(grouping, Proposal::Walk, random);
            }
        }
        Ok(chain.effects())
    }
}

impl<'a> Chain<'a> {
    fn at_modes(
        model: Mixed<'a>,
        sample: &Sample,
        at: &[f64],
        modes: &[f64],
    ) -> Result<Self, Undefined> {
        let at = with_values(at);
        let root = model.root(&at)?;
        let mut positions = vec![Vec::new(); model.effects.grouped().map(|set| set.size()).sum()];
        for part in &model.arrangement.parts {
            for (own, column) in positions.iter_mut().zip(&part.columns) {
                own.extend(
                    column
                        .indices
                        .iter()
                        .map(|&index| part.unknowns[index as usize].value as u32),
                );
            }
        }
        // Forward substitution solves b = L z. An effect with a zero pivot has no z of its own.
        let mut z = vec![0.0; modes.len()];
        for j in (0..positions.len()).filter(|&j| root[(j, j)] != 0.0) {
            let earlier = model.effects.set_of(j).effects.start..j;
            let firsts: Vec<usize> = earlier
                .clone()
                .map(|k| model.effects.values_of(k).start)
                .collect();
            for (level, position) in model.effects.values_of(j).enumerate() {
                let term = |(k, first): (usize, &usize)| root[(j, k)] * z[first + level];
                let explained: f64 = earlier.clone().zip(&firsts).map(term).sum();
                z[position] = (modes[position] - explained) / root[(j, j)];
            }
        }
        let mut densities = RowDensities {
            rows: Rows::new(model.varying),
            sample: Sample::default(),
            at,
            root,
            smooths: smooths_on_rows(model, positions.len(), modes),
            positions,
        };
        densities
            .sample
            .copy_in_order(sample, model.arrangement.order());
        Ok(Chain {
            model,
            log_densities: densities.evaluate(&z),
            densities,
            z,
            values: modes.to_vec(),
        })
    }

    /// Moves the smooths from their modes by `deviations` of z, unless that leaves some row undefined.
    fn move_smooths(&mut self, deviations: &[f64]) {
        let mut moved = self.values.clone();
        for (smooth, values) in self.model.effects.smooths() {
            values.for_each(|k| moved[k] += self.densities.at[smooth.deviation] * deviations[k]);
        }
        let smooths = smooths_on_rows(self.model, self.densities.positions.len(), &moved);
        let before = std::mem::replace(&mut self.densities.smooths, smooths);
        match self
            .densities
            .evaluate(&self.z)
            .contains(&f64::NEG_INFINITY)
        {
            true => self.densities.smooths = before,
            false => self.values = moved,
        }
    }

    /// Adds `deviations` to the modes, except for the values that would leave some row undefined.
    fn leave_modes(&mut self, deviations: &[f64]) {
        let modes = self.z.clone();
        for (z, deviation) in self.z.iter_mut().zip(deviations) {
            *z += deviation;
        }
        // Each round returns at least one more value to its mode, so the loop ends.
        loop {
            self.log_densities = self.densities.evaluate(&self.z);
            let mut has_returned = false;
            for positions in &self.densities.positions {
                for (&position, log_density) in positions.iter().zip(&self.log_densities) {
                    let position = position as usize;
                    if log_density.is_infinite()
                        && self.z[position].to_bits() != modes[position].to_bits()
                    {
                        self.z[position] = modes[position];
                        has_returned = true;
                    }
                }
            }
            if !has_returned {
                return;
            }
        }
    }

    /// The groupings that have an effect which varies. A level's steps follow its diagonal block of H.
    fn groupings(&self, precision: &PosteriorPrecision) -> Vec<Grouping> {
        let all = self.model.effects;
        let mut varying: Vec<usize> = (0..self.densities.positions.len())
            .filter(|&k| all.series_of(k).is_none() && self.densities.root.column(k).amax() > 0.0)
            .collect();
        varying.sort_by_key(|&k| all.set_of(k).grouping);
        let grouping = |effects: &[usize]| {
            let size = effects.len();
            let firsts: Vec<usize> = effects.iter().map(|&k| all.values_of(k).start).collect();
            let step = |level: usize| {
                let entry = |j: usize, k: usize| {
                    precision.get([j, k].map(|own| (firsts[own] + level) as u32))
                };
                let identity = DMatrix::identity(size, size);
                // With the block R Rᵀ, the steps R⁻ᵀe have its inverse as their covariance.
                let root = DMatrix::from_fn(size, size, entry).cholesky();
                let inverse = root.and_then(|root| root.l().tr_solve_lower_triangular(&identity));
                inverse.unwrap_or(identity) * (STEP_LENGTH / (size as f64).sqrt())
            };
            Grouping {
                effects: effects.to_vec(),
                steps: (0..all.set_of(effects[0]).levels).map(step).collect(),
            }
        };
        let same_grouping =
            |&j: &usize, &k: &usize| all.set_of(j).grouping == all.set_of(k).grouping;
        varying.chunk_by(same_grouping).map(grouping).collect()
    }

    /// One Metropolis step in every level of a grouping.
    fn step(&mut self, grouping: &Grouping, proposal: Proposal, random: &mut Random) {
        let first_of = |&effect: &usize| self.model.effects.values_of(effect).start;
        let firsts: Vec<usize> = grouping.effects.iter().map(first_of).collect();
        let mut proposed = self.z.clone();
        // For each level, the logarithm of the acceptance ratio.
        let mut log_ratios = vec![0.0; grouping.steps.len()];
        match proposal {
            // The density of this proposal cancels that of the prior.
            Proposal::Prior(effect) => {
                proposed[self.model.effects.values_of(effect)].fill_with(|| random.normal());
            }
            Proposal::Walk => {
                let mut standard = DVector::zeros(firsts.len());
                for (level, step) in grouping.steps.iter().enumerate() {
                    standard.as_mut_slice().fill_with(|| random.normal());
                    for (first, loadings) in firsts.iter().zip(step.row_iter()) {
                        let z = &mut proposed[first + level];
                        let moved = *z + loadings.tr_dot(&standard);
                        log_ratios[level] += 0.5 * (*z * *z - moved * moved);
                        *z = moved;
                    }
                }
            }
        }
        let log_densities = self.densities.evaluate(&proposed);
        let positions = &self.densities.positions[grouping.effects[0]];
        let levels = || {
            positions
                .iter()
                .map(|&position| position as usize - firsts[0])
        };
        for ((level, new), old) in levels().zip(&log_densities).zip(&self.log_densities) {
            log_ratios[level] += new - old;
        }
        let is_accepted: Vec<bool> = log_ratios
            .iter()
            .map(|&ratio| random.uniform().ln() < ratio)
            .collect();
        for level in (0..is_accepted.len()).filter(|&level| is_accepted[level]) {
            for first in &firsts {
                self.z[first + level] = proposed[first + level];
            }
        }
        for ((level, new), old) in levels().zip(log_densities).zip(&mut self.log_densities) {
            if is_accepted[level] {
                *old = new;
            }
        }
    }

    /// b = L z
    fn effects(&self) -> Vec<f64> {
        let all = self.model.effects;
        let mut values = self.values.clone();
        for j in 0..self.densities.positions.len() {
            values[all.values_of(j)].fill(0.0);
            for k in all.set_of(j).effects.clone() {
                for (value, z) in values[all.values_of(j)]
                    .iter_mut()
                    .zip(&self.z[all.values_of(k)])
                {
                    *value += self.densities.root[(j, k)] * z;
                }
            }
        }
        values
    }
}

/// Each effect from the `first` on, which are those of smooths, on each row of the sorted order.
fn smooths_on_rows(model: Mixed, first: usize, values: &[f64]) -> Vec<Vec<f64>> {
    let mut smooths = vec![Vec::new(); model.varying.layout.effects.len() - first];
    if !smooths.is_empty() {
        model.each_block(values, |effects, rows| {
            for (own, effect) in smooths.iter_mut().zip(&effects[first..]) {
                own.extend_from_slice(&effect[..rows.len()]);
            }
        });
    }
    smooths
}
