//! Each estimator's values with their errors and intervals, and the warnings that they call for.

use super::context::{Correction, FitContext};
use super::record::Estimation;
use crate::problem::Reports;
use crate::wording::ticked;
use crate::{
    Bootstrap, ClusterColumn, Description, Error, Estimates, Estimator, FORMAT_VERSION, Fit,
    Integration, Intervals, Named, Options, explain,
};
use breg_likelihood::{Bounds, FittedValues, critical_value};
use breg_math::distributions::pnorm;
use breg_methods::estimators::{
    self, Estimate, Spread, corrected_fitted_values, corrected_quantities, direct_fitted_values,
};
use breg_models::mixed::RandomEffects;

pub(crate) struct Criteria {
    pub aic: f64,
    pub bic: f64,
}

pub(crate) fn criteria(estimation: &Estimation) -> Criteria {
    let parameters = estimation.maximum.estimate.len() as f64;
    let deviance = if estimation.has_sampling_weights {
        f64::NAN
    } else {
        -2.0 * estimation.loglik()
    };
    Criteria {
        aic: 2.0 * parameters + deviance,
        bic: estimation.total_weight.ln() * parameters + deviance,
    }
}

impl Estimation {
    /// Without the model's description, its effects' modes, and fitted values.
    pub fn tables(
        &self,
        names: &[String],
        effects: &RandomEffects,
        bounds: &[Option<Bounds>],
        reports: &Reports,
    ) -> Fit {
        let Criteria { aic, bic } = criteria(self);
        let mut fit = Fit {
            format_version: FORMAT_VERSION,
            model: Description::default(),
            n: self.rows,
            dropped: 0,
            total_weight: self.total_weight,
            level: self.settings.level,
            std_errors: self.settings.std_errors,
            parameters: names.to_vec(),
            derived: reports.names.clone(),
            estimators: Default::default(),
            failures: Default::default(),
            loglik: self.loglik(),
            aic,
            bic,
            pseudo_r2: self.pseudo_r2,
            integration: self.maximum.integration.map(|own| Integration {
                method: if own.nodes == 1 {
                    "laplace"
                } else {
                    "quadrature"
                },
                nodes: own.nodes,
            }),
            random: None,
            clusters: self.cluster_column(),
            profile: None,
            rstar: None,
            rows: Vec::new(),
            convergence: self.convergence.clone(),
            warnings: self.warnings.clone(),
            notes: self.notes.clone(),
        };
        if self.no_maximum.is_some() {
            fit.convergence.distance = f64::NAN;
        }
        for (&estimator, correction) in &self.corrections {
            match correction {
                Ok(correction) => {
                    fit.warnings
                        .extend(self.correction_warnings(correction, names));
                    fit.warnings.extend(explain::corrected_spread(
                        effects,
                        &self.maximum,
                        &correction.estimate,
                        names,
                    ));
                    fit.warnings.extend(explain::corrected_to_bounds(
                        bounds,
                        &self.maximum,
                        &correction.estimate,
                        names,
                    ));
                    let mut estimates = self.parameter_estimates(&correction.estimate);
                    apply_bounds(&mut estimates, effects, bounds);
                    estimates.derived =
                        self.report_estimates(&correction.estimate, reports, &mut fit.warnings);
                    fit.estimators.insert(estimator, estimates);
                }
                Err(failure) => {
                    fit.failures.insert(estimator, failure.clone());
                }
            }
        }
        if let Some(profile) = &self.profile {
            fit.profile = Some(profile.intervals.clone());
            fit.warnings.extend_from_slice(&profile.warnings);
        }
        if let Some(rstar) = &self.rstar {
            fit.rstar = Some(rstar.intervals.clone());
            fit.warnings.extend_from_slice(&rstar.warnings);
        }
        if let Some(clusters) = &fit.clusters {
            let assumes_independent_rows = self.settings.estimators != [Estimator::Ml]
                || self.profile.is_some()
                || self.rstar.is_some();
            fit.warnings.extend(explain::cluster_warnings(
                clusters,
                assumes_independent_rows,
            ));
        }
        fit.notes.extend(self.left_out.values().cloned());
        if self.has_sampling_weights {
            fit.notes.push("the sampling weights are scaled to a mean of 1; their log-likelihood is no true one, so there is no AIC or BIC".into());
        }
        fit
    }

    pub fn cluster_column(&self) -> Option<ClusterColumn> {
        let (column, count) = self.settings.cluster.clone().zip(self.clusters)?;
        Some(ClusterColumn { column, count })
    }

