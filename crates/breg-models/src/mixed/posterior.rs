//! What the rows say of each level's effects, at given parameters.

use super::columns::{gather, transform};
use super::effects::GroupedEffects;
use super::integral::Integral;
use super::joint::{Joint, Setting};
use super::model::Mixed;
use super::objective::{MarginalObjective, with_values};
use super::parameterisation::Parameterisation;
use super::rows::Rows;
use crate::Regression;
use crate::questions::Clusters;
use crate::regression::blocks;
use breg_families::Point;
use breg_likelihood::{Covariance, Random, Sample, Undefined, pair};
use breg_math::Column;
use nalgebra::DMatrix;
use std::ops::Range;

/// In standard errors: the step over which the modes' changes are measured.
const STEP: f64 = 1e-4;

/// Each list of values has the levels of one effect after those of another.
#[derive(Clone, Debug, Default)]
pub struct Posterior {
    pub modes: Vec<f64>,
    /// Their standard deviations, given the parameters.
    pub errors: Vec<f64>,
    /// The entries of H − I that are not zero, once for each two values.
    pub links: Vec<[u32; 2]>,
    pub entries: Vec<f64>,
    /// How the modes move along each of the covariance's [`directions`](Covariance::directions).
    pub shifts: Vec<Vec<f64>>,
}

/// For each of a part's unknowns, what `read` puts in a block's column for its effect.
fn by_unknown(joint: &mut Joint, mut read: impl FnMut(&mut Joint, &Range<usize>)) -> Vec<f64> {
    let mut values = vec![0.0; joint.z.len()];
    for rows in joint.blocks() {
        read(joint, &rows);
        for (column, indices) in joint.workspace.vector.iter().zip(&joint.part.indices) {
            for (&value, &index) in column.iter().zip(&indices[rows.clone()]) {
                values[index as usize] = value;
            }
        }
    }
    values
}

/// b = L z
fn modes(joint: &mut Joint, setting: &Setting) -> Vec<f64> {
    by_unknown(joint, |joint, rows| {
        let workspace = &mut joint.workspace;
        for (column, indices) in workspace.standard.iter_mut().zip(&joint.part.indices) {
            gather(column, &joint.z, &indices[rows.clone()]);
        }
        transform(
            &setting.root,
            &workspace.standard,
            &mut workspace.vector,
            rows.len(),
        );
    })
}

/// The diagonal of L H⁻¹ Lᵀ.
fn variances(joint: &mut Joint, setting: &Setting) -> Vec<f64> {
    let inverse = joint.factor.inverse(&joint.part.pattern);
    by_unknown(joint, |joint, rows| {
        joint.spread(setting, &inverse, rows);
        for (j, column) in joint.workspace.vector.iter_mut().enumerate() {
            column.clone_from(&joint.workspace.triangle[pair(j, j)]);
        }
    })
}

