//! From a maximum to a [`Fit`]: each estimator with its errors, and the warnings that they call for.

use super::results::{Bootstrap, Convergence, Description, Estimates, Fit, Intervals, Named};
use super::{FORMAT_VERSION, explain};
use crate::bind::reports::Reports;
use crate::wording::{count, list, number, ticked};
use crate::{Cause, Error, Estimator, Options, StdErrors};
use breg_math::distributions::pnorm;
use breg_stats::estimators::{Corrector, Estimate, Fitted, Resampling, Spread};
use breg_stats::inference::{covariance, critical_value, profile_intervals, pseudo_r_squared};
use breg_stats::optimise::Origin;

/// A maximum, with the names that its results carry.
pub(crate) struct Subject<'a> {
    pub fit: Corrector<'a>,
    /// The same, with weights written out as repeated rows if a bootstrap needs that.
    pub resampled: Corrector<'a>,
    pub strata: &'a [Vec<usize>],
    pub names: &'a [String],
    pub family_names: Vec<String>,
    pub reports: &'a Reports,
    /// The factor whose levels a resample is most likely to lose.
    pub factor: Option<&'a str>,
    pub place: &'a dyn Fn(usize) -> String,
}

pub(super) fn check_interrupt(options: &Options) -> Result<(), Error> {
    if options.observer.interrupted() {
        Err(Error::interrupted())
    } else {
        Ok(())
    }
}

/// AIC and BIC.
pub(super) fn criteria(loglik: f64, parameters: usize, total_weight: f64) -> [f64; 2] {
    [2.0, total_weight.ln()].map(|penalty| penalty * parameters as f64 - 2.0 * loglik)
}

pub(crate) fn assemble(subject: &Subject, options: &Options) -> Result<Fit, Error> {
    let Corrector {
        regression,
        sample,
        maximum,
    } = subject.fit;
    let [aic, bic] = criteria(maximum.loglik, subject.names.len(), sample.total_weight());
    let start = match maximum.origin {
        Origin::Given => "given",
        Origin::LeastSquares => "least-squares",
        Origin::Search | Origin::SearchAfter(_) | Origin::SearchAbove => "search",
    };
    let (bfgs_steps, scoring_steps, newton_steps) = (
        maximum.bfgs_steps,
        maximum.scoring_steps,
        maximum.newton_steps,
    );
    let mut fit = Fit {
        format_version: FORMAT_VERSION,
        model: Description::default(),
        n: regression.layout.rows,
        dropped: 0,
        total_weight: sample.total_weight(),
        level: options.level,
        std_errors: options.std_errors,
        parameters: subject.names.to_vec(),
        derived: subject.reports.names.clone(),
        estimators: Default::default(),
        failures: Default::default(),
        loglik: maximum.loglik,
        aic,
        bic,
        pseudo_r2: pseudo_r_squared(regression, sample, &maximum.estimate),
        profile: None,
        rows: (1..=regression.layout.rows)
            .take_while(|_| options.fitted)
            .collect(),
        convergence: Convergence {
            start,
            bfgs_steps,
            scoring_steps,
            newton_steps,
            distance: maximum.distance,
        },
        warnings: explain::doubts(maximum, subject.names),
    };
    for estimator in options.distinct_estimators() {
        match subject.estimate(estimator, options, &mut fit.warnings) {
            Ok(estimate) => drop(fit.estimators.insert(
                estimator,
                subject.estimates(&estimate, options, &mut fit.warnings),
            )),
            Err(cause) => drop(
                fit.failures
                    .insert(estimator, explain::estimator_failure(estimator, cause)),
            ),
        }
        check_interrupt(options)?;
    }
    if options.profile {
        let ends = profile_intervals(subject.fit, options.level, &*options.observer);
        check_interrupt(options)?;
        let open: Vec<String> = subject
            .names
            .iter()
            .zip(&ends)
            .filter(|(_, ends)| (ends[0] + ends[1]).is_nan())
            .map(|(name, _)| ticked(name))
            .collect();
        if !open.is_empty() {
            fit.warnings.push(format!("the profile interval of {} has an open end: on that side the likelihood levels off, or has no maximum", list(open)));
        }
        fit.profile = Some(intervals(ends.into_iter().map(Into::into)));
    }
    Ok(fit)
}

fn intervals(ends: impl Iterator<Item = (f64, f64)>) -> Intervals {
    let (lower, upper) = ends.unzip();
    Intervals { lower, upper }
}

fn wald(estimate: Vec<f64>, std_error: Vec<f64>, level: f64) -> Estimates {
    let each = |value: &dyn Fn(f64, f64) -> f64| {
        estimate
            .iter()
            .zip(&std_error)
            .map(|(&estimate, &error)| value(estimate, error))
            .collect()
    };
    let reach = critical_value(level);
    let z: Vec<f64> = each(&|estimate, error| {
        if error > 0.0 {
            estimate / error
        } else {
            f64::NAN
        }
    });
    let p_value = z.iter().map(|z| 2.0 * pnorm(-z.abs())).collect();
    let [lower, upper] =
        [-reach, reach].map(|reach| each(&|estimate, error| estimate + reach * error));
    Estimates {
        estimate,
        std_error,
        z,
        p_value,
        lower,
        upper,
        ..Estimates::default()
    }
}

fn bootstrap(
    source: &breg_stats::estimators::Bootstrap,
    refits: Vec<Vec<f64>>,
    options: &Options,
) -> Bootstrap {
    let spreads: Vec<Spread> = refits
        .iter()
        .map(|values| Spread::of(values.clone(), options.level))
        .collect();
    Bootstrap {
        replicates: options.replicates,
        failed: source.failed(),
        failures: source.failures.clone(),
        bootstrap_std_error: spreads.iter().map(|spread| spread.std_error).collect(),
        monte_carlo_error: spreads
            .iter()
            .map(|spread| spread.monte_carlo_error)
            .collect(),
        percentile: intervals(spreads.iter().map(|spread| spread.percentiles)),
        refits,
    }
}

