//! The marginal log-likelihood of all parts. They run in parallel, and are added in order.

use super::joint::{Joint, Setting};
use super::laplace::marginal;
use super::model::Mixed;
use super::modes::find_mode;
use super::parameterisation::Parameterisation;
use super::rows::Curvature;
use super::scores::{Channels, Pooling, Scores};
use crate::Partial;
use crate::regression::add_information;
use breg_likelihood::{Sample, Sums, Undefined};
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

/// The log-likelihood and its gradient, at some coordinates.
#[derive(Clone)]
pub(super) struct Evaluation {
    pub at: DVector<f64>,
    pub loglik: f64,
    pub score: DVector<f64>,
}

impl Evaluation {
    /// The change of coordinates since `before`, which is 0 for a parameter at an infinite limit.
    pub fn step_from(&self, before: &Evaluation) -> DVector<f64> {
        self.at.zip_map(
            &before.at,
            |now, then| if now == then { 0.0 } else { now - then },
        )
    }
}

/// What the rows say of each effect, before any is fitted.
pub(super) struct Sizes {
    /// The standard error of one level's value.
    pub scales: Vec<f64>,
    /// The spread of the levels' values after one step from 0.
    pub deviations: Vec<f64>,
}

pub(super) struct Integral<'a> {
    pub model: Mixed<'a>,
    pub nodes: usize,
    pub joints: Vec<Joint<'a>>,
    /// For each part, where its next search for the mode starts.
    starts: Vec<Vec<f64>>,
    channels: Channels,
    /// In the sorted order.
    sample: Sample,
}

