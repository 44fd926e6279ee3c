//! The variance of the first predictor, split as Nakagawa and Schielzeth's (2013) R² needs it.
//!
//! | Part | Is |
//! |---|---|
//! | Fixed | The variance over the rows of the predictor, with its smooths and without random effects or offsets |
//! | Random | The mean over the rows of zᵀ Σ z, where z holds the predictor's derivatives in the effects (Johnson 2014) |
//! | Residual | The family's own variance on the scale of the link (Nakagawa, Johnson and Schielzeth 2017), plus that of any effect with a level for each row |

use super::model::{Mixed, with_values};
use super::rows::Rows;
use crate::questions::OnLink;
use crate::regression::blocks;
use breg_families::{Link, Point};
use breg_likelihood::Sample;
use breg_math::Column;
use nalgebra::DMatrix;
use std::f64::consts::PI;

/// How a family's own variance is taken to the scale of its link. With the response's mean m and variance V, the
/// delta method gives δ = V/(dm/dη)².
#[derive(Clone, Copy, PartialEq)]
pub enum ResidualVariance {
    /// The mean of V over the rows, for a response that is on the scale of its predictor.
    OfResponse,
    /// δ at the typical row.
    Delta,
    /// log(1 + δ) at the typical row, as for a lognormal response.
    Lognormal,
    /// That of the latent variable whose sign decides each trial.
    Latent,
    /// The same, plus δ for the beta distribution of the trials' chance.
    LatentAndBeta,
}

/// The three parts of the variance on the scale of the link.
#[derive(Clone, Copy, Debug)]
pub struct VarianceParts {
    pub fixed: f64,
    pub random: f64,
    pub residual: f64,
}

/// Weighted means over the rows, which are updated one row at a time.
#[derive(Default)]
struct Means {
    weight: f64,
    fixed: f64,
    /// The sum of the squares of the fixed part about its mean.
    fixed_squares: f64,
    random: f64,
    /// The variance of the effects that have a level for each row.
    of_rows: f64,
    predictor: f64,
    /// The first parameter under a log link, averaged over the effects.
    log_linked: f64,
    response_variance: f64,
    point: Option<Point>,
}

