//! Predictions for each row.

use super::gap::Gap;
use super::predictive::Predictive;
use crate::Regression;
use crate::regression::RowCovariance;
use breg_families::{Distribution, Link, Mean, Point};
use breg_likelihood::{Covariance, Observer, critical_t, pair, pairs};
use rayon::prelude::*;

/// The figures that are wanted of a prediction, and how its intervals are made.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    pub extent: Extent,
    /// The probability that each interval encloses.
    pub level: f64,
    /// The degrees of freedom of each row. `None` means that all are infinite.
    pub df: Option<&'a [RowDf]>,
}

/// How much of a prediction is computed. Each includes those before it, and costs several times as much.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Extent {
    /// The mean with its standard error and interval, and the variance.
    Moments,
    /// The quantiles of the fitted distribution.
    Quantiles,
    /// The prediction limits, which allow for the error of the estimates.
    PredictionLimits,
}

/// The degrees of freedom of the variances of one row's prediction.
#[derive(Clone, Copy, Debug)]
pub struct RowDf {
    /// Those of the squared standard error of the mean.
    pub mean: f64,
    /// Those of the prediction variance, which is the response's variance plus that square.
    pub prediction: f64,
}

impl Wanted<'_> {
    /// The critical value of a row's interval for its mean.
    pub(crate) fn mean_critical(&self, row: usize) -> f64 {
        critical_t(self.level, self.df.map_or(f64::INFINITY, |df| df[row].mean))
    }

    /// The critical value of a row's prediction interval.
    pub(crate) fn prediction_critical(&self, row: usize) -> f64 {
        critical_t(
            self.level,
            self.df.map_or(f64::INFINITY, |df| df[row].prediction),
        )
    }
}

/// One row's prediction. A figure that is not wanted, or was not found, is NaN.
#[derive(Clone, Copy, Debug)]
pub struct RowPrediction {
    pub point: Point,
    pub mean: f64,
    pub mean_std_error: f64,
    pub mean_lower: f64,
    pub mean_upper: f64,
    /// The degrees of freedom of the mean's standard error, which are infinite unless the caller sets them.
    pub mean_df: f64,
    pub variance: f64,
    /// The lower quantile of the response. With `upper`, it encloses the probability of the
    /// confidence level.
    pub lower: f64,
    pub upper: f64,
    /// The same quantiles of the response's distribution mixed over the error of the estimates.
    pub prediction_lower: f64,
    pub prediction_upper: f64,
    /// The degrees of freedom of the prediction variance, which are infinite unless the caller sets them.
    pub prediction_df: f64,
    /// Why the variance, and perhaps the mean too, is NaN.
    pub moment_gap: Option<Gap>,
    /// Why a quantile is NaN.
    pub quantile_gap: Option<Gap>,
    /// Why a prediction limit is NaN, though the quantiles are not.
    pub limit_gap: Option<Gap>,
}

impl RowPrediction {
    /// A prediction with these moments, and with no quantiles yet.
    pub(crate) fn new(point: Point, mean: f64, variance: f64, moment_gap: Option<Gap>) -> Self {
        RowPrediction {
            point,
            mean,
            mean_std_error: f64::NAN,
            mean_lower: f64::NAN,
            mean_upper: f64::NAN,
            mean_df: f64::INFINITY,
            variance,
            lower: f64::NAN,
            upper: f64::NAN,
            prediction_lower: f64::NAN,
            prediction_upper: f64::NAN,
            prediction_df: f64::INFINITY,
            moment_gap,
            quantile_gap: None,
            limit_gap: None,
        }
    }

    pub(crate) fn set_quantiles(&mut self, [lower, upper]: [Result<f64, Gap>; 2]) {
        [self.lower, self.upper] = [lower, upper].map(|end| end.unwrap_or(f64::NAN));
        self.quantile_gap = lower.and(upper).err();
    }

