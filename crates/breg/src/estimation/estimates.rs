//! One estimator's table: its values with standard errors, Wald tests and intervals, and bootstrap summaries.

use super::record::Estimation;
use crate::problem::Reports;
use crate::wording::ticked;
use crate::{Bootstrap, Estimates, Estimator, Intervals};
use breg_likelihood::Bounds;
use breg_math::distributions::student_t_lower;
use breg_methods::estimators::{self, Estimate, Spread, corrected_quantities};
use breg_models::latent::LatentTerms;

impl Estimation {
    /// The table of the model's parameters under one estimator.
    pub(super) fn parameter_estimates(&self, estimate: &Estimate) -> Estimates {
        let by_parameter = |bootstrap: &estimators::Bootstrap| {
            let values_of = |r: usize| bootstrap.values_of(r).collect();
            self.bootstrap_summary(
                bootstrap,
                (0..estimate.values.len()).map(values_of).collect(),
            )
        };
        Estimates {
            covariance: estimate
                .covariance
                .as_ref()
                .map_or(Vec::new(), |covariance| covariance.rows()),
            loglik: match estimate.estimator {
                Estimator::Ml => Some(self.maximum.loglik),
                Estimator::Reml => Some(estimate.loglik),
                _ => None,
            },
            bootstrap: estimate.bootstrap.as_ref().map(by_parameter),
            ..wald_estimates(
                estimate.values.clone(),
                estimate.std_errors(),
                estimate
                    .reml
                    .iter()
                    .flat_map(|_| 0..estimate.values.len())
                    .map(|r| estimate.df(&[(r, 1.0)]))
                    .collect(),
                estimate.intervals(self.settings.level),
            )
        }
    }

    /// The table of the `report` quantities under one estimator, or `None` if the model has none. A
    /// quantity that is undefined at the estimate adds to the `warnings`.
    pub fn report_estimates(
        &self,
        estimate: &Estimate,
        reports: &Reports,
        warnings: &mut Vec<String>,
    ) -> Option<Box<Estimates>> {
        let quantities = corrected_quantities(reports, &self.maximum, estimate);
        if quantities.is_empty() {
            return None;
        }
        for (k, quantity) in quantities.iter().enumerate() {
            if !quantity.estimate.is_finite() {
                let reason = reports
                    .why_undefined(k, &estimate.values)
                    .map(|reason| format!(": {reason}"));
                warnings.push(format!(
                    "the report {} is undefined under {}{}",
                    ticked(&reports.names[k]),
                    estimate.estimator,
                    reason.unwrap_or_default()
                ));
            }
        }
        let values = quantities
            .iter()
            .map(|quantity| quantity.estimate)
            .collect();
        let errors = quantities
            .iter()
            .map(|quantity| quantity.std_error)
            .collect();
        let df = estimate
            .reml
            .iter()
            .flat_map(|_| &quantities)
            .map(|quantity| quantity.df)
            .collect();
        let intervals = quantities
            .iter()
            .map(|quantity| quantity.interval(self.settings.level))
            .collect();
        let refits = quantities
            .into_iter()
            .map(|quantity| quantity.refits)
            .collect();
        Some(Box::new(Estimates {
            bootstrap: estimate
                .bootstrap
                .as_ref()
                .map(|bootstrap| self.bootstrap_summary(bootstrap, refits)),
            ..wald_estimates(values, errors, df, intervals)
        }))
    }

    /// The bootstrap standard errors and percentile intervals of some quantities. `refits[k]` holds
    /// the values of quantity `k` over the replicates that succeeded, and `source` counts those
    /// that failed.
    fn bootstrap_summary(
        &self,
        source: &estimators::Bootstrap,
        refits: Vec<Vec<f64>>,
    ) -> Bootstrap {
        let spread = |values: &Vec<f64>| Spread::of(values.clone(), self.settings.level);
        let summaries: Vec<Spread> = refits.iter().map(spread).collect();
        let each = |figure: fn(&Spread) -> f64| summaries.iter().map(figure).collect();
        Bootstrap {
            replicates: self.settings.replicates,
            failed: source.failures.values().sum(),
            failures: source.failures.clone(),
            bootstrap_std_error: each(|spread| spread.std_error),
            monte_carlo_error: each(|spread| spread.monte_carlo_error),
            percentile: Intervals {
                lower: each(|spread| spread.lower),
                upper: each(|spread| spread.upper),
                ..Intervals::default()
            },
            refits,
        }
    }
}

/// Adapts a table of parameters to their bounds. Wald intervals are cut at the bounds, and the
/// figures that have no meaning for a parameter on a bound become NaN.
pub(super) fn apply_bounds(
    estimates: &mut Estimates,
    effects: &LatentTerms,
    bounds: &[Option<Bounds>],
) {
    for r in 0..estimates.estimate.len() {
        let written = || bounds.get(r)?.map(|own| (own.low, own.high));
        let Some((low, high)) = effects.range(r).or_else(written) else {
            continue;
        };
        estimates.lower[r] = estimates.lower[r].clamp(low, high);
        estimates.upper[r] = estimates.upper[r].clamp(low, high);
        // Wald's test does not hold for a null value on a bound, such as a standard deviation of 0.
        if effects.range(r).is_some() && low == 0.0 {
            estimates.z[r] = f64::NAN;
            estimates.p_value[r] = f64::NAN;
        }
        let limit = bounds
            .get(r)
            .copied()
            .flatten()
            .and_then(|own| own.limit_at(estimates.estimate[r]));
        // The refits held this parameter at the family's limit, so they say nothing of its spread.
        if let Some(bootstrap) = estimates.bootstrap.as_mut().filter(|_| limit.is_some()) {
            bootstrap.bootstrap_std_error[r] = f64::NAN;
            bootstrap.monte_carlo_error[r] = f64::NAN;
            bootstrap.percentile.lower[r] = f64::NAN;
            bootstrap.percentile.upper[r] = f64::NAN;
        }
        if estimates.std_error[r].is_nan() {
            for (s, row) in estimates.covariance.iter_mut().enumerate() {
                row[r] = f64::NAN;
                if s == r {
                    row.fill(f64::NAN);
                }
            }
        }
    }
}

/// A table with the Wald test of each value against 0. The tests are t tests if there are degrees of freedom `df`.
fn wald_estimates(
    estimate: Vec<f64>,
    std_error: Vec<f64>,
    df: Vec<f64>,
    intervals: Vec<[f64; 2]>,
) -> Estimates {
    let ratio = |(&estimate, &error): (&f64, &f64)| {
        if error > 0.0 {
            estimate / error
        } else {
            f64::NAN
        }
    };
    let z: Vec<f64> = estimate.iter().zip(&std_error).map(ratio).collect();
    let p_value = |(k, z): (usize, &f64)| {
        2.0 * student_t_lower(-z.abs(), df.get(k).copied().unwrap_or(f64::INFINITY))
    };
    Estimates {
        p_value: z.iter().enumerate().map(p_value).collect(),
        lower: intervals.iter().map(|ends| ends[0]).collect(),
        upper: intervals.iter().map(|ends| ends[1]).collect(),
        z,
        df,
        estimate,
        std_error,
        ..Estimates::default()
    }
}