impl Subject<'_> {
    /// One estimator, with the kind of covariance that the options name.
    pub(super) fn estimate(
        &self,
        estimator: Estimator,
        options: &Options,
        warnings: &mut Vec<String>,
    ) -> Result<Estimate, Cause> {
        let resampling = Resampling {
            replicates: options.replicates,
            seed: options.random_seed(),
            strata: self.strata,
            parallel: true,
        };
        let fit = if estimator.is_bootstrap() {
            self.resampled
        } else {
            self.fit
        };
        let mut estimate = fit.estimate(estimator, &resampling, &*options.observer)?;
        if options.std_errors != StdErrors::Expected {
            estimate.covariance = covariance(
                self.fit.regression,
                self.fit.sample,
                &estimate.values,
                options.std_errors,
            );
        }
        if let Some(bootstrap) = &estimate.bootstrap {
            warnings.extend(explain::failed_refits(
                estimator,
                &bootstrap.failures,
                options.replicates as u64,
                self.factor,
            ));
        }
        if let Err(cause) = estimate.covariance {
            let reason = self.why_no_errors(&estimate, cause);
            warnings.push(format!(
                "the {estimator} estimate is reported as computed, with no standard errors: {reason}"
            ));
        }
        Ok(estimate)
    }

    pub(super) fn why_no_errors(&self, estimate: &Estimate, cause: Cause) -> String {
        match self
            .fit
            .regression
            .first_undefined_row(self.fit.sample, &estimate.values)
        {
            Some(row) => format!(
                "it takes the model out of its range on {}; a link such as log would keep it inside",
                (self.place)(row)
            ),
            None if cause == Cause::Stalled => {
                "the observed information is not positive definite there".into()
            }
            None => "the information has no inverse there".into(),
        }
    }

    fn estimates(
        &self,
        estimate: &Estimate,
        options: &Options,
        warnings: &mut Vec<String>,
    ) -> Estimates {
        let (estimator, covariance, count) = (
            estimate.estimator,
            estimate.covariance.as_ref().ok(),
            self.names.len(),
        );
        let mut all = wald(
            estimate.values.clone(),
            covariance.map_or(vec![f64::NAN; count], |covariance| covariance.std_errors()),
            options.level,
        );
        all.covariance = covariance
            .map(|covariance| covariance.rows())
            .unwrap_or_default();
        all.loglik = (estimator == Estimator::Ml).then_some(self.fit.maximum.loglik);
        let resampled = estimate.bootstrap.as_ref();
        all.bootstrap = resampled.map(|source| {
            bootstrap(
                source,
                (0..count)
                    .map(|r| source.refits().map(|refit| refit[r]).collect())
                    .collect(),
                options,
            )
        });
        warnings.extend(self.large_correction(estimate));

        let quantities = self.fit.derived(self.reports, estimate);
        if !quantities.is_empty() {
            let undefined = self
                .reports
                .names
                .iter()
                .zip(&quantities)
                .filter(|(_, quantity)| !quantity.estimate.is_finite());
            warnings.extend(undefined.map(|(name, _)| {
                format!("the report {} is undefined under {estimator}", ticked(name))
            }));
            let (values, errors) = quantities
                .iter()
                .map(|quantity| (quantity.estimate, quantity.std_error))
                .unzip();
            let refits = quantities
                .into_iter()
                .map(|quantity| quantity.refits)
                .collect();
            let bootstrap = resampled.map(|source| bootstrap(source, refits, options));
            all.derived = Some(Box::new(Estimates {
                bootstrap,
                ..wald(values, errors, options.level)
            }));
        }
        if options.fitted {
            all.fitted = Some(self.named(
                self.fit.fitted(estimate),
                &format!("{estimator} fitted"),
                warnings,
            ));
            let direct = resampled.map(|source| self.fit.fitted_direct(source, &*options.observer));
            all.fitted_direct = direct
                .map(|direct| self.named(direct, &format!("{estimator} direct fitted"), warnings));
        }
        all
    }

    /// A bias is estimated to first order, which cannot be trusted when it dwarfs the standard error.
    fn large_correction(&self, estimate: &Estimate) -> Option<String> {
        let (maximum, errors) = (self.fit.maximum, self.fit.maximum.covariance.std_errors());
        let shifts = (0..errors.len()).map(|r| {
            (
                (estimate.values[r] - maximum.estimate[r]).abs() / errors[r],
                r,
            )
        });
        let (shift, r) = shifts
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .filter(|(shift, _)| *shift > 5.0)?;
        Some(format!(
            "{} moves {} by {} standard errors; a correction that large is not reliable",
            estimate.estimator,
            ticked(&self.names[r]),
            crate::wording::rounded(shift, 2)
        ))
    }

    fn named(&self, fitted: Fitted, label: &str, warnings: &mut Vec<String>) -> Named<Vec<f64>> {
        for ((values, name), domain) in fitted
            .iter()
            .zip(&self.family_names)
            .zip(self.fit.regression.family.domains())
        {
            let (low, high) = domain.bounds();
            let mut outside = values
                .iter()
                .enumerate()
                .filter(|(_, value)| !(low..=high).contains(value));
            if let Some((row, &value)) = outside.next() {
                let (rows, first) = (
                    count(outside.count() + 1, "row"),
                    format!("{} on {}", number(value), (self.place)(row)),
                );
                warnings.push(format!("the {label} {} is out of its range on {rows} (first {first}); it is reported as computed", ticked(name)));
            }
        }
        Named::zip(&self.family_names, fitted)
    }
}