/// What `work` makes of each joint with its start, in order.
fn each_part<'a, T: Send>(
    joints: &mut [Joint<'a>],
    starts: &[Vec<f64>],
    work: impl Fn(&mut Joint<'a>) -> Result<T, Undefined> + Sync,
) -> Result<Vec<T>, Undefined> {
    let from_start = |(joint, start): (&mut Joint<'a>, &Vec<f64>)| {
        joint.z.clone_from(start);
        work(joint)
    };
    match joints.len() {
        1 => joints.iter_mut().zip(starts).map(from_start).collect(),
        _ => joints.par_iter_mut().zip(starts).map(from_start).collect(),
    }
}

impl<'a> Integral<'a> {
    pub fn new(model: Mixed<'a>) -> Self {
        let parts = model.arrangement.parts.iter();
        let joints: Vec<Joint> = parts.map(|part| Joint::new(part, model.varying)).collect();
        Integral {
            model,
            nodes: 1,
            starts: joints.iter().map(|joint| joint.z.clone()).collect(),
            joints,
            channels: Channels::new(model.varying.layout, model.effects),
            sample: Sample::default(),
        }
    }

    /// Forgets all that came before, so that no result depends on it.
    pub fn begin(&mut self, sample: &Sample) {
        self.sample
            .copy_in_order(sample, self.model.arrangement.order());
        self.nodes = self.model.nodes.unwrap_or(1);
        for start in &mut self.starts {
            start.fill(0.0);
        }
    }

    /// Later searches start from the modes that were last found.
    pub fn keep_modes(&mut self) {
        for (start, joint) in self.starts.iter_mut().zip(&self.joints) {
            start.clone_from(&joint.z);
        }
    }

    /// What `read` makes of each part at its mode.
    pub fn at_modes<T: Send>(
        &mut self,
        parameterisation: &Parameterisation,
        at: &[f64],
        read: impl Fn(&mut Joint, &Setting) -> T + Sync,
    ) -> Result<Vec<T>, Undefined> {
        let setting = Setting::new(&self.sample, at, parameterisation.root(at, |_| 0.0)?.value);
        each_part(&mut self.joints, &self.starts, |joint| {
            find_mode(joint, &setting)?;
            Ok(read(joint, &setting))
        })
    }

    pub fn slope(
        &mut self,
        parameterisation: &Parameterisation,
        at: &DVector<f64>,
    ) -> Result<Evaluation, Undefined> {
        let (loglik, scores) = self.evaluate(parameterisation, at.as_slice(), false)?;
        Ok(Evaluation {
            at: at.clone(),
            loglik,
            score: scores.column_sum(),
        })
    }

    /// The gradient of each cluster's log-likelihood, as a column.
    pub fn cluster_scores(
        &mut self,
        parameterisation: &Parameterisation,
        at: &[f64],
    ) -> Result<DMatrix<f64>, Undefined> {
        Ok(self.evaluate(parameterisation, at, true)?.1)
    }

    /// The log-likelihood, and a column of scores for each part, or if `apart` for each cluster.
    fn evaluate(
        &mut self,
        parameterisation: &Parameterisation,
        at: &[f64],
        apart: bool,
    ) -> Result<(f64, DMatrix<f64>), Undefined> {
        let setting = Setting::new(&self.sample, at, parameterisation.root(at, |_| 0.0)?.value);
        let repeats = self.sample.repeats.as_deref();
        let pooling = if apart {
            Pooling::Apart
        } else {
            Pooling::Summed(repeats)
        };
        let parts = each_part(&mut self.joints, &self.starts, |joint| {
            let clusters = joint.part.clusters.clone();
            let mut scores = Scores::new(&self.channels, pooling, at.len(), clusters.len());
            let logliks = marginal(joint, &setting, self.nodes, &mut scores)?;
            let counted = |(cluster, loglik): (usize, f64)| {
                repeats.map_or(1.0, |repeats| repeats[cluster]) * loglik
            };
            Ok((
                clusters.zip(logliks).map(counted).sum::<f64>(),
                scores.values,
            ))
        })?;
        let loglik: f64 = parts.iter().map(|(loglik, _)| loglik).sum();
        let values: Vec<f64> = parts.into_iter().flat_map(|(_, values)| values).collect();
        let width = at.len() + 1 + self.channels.entries.len();
        let by_channel = DMatrix::from_vec(width, values.len() / width, values);

        let mut scores = by_channel.rows(0, at.len()).into_owned();
        for position in self.model.effects.positions() {
            let change = parameterisation
                .root(at, |other| f64::from(other == position))?
                .slope;
            for (score, channels) in scores
                .row_mut(position)
                .iter_mut()
                .zip(by_channel.column_iter())
            {
                let of_root = self
                    .channels
                    .entries
                    .iter()
                    .zip(channels.iter().skip(at.len() + 1));
                *score = of_root
                    .map(|(&entry, channel)| change[entry] * channel)
                    .sum();
            }
        }
        if loglik.is_finite() && scores.iter().all(|score| score.is_finite()) {
            Ok((loglik, scores))
        } else {
            Err(Undefined)
        }
    }

    /// Of the fixed parameters, as if the effects were known to be at their last modes.
    pub fn conditional_information(
        &mut self,
        parameterisation: &Parameterisation,
        at: &[f64],
    ) -> Result<DMatrix<f64>, Undefined> {
        let setting = Setting::new(&self.sample, at, parameterisation.root(at, |_| 0.0)?.value);
        let layout = self.model.varying.layout;
        let mut fixed: Vec<Partial<1>> = layout.gradient.clone();
        fixed.retain(|partial| !layout.effects.contains(&partial.slots[0]));
        let mut sums = Sums::new(at.len());
        sums.has_excess = false;
        for joint in &mut self.joints {
            for rows in joint.blocks() {
                joint.load(&setting, &rows, Curvature::Expected, false);
                if let Some(repeats) = &self.sample.repeats {
                    let repeats = &repeats[joint.part.clusters.clone()];
                    for column in &mut joint.rows.block.terms.information {
                        for (value, &cluster) in column
                            .iter_mut()
                            .zip(&joint.part.row_clusters[rows.clone()])
                        {
                            *value *= repeats[cluster as usize];
                        }
                    }
                }
                add_information(&mut joint.rows.block, &fixed, &mut sums);
            }
        }
        sums.symmetrise();
        Ok(sums.expected.view((0, 0), (at.len(), at.len())).into())
    }

    /// Nothing must have been found since `begin`.
    pub fn sizes(&mut self, at: &[f64]) -> Result<Sizes, Undefined> {
        let effects = self.model.effects;
        let count = effects.count();
        let setting = Setting::new(&self.sample, at, DMatrix::identity(count, count));
        each_part(&mut self.joints, &self.starts, |joint| {
            joint.measure(&setting, Curvature::Expected);
            let is_defined = joint.log_densities.iter().all(|height| height.is_finite());
            is_defined.then_some(()).ok_or(Undefined)
        })?;
        // A level's step is its score over its information, and counts by that information.
        let mut information = vec![0.0; count];
        let mut squares = vec![0.0; count];
        for joint in &self.joints {
            for (i, unknown) in joint.part.unknowns.iter().enumerate() {
                let own = joint.entries[joint.part.pattern.diagonal(i)];
                if own > 0.0 {
                    information[unknown.effect] += own;
                    squares[unknown.effect] += joint.slopes[i].powi(2) / own;
                }
            }
        }
        let root_of = |j: usize, sum: f64| {
            Some((sum / information[j]).sqrt())
                .filter(|root| root.is_normal())
                .unwrap_or(1.0)
        };
        Ok(Sizes {
            scales: (0..count)
                .map(|j| root_of(j, effects.set_of(j).levels as f64))
                .collect(),
            deviations: (0..count).map(|j| root_of(j, squares[j])).collect(),
        })
    }
}
