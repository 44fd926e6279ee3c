//! Predictions with each random effect at the mode of a level that the fit has seen, or averaged over.
//!
//! The effects are b = L z, where z is standard normal and L Lᵀ is their covariance. By the delta method,
//! the variance of a predicted mean has two parts (Kass and Steffey 1989). One is that of the seen effects
//! given the parameters. The other is that of the parameters, with which the modes and L both change.
//!
//! At a new time of a series that the fit has seen, an effect is a weighted sum of its neighbours, plus an
//! independent part that is averaged over.

use super::conditional::Conditional;
use super::known::SeenLevels;
use super::lattice::{MAX_AVERAGED, Place};
use super::mixture::quantiles;
use super::moments::{Marginal, marginal};
use super::posterior::Posterior;
use super::sparse::TooDense;
use crate::Regression;
use crate::latent::{Bridge, LatentTerms, Neighbours, Parameterisation, Root};
use crate::questions::{
    Extent, Gap, Predictive, RowPrediction, Wanted, conditional_quantiles, interval_on_link,
    interval_within,
};
use breg_families::{Distribution, Mean};
use breg_likelihood::{Covariance, Observer};
use breg_math::distributions::pnorm;
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

/// Why no row can be predicted.
#[derive(Clone, Copy, Debug)]
pub enum Unpredictable {
    /// The mean would run over this many directions, which is more than [`MAX_AVERAGED`].
    Directions(usize),
    /// With the new rows, the Cholesky factor of the effects' information would be too dense.
    Dense(TooDense),
    /// The correlations are those of no distribution.
    Correlations,
}

/// A fit, and the rows that it is asked about.
pub struct Prediction<'a> {
    pub varying: Regression<'a>,
    pub distribution: &'a dyn Distribution,
    pub effects: &'a LatentTerms,
    pub posterior: &'a Posterior,
    pub at: &'a [f64],
    pub covariance: &'a Covariance,
    /// For each effect, each row's level. An effect that has none is averaged over.
    pub levels: &'a [Option<&'a [u32]>],
    /// The effects that are at new times of their series, each with every row's neighbours.
    pub neighbours: &'a [(usize, Vec<Neighbours>)],
    /// The effects that are taken to be 0 on every row.
    pub omitted: &'a [usize],
    pub wanted: Wanted<'a>,
}

/// An effect at a new time, on one row.
struct Bridged {
    effect: usize,
    /// Where its neighbours stand in the posterior's lists.
    values: [usize; 2],
    /// The position of its series' correlation.
    correlation: usize,
    bridge: Bridge,
}

/// What the predictions of all rows share.
struct Plan<'a> {
    request: &'a Prediction<'a>,
    /// L, the lower-triangular root of the effects' covariance.
    root: DMatrix<f64>,
    /// Each direction of the parameters' covariance, with the change of L along it.
    directions: Vec<(Vec<f64>, DMatrix<f64>)>,
    /// The conditional covariance of the effects that are at seen levels, if any are.
    seen: Option<SeenLevels>,
    /// The averaged effects that vary, by their columns of L.
    averaged: Vec<usize>,
    /// The predictors that the averaged effects enter, if they are linear in those and fewer than them.
    /// A row then depends on z only through one direction for each.
    moved_predictors: Option<Vec<usize>>,
    /// The number of standard normal variables that each row is averaged over.
    dimension: usize,
}

impl Prediction<'_> {
    /// `None` on a row where the family's parameters are undefined or out of range.
    pub fn predict(
        &self,
        observer: &dyn Observer,
    ) -> Result<Vec<Option<RowPrediction>>, Unpredictable> {
        let plan = Plan::new(self)?;
        let workspace =
            || Conditional::new(self.varying, self.distribution, self.at, plan.dimension);
        let predict = |conditional: &mut Conditional, row: usize| match observer.interrupted() {
            true => None,
            false => plan.predict(conditional, row, observer),
        };
        let rows = (0..self.varying.layout.rows).into_par_iter();
        Ok(rows.map_init(workspace, predict).collect())
    }
}