    /// Sets the prediction limits, after the quantiles.
    pub(crate) fn set_limits(&mut self, [lower, upper]: [Result<f64, Gap>; 2]) {
        [self.prediction_lower, self.prediction_upper] =
            [lower, upper].map(|end| end.unwrap_or(f64::NAN));
        self.limit_gap = lower
            .and(upper)
            .err()
            .filter(|_| self.quantile_gap.is_none());
    }

    /// Empties everything that depends on the response's spread.
    pub fn keep_only_mean(&mut self) {
        *self = RowPrediction {
            mean_std_error: self.mean_std_error,
            mean_lower: self.mean_lower,
            mean_upper: self.mean_upper,
            mean_df: self.mean_df,
            ..RowPrediction::new(self.point, self.mean, f64::NAN, None)
        };
    }
}

/// The prediction for each row, which is `None` where the family's parameters are undefined or out
/// of range.
pub fn predict(
    regression: Regression,
    distribution: &dyn Distribution,
    at: &[f64],
    covariance: &Covariance,
    wanted: Wanted,
    observer: &dyn Observer,
) -> Vec<Option<RowPrediction>> {
    let mut predictions = Vec::with_capacity(regression.layout.rows);
    // The first predictor of each row, with its standard error.
    let mut predictors = Vec::with_capacity(regression.layout.rows);
    let mut spread = RowCovariance::default();
    regression.each_block(at, |block| {
        spread.propagate(block, covariance);
        for (i, row) in block.rows.clone().enumerate() {
            predictors.push([block.predictor(0)[i], spread.predictor_variance[i].sqrt()]);
            let point = Some(block.terms.point(i)).filter(|point| regression.admits(point));
            predictions.push(point.map(|point| {
                let moments = distribution.moments(&point);
                let gap = (moments.mean + moments.variance)
                    .is_nan()
                    .then(|| Gap::Family(distribution.moment_flaw(&point)));
                let mean_std_error = mean_error(&spread, i, moments.kind, regression.links.len());
                let critical = wanted.mean_critical(row);
                let [mean_lower, mean_upper] = match moments.kind {
                    Mean::Composite { low, high, .. } => {
                        interval_within(moments.mean, low, high, critical * mean_std_error)
                    }
                    kind => {
                        let [predictor, error] = predictors[row];
                        let ends = interval_on_link(regression, predictor, critical * error);
                        ends.map(|end| kind.gradient()[0] * end)
                    }
                };
                RowPrediction {
                    mean_std_error,
                    mean_lower,
                    mean_upper,
                    ..RowPrediction::new(point, moments.mean, moments.variance, gap)
                }
            }));
        }
    });
    if wanted.extent == Extent::Moments {
        return predictions;
    }
    // Quantiles are most of the work, so they get every thread.
    let rows = predictions.par_iter_mut().enumerate();
    rows.filter(|_| !observer.interrupted())
        .for_each(|(row, prediction)| {
            let Some(prediction) = prediction else { return };
            let point = prediction.point;
            prediction.set_quantiles(conditional_quantiles(
                regression,
                distribution,
                &point,
                wanted.level,
            ));
            let [predictor, error] = predictors[row];
            if wanted.extent == Extent::PredictionLimits && error.is_finite() {
                let predictive = Predictive {
                    regression,
                    distribution,
                    point,
                    predictor,
                    error,
                };
                prediction.set_limits(predictive.limits(wanted.prediction_critical(row)));
            }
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

/// The standard error of the mean on row `i` of a block, by the delta method from the covariances of the
/// family's `parameters`.
fn mean_error(spread: &RowCovariance, i: usize, kind: Mean, parameters: usize) -> f64 {
    let gradient = kind.gradient();
    let term = |(a, b)| {
        let copies = if a == b { 1.0 } else { 2.0 };
        // A parameter at an infinite limit has no covariances, and does not move the mean.
        match gradient[a] * gradient[b] {
            0.0 => 0.0,
            product => product * spread.covariances[pair(a, b)][i] * copies,
        }
    };
    // `sum` would make that of a known mean −0.
    pairs(parameters)
        .map(term)
        .fold(0.0, |sum, term| sum + term)
        .sqrt()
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
