//! Predictions with each effect at a seen level's mode, or averaged over its distribution.
//!
//! The mean's variance has two parts, by the delta method: that of the seen effects given the
//! parameters, and that of the parameters, with which the modes and the averaged spread move
//! (Kass and Steffey 1989).

use super::effects::RandomEffects;
use super::known::SeenLevels;
use super::lattice::{MAX_AVERAGED, Node, nodes};
use super::mixture::Mixture;
use super::parameterisation::{Parameterisation, Root};
use super::posterior::Posterior;
use super::rows::Rows;
use super::sparse::TooDense;
use crate::Regression;
use crate::questions::{RowPrediction, interval_on_link, interval_within};
use crate::regression::Block;
use breg_families::{Distribution, MAX_FAMILY_PARAMETERS, Mean, Moments, Point, Support};
use breg_likelihood::{Covariance, Observer, critical_value};
use breg_math::{BLOCK, Column};
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;
use std::ops::Range;

/// The rows times the nodes that one task keeps.
const MAX_POINTS: usize = 1 << 16;
/// A row is undefined if effects with more than this probability take it out of the family's range.
const MAX_LOST: f64 = 1e-6;

#[derive(Clone, Copy, Debug)]
pub enum Unpredictable {
    /// The mean would run over this many directions, which is more than [`MAX_AVERAGED`].
    Directions(usize),
    Dense(TooDense),
    /// The correlations are those of no distribution.
    Correlations,
}

/// A fit, and the rows that it is asked about.
pub struct Prediction<'a> {
    pub varying: Regression<'a>,
    pub distribution: &'a dyn Distribution,
    pub effects: &'a RandomEffects,
    pub posterior: &'a Posterior,
    pub at: &'a [f64],
    pub covariance: &'a Covariance,
    /// For each effect, each row's level. An effect that has none is averaged over.
    pub levels: &'a [Option<&'a [u32]>],
    pub level: f64,
}

/// What all rows share.
struct Plan<'a> {
    forecast: &'a Prediction<'a>,
    root: DMatrix<f64>,
    /// Each direction of the covariance, with the change of L along it.
    directions: Vec<(Vec<f64>, DMatrix<f64>)>,
    known: Option<SeenLevels>,
    /// The averaged effects that vary, by their columns of L.
    averaged: Vec<usize>,
    /// If the predictors are linear in the effects and fewer, a row needs only their directions.
    moved_predictors: Option<Vec<usize>>,
    nodes: Vec<Node>,
}

/// One row at the first node.
struct Centre {
    moments: Moments,
    /// The first predictor, and the mean's slope in it.
    predictor: f64,
    slope: f64,
}

/// Sums over the nodes, for one row.
struct Sums {
    /// From a node's place to z.
    basis: DMatrix<f64>,
    components: Vec<(f64, Point)>,
    centre: Option<Centre>,
    mean: f64,
    /// Of the variance, and of the squared distance from the first node's mean.
    spread: f64,
    /// The mean's derivatives in the slots, and in L.
    by_slot: Vec<f64>,
    by_root: DMatrix<f64>,
}

impl Prediction<'_> {
    /// `None` on a row where the family's parameters are undefined or out of range.
    pub fn predict(
        &self,
        observer: &dyn Observer,
    ) -> Result<Vec<Option<RowPrediction>>, Unpredictable> {
        let plan = Plan::new(self)?;
        let rows = self.varying.layout.rows;
        let length = (MAX_POINTS / plan.nodes.len())
            .clamp(1, BLOCK)
            .min(rows.div_ceil(16).max(1));
        let task = |start: usize| match observer.interrupted() {
            true => Vec::new(),
            false => plan.predict(start..rows.min(start + length)),
        };
        Ok((0..rows)
            .into_par_iter()
            .step_by(length)
            .flat_map_iter(task)
            .collect())
    }
}

