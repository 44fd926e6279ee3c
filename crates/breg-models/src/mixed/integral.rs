//! The marginal log-likelihood of the whole model. Its parts run in parallel, and are added in order.

use super::joint::{Joint, Setting};
use super::laplace::marginal;
use super::mode_search::{ModeSearch, Survey};
use super::model::Mixed;
use super::modes::{Change, find_mode};
use super::rows::Curvature;
use super::scores::{Channels, Pooling, Scores};
use super::trapezoid::{self, Summed};
use crate::Partial;
use crate::latent::{Parameterisation, Prior};
use crate::regression::add_information;
use breg_likelihood::{Sample, Sums, Undefined};
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

/// The trapezoid rule counts as exhausted once it has lacked nodes this often, beside a point that took more
/// than a quarter of them.
const MAX_SHORTFALLS: usize = 3;

/// The rule by which the unknowns are integrated out.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rule {
    /// Adaptive Gauss–Hermite quadrature with this many nodes for each effect. With one node it is Laplace's
    /// approximation.
    Hermite(usize),
    /// The trapezoid rule, with at most this many nodes for a level.
    Trapezoid(usize),
}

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

/// What the rows say of each column of the latent terms' design, before any value is fitted.
pub(super) struct Sizes {
    /// The standard error of one level's value.
    pub scales: Vec<f64>,
    /// The standard deviation of the levels' values after one Newton step from 0.
    pub deviations: Vec<f64>,
}

/// The workspace in which one thread evaluates the marginal likelihood of one sample.
pub(super) struct Integral<'a> {
    pub model: Mixed<'a>,
    pub rule: Rule,
    pub search: ModeSearch,
    pub joints: Vec<Joint<'a>>,
    /// For each part, the unknowns from which its next search for a mode starts.
    pub starts: Vec<Vec<f64>>,
    /// The sample, with its rows in the arrangement's order.
    pub sample: Sample,
    /// The number of evaluations since [`begin`](Self::begin).
    pub evaluations: usize,
    /// The most nodes that a level took where the modes were last kept.
    pub kept_nodes: usize,
    last_nodes: usize,
    /// How often the trapezoid rule has lacked nodes beside a point that took many.
    pub shortfalls: usize,
    channels: Channels,
    /// Whether the unknowns are normal, given the responses.
    is_normal: bool,
}

