//! The rows of a fit, and what is computed from them once the maximum is known.

use crate::problem::Repeated;
use crate::{
    EndStatus, Error, Estimator, Failure, Intervals, Options, Problem, StdErrors, explain,
};
use breg_stats::anatomy::Anatomy;
use breg_stats::estimators::{Corrector, Estimate, Resampling};
use breg_stats::inference::{End, covariance, profiles};
use breg_stats::optimise::{Fitter, Maximum, Outcome};
use breg_stats::{Covariance, Regression, Sample};

pub(crate) struct Subject<'a> {
    pub regression: Regression<'a>,
    pub sample: &'a Sample,
    pub anatomy: Box<dyn Anatomy + 'a>,
    pub names: &'a [String],
    pub family_names: Vec<String>,
    /// Where the user finds a row.
    pub place: Box<dyn Fn(usize) -> String + 'a>,
    /// The rows with their weights written out, if a bootstrap needs that.
    pub repeated: Option<Repeated>,
    pub strata: Vec<Vec<usize>>,
    /// The factor whose levels a resample is most likely to lose.
    pub fragile_factor: Option<&'a str>,
}

/// One estimator's values, with what the user should hear of them.
#[derive(Clone)]
pub(crate) struct Correction {
    pub estimate: Estimate,
    /// Of refits that failed.
    pub warnings: Vec<String>,
    /// Why it has no covariance.
    pub why_no_errors: Option<String>,
}

impl Correction {
    /// For an answer that is nothing without intervals.
    pub fn covariance(&self) -> Result<&Covariance, Error> {
        self.estimate.covariance.as_ref().map_err(|&cause| {
            let estimator = self.estimate.estimator;
            let reason = self.why_no_errors.as_deref().unwrap_or_default();
            Error::fit(
                cause,
                format!("there are no intervals at the {estimator} estimate: {reason}"),
            )
        })
    }
}

#[derive(Clone)]
pub(crate) struct ProfileIntervals {
    pub intervals: Intervals,
    pub warnings: Vec<String>,
}

impl<'a> Subject<'a> {
    /// Checks what the estimators of `options` need of the rows.
    pub fn of(problem: &'a Problem, options: &Options) -> Result<Subject<'a>, Error> {
        let has_bootstrap = options
            .estimators
            .iter()
            .any(|estimator| estimator.is_bootstrap());
        let repeated = if has_bootstrap {
            problem.repeated("a bootstrap")?
        } else {
            None
        };
        let resampled_rows = repeated
            .as_ref()
            .map_or(&problem.frame.rows, |repeated| &repeated.frame.rows);
        Ok(Subject {
            regression: problem.frame.regression(),
            sample: &problem.sample,
            anatomy: Box::new(problem.anatomy()),
            names: problem.parameters(),
            family_names: problem.model.definition.family_names(),
            place: Box::new(|row| problem.place(row)),
            strata: problem.strata(options.strata.as_deref(), resampled_rows)?,
            fragile_factor: problem.fragile_factor(options.strata.as_deref()),
            repeated,
        })
    }

    pub fn maximise(&self, starts: &[Option<f64>], options: &Options) -> Outcome {
        let mut fitter = Fitter::new(&self.regression, &*self.anatomy);
        fitter.optimizer = options.optimizer;
        let mut maximum = fitter.maximise(self.sample, starts, &*options.observer)?;
        fitter.examine(self.sample, &mut maximum, &*options.observer);
        Ok(maximum)
    }

    pub fn corrector<'c>(&'c self, maximum: &'c Maximum) -> Corrector<'c> {
        Corrector {
            likelihood: &self.regression,
            sample: self.sample,
            maximum,
        }
    }

    /// One estimator, with the kind of covariance that the options name.
    pub fn correct(
        &self,
        maximum: &Maximum,
        estimator: Estimator,
        options: &Options,
    ) -> Result<Correction, Failure> {
        let resampling = Resampling {
            replicates: options.replicates,
            seed: options.random_seed(),
            strata: &self.strata,
            parallel: true,
        };
        let (regression, sample) = match &self.repeated {
            Some(repeated) if estimator.is_bootstrap() => {
                (repeated.frame.regression(), &repeated.sample)
            }
            _ => (self.regression, self.sample),
        };
        let corrector = Corrector {
            likelihood: &regression,
            sample,
            maximum,
        };
        let estimate = corrector.estimate(estimator, &resampling, &*options.observer);
        let mut estimate =
            estimate.map_err(|cause| explain::estimator_failure(estimator, cause))?;
        if options.std_errors != StdErrors::Expected {
            estimate.covariance = covariance(
                self.regression,
                self.sample,
                &estimate.values,
                options.std_errors,
            );
        }

        let failed_refits = estimate.bootstrap.as_ref().and_then(|bootstrap| {
            let tried = options.replicates as u64;
            explain::failed_refits(estimator, &bootstrap.failures, tried, self.fragile_factor)
        });
        let why_no_errors = estimate.covariance.as_ref().err().map(|&cause| {
            let row = self
                .regression
                .first_undefined_row(self.sample, &estimate.values);
            explain::why_no_errors(cause, row.map(&self.place))
        });
        Ok(Correction {
            estimate,
            warnings: failed_refits.into_iter().collect(),
            why_no_errors,
        })
    }

    pub fn profile(&self, maximum: &Maximum, options: &Options) -> ProfileIntervals {
        let profiles = profiles(
            self.corrector(maximum),
            &*self.anatomy,
            options.level,
            &*options.observer,
        );
        let (lower, lower_status) = profiles
            .iter()
            .map(|profile| reported(profile.lower))
            .unzip();
        let (upper, upper_status) = profiles
            .iter()
            .map(|profile| reported(profile.upper))
            .unzip();
        ProfileIntervals {
            intervals: Intervals {
                lower,
                upper,
                lower_status,
                upper_status,
            },
            warnings: explain::profile_warnings(&profiles, maximum, options.level, self.names),
        }
    }
}

fn reported(end: End) -> (f64, EndStatus) {
    match end {
        End::At(value) => (value, EndStatus::Found),
        End::Edge(value) => (value, EndStatus::Edge),
        End::Open => (f64::NAN, EndStatus::Open),
        End::Unknown => (f64::NAN, EndStatus::NotComputed),
    }
}