impl<'a> Plan<'a> {
    fn new(forecast: &'a Prediction<'a>) -> Result<Self, Unpredictable> {
        let Prediction {
            effects,
            at,
            levels,
            ..
        } = *forecast;
        let parameterisation = Parameterisation::reported(effects, at);
        let root_along = |direction: &[f64]| {
            let root = parameterisation.root(at, |r| direction.get(r).copied().unwrap_or(0.0));
            root.map_err(|_| Unpredictable::Correlations)
        };
        let Root { value: root, .. } = root_along(&[])?;
        let mut directions = Vec::new();
        for direction in forecast.covariance.directions() {
            let change = root_along(&direction)?.slope;
            directions.push((direction, change));
        }

        let varies = |&k: &usize| levels[k].is_none() && root.column(k).amax() > 0.0;
        let averaged: Vec<usize> = (0..effects.count()).filter(varies).collect();
        let layout = forecast.varying.layout;
        let is_averaged = |slot: &usize| {
            layout.effects.contains(slot) && levels[slot - layout.effects.start].is_none()
        };
        let is_linear = !layout
            .hessian
            .iter()
            .any(|partial| partial.slots.iter().all(is_averaged));
        let moved = layout
            .gradient
            .iter()
            .filter(|partial| is_averaged(&partial.slots[0]));
        let mut predictors: Vec<usize> = moved.map(|partial| partial.of).collect();
        predictors.dedup();
        let moved_predictors =
            (is_linear && predictors.len() < averaged.len()).then_some(predictors);
        let dimension = moved_predictors.as_ref().map_or(averaged.len(), Vec::len);
        if dimension > MAX_AVERAGED {
            return Err(Unpredictable::Directions(dimension));
        }
        let has_seen = levels.iter().any(Option::is_some);
        let known = has_seen.then(|| SeenLevels::new(effects, forecast.posterior, levels));
        Ok(Plan {
            forecast,
            root,
            directions,
            known: known.transpose().map_err(Unpredictable::Dense)?,
            averaged,
            moved_predictors,
            nodes: nodes(dimension),
        })
    }

    /// Where a seen effect's value on a row stands in the posterior's lists.
    fn value(&self, effect: usize, row: usize) -> Option<usize> {
        let level = self.forecast.levels[effect]?[row] as usize;
        Some(self.forecast.effects.values_of(effect).start + level)
    }

    fn predict(&self, range: Range<usize>) -> Vec<Option<RowPrediction>> {
        let forecast = self.forecast;
        let count = forecast.effects.count();
        let mut centres = Column::zeros(count);
        for (effect, column) in centres.iter_mut().enumerate() {
            for (centre, row) in column.iter_mut().zip(range.clone()) {
                *centre = self
                    .value(effect, row)
                    .map_or(0.0, |value| forecast.posterior.modes[value]);
            }
        }
        let mut rows = Rows::new(forecast.varying);
        rows.predict(forecast.at, &centres, range.clone());
        let blank = |i: usize| Sums {
            basis: self.basis(&rows.block, i),
            components: Vec::new(),
            centre: None,
            mean: 0.0,
            spread: 0.0,
            by_slot: vec![0.0; forecast.varying.layout.slots.len()],
            by_root: DMatrix::zeros(count, count),
        };
        let mut all: Vec<Sums> = (0..range.len()).map(blank).collect();
        let mut values = centres.clone();
        for node in &self.nodes {
            let standard: Vec<DVector<f64>> =
                all.iter().map(|sums| &sums.basis * &node.place).collect();
            for (effect, column) in values.iter_mut().enumerate() {
                for (i, z) in standard.iter().enumerate() {
                    column[i] = centres[effect][i] + self.root.row(effect).tr_dot(z);
                }
            }
            rows.predict(forecast.at, &values, range.clone());
            for (i, (sums, z)) in all.iter_mut().zip(&standard).enumerate() {
                self.add_node(sums, &rows.block, i, node.weight, z);
            }
        }
        all.iter()
            .zip(range)
            .map(|(sums, row)| self.prediction(sums, row))
            .collect()
    }

    /// Orthonormal directions of z, outside which row `i` of the block does not change.
    fn basis(&self, block: &Block, i: usize) -> DMatrix<f64> {
        let count = self.root.nrows();
        let Some(predictors) = &self.moved_predictors else {
            return DMatrix::from_fn(count, self.averaged.len(), |j, k| {
                f64::from(j == self.averaged[k])
            });
        };
        let layout = block.regression.layout;
        let mut basis = DMatrix::zeros(count, predictors.len());
        for (k, &predictor) in predictors.iter().enumerate() {
            let mut direction = DVector::zeros(count);
            for partial in layout.gradient_of(predictor) {
                if layout.effects.contains(&partial.slots[0]) {
                    let effect = partial.slots[0] - layout.effects.start;
                    for &j in &self.averaged {
                        direction[j] +=
                            block.predictors.columns[partial.column][i] * self.root[(effect, j)];
                    }
                }
            }
            let length = direction.norm();
            direction -= &basis * basis.tr_mul(&direction);
            if direction.norm() > f64::EPSILON.sqrt() * length {
                basis.set_column(k, &direction.normalize());
            }
        }
        basis
    }

