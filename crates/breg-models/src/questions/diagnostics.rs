//! Residuals and influence, row by row, after Espinheira, Ferrari and Cribari-Neto (2008).

use super::errors::{StdErrors, altered_information, covariance};
use crate::Regression;
use crate::regression::{Block, RowCovariance, blocks};
use breg_families::{Distribution, Point, Terms};
use breg_likelihood::{Cause, Observation, Observer, Purpose, Sample, Seed, pair};
use breg_math::Column;
use breg_math::distributions::qnorm_log;
use rayon::prelude::*;

/// A row whose hat value exceeds this is fitted exactly, and has no residual to standardise.
const SELF_FITTING: f64 = 1.0 - 1e-9;

/// The residuals and influence measures of one row. A measure that is not defined is NaN, as most
/// are at a response of exactly 0 or 1.
#[derive(Clone, Copy, Debug)]
pub struct Diagnostics {
    pub mean: f64,
    pub quantile: f64,
    pub pearson: f64,
    pub deviance: f64,
    pub sweighted2: f64,
    pub hat: f64,
    pub cooks: f64,
    pub leverage: f64,
    /// The quantile residual given one draw of any latent values from their posterior.
    pub normalised: f64,
    /// The response's mean given that draw.
    pub sampled_mean: f64,
}

/// The quantile residual Φ⁻¹(F(y)), computed from the smaller tail. If there is a point mass at
/// `y`, this `share` of it counts as lying below `y`.
pub fn quantile_residual(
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

/// The hat values: the diagonal of W^½ X (XᵀWX)⁻¹ XᵀW^½, for the mean's Jacobian X and its weights
/// W.
struct Hat {
    values: Vec<f64>,
    rank: usize,
}

fn keep_mean_block(terms: &mut Terms) {
    terms.information[1..].fill(Column::ZERO);
}

fn hat(regression: Regression, sample: &Sample, at: &[f64]) -> Result<Hat, Cause> {
    let information = altered_information(regression, sample, at, keep_mean_block, true)?;
    let inverse = information.covariance();
    let mut block = Block::new(regression);
    let mut spread = RowCovariance::default();
    let mut values = Vec::new();
    for rows in blocks(0..regression.layout.rows) {
        block.weigh(sample, at, rows)?;
        spread.propagate(&block, &inverse);
        let weighted = spread
            .predictor_variance
            .iter()
            .zip(block.terms.information[0].iter());
        values.extend(weighted.map(|(variance, weight)| variance * weight));
    }
    Ok(Hat {
        values,
        rank: at.len() - information.factor.aliased,
    })
}

/// The fitted quantities of one row from which its diagnostics are computed.
struct FittedRow {
    point: Point,
    hat: f64,
    /// The covariance of the mean with each of the family's first two parameters.
    with_mean: [f64; 2],
    /// A uniform random number that places the quantile residual within a point mass.
    share: f64,
}

pub fn diagnose(
    regression: Regression,
    distribution: &dyn Distribution,
    sample: &Sample,
    estimate: &[f64],
    seed: Seed,
    observer: &dyn Observer,
) -> Result<Vec<Diagnostics>, Cause> {
    let hat = hat(regression, sample, estimate)?;
    let observed = covariance(regression, sample, estimate, StdErrors::Observed)?;
    let mut random = seed.stream(Purpose::Residuals, 0);
    let mut spread = RowCovariance::default();
    let mut rows = Vec::with_capacity(regression.layout.rows);
    regression.each_block(estimate, |block| {
        spread.propagate(block, &observed);
        rows.extend((0..block.rows.len()).map(|i| FittedRow {
            point: block.terms.point(i),
            hat: hat.values[block.rows.start + i],
            with_mean: [0, 1].map(|a| spread.covariances.get(pair(0, a)).map_or(0.0, |own| own[i])),
            share: random.uniform(),
        }));
    });

    Ok(diagnose_rows(
        distribution,
        sample,
        rows,
        hat.rank,
        observer,
    ))
}

/// The residuals of each row at the family's parameters in `points`. The influence measures are
/// left undefined.
pub fn residuals(
    distribution: &dyn Distribution,
    sample: &Sample,
    points: Vec<Point>,
    seed: Seed,
    observer: &dyn Observer,
) -> Vec<Diagnostics> {
    let mut random = seed.stream(Purpose::Residuals, 0);
    let row = |point: Point| FittedRow {
        point,
        hat: f64::NAN,
        with_mean: [f64::NAN; 2],
        share: random.uniform(),
    };
    diagnose_rows(
        distribution,
        sample,
        points.into_iter().map(row).collect(),
        0,
        observer,
    )
}

/// The diagnostics of each row. `rank` is the rank of the mean's Jacobian.
fn diagnose_rows(
    distribution: &dyn Distribution,
    sample: &Sample,
    rows: Vec<FittedRow>,
    rank: usize,
    observer: &dyn Observer,
) -> Vec<Diagnostics> {
    let diagnose_row = |(row, fitted): (usize, FittedRow)| {
        let y = sample.get(row);
        let moments = distribution.moments(&fitted.point);
        // A response that was certain to occur has a residual of 0, although its variance is 0 too.
        let pearson = match y.value - moments.mean {
            _ if !distribution.is_exact(y.value, &fitted.point) => f64::NAN,
            0.0 if moments.variance == 0.0 => 0.0,
            residual => residual / moments.variance.sqrt(),
        };
        let own_hat = fitted.hat;
        let free = if own_hat < SELF_FITTING {
            1.0 - own_hat
        } else {
            f64::NAN
        };
        let quantile = quantile_residual(distribution, y, &fitted.point, fitted.share);
        let mut diagnostics = Diagnostics {
            mean: moments.mean,
            quantile,
            normalised: quantile,
            sampled_mean: moments.mean,
            pearson,
            hat: own_hat,
            cooks: own_hat * (pearson / free).powi(2) / rank as f64,
            deviance: f64::NAN,
            sweighted2: f64::NAN,
            leverage: f64::NAN,
        };
        if let Some(departure) = distribution.departure(y, &fitted.point) {
            let size = (2.0 * departure.saturated_gain.abs()).sqrt();
            diagnostics.deviance = size.copysign(departure.residual);
            diagnostics.sweighted2 = departure.standard_score / free.sqrt();
            // The generalised leverage is ∂μ̂/∂y = Σ_a cov(μ, λ_a) ∂u_a/∂y (Wei, Hu and Fung 1998).
            let [first, second] =
                [0, 1].map(|a| fitted.with_mean[a] * departure.score_derivatives[a]);
            diagnostics.leverage = sample.weight(row) * (first + second);
        }
        diagnostics
    };
    let wanted = rows
        .into_par_iter()
        .enumerate()
        .filter(|_| !observer.interrupted());
    wanted.map(diagnose_row).collect()
}
