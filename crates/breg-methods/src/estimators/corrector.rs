//! Computes each estimator from the maximum likelihood estimate.

use super::adjusted_score::solve;
use super::bootstrap::{Bootstrap, Resampling};
use super::cox_snell;
use super::estimator::{Estimator, Method};
use super::reml::{self, Reml};
use crate::optimise::{Maximum, Origin, local_maxima};
use breg_likelihood::structure::Structure;
use breg_likelihood::{
    Cause, Covariance, Extent, Failure, Information, Likelihood, Observer, Sample, StartRequest,
    critical_t, local,
};

/// The number of starts from which a root is sought where there is no maximum.
const ROOT_STARTS: usize = 3;

/// One estimator's values of the parameters.
#[derive(Clone, Debug)]
pub struct Estimate {
    pub estimator: Estimator,
    pub values: Vec<f64>,
    /// The inverse of the information at these values. A correction may lead to a point that has none.
    pub covariance: Result<Covariance, Cause>,
    /// The log-likelihood at these values, or NaN where there is no covariance.
    pub loglik: f64,
    pub bootstrap: Option<Bootstrap>,
    /// What REML adds. The log-likelihood is then the restricted one.
    pub reml: Option<Reml>,
}

impl Estimate {
    pub fn ml(maximum: &Maximum) -> Estimate {
        Estimate {
            estimator: Estimator::Ml,
            values: maximum.estimate.clone(),
            covariance: Ok(maximum.covariance.clone()),
            loglik: maximum.loglik,
            bootstrap: None,
            reml: None,
        }
    }

    /// The bias that the estimator has removed: the maximum likelihood estimate less these values.
    pub(super) fn removed_bias(&self, maximum: &Maximum) -> Vec<f64> {
        let pairs = maximum.estimate.iter().zip(&self.values);
        // Both are infinite for a parameter at such a limit.
        pairs
            .map(|(ml, corrected)| if ml == corrected { 0.0 } else { ml - corrected })
            .collect()
    }

    /// The degrees of freedom of a function of the parameters that has this `gradient`. They are infinite for
    /// every estimator but REML, and for a function that no coefficient enters.
    pub fn df(&self, gradient: &[(usize, f64)]) -> f64 {
        match (&self.reml, &self.covariance) {
            (Some(reml), Ok(covariance)) => reml.satterthwaite.df(covariance, gradient),
            _ => f64::INFINITY,
        }
    }

    /// The Wald interval of each parameter at a confidence `level`. Under REML a coefficient has a t interval,
    /// and that of a spread or a correlation stays within its range.
    pub fn intervals(&self, level: f64) -> Vec<[f64; 2]> {
        let interval = |(r, std_error): (usize, f64)| {
            let value = self.values[r];
            let half_width = critical_t(level, self.df(&[(r, 1.0)])) * std_error;
            let of_spread = self
                .reml
                .as_ref()
                .and_then(|reml| reml.spread_interval(r, value, half_width));
            of_spread.unwrap_or([value - half_width, value + half_width])
        };
        self.std_errors()
            .into_iter()
            .enumerate()
            .map(interval)
            .collect()
    }

    /// The standard errors, which are NaN where there is no covariance.
    pub fn std_errors(&self) -> Vec<f64> {
        match &self.covariance {
            Ok(covariance) => covariance.std_errors(),
            Err(_) => vec![f64::NAN; self.values.len()],
        }
    }
}

/// A sample with its maximum, from which every estimator starts.
#[derive(Clone, Copy)]
pub struct Corrector<'a> {
    pub likelihood: &'a dyn Likelihood,
    pub sample: &'a Sample,
    pub maximum: &'a Maximum,
}