    fn add_node(&self, sums: &mut Sums, block: &Block, i: usize, weight: f64, z: &DVector<f64>) {
        let point = block.terms.point(i);
        if !block.regression.admits(&point) {
            return;
        }
        let moments = self.forecast.distribution.moments(&point);
        let mut gradient = [0.0; MAX_FAMILY_PARAMETERS];
        match moments.kind {
            Mean::FirstParameter => gradient[0] = 1.0,
            Mean::MultipleOfFirst(multiple) => gradient[0] = multiple,
            Mean::Composite { gradient: own, .. } => gradient = own,
        }
        let layout = block.regression.layout;
        for partial in layout
            .gradient
            .iter()
            .filter(|partial| gradient[partial.of] != 0.0)
        {
            let link_slope = block.terms.parameters[partial.of].slope[i];
            let slope = weight
                * gradient[partial.of]
                * link_slope
                * block.predictors.columns[partial.column][i];
            let [slot] = partial.slots;
            sums.by_slot[slot] += slope;
            if layout.effects.contains(&slot) {
                for &k in &self.averaged {
                    sums.by_root[(slot - layout.effects.start, k)] += slope * z[k];
                }
            }
        }
        sums.components.push((weight, point));
        sums.mean += weight * moments.mean;
        let (mean, variance) = (moments.mean, moments.variance);
        let centre = sums.centre.get_or_insert(Centre {
            moments,
            predictor: block.predictor(0)[i],
            slope: gradient[0] * block.terms.parameters[0].slope[i],
        });
        sums.spread += weight * (variance + (mean - centre.moments.mean).powi(2));
    }

    fn mean_error(&self, sums: &Sums, row: usize) -> f64 {
        let layout = self.forecast.varying.layout;
        let by_effect = &sums.by_slot[layout.effects.clone()];
        let mut variance = self
            .known
            .as_ref()
            .map_or(0.0, |known| known.variance(&self.root, by_effect, row));
        for ((direction, root_change), shifts) in
            self.directions.iter().zip(&self.forecast.posterior.shifts)
        {
            let mut change = sums.by_root.dot(root_change);
            for (slot, slope) in layout.slots.iter().zip(&sums.by_slot) {
                change += slope * direction.get(slot.at(row)).unwrap_or(&0.0);
            }
            for (effect, slope) in by_effect.iter().enumerate() {
                change += self
                    .value(effect, row)
                    .map_or(0.0, |value| slope * shifts[value]);
            }
            variance += change * change;
        }
        variance.sqrt()
    }

    fn prediction(&self, sums: &Sums, row: usize) -> Option<RowPrediction> {
        let Prediction {
            varying,
            distribution,
            level,
            ..
        } = *self.forecast;
        let total: f64 = sums.components.iter().map(|(weight, _)| weight).sum();
        let Centre {
            moments: centre,
            predictor,
            slope,
        } = sums.centre.as_ref().filter(|_| total > 1.0 - MAX_LOST)?;
        let mean = sums.mean / total;
        let variance = sums.spread / total - (mean - centre.mean).powi(2);
        let point = Point::mean_of(&sums.components);

        let step = critical_value(level) * self.mean_error(sums, row);
        let (low, high) = varying.family.domains()[0].bounds();
        let is_averaged = self.nodes.len() > 1;
        let of_first = |multiple: f64| match is_averaged {
            true => interval_within(mean, multiple * low, multiple * high, step),
            false => interval_on_link(
                varying,
                *predictor,
                step / slope.abs().max(f64::MIN_POSITIVE),
            )
            .map(|end| multiple * end),
        };
        let [mean_lower, mean_upper] = match centre.kind {
            Mean::FirstParameter => of_first(1.0),
            Mean::MultipleOfFirst(multiple) => of_first(multiple),
            Mean::Composite { low, high, .. } => interval_within(mean, low, high, step),
        };
        let closed = [false; 2];
        let mixture = Mixture {
            distribution,
            support: varying.family.support(&point).unwrap_or(Support::Interval {
                low,
                high,
                closed,
            }),
            components: &sums.components,
        };
        let [lower, upper] =
            [0.5 - 0.5 * level, 0.5 + 0.5 * level].map(|probability| match is_averaged {
                true => mixture.quantile(probability, variance.sqrt()),
                false => distribution.quantile(probability, &point),
            });
        Some(RowPrediction {
            point,
            mean,
            mean_lower,
            mean_upper,
            variance,
            lower,
            upper,
        })
    }
}
