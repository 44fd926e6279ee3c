//! A cheap estimate of what REML and t would do to the Wald intervals at the maximum of the likelihood.
//!
//! To first order, maximum likelihood makes a variance too small by the share p/n, where p of its n sources
//! of information are spent on coefficients. That leaves n − p degrees of freedom.

use super::model::ResponseModel;
use breg_likelihood::{Covariance, Information, Likelihood, Sample, critical_t, critical_value};
use nalgebra::DMatrix;

/// In standard errors: the step over which the derivative of the coefficients' covariance is measured.
const STEP: f64 = 1e-2;
/// With more parameters outside the mean than this, the estimate would no longer be cheap.
const MAX_SPREADS: usize = 12;

/// What REML and t would roughly do to the interval of one coefficient.
#[derive(Clone, Copy, Debug)]
pub struct Widening {
    pub position: usize,
    /// The ratio of its variance under REML to that at the maximum.
    pub inflation: f64,
    pub df: f64,
}

impl Widening {
    /// The ratio of the width of the interval under REML and t to that of the Wald interval at the maximum.
    pub fn ratio(self, level: f64) -> f64 {
        self.inflation.sqrt() * critical_t(level, self.df) / critical_value(level)
    }
}

/// Whether `units` of information are so many that no interval would widen by a tenth.
fn is_ample(units: f64, coefficients: usize, spreads: usize) -> bool {
    units > (6 * coefficients + 25 * spreads) as f64
}

impl ResponseModel<'_> {
    /// The widening of the coefficient whose interval would widen most, at the maximum `at` with this `covariance`.
    /// It is `None` if the sample is plainly large enough, or if no spread is estimated.
    pub fn widening(
        self,
        sample: &Sample,
        at: &[f64],
        covariance: &Covariance,
        coefficients: &[usize],
    ) -> Option<Widening> {
        // The estimate counts independent levels, which a smooth and a series do not have.
        if self.has_smooths() || self.series().next().is_some() {
            return None;
        }
        let mut held = vec![true; at.len()];
        for &r in coefficients {
            held[r] = covariance.holds(r);
        }
        let spreads: Vec<usize> = (0..at.len())
            .filter(|&r| held[r] && !covariance.holds(r))
            .collect();
        let free: Vec<usize> = (0..at.len()).filter(|&r| !held[r]).collect();
        let varying = self
            .grouped_effects()
            .filter(|set| set.positions().any(|r| spreads.contains(&r)));
        let fewest = varying
            .min_by_key(|set| set.levels)
            .map(|set| (set.levels as f64, set.size()));
        let units = fewest.map_or(sample.total_weight(), |(levels, _)| levels);
        if spreads.is_empty() || free.is_empty() || is_ample(units, free.len(), spreads.len()) {
            return None;
        }
        let mut objective = self.typical.objective();
        // The covariance of the coefficients if the spreads were known and every latent value were 0, and its inverse.
        let mut conditional = |at: &[f64]| {
            let information = Information::holding(&mut *objective, sample, at, &held).ok()?;
            let matrix = information
                .covariance()
                .matrix
                .select_rows(&free)
                .select_columns(&free);
            (information.factor.aliased == 0).then_some(matrix)
        };
        let within = conditional(at)?;
        let sources = match fewest {
            Some((levels, effects)) => {
                let marginal = covariance.matrix.select_rows(&free).select_columns(&free);
                let between = &marginal - within;
                let spent = (marginal.clone().cholesky()?.solve(&between).trace() / effects as f64)
                    .max(0.0);
                vec![Source {
                    shares: shares(&between, &marginal),
                    units: levels,
                    spent,
                }]
            }
            None if spreads.len() > MAX_SPREADS => return None,
            None => {
                let of_spreads = covariance
                    .matrix
                    .select_rows(&spreads)
                    .select_columns(&spreads)
                    .cholesky()?
                    .unpack();
                let factor = within.clone().cholesky()?;
                let mut sources = Vec::new();
                for direction in of_spreads.column_iter() {
                    let mut moved = at.to_vec();
                    for (&r, change) in spreads.iter().zip(direction.iter()) {
                        moved[r] += STEP * change;
                    }
                    let change = (conditional(&moved)? - &within) / STEP;
                    sources.push(Source::of_change(
                        &change,
                        &within,
                        factor.solve(&change).trace(),
                    ));
                }
                sources
            }
        };
        let widening = |(k, &position): (usize, &usize)| Widening {
            position,
            inflation: 1.0
                + sources
                    .iter()
                    .map(|own| own.shares[k] * own.spent / own.left())
                    .sum::<f64>(),
            df: sources
                .iter()
                .map(|own| own.shares[k].powi(2) / own.left())
                .sum::<f64>()
                .recip()
                .max(1.0),
        };
        let each = free
            .iter()
            .enumerate()
            .map(widening)
            .filter(|own| own.inflation > 0.0);
        // The quantile of t exceeds the normal one by about the share 1.2/df, which is enough to rank them.
        let rank = |own: &Widening| own.inflation.sqrt() * (1.0 + 1.2 / own.df);
        each.max_by(|a, b| rank(a).total_cmp(&rank(b)))
    }
}

/// One estimated variance, on which the coefficients' variances depend.
struct Source {
    /// For each coefficient, the share of its variance that is due to this one.
    shares: Vec<f64>,
    /// The number of independent values from which it is estimated.
    units: f64,
    /// How many of those are spent on coefficients.
    spent: f64,
}

impl Source {
    /// The source whose estimate, when it moves by one standard error, adds `change` to the `covariance`.
    /// `trace` is that of the covariance's inverse times the change.
    fn of_change(change: &DMatrix<f64>, covariance: &DMatrix<f64>, trace: f64) -> Source {
        let relative = change.diagonal().component_div(&covariance.diagonal());
        // A variance that is estimated from n values has the relative standard error √(2/n).
        let largest = relative[relative.iamax()];
        let scale = if largest == 0.0 { 1.0 } else { largest };
        Source {
            shares: relative.iter().map(|own| own / scale).collect(),
            units: 2.0 / (scale * scale),
            spent: trace / scale,
        }
    }

    /// Its degrees of freedom.
    fn left(&self) -> f64 {
        (self.units - self.spent).max(1.0)
    }
}

fn shares(part: &DMatrix<f64>, whole: &DMatrix<f64>) -> Vec<f64> {
    (0..whole.nrows())
        .map(|k| (part[(k, k)] / whole[(k, k)]).clamp(0.0, 1.0))
        .collect()
}