impl<'a> Plan<'a> {
    fn new(request: &'a Prediction<'a>) -> Result<Self, Unpredictable> {
        let Prediction {
            effects,
            at,
            levels,
            ..
        } = *request;
        let parameterisation = Parameterisation::reported(effects, at);
        let root_along = |direction: &[f64]| {
            let root = parameterisation.root(at, |r| direction.get(r).copied().unwrap_or(0.0));
            let mut root = root.map_err(|_| Unpredictable::Correlations)?;
            for &effect in request.omitted {
                root.value.row_mut(effect).fill(0.0);
                root.slope.row_mut(effect).fill(0.0);
            }
            Ok(root)
        };
        let Root { value: root, .. } = root_along(&[])?;
        let mut directions = Vec::new();
        for direction in request.covariance.directions() {
            let change = root_along(&direction)?.slope;
            directions.push((direction, change));
        }

        let varies = |&k: &usize| levels[k].is_none() && root.column(k).amax() > 0.0;
        let averaged: Vec<usize> = (0..effects.count()).filter(varies).collect();
        let layout = request.varying.layout;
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
        let first_of = |effect: usize| effects.values_of(effect).start as u32;
        let mut indices: Vec<Vec<u32>> = Vec::new();
        for (effect, levels) in levels.iter().enumerate() {
            indices.extend(
                levels.map(|own| own.iter().map(|level| first_of(effect) + level).collect()),
            );
        }
        for (effect, rows) in request.neighbours {
            let side = |side: usize| {
                rows.iter()
                    .map(|own| first_of(*effect) + own.levels()[side])
                    .collect()
            };
            indices.extend([0, 1].map(side));
        }
        let seen = (!indices.is_empty()).then(|| SeenLevels::new(request.posterior, indices));
        Ok(Plan {
            request,
            root,
            directions,
            seen: seen.transpose().map_err(Unpredictable::Dense)?,
            averaged,
            moved_predictors,
            dimension,
        })
    }

    /// Where a seen effect's value on a row stands in the posterior's lists.
    fn value(&self, effect: usize, row: usize) -> Option<usize> {
        if self.request.omitted.contains(&effect) {
            return None;
        }
        let level = self.request.levels[effect]?[row] as usize;
        Some(self.request.effects.values_of(effect).start + level)
    }

    /// The effects of a row that are at new times.
    fn bridged(&self, row: usize) -> impl Iterator<Item = Bridged> {
        let Prediction { effects, at, .. } = *self.request;
        self.request
            .neighbours
            .iter()
            .filter(|(effect, _)| !self.request.omitted.contains(effect))
            .filter_map(move |&(effect, ref rows)| {
                let correlation = effects.series_of(effect)?.correlation();
                Some(Bridged {
                    effect,
                    values: rows[row]
                        .levels()
                        .map(|level| effects.values_of(effect).start + level as usize),
                    correlation,
                    bridge: rows[row].bridge(at[correlation]),
                })
            })
    }

    /// Moves `conditional` to a row. Returns the matrix B for which that row's z, less its centre, is B t.
    fn select(&self, conditional: &mut Conditional, row: usize) -> DMatrix<f64> {
        conditional.row = row;
        for (effect, centre) in conditional.centre.iter_mut().enumerate() {
            let mode = |value: usize| self.request.posterior.modes[value];
            *centre = self.value(effect, row).map_or(0.0, mode);
        }
        let mut shares = vec![1.0; self.root.nrows()];
        for own in self.bridged(row) {
            let term = |side: usize| {
                own.bridge.weights[side].value * self.request.posterior.modes[own.values[side]]
            };
            conditional.centre[own.effect] = term(0) + term(1);
            shares[own.effect] = own.bridge.share.value;
        }
        let mut basis = match &self.moved_predictors {
            Some(predictors) => self.predictor_basis(conditional, predictors, &shares),
            None => DMatrix::from_fn(self.root.nrows(), self.dimension, |j, k| {
                f64::from(j == self.averaged[k])
            }),
        };
        for (mut own, share) in basis.row_iter_mut().zip(shares) {
            own *= share;
        }
        let loadings = &self.root * &basis;
        for (own, loading) in conditional.loadings.iter_mut().zip(loadings.row_iter()) {
            *own = Place::from_fn(|k, _| loading.get(k).copied().unwrap_or(0.0));
        }
        basis
    }