/// An adjusted score often has a root where the likelihood has no maximum, as under separation.
/// This looks for the `estimator`'s from the `given` values and from a search's starts. A parameter
/// that the `failure` left at a limit of the family stays there.
///
/// What it returns stands in the maximum's place, but only an estimator that
/// [needs no maximum](Estimator::needs_no_maximum) may be taken from it.
pub fn root_without_maximum(
    estimator: Estimator,
    likelihood: &dyn Likelihood,
    structure: &dyn Structure,
    sample: &Sample,
    given: &[Option<f64>],
    failure: &Failure,
    observer: &dyn Observer,
) -> Result<Maximum, Cause> {
    let Method::AdjustedScore(bias) = estimator.method() else {
        return Err(Cause::NoRoot);
    };
    let mut starts: Vec<Vec<f64>> = given
        .iter()
        .copied()
        .collect::<Option<Vec<f64>>>()
        .into_iter()
        .collect();
    if let Some(mut initialiser) = likelihood
        .search_support()
        .initialiser(StartRequest {
            sample,
            structure,
            extent: Extent::Part,
            local_maxima,
        })
        .filter(|_| !structure.hints().is_empty())
    {
        starts.extend(initialiser.starts(&vec![None; given.len()], given, observer));
    }
    let mut objective = likelihood.objective();
    for mut start in starts.into_iter().take(ROOT_STARTS) {
        for (r, (value, &reached)) in start.iter_mut().zip(&failure.at).enumerate() {
            if let Some(limit) = likelihood
                .space()
                .bounds(r)
                .and_then(|own| own.limit_at(reached))
            {
                *value = limit.value;
            }
        }
        let Ok(root) = solve(bias, &mut *objective, sample, &start, observer) else {
            continue;
        };
        if let Ok(information) = Information::regular_at(&mut *objective, sample, &root) {
            let mut found = Maximum::new(root, information.sums.loglik, information.covariance());
            found.origin = Origin::Search;
            return Ok(found);
        }
    }
    Err(Cause::NoRoot)
}

impl Corrector<'_> {
    pub fn estimate(
        self,
        estimator: Estimator,
        resampling: &Resampling,
        observer: &dyn Observer,
    ) -> Result<Estimate, Cause> {
        let Corrector {
            likelihood,
            sample,
            maximum,
        } = self;
        let start = &maximum.estimate;
        let mut bootstrap = None;
        let mut values = match estimator.method() {
            Method::Maximum => return Ok(Estimate::ml(maximum)),
            Method::Restricted => {
                let fit = reml::fit(likelihood, sample, maximum, observer)?;
                return Ok(Estimate {
                    estimator,
                    values: fit.values,
                    covariance: Ok(fit.covariance),
                    loglik: fit.loglik,
                    bootstrap: None,
                    reml: Some(fit.details),
                });
            }
            Method::FirstOrderBias => {
                cox_snell::correct(&mut *likelihood.objective(), sample, maximum)?
            }
            Method::AdjustedScore(bias) => {
                solve(bias, &mut *likelihood.objective(), sample, start, observer)?
            }
            Method::Bootstrap(scheme) => {
                observer.begin(estimator.name(), resampling.replicates as u64);
                let refits = resampling.run(scheme, likelihood, sample, start, observer)?;
                bootstrap.insert(refits).corrected(start)
            }
        };
        self.keep_within_ranges(&mut values)?;
        let local = local(likelihood, sample, &values);
        Ok(Estimate {
            estimator,
            values,
            loglik: local.as_ref().map_or(f64::NAN, |local| local.loglik),
            covariance: local.map(|local| local.covariance),
            bootstrap,
            reml: None,
        })
    }

    /// A parameter that rests on a bound is not corrected, and a correction stops at a closed end.
    /// One that passes an open end has no value.
    fn keep_within_ranges(self, values: &mut [f64]) -> Result<(), Cause> {
        for (r, value) in values.iter_mut().enumerate() {
            let Some(limits) = self.likelihood.space().limits(r) else {
                continue;
            };
            *value = match self.maximum.covariance.holds(r) {
                true => self.maximum.estimate[r],
                false => value.clamp(limits.low, limits.high),
            };
            if value.is_finite() && !limits.contains(*value) {
                return Err(Cause::Edge);
            }
        }
        self.likelihood.space().mask_unidentified(values);
        Ok(())
    }
}