/// What `work` makes of each joint, which it gets with the unknowns at their `starts`.
pub(super) fn each_part<'a, T: Send>(
    joints: &mut [Joint<'a>],
    starts: &[Vec<f64>],
    work: impl Fn(&mut Joint<'a>) -> Result<T, Undefined> + Sync,
) -> Result<Vec<T>, Undefined> {
    let from_start = |(joint, start): (&mut Joint<'a>, &Vec<f64>)| {
        joint.z.clone_from(start);
        work(joint)
    };
    // Every part is done even if one fails. A joint's factor serves its next search, so it must not depend on
    // which thread got there first.
    let outcomes: Vec<Result<T, Undefined>> = match joints.len() {
        1 => joints.iter_mut().zip(starts).map(from_start).collect(),
        _ => joints.par_iter_mut().zip(starts).map(from_start).collect(),
    };
    outcomes.into_iter().collect()
}

impl<'a> Integral<'a> {
    pub fn new(model: Mixed<'a>) -> Self {
        let parts = model.arrangement.parts.iter();
        let joints: Vec<Joint> = parts.map(|part| Joint::new(part, model.varying)).collect();
        Integral {
            model,
            rule: Rule::Hermite(1),
            search: ModeSearch::new(model),
            starts: joints.iter().map(|joint| joint.z.clone()).collect(),
            joints,
            sample: Sample::default(),
            evaluations: 0,
            kept_nodes: 0,
            last_nodes: 0,
            shortfalls: 0,
            channels: Channels::new(model.varying.layout, model.effects),
            is_normal: model.is_normal(),
        }
    }

    /// Takes a sample, and forgets all that came before, so that no result depends on it.
    pub fn begin(&mut self, sample: &Sample) {
        self.sample
            .copy_in_order(sample, self.model.arrangement.order());
        self.rule = Rule::Hermite(self.model.nodes.unwrap_or(1));
        self.evaluations = 0;
        self.kept_nodes = 0;
        self.shortfalls = 0;
        for start in &mut self.starts {
            start.fill(0.0);
        }
    }

    /// Makes later searches start from the modes that were last found.
    pub fn keep_modes(&mut self) {
        self.kept_nodes = self.last_nodes;
        for (start, joint) in self.starts.iter_mut().zip(&self.joints) {
            start.clone_from(&joint.z);
        }
    }

    /// Puts the unknowns back at the modes that were last kept.
    pub fn restore_modes(&mut self) {
        for (start, joint) in self.starts.iter().zip(&mut self.joints) {
            joint.z.clone_from(start);
        }
    }

    /// Searches for other modes, and keeps the highest.
    pub fn survey(
        &mut self,
        parameterisation: &Parameterisation,
        at: &[f64],
    ) -> Result<Survey, Undefined> {
        let mut total = Survey::default();
        if !self.search.is_needed() {
            return Ok(total);
        }
        let setting = Setting::new(&self.sample, parameterisation, at)?;
        for own in each_part(&mut self.joints, &self.starts, |joint| {
            self.search.move_to_highest(joint, &setting)
        })? {
            total.has_moved |= own.has_moved;
            total.others.levels += own.others.levels;
            total.others.gain += own.others.gain;
        }
        self.keep_modes();
        Ok(total)
    }

    /// Whether the maximisation has gone as far as the trapezoid rule can follow. The likelihood then counts
    /// as undefined everywhere, so that no more time is spent on it.
    pub fn is_exhausted(&self) -> bool {
        self.shortfalls >= MAX_SHORTFALLS
    }

    pub fn evaluate(
        &mut self,
        parameterisation: &Parameterisation,
        at: &DVector<f64>,
        change: Change,
    ) -> Result<Evaluation, Undefined> {
        let (loglik, scores) = self.integrate(parameterisation, at.as_slice(), change, false)?;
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
        Ok(self.integrate(parameterisation, at, Change::Any, true)?.1)
    }

    /// The log-likelihood, and a column of scores for each part, or if `apart` for each cluster.
    fn integrate(
        &mut self,
        parameterisation: &Parameterisation,
        at: &[f64],
        change: Change,
        apart: bool,
    ) -> Result<(f64, DMatrix<f64>), Undefined> {
        if self.is_exhausted() {
            return Err(Undefined);
        }
        self.evaluations += 1;
        let setting = Setting::new(&self.sample, parameterisation, at)?;
        let mut priors: Vec<(usize, Prior)> = Vec::new();
        for position in self
            .model
            .effects
            .positions()
            .filter(|_| !setting.prior.entries.is_empty())
        {
            priors.push((
                position,
                parameterisation.prior(at, |other| f64::from(other == position))?,
            ));
        }
        let repeats = self.sample.repeats.as_deref();
        let pooling = if apart {
            Pooling::Apart
        } else {
            Pooling::Summed(repeats)
        };
        let parts = each_part(&mut self.joints, &self.starts, |joint| {
            let mut scores =
                Scores::new(&self.channels, pooling, at.len(), joint.part.clusters.len());
            let summed = match self.rule {
                Rule::Hermite(nodes) => {
                    // Every Gauss–Hermite rule is exact for a normal density, so one node gives its sum.
                    let needed = if self.is_normal { 1 } else { nodes };
                    find_mode(joint, &setting, change, needed == 1)?;
                    let logliks = marginal(joint, &setting, needed, &priors, &mut scores)?;
                    Some(Summed { logliks, nodes })
                }
                Rule::Trapezoid(most) => {
                    trapezoid::integrate(joint, &setting, &self.search, most, &mut scores)?
                }
            };
            Ok(summed.map(|summed| (summed, scores.values)))
        })?;
        let Some(parts) = parts.into_iter().collect::<Option<Vec<_>>>() else {
            let is_at_border =
                matches!(self.rule, Rule::Trapezoid(most) if 4 * self.kept_nodes > most);
            self.shortfalls += usize::from(is_at_border);
            return Err(Undefined);
        };
        self.last_nodes = parts
            .iter()
            .map(|(summed, _)| summed.nodes)
            .max()
            .unwrap_or(0);
        let mut loglik = 0.0;
        for ((summed, _), joint) in parts.iter().zip(&self.joints) {
            let counted = |(cluster, own): (usize, &f64)| {
                repeats.map_or(1.0, |repeats| repeats[cluster]) * own
            };
            loglik += joint
                .part
                .clusters
                .clone()
                .zip(&summed.logliks)
                .map(counted)
                .sum::<f64>();
        }
        let values = parts.into_iter().flat_map(|(_, values)| values).collect();
        let scores = self.chain_through_root(parameterisation, at, values)?;
        if loglik.is_finite() && scores.iter().all(|score| score.is_finite()) {
            Ok((loglik, scores))
        } else {
            Err(Undefined)
        }
    }

    /// Turns gradients in the parameters and in the entries of L into gradients in the coordinates.
    fn chain_through_root(
        &self,
        parameterisation: &Parameterisation,
        at: &[f64],
        values: Vec<f64>,
    ) -> Result<DMatrix<f64>, Undefined> {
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
                *score += of_root
                    .map(|(&entry, channel)| change[entry] * channel)
                    .sum::<f64>();
            }
        }
        Ok(scores)
    }

    /// The expected information of the predictors' parameters, as if the latent values were known to be
    /// where the joints have them.
    pub fn conditional_information(
        &mut self,
        parameterisation: &Parameterisation,
        at: &[f64],
    ) -> Result<DMatrix<f64>, Undefined> {
        let setting = Setting::new(&self.sample, parameterisation, at)?;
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

    /// Evaluates every joint with its latent values at 0 and the identity as L, so that its `entries` are the
    /// expected information in those values.
    pub fn evaluate_at_zero(&mut self, at: &[f64]) -> Result<(), Undefined> {
        let count = self.model.effects.count();
        let setting = Setting::with_root(&self.sample, at, DMatrix::identity(count, count));
        each_part(&mut self.joints, &self.starts, |joint| {
            joint.z.fill(0.0);
            joint.evaluate(&setting, Curvature::Expected);
            let is_defined = joint.log_densities.iter().all(|own| own.is_finite());
            is_defined.then_some(()).ok_or(Undefined)
        })?;
        Ok(())
    }

    pub fn sizes(&mut self, at: &[f64]) -> Result<Sizes, Undefined> {
        self.evaluate_at_zero(at)?;
        let count = self.model.effects.count();
        // A level's step is its score over its information, and is weighted by that information.
        let mut levels = vec![0.0; count];
        let mut information = vec![0.0; count];
        let mut squares = vec![0.0; count];
        for joint in &self.joints {
            for (i, unknown) in joint.part.unknowns.iter().enumerate() {
                let own = joint.entries[joint.part.pattern.diagonal(i)];
                levels[unknown.column] += 1.0;
                if own > 0.0 {
                    information[unknown.column] += own;
                    squares[unknown.column] += joint.gradient[i].powi(2) / own;
                }
            }
        }
        let root_of = |(sum, information): (&f64, &f64)| {
            Some((sum / information).sqrt())
                .filter(|root| root.is_normal())
                .unwrap_or(1.0)
        };
        Ok(Sizes {
            scales: levels.iter().zip(&information).map(root_of).collect(),
            deviations: squares.iter().zip(&information).map(root_of).collect(),
        })
    }
}