    fn correction_warnings(&self, correction: &Correction, names: &[String]) -> Vec<String> {
        let estimator = correction.estimate.estimator;
        let mut warnings = correction.warnings.clone();
        warnings.extend(correction.why_no_errors.iter().map(|reason| {
            format!("the {estimator} estimate is reported as computed, with no standard errors: {reason}")
        }));
        if estimator != Estimator::Ml {
            warnings.extend(explain::large_correction(
                &self.maximum,
                &correction.estimate,
                names,
            ));
        }
        warnings
    }

    fn parameter_estimates(&self, estimate: &Estimate) -> Estimates {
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
            loglik: (estimate.estimator == Estimator::Ml).then_some(self.maximum.loglik),
            bootstrap: estimate.bootstrap.as_ref().map(by_parameter),
            ..wald_estimates(
                estimate.values.clone(),
                estimate.std_errors(),
                self.settings.level,
            )
        }
    }

    fn report_estimates(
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
        let refits = quantities
            .into_iter()
            .map(|quantity| quantity.refits)
            .collect();
        Some(Box::new(Estimates {
            bootstrap: estimate
                .bootstrap
                .as_ref()
                .map(|bootstrap| self.bootstrap_summary(bootstrap, refits)),
            ..wald_estimates(values, errors, self.settings.level)
        }))
    }

    /// `refits` has the values of each quantity.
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

    /// Gives each estimator of `fit` its family parameters on each row.
    pub fn add_fitted_values(
        &self,
        fit: &mut Fit,
        context: &FitContext,
        options: &Options,
    ) -> Result<(), Error> {
        let mut named = |values: FittedValues, label: String| {
            let domains = context.model.family().domains();
            for (a, name) in context.family_names.iter().enumerate() {
                fit.warnings.extend(explain::out_of_range(
                    &label,
                    name,
                    &values[a],
                    domains[a],
                    &context.place,
                ));
            }
            Named::zip(&context.family_names, values)
        };
        let obtained = self.corrections.values().flatten();
        for ((estimator, estimates), correction) in fit.estimators.iter_mut().zip(obtained) {
            let estimate = &correction.estimate;
            let Ok(rows) = context.model.fitted_rows() else {
                // These have no correction of their own, so they are the curves at the corrected estimate.
                let values = context
                    .model
                    .fitted_values(&estimate.values, &correction.posterior);
                estimates.fitted =
                    values.map(|values| named(values, format!("{estimator} fitted")));
                continue;
            };
            let values = corrected_fitted_values(rows, &self.maximum, estimate);
            estimates.fitted = Some(named(values, format!("{estimator} fitted")));
            if let Some(bootstrap) = &estimate.bootstrap {
                let values =
                    direct_fitted_values(rows, &self.maximum, bootstrap, &*options.observer);
                estimates.fitted_direct = Some(named(values, format!("{estimator} direct fitted")));
            }
        }
        options.stop_if_interrupted()
    }
}

/// No interval passes a bound, and a parameter that rests on one has no covariances.
fn apply_bounds(estimates: &mut Estimates, effects: &RandomEffects, bounds: &[Option<Bounds>]) {
    for r in 0..estimates.estimate.len() {
        let written = || bounds.get(r)?.map(|own| (own.low, own.high));
        let Some((low, high)) = effects.range(r).or_else(written) else {
            continue;
        };
        estimates.lower[r] = estimates.lower[r].clamp(low, high);
        estimates.upper[r] = estimates.upper[r].clamp(low, high);
        // Wald's test does not hold for a null on a bound.
        if effects.range(r).is_some() && low == 0.0 {
            estimates.z[r] = f64::NAN;
            estimates.p_value[r] = f64::NAN;
        }
        let limit = bounds
            .get(r)
            .copied()
            .flatten()
            .and_then(|own| own.limit_at(estimates.estimate[r]));
        // The refits were held at the limit, so they say nothing of its spread.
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

fn wald_estimates(estimate: Vec<f64>, std_error: Vec<f64>, level: f64) -> Estimates {
    let each = |value: &dyn Fn(f64, f64) -> f64| -> Vec<f64> {
        let pairs = estimate.iter().zip(&std_error);
        pairs
            .map(|(&estimate, &error)| value(estimate, error))
            .collect()
    };
    let critical = critical_value(level);
    let z = each(&|estimate, error| {
        if error > 0.0 {
            estimate / error
        } else {
            f64::NAN
        }
    });
    Estimates {
        p_value: z.iter().map(|z| 2.0 * pnorm(-z.abs())).collect(),
        lower: each(&|estimate, error| estimate - critical * error),
        upper: each(&|estimate, error| estimate + critical * error),
        z,
        estimate,
        std_error,
        ..Estimates::default()
    }
}