impl Mixed<'_> {
    /// What `read` gives for each unknown at its mode, in the order of the values.
    fn gathered(
        self,
        integral: &mut Integral,
        at: &[f64],
        read: fn(&mut Joint, &Setting) -> Vec<f64>,
    ) -> Result<Vec<f64>, Undefined> {
        let by_part = integral.at_modes(&Parameterisation::reported(self.effects, at), at, read)?;
        let mut values = vec![0.0; self.effects.values()];
        for (part, own) in self.arrangement.parts.iter().zip(by_part) {
            for (unknown, value) in part.unknowns.iter().zip(own) {
                // Adding zero turns −0 into 0.
                values[unknown.value] = value + 0.0;
            }
        }
        Ok(values)
    }

    pub fn modes(self, sample: &Sample, at: &[f64]) -> Result<Vec<f64>, Undefined> {
        let mut integral = Integral::new(self);
        integral.begin(sample);
        self.gathered(&mut integral, &with_values(at), modes)
    }

    /// Without a `covariance` it has no shifts.
    pub fn posterior(
        self,
        sample: &Sample,
        at: &[f64],
        covariance: Option<&Covariance>,
    ) -> Result<Posterior, Undefined> {
        let at = with_values(at);
        let mut integral = Integral::new(self);
        integral.begin(sample);
        let mut posterior = Posterior {
            modes: self.gathered(&mut integral, &at, modes)?,
            ..Posterior::default()
        };
        integral.keep_modes();
        for joint in &integral.joints {
            let value = |unknown: u32| joint.part.unknowns[unknown as usize].value as u32;
            posterior
                .links
                .extend(joint.part.pattern.entries().map(|entry| entry.map(value)));
            posterior.entries.extend(&joint.entries);
        }
        let variances = self.gathered(&mut integral, &at, variances)?;
        posterior.errors = variances.into_iter().map(f64::sqrt).collect();

        for direction in covariance.map_or(Vec::new(), Covariance::directions) {
            // Beside a bound, only one side may be open.
            let shift = [STEP, -STEP].into_iter().find_map(|step| {
                let moved: Vec<f64> = at
                    .iter()
                    .zip(&direction)
                    .map(|(at, change)| at + step * change)
                    .collect();
                let there = self.gathered(&mut integral, &moved, modes).ok()?;
                Some(
                    there
                        .iter()
                        .zip(&posterior.modes)
                        .map(|(there, here)| (there - here) / step)
                        .collect(),
                )
            });
            posterior.shifts.push(shift.ok_or(Undefined)?);
        }
        Ok(posterior)
    }

    /// C (Σ u uᵀ) C, over the scores u of the independent groups, or of `clusters` that each hold whole ones.
    pub fn sandwich(
        self,
        sample: &Sample,
        at: &[f64],
        observed: &Covariance,
        clusters: Option<&Clusters>,
    ) -> Result<Covariance, Undefined> {
        let mut marginal = MarginalObjective::new(self);
        marginal.rest_at(sample, at)?;
        let quasi_newton = &mut marginal.quasi_newton;
        let mut scores = quasi_newton
            .integral
            .cluster_scores(&quasi_newton.parameterisation, &with_values(at))?;
        for (mut score, &weight) in scores
            .column_iter_mut()
            .zip(sample.repeats.iter().flatten())
        {
            score *= weight;
        }
        let Some(clusters) = clusters else {
            return Ok(observed.around(&scores));
        };
        let mut owners = vec![0; scores.ncols()];
        for (row, &code) in clusters.codes.iter().enumerate() {
            owners[self.arrangement.cluster_of(row)] = code as usize;
        }
        let mut totals = DMatrix::zeros(at.len(), clusters.count);
        for (score, owner) in scores.column_iter().zip(owners) {
            let mut total = totals.column_mut(owner);
            total += score;
        }
        Ok(clusters.sandwich(observed, totals))
    }

    /// The family's parameters on each row, in its given order, with these `values` of the effects.
    pub fn points(self, at: &[f64], values: &[f64]) -> Vec<Point> {
        let mut points = vec![Point::default(); self.varying.layout.rows];
        let mut order = self.arrangement.order();
        let mut rows = Rows::new(self.varying);
        let mut effects = Column::zeros(self.effects.count());
        for part in &self.arrangement.parts {
            let own: Vec<f64> = part
                .unknowns
                .iter()
                .map(|unknown| values[unknown.value])
                .collect();
            for block in blocks(0..part.rows.len()) {
                for (column, indices) in effects.iter_mut().zip(&part.indices) {
                    gather(column, &own, &indices[block.clone()]);
                }
                rows.predict(
                    at,
                    &effects,
                    part.rows.start + block.start..part.rows.start + block.end,
                );
                for (i, row) in (0..block.len()).zip(&mut order) {
                    points[row] = rows.block.terms.point(i);
                }
            }
        }
        points
    }

    /// L at reported parameters, unless their correlations are impossible.
    pub(super) fn root(self, at: &[f64]) -> Result<DMatrix<f64>, Undefined> {
        Ok(Parameterisation::reported(self.effects, at)
            .root(at, |_| 0.0)?
            .value)
    }

    /// For each set of effects, in how many directions they vary, unless the correlations are impossible.
    pub fn ranks(self, at: &[f64]) -> Result<Vec<usize>, Undefined> {
        let root = self.root(at)?;
        let rank = |set: &GroupedEffects| {
            set.effects
                .clone()
                .filter(|&k| root.column(k).amax() > 0.0)
                .count()
        };
        Ok(self.effects.sets.iter().map(rank).collect())
    }

    /// Random values of the effects.
    pub(super) fn draw_effects(self, root: &DMatrix<f64>, random: &mut Random) -> Vec<f64> {
        let standard: Vec<f64> = (0..self.effects.values())
            .map(|_| random.normal())
            .collect();
        let mut values = vec![0.0; standard.len()];
        for j in 0..self.effects.count() {
            for k in self.effects.set_of(j).effects.clone() {
                let own = &mut values[self.effects.values_of(j)];
                for (value, z) in own.iter_mut().zip(&standard[self.effects.values_of(k)]) {
                    *value += root[(j, k)] * z;
                }
            }
        }
        values
    }
}

/// The family's parameters on each row of a `varying` regression, with each effect at one value.
pub fn level_points(varying: Regression, at: &[f64], values: &[f64]) -> Vec<Point> {
    let mut effects = Column::zeros(values.len());
    for (column, &value) in effects.iter_mut().zip(values) {
        column.fill(value);
    }
    let mut rows = Rows::new(varying);
    let mut points = Vec::new();
    for block in blocks(0..varying.layout.rows) {
        rows.predict(at, &effects, block.clone());
        points.extend((0..block.len()).map(|i| rows.block.terms.point(i)));
    }
    points
}