impl Mixed<'_> {
    /// The parts of the variance at an estimate and its `modes`. There are none unless the model has grouped
    /// effects, which enter only the first predictor, and that linearly.
    pub(crate) fn variance_parts(
        self,
        sample: &Sample,
        at: &[f64],
        modes: &[f64],
        rule: ResidualVariance,
    ) -> Option<VarianceParts> {
        let layout = self.varying.layout;
        let is_grouped = |slot: usize| {
            let effect = slot.wrapping_sub(layout.effects.start);
            (self.effects.grouped()).any(|set| set.effects.contains(&effect))
        };
        let mut entered = (layout.gradient.iter()).filter(|partial| is_grouped(partial.slots[0]));
        let is_curved = (layout.hessian.iter()).any(|partial| {
            partial.slots.iter().any(|&slot| is_grouped(slot))
                && (partial.slots.iter()).all(|slot| layout.effects.contains(slot))
        });
        if entered.clone().next().is_none() || entered.any(|own| own.of != 0) || is_curved {
            return None;
        }
        let means = self.means(sample, &with_values(at), modes, rule)?;
        let count = means.weight.max(layout.rows as f64);
        let parts = VarianceParts {
            fixed: means.fixed_squares / means.weight * count / (count - 1.0),
            random: means.random,
            residual: means.of_rows + self.residual_variance(&means, rule)?,
        };
        let total = parts.fixed + parts.random + parts.residual;
        (total.is_finite() && total > 0.0).then_some(parts)
    }

    /// The family's parameters on each row, with the smooths at their `modes` and the other latent values at 0.
    fn points_with_smooths(self, at: &[f64], modes: &[f64]) -> Option<Vec<Point>> {
        let mut values = vec![0.0; self.effects.values()];
        for (_, own) in self.effects.smooths() {
            values[own.clone()].copy_from_slice(modes.get(own)?);
        }
        Some(self.points(at, &values))
    }

    fn means(
        self,
        sample: &Sample,
        at: &[f64],
        modes: &[f64],
        rule: ResidualVariance,
    ) -> Option<Means> {
        let layout = self.varying.layout;
        let link = self.varying.links[0];
        let distribution = self.varying.family.distribution()?;
        let root = self.root(at).ok()?;
        let smoothed = match self.effects.smooths().next() {
            Some(_) => Some(self.points_with_smooths(at, modes)?),
            None => None,
        };
        // An offset can be told from the rest only where the predictor is linear in its coefficients.
        let is_linear = !layout.hessian.iter().any(|partial| partial.of == 0);
        let zeros = Column::zeros(layout.effects.len());
        let mut derivatives = vec![0.0; layout.effects.len()];
        let mut rows = Rows::new(self.varying);
        let mut order = self.arrangement.order();
        let mut means = Means::default();
        for block in blocks(0..layout.rows) {
            rows.predict(at, &zeros, block.clone());
            for ((i, place), row) in block.enumerate().zip(&mut order) {
                let weight = sample.weight(row);
                if weight == 0.0 {
                    continue;
                }
                let mut linear = 0.0;
                for partial in layout.gradient_of(0) {
                    let [slot] = partial.slots;
                    let derivative = rows.block.predictors.columns[partial.column][i];
                    if layout.effects.contains(&slot) {
                        derivatives[slot - layout.effects.start] = derivative;
                    } else {
                        linear += derivative * at.get(layout.slots[slot].at(place)).unwrap_or(&0.0);
                    }
                }
                let typical = rows.block.predictor(0)[i];
                let offset = if is_linear { typical - linear } else { 0.0 };
                let (point, predictor) = match &smoothed {
                    Some(points) => (points[row], OnLink::of(&points[row], 0, link).predictor),
                    None => (rows.block.terms.point(i), typical),
                };
                let [random, of_rows] = self.effect_variances(&root, &derivatives);

                means.point = Some(means.point.map_or(point, |so_far| {
                    Point::mean_of(&[(means.weight, so_far), (weight, point)])
                }));
                means.weight += weight;
                let share = weight / means.weight;
                let update = |mean: &mut f64, value: f64| *mean += share * (value - *mean);
                let fixed = predictor - offset;
                means.fixed_squares += weight * (1.0 - share) * (fixed - means.fixed).powi(2);
                update(&mut means.fixed, fixed);
                update(&mut means.random, random);
                update(&mut means.of_rows, of_rows);
                update(&mut means.predictor, predictor);
                if link == Link::Log {
                    let mean = (predictor + 0.5 * (random + of_rows)).exp();
                    update(&mut means.log_linked, mean);
                }
                if rule == ResidualVariance::OfResponse {
                    let variance = distribution.moments(&point).variance;
                    update(&mut means.response_variance, variance);
                }
            }
        }
        Some(means)
    }

    /// |Lᵀz|² on one row: first for the effects that rows share, and then for those with a level for each row.
    fn effect_variances(self, root: &DMatrix<f64>, derivatives: &[f64]) -> [f64; 2] {
        let mut variances = [0.0; 2];
        for set in self.effects.grouped() {
            let is_of_rows = set.levels == self.varying.layout.rows
                && self.effects.series_of(set.effects.start).is_none();
            for k in set.effects.clone() {
                let terms = set.effects.clone().map(|j| derivatives[j] * root[(j, k)]);
                variances[usize::from(is_of_rows)] += terms.sum::<f64>().powi(2);
            }
        }
        variances
    }

    /// The typical row has the mean of each of the family's parameters. The first is averaged on the scale of its
    /// link, unless that is the logarithm.
    fn residual_variance(self, means: &Means, rule: ResidualVariance) -> Option<f64> {
        let link = self.varying.links[0];
        let family = self.varying.family;
        let predictor = match link {
            Link::Log => means.log_linked.ln(),
            _ => means.predictor,
        };
        let point = (means.point?).with_first_predictor(predictor, link, family.domains()[0]);
        let slope = OnLink::of(&point, 0, link).slope;
        let delta = || {
            let moments = family.distribution()?.moments(&point);
            Some(moments.variance / (moments.kind.gradient()[0] * slope).powi(2))
        };
        let latent = match link {
            Link::Logit => Some(PI * PI / 3.0),
            Link::Probit => Some(1.0),
            Link::Cloglog | Link::Loglog => Some(PI * PI / 6.0),
            _ => None,
        };
        match rule {
            ResidualVariance::OfResponse => Some(means.response_variance),
            ResidualVariance::Delta => delta(),
            ResidualVariance::Lognormal => delta().map(f64::ln_1p),
            ResidualVariance::Latent => latent,
            ResidualVariance::LatentAndBeta => {
                let of_chance = point.value(0) * point.complement(0) / (1.0 + point.value(1));
                Some(latent? + of_chance / (slope * slope))
            }
        }
    }
}
