//! Predictions for each row.

use crate::Regression;
use crate::regression::{Block, RowCovariance};
use breg_families::{Distribution, Flaw, Link, Mean, Moments, Point};
use breg_likelihood::{Covariance, Observer, critical_value, pair, pairs};
use rayon::prelude::*;

#[derive(Clone, Copy, Debug)]
pub struct RowPrediction {
    pub point: Point,
    pub mean: f64,
    pub mean_lower: f64,
    pub mean_upper: f64,
    pub variance: f64,
    /// The lower quantile of the response. With `upper`, it encloses the probability of the
    /// confidence level.
    pub lower: f64,
    pub upper: f64,
    /// Why the variance, and perhaps the mean too, is NaN.
    pub moment_gap: Option<Gap>,
    /// Why a quantile is NaN.
    pub quantile_gap: Option<Gap>,
}

impl RowPrediction {
    /// Empties everything that depends on the response's spread.
    pub fn keep_only_mean(&mut self) {
        [self.variance, self.lower, self.upper] = [f64::NAN; 3];
        [self.moment_gap, self.quantile_gap] = [None; 2];
    }
}

/// Why a row's prediction lacks a moment or a quantile.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gap {
    /// The family cannot give it at the row's parameters, with the flaw if one was found.
    Family(Option<Flaw>),
    /// The quadrature over the random effects did not converge within its limits.
    Unsettled,
    /// It is too large for a double.
    Overflow,
}

/// The prediction for each row, which is `None` where the family's parameters are undefined or out
/// of range.
pub fn predict(
    regression: Regression,
    distribution: &dyn Distribution,
    at: &[f64],
    covariance: &Covariance,
    level: f64,
    observer: &dyn Observer,
) -> Vec<Option<RowPrediction>> {
    let critical = critical_value(level);
    let mut predictions = Vec::with_capacity(regression.layout.rows);
    let mut spread = RowCovariance::default();
    regression.each_block(at, |block| {
        spread.propagate(block, covariance);
        predictions.extend((0..block.rows.len()).map(|i| {
            let point = Some(block.terms.point(i)).filter(|point| regression.admits(point))?;
            let moments = distribution.moments(&point);
            let [mean_lower, mean_upper] = mean_interval(block, &spread, i, &moments, critical);
            Some(RowPrediction {
                point,
                mean: moments.mean,
                mean_lower,
                mean_upper,
                variance: moments.variance,
                lower: f64::NAN,
                upper: f64::NAN,
                moment_gap: (moments.mean + moments.variance)
                    .is_nan()
                    .then(|| Gap::Family(distribution.moment_flaw(&point))),
                quantile_gap: None,
            })
        }));
    });
    // The quantiles are most of the work, so they are computed in parallel.
    let defined = predictions.par_iter_mut().flatten();
    defined.filter(|_| !observer.interrupted()).for_each(|row| {
        let [lower, upper] = conditional_quantiles(regression, distribution, &row.point, level);
        row.lower = lower.unwrap_or(f64::NAN);
        row.upper = upper.unwrap_or(f64::NAN);
        row.quantile_gap = lower.and(upper).err();
    });
    predictions
}

/// The quantiles that enclose the probability `level`, at one point of the family's parameters.
pub(crate) fn conditional_quantiles(
    regression: Regression,
    distribution: &dyn Distribution,
    point: &Point,
    level: f64,
) -> [Result<f64, Gap>; 2] {
    [0.5 - 0.5 * level, 0.5 + 0.5 * level].map(|probability| {
        match distribution.quantile(probability, point) {
            quantile if quantile.is_nan() => Err(Gap::Family(regression.family.flaw(point, false))),
            quantile => Ok(quantile),
        }
    })
}

/// The confidence interval of the mean on row `i`, which is symmetric on the scale of the mean's
/// link. A mean that depends on several parameters has no link, and takes the logit or the
/// logarithm that keeps it in range.
fn mean_interval(
    block: &Block,
    spread: &RowCovariance,
    i: usize,
    moments: &Moments,
    critical: f64,
) -> [f64; 2] {
    let regression = block.regression;
    let first_parameter = || {
        let error = spread.predictor_variance[i].sqrt();
        interval_on_link(regression, block.predictor(0)[i], critical * error)
    };
    let (gradient, low, high) = match moments.kind {
        Mean::FirstParameter => return first_parameter(),
        Mean::MultipleOfFirst(multiple) => return first_parameter().map(|end| multiple * end),
        Mean::Composite {
            gradient,
            low,
            high,
        } => (gradient, low, high),
    };
    // The delta method gives the variance of the mean, which is then carried to that scale.
    let term = |(a, b)| {
        let copies = if a == b { 1.0 } else { 2.0 };
        // A parameter at an infinite limit has no covariances, and does not move the mean.
        match gradient[a] * gradient[b] {
            0.0 => 0.0,
            product => product * spread.covariances[pair(a, b)][i] * copies,
        }
    };
    let error = pairs(regression.links.len()).map(term).sum::<f64>().sqrt();
    interval_within(moments.mean, low, high, critical * error)
}

/// The interval of the family's first parameter whose ends lie a `step` to each side of its
/// `predictor`.
pub(crate) fn interval_on_link(regression: Regression, predictor: f64, step: f64) -> [f64; 2] {
    let (low, high) = regression.family.domains()[0].bounds();
    [-step, step].map(|step| {
        regression.links[0]
            .inverse(predictor + step)
            .clamp(low, high)
    })
}

/// The interval whose ends lie a `step` to each side of a mean, on a scale that keeps them between
/// `low` and `high`.
pub(crate) fn interval_within(mean: f64, low: f64, high: f64, step: f64) -> [f64; 2] {
    let above_low = mean - low;
    let below_high = high - mean;
    [-step, step].map(|step| match (low.is_finite(), high.is_finite()) {
        _ if step == 0.0 => mean,
        (true, true) => {
            let logit =
                (above_low / below_high).ln() + step * (high - low) / (above_low * below_high);
            low + (high - low) * Link::Logit.inverse(logit)
        }
        (true, false) => low + above_low * (step / above_low).exp(),
        (false, true) => high - below_high * (-step / below_high).exp(),
        (false, false) => mean + step,
    })
}