    /// The gradients in z of linear `predictors`, made orthonormal by Gram and Schmidt's method. Each z
    /// is in units of its entry of `shares`.
    fn predictor_basis(
        &self,
        conditional: &mut Conditional,
        predictors: &[usize],
        shares: &[f64],
    ) -> DMatrix<f64> {
        conditional.loadings.fill(Place::zeros());
        conditional.evaluate(&Place::zeros());
        let count = self.root.nrows();
        let mut basis = DMatrix::zeros(count, predictors.len());
        for (k, &predictor) in predictors.iter().enumerate() {
            let mut direction = DVector::zeros(count);
            for (effect, derivative) in conditional.effect_derivatives(predictor) {
                for &j in &self.averaged {
                    direction[j] += derivative * self.root[(effect, j)] * shares[j];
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

    /// The standard error of a row's mean, by the delta method.
    fn mean_error(&self, marginal: &Marginal, basis: &DMatrix<f64>, row: usize) -> f64 {
        let by_loading = DMatrix::from_fn(self.root.nrows(), self.dimension, |effect, k| {
            marginal.by_loading[effect][k]
        });
        self.error(&marginal.by_slot, &(by_loading * basis.transpose()), row)
    }

    /// The standard error of the first predictor, at the last evaluation of `conditional`.
    fn predictor_error(&self, conditional: &Conditional) -> f64 {
        let layout = self.request.varying.layout;
        let mut by_slot = vec![0.0; layout.slots.len()];
        for partial in layout.gradient_of(0) {
            by_slot[partial.slots[0]] += conditional.block().predictors.columns[partial.column][0];
        }
        let by_root = DMatrix::zeros(self.root.nrows(), self.root.ncols());
        self.error(&by_slot, &by_root, conditional.row)
    }

    /// The standard error of a quantity on a row, from its derivatives in the slots and in the entries of L.
    fn error(&self, by_slot: &[f64], by_root: &DMatrix<f64>, row: usize) -> f64 {
        let layout = self.request.varying.layout;
        let by_effect = &by_slot[layout.effects.clone()];
        let bridged = Vec::from_iter(self.bridged(row));
        let seen = || (0..by_effect.len()).filter(|&j| self.request.levels[j].is_some());
        let by_standard = |k: usize| {
            seen()
                .map(|j| by_effect[j] * self.root[(j, k)])
                .sum::<f64>()
        };
        let mut gradient = Vec::from_iter(seen().map(by_standard));
        for own in &bridged {
            let scale = by_effect[own.effect] * self.root[(own.effect, own.effect)];
            gradient.extend(own.bridge.weights.map(|weight| scale * weight.value));
        }
        let mut variance = (self.seen.as_ref()).map_or(0.0, |seen| seen.variance(&gradient, row));
        for ((direction, root_change), shifts) in
            self.directions.iter().zip(&self.request.posterior.shifts)
        {
            let mut change = by_root.dot(root_change);
            for (slot, derivative) in layout.slots.iter().zip(by_slot) {
                change += derivative * direction.get(slot.at(row)).unwrap_or(&0.0);
            }
            for (effect, derivative) in by_effect.iter().enumerate() {
                change += self
                    .value(effect, row)
                    .map_or(0.0, |value| derivative * shifts[value]);
            }
            for Bridged {
                effect,
                values,
                correlation,
                bridge,
            } in &bridged
            {
                let (step, place) = (direction[*correlation], (*effect, *effect));
                for (weight, &value) in bridge.weights.iter().zip(values) {
                    let of_weight = weight.slope * step * self.request.posterior.modes[value];
                    change += by_effect[*effect] * (weight.value * shifts[value] + of_weight);
                }
                change += by_root[place] * self.root[place] * step * bridge.share.slope
                    / bridge.share.value;
            }
            variance += change * change;
        }
        variance.sqrt()
    }

    /// The ends of the mean's interval, whose half-width on the mean's own scale is `half_width`.
    fn mean_interval(
        &self,
        conditional: &Conditional,
        marginal: &Marginal,
        half_width: f64,
    ) -> [f64; 2] {
        let varying = self.request.varying;
        let multiple = match marginal.kind {
            Mean::Composite { low, high, .. } => {
                return interval_within(marginal.mean, low, high, half_width);
            }
            kind => kind.gradient()[0],
        };
        if self.dimension > 0 {
            let (low, high) = varying.family.domains()[0].bounds();
            return interval_within(marginal.mean, multiple * low, multiple * high, half_width);
        }
        // With nothing to average over, the row has had only one evaluation, at its modes.
        let block = conditional.block();
        let derivative = multiple * block.terms.parameters[0].slope[0];
        let on_link = half_width / derivative.abs().max(f64::MIN_POSITIVE);
        interval_on_link(varying, block.predictor(0)[0], on_link).map(|end| multiple * end)
    }

    fn predict(
        &self,
        conditional: &mut Conditional,
        row: usize,
        observer: &dyn Observer,
    ) -> Option<RowPrediction> {
        let Prediction {
            varying,
            distribution,
            wanted,
            ..
        } = *self.request;
        let basis = self.select(conditional, row);
        let marginal = marginal(conditional)?;
        let mut prediction = RowPrediction::new(
            marginal.point,
            marginal.mean,
            marginal.variance,
            marginal.gap,
        );
        if !marginal.mean.is_nan() {
            prediction.mean_std_error = self.mean_error(&marginal, &basis, row);
            let half_width = wanted.mean_critical(row) * prediction.mean_std_error;
            [prediction.mean_lower, prediction.mean_upper] =
                self.mean_interval(conditional, &marginal, half_width);
        }
        if wanted.extent >= Extent::Quantiles {
            prediction.set_quantiles(match self.dimension {
                0 => conditional_quantiles(varying, distribution, &marginal.point, wanted.level),
                _ => quantiles(conditional, &marginal, 0.5 - 0.5 * wanted.level, observer),
            });
        }
        if wanted.extent >= Extent::PredictionLimits
            && let Some(limits) = self.prediction_limits(conditional, &marginal, observer)
        {
            prediction.set_limits(limits);
        }
        Some(prediction)
    }

    /// The quantiles of the response mixed over the error of its first predictor too, or `None` if that
    /// error is not defined.
    ///
    /// If averaged effects move the predictor by gᵀt, an independent normal error e has the same result as
    /// lengthening g to √(|g|² + e²). So the integral needs no further dimension. That is exact where the
    /// predictor is linear in the effects, and holds to first order elsewhere.
    fn prediction_limits(
        &self,
        conditional: &mut Conditional,
        marginal: &Marginal,
        observer: &dyn Observer,
    ) -> Option<[Result<f64, Gap>; 2]> {
        let point = conditional.evaluate(&Place::zeros())?;
        let error = Some(self.predictor_error(conditional)).filter(|error| error.is_finite())?;
        let critical = self.request.wanted.prediction_critical(conditional.row);
        if self.dimension == 0 {
            let predictive = Predictive {
                regression: self.request.varying,
                distribution: self.request.distribution,
                point,
                predictor: conditional.block().predictor(0)[0],
                error,
            };
            return Some(predictive.limits(critical));
        }
        let gradient = conditional.predictor_gradient(0);
        let direction = gradient.try_normalize(0.0).unwrap_or_else(Place::x);
        conditional.error_loading = direction * (gradient.norm().hypot(error) - gradient.norm());
        let limits = quantiles(conditional, marginal, pnorm(-critical), observer);
        conditional.error_loading = Place::zeros();
        Some(limits)
    }
}
