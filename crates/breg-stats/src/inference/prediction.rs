//! Predictions for each row.

use super::critical_value;
use crate::family::{Distribution, Moments};
use crate::likelihood::Block;
use crate::predictor::{pair, pairs};
use crate::{Covariance, Link, Observer, Point, Regression};
use rayon::prelude::*;

#[derive(Clone, Copy, Debug)]
pub struct RowPrediction {
    pub point: Point,
    pub mean: f64,
    pub mean_interval: [f64; 2],
    pub variance: f64,
    /// The response's quantiles that enclose the level.
    pub response_interval: [f64; 2],
}

/// `None` on a row where the family's parameters are undefined or out of range.
pub fn predict(
    regression: Regression,
    distribution: &dyn Distribution,
    at: &[f64],
    covariance: &Covariance,
    level: f64,
    observer: &dyn Observer,
) -> Vec<Option<RowPrediction>> {
    let mut predictions = Vec::with_capacity(regression.layout.rows);
    let reach = critical_value(level);
    regression.each_block(at, |block| {
        block.propagate(covariance);
        predictions.extend((0..block.rows.len()).map(|i| {
            let point = Some(block.terms.point(i)).filter(|point| regression.admits(point))?;
            let moments = distribution.moments(&point);
            let mean_interval = mean_interval(block, i, &moments, reach);
            Some(RowPrediction {
                point,
                mean: moments.mean,
                mean_interval,
                variance: moments.variance,
                response_interval: [f64::NAN; 2],
            })
        }));
    });
    predictions
        .par_iter_mut()
        .flatten()
        .filter(|_| !observer.interrupted())
        .for_each(|row| {
            row.response_interval = [0.5 - 0.5 * level, 0.5 + 0.5 * level]
                .map(|tail| distribution.quantile(tail, &row.point));
        });
    predictions
}

/// Built on the scale of the mean's link. A mean made of several parameters has none, and takes the logit.
fn mean_interval(block: &Block, i: usize, moments: &Moments, reach: f64) -> [f64; 2] {
    let (link, centre, variance) = match moments.mean_gradient {
        None => (
            block.regression.links[0],
            block.predictor(0)[i],
            block.spread.predictor_variance[i],
        ),
        Some(gradient) => {
            let term = |(a, b)| {
                gradient[a]
                    * gradient[b]
                    * block.spread.covariances[pair(a, b)][i]
                    * if a == b { 1.0 } else { 2.0 }
            };
            let variance: f64 = pairs(block.regression.links.len()).map(term).sum();
            (
                Link::Logit,
                Link::Logit.apply(moments.mean),
                variance / (moments.mean * (1.0 - moments.mean)).powi(2),
            )
        }
    };
    let (low, high) = block.regression.family.domains()[0].bounds();
    [-reach, reach].map(|side| {
        link.inverse(centre + side * variance.sqrt())
            .clamp(low, high)
    })
}
