//! Residuals and influence, row by row.

use super::errors::Altered;
use super::{StdErrors, covariance};
use crate::estimators::Corrector;
use crate::family::Distribution;
use crate::likelihood::{Block, Engine, blocks};
use crate::predictor::pair;
use crate::{
    Cause, Covariance, Observation, Observer, Point, Purpose, Regression, Sample, Seed, Terms,
};
use breg_math::Column;
use breg_math::distributions::qnorm_log;
use rayon::prelude::*;

/// NaN stands where a measure is not defined, as most are not at an exact 0 or 1.
#[derive(Clone, Copy, Debug, Default)]
pub struct Diagnostics {
    pub mean: f64,
    pub quantile: f64,
    pub pearson: f64,
    pub deviance: f64,
    pub sweighted2: f64,
    pub hat: f64,
    pub cooks: f64,
    pub leverage: f64,
}

/// Φ⁻¹(F(y)), from the smaller tail.
pub(super) fn quantile_residual(
    distribution: &dyn Distribution,
    y: Observation,
    at: &Point,
    share: f64,
) -> f64 {
    let (below, above) = distribution.log_tails(y, at, share);
    if below < above {
        qnorm_log(below)
    } else {
        -qnorm_log(above)
    }
}

fn keep_mean_block(terms: &mut Terms) {
    terms.information[1..].fill(Column::ZERO);
}

/// The hat values, and the rank of the mean's Jacobian.
fn hat_values(
    regression: Regression,
    sample: &Sample,
    at: &[f64],
) -> Result<(Vec<f64>, usize), Cause> {
    let family = Altered(regression.family, keep_mean_block);
    let (_, information) = Engine::new(Regression {
        family: &family,
        ..regression
    })
    .information(sample, at)?;
    let (inverse, mut block, mut hat) = (
        Covariance::inverse_of(&information),
        Block::new(regression),
        Vec::new(),
    );
    for rows in blocks(0..regression.layout.rows) {
        block.weigh(sample, at, rows)?;
        block.propagate(&inverse);
        hat.extend(
            block
                .spread
                .predictor_variance
                .iter()
                .zip(block.terms.information[0].iter())
                .map(|(variance, weight)| variance * weight),
        );
    }
    Ok((hat, at.len() - information.aliased))
}

pub fn diagnose(
    fit: Corrector,
    distribution: &dyn Distribution,
    seed: Seed,
    observer: &dyn Observer,
) -> Result<Vec<Diagnostics>, Cause> {
    let Corrector {
        regression,
        sample,
        maximum,
    } = fit;
    let (hat, rank) = hat_values(regression, sample, &maximum.estimate)?;
    let observed = covariance(regression, sample, &maximum.estimate, StdErrors::Observed)?;
    let (mut rows, mut random) = (
        Vec::with_capacity(hat.len()),
        seed.stream(Purpose::Residuals, 0),
    );
    regression.each_block(&maximum.estimate, |block| {
        block.propagate(&observed);
        let with_mean = |i: usize| [0, 1].map(|a| block.spread.covariances[pair(0, a)][i]);
        rows.extend(
            (0..block.rows.len()).map(|i| (block.terms.point(i), with_mean(i), random.uniform())),
        );
    });

    let diagnose_row = |(row, (point, with_mean, share)): (usize, (Point, [f64; 2], f64))| {
        let (y, moments, hat) = (sample.get(row), distribution.moments(&point), hat[row]);
        let pearson = (y.value - moments.mean) / moments.variance.sqrt();
        // A row that fits itself has no residual to standardise.
        let free = if hat < 1.0 - 1e-9 {
            1.0 - hat
        } else {
            f64::NAN
        };
        let [deviance, sweighted2, leverage] =
            distribution
                .departure(y, &point)
                .map_or([f64::NAN; 3], |departure| {
                    let [first, second] = departure.score_slopes;
                    [
                        (2.0 * departure.saturated_gain.abs())
                            .sqrt()
                            .copysign(y.value - point.value(0)),
                        departure.standard_score / free.sqrt(),
                        sample.weight(row) * (with_mean[0] * first + with_mean[1] * second),
                    ]
                });
        let (quantile, cooks) = (
            quantile_residual(distribution, y, &point, share),
            hat * (pearson / free).powi(2) / rank as f64,
        );
        Diagnostics {
            mean: moments.mean,
            quantile,
            pearson,
            deviance,
            sweighted2,
            hat,
            cooks,
            leverage,
        }
    };
    Ok(rows
        .into_par_iter()
        .enumerate()
        .filter(|_| !observer.interrupted())
        .map(diagnose_row)
        .collect())
}

/// The squared correlation of the mean's predictor with the linked response, on the rows where that is finite.
pub fn pseudo_r_squared(regression: Regression, sample: &Sample, at: &[f64]) -> f64 {
    let (link, domain) = (regression.links[0], regression.family.domains()[0]);
    let (mut origin, mut sums) = (None, [0.0; 6]);
    let mut block = Block::new(regression);
    for rows in blocks(0..regression.layout.rows) {
        block.evaluate(at, rows.clone());
        for (row, &predictor) in rows.zip(block.predictor(0).iter()) {
            let y = sample.get(row);
            let linked = if link == crate::Link::Logit {
                y.log - y.log_complement
            } else {
                link.apply(y.value)
            };
            if linked.is_finite() && domain.contains(y.value) {
                // Sums about the first row keep their digits.
                let (x0, y0) = *origin.get_or_insert((predictor, linked));
                let (x, y, weight) = (predictor - x0, linked - y0, sample.weight(row));
                sums.iter_mut()
                    .zip([1.0, x, y, x * x, x * y, y * y])
                    .for_each(|(sum, term)| *sum += weight * term);
            }
        }
    }
    let [total, x, y, xx, xy, yy] = sums;
    (xy - x * y / total).powi(2) / ((xx - x * x / total) * (yy - y * y / total))
}
