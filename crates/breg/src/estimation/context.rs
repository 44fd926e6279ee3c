//! The rows of a fit, and what is computed from them once the maximum is known.

use crate::compile::Parameter;
use crate::problem::{ParameterLimit, Repeated, Reports};
use crate::remedy::Remedy;
use crate::{Cause, Error, Estimator, Failure, Options, Problem, StdErrors, explain};
use breg_families::Flaw;
use breg_likelihood::structure::Structure;
use breg_likelihood::{Covariance, Sample};
use breg_methods::estimators::{Corrector, Estimate, Resampling, root_without_maximum};
use breg_methods::optimise::{Fitter, Maximum, Outcome};
use breg_models::mixed::Posterior;
use breg_models::questions::Clusters;
use breg_models::{CovarianceRequest, ResponseModel};
use std::borrow::Cow;
use std::sync::Arc;

/// A density is checked on this many rows of every fit.
const CHECKED_ROWS: usize = 5;

pub(crate) struct FitContext<'a> {
    pub model: ResponseModel<'a>,
    pub sample: Cow<'a, Sample>,
    pub clusters: Option<Clusters>,
    pub has_sampling_weights: bool,
    /// A warning that every answer should repeat, if case weights are not whole numbers.
    pub fractional_weights: Option<String>,
    pub reports: &'a Reports,
    pub structure: Box<dyn Structure + 'a>,
    pub names: &'a [String],
    /// The parameters as the model declares them, with a factor as one.
    pub declared: &'a [Parameter],
    pub family: &'a str,
    /// Whether the user wrote its density, which may then not total 1.
    pub is_users_density: bool,
    pub family_names: Vec<String>,
    pub limits: Vec<ParameterLimit<'a>>,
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
    /// The modes of the latent values at this estimate. It is empty if the model has none, or if they were
    /// not found, in which case the covariance is [`Cause::Undefined`].
    pub posterior: Arc<Posterior>,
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

impl<'a> FitContext<'a> {
    /// Checks what the estimators of `options` need of the rows.
    pub fn of(problem: &'a Problem, options: &Options) -> Result<FitContext<'a>, Error> {
        let has_bootstrap = options
            .estimators
            .iter()
            .any(|estimator| estimator.is_bootstrap());
        let repeated = if has_bootstrap {
            problem.repeated("a bootstrap")?
        } else {
            None
        };
        let resampled = repeated
            .as_ref()
            .map_or(&*problem.frame, |repeated| &repeated.frame);
        let model = problem.frame.response_model(options.nodes);
        if options.std_errors == StdErrors::Sandwich
            && let Some(reason) = explain::why_no_independent_units(model.units())
        {
            return Err(Error::usage(format!("the sandwich {reason}")));
        }
        Ok(FitContext {
            model,
            sample: problem.sample_to_fit()?,
            clusters: options
                .cluster
                .as_ref()
                .map(|column| problem.clusters(column))
                .transpose()?,
            has_sampling_weights: problem.model.definition.has_sampling_weights,
            fractional_weights: problem.fractional_weights(),
            reports: &problem.reports,
            structure: Box::new(problem.structure()),
            names: problem.parameters(),
            declared: &problem.model.definition.symbols.parameters,
            family: &problem.model.definition.family.name,
            is_users_density: problem.model.definition.family.is_users_density(),
            family_names: problem.model.definition.family_names(),
            limits: problem.design.limits(&problem.model.definition),
            place: Box::new(|row| problem.place(row)),
            strata: problem.strata(options.strata.as_deref(), resampled)?,
            fragile_factor: problem.fragile_factor(options.strata.as_deref()),
            repeated,
        })
    }

    pub fn maximise(&self, starts: &[Option<f64>], options: &Options) -> Outcome {
        let mut fitter = Fitter::new(&self.model, &*self.structure);
        fitter.optimizer = options.optimizer;
        let mut maximum = fitter.maximise(&self.sample, starts, &*options.observer)?;
        fitter.examine(&self.sample, &mut maximum, &*options.observer);
        Ok(maximum)
    }

    /// A root of some estimator's adjusted score, to stand in for a maximum that does not exist.
    pub fn adjusted_root(
        &self,
        starts: &[Option<f64>],
        failure: &breg_likelihood::Failure,
        options: &Options,
    ) -> Option<Maximum> {
        let root = |estimator: Estimator| {
            root_without_maximum(
                estimator,
                &self.model,
                &*self.structure,
                &self.sample,
                starts,
                failure,
                &*options.observer,
            )
            .ok()
        };
        options.distinct_estimators().into_iter().find_map(root)
    }

    /// The first flaw that `matters` in the density at `estimate`, on about `rows` rows.
    fn check_density(
        &self,
        estimate: &[f64],
        rows: usize,
        with_bias: bool,
        matters: fn(Flaw) -> bool,
    ) -> Result<(), Error> {
        let family = self.model.family();
        if !family.has_costly_information() {
            return Ok(());
        }
        let points = self.model.typical().points(estimate);
        for (row, at) in points
            .iter()
            .enumerate()
            .step_by(points.len().div_ceil(rows))
        {
            if let Some(flaw) = family.flaw(at, with_bias).filter(|&flaw| matters(flaw)) {
                // A shipped density totals 1, so there the quadrature has missed some of it.
                let is_missed = is_wrong_total(flaw) && !self.is_users_density;
                return Err(explain::flawed_density(
                    if is_missed { Flaw::Rough } else { flaw },
                    self.family,
                    &self.family_names,
                    at,
                    &(self.place)(row),
                ));
            }
        }
        Ok(())
    }

    /// A written density may total 1 at typical values, and not at the estimate.
    pub fn check_total(&self, estimate: &[f64]) -> Result<(), Error> {
        if !self.is_users_density {
            return Ok(());
        }
        self.check_density(estimate, CHECKED_ROWS, false, is_wrong_total)
    }

    /// Gives `maximum` its expected information, if the climb went without.
    pub fn compute_expected_information(&self, maximum: &mut Maximum) -> Result<(), Error> {
        let Err(cause) = maximum.make_final(&self.model, &self.sample) else {
            return Ok(());
        };
        self.check_density(&maximum.estimate, usize::MAX, true, |_| true)?;
        let message = format!(
            "the expected information has no inverse at the maximum; {} does not need it",
            Remedy::ObservedMl
        );
        Err(Error::fit(cause, message))
    }

    pub fn corrector<'c>(&'c self, maximum: &'c Maximum) -> Corrector<'c> {
        Corrector {
            likelihood: &self.model,
            sample: &self.sample,
            maximum,
        }
    }

    /// One estimator, with the kind of covariance that the options name. `posterior` is that of the maximum.
    pub fn correct(
        &self,
        maximum: &Maximum,
        posterior: &Arc<Posterior>,
        estimator: Estimator,
        options: &Options,
    ) -> Result<Correction, Failure> {
        let resampling = Resampling {
            replicates: options.replicates,
            seed: options.random_seed(),
            strata: &self.strata,
            parallel: true,
        };
        if let Some(message) = explain::refused_estimator(estimator, self.model.units()) {
            return Err(Failure {
                cause: Cause::BadData,
                message,
            });
        }
        let repeated = self.repeated.as_ref().filter(|_| estimator.is_bootstrap());
        let repeated = repeated.map(|own| (own.frame.response_model(options.nodes), &own.sample));
        let corrector = match &repeated {
            Some((likelihood, sample)) => Corrector {
                likelihood,
                sample,
                maximum,
            },
            None => self.corrector(maximum),
        };
        let estimate = corrector.estimate(estimator, &resampling, &*options.observer);
        let mut estimate = estimate.map_err(|cause| {
            let mut failure = explain::estimator_failure(estimator, cause);
            if !estimator.is_bootstrap()
                && cause != Cause::Interrupted
                && let Err(flaw) = self.check_density(&maximum.estimate, usize::MAX, true, |_| true)
            {
                failure.message = flaw.diagnostics()[0].message.clone();
            }
            failure
        })?;
        let request = CovarianceRequest {
            kind: options.std_errors,
            clusters: self.clusters.as_ref(),
            has_sampling_weights: self.has_sampling_weights,
        };
        estimate.covariance =
            self.model
                .covariance(&self.sample, &estimate.values, estimate.covariance, request);
        let posterior = match &estimate.covariance {
            _ if estimator != Estimator::Ml => self.corrected_posterior(&mut estimate),
            Ok(covariance) if options.std_errors != self.model.capabilities().default_errors() => {
                Arc::new(posterior.with_covariance(&maximum.covariance, covariance))
            }
            _ => posterior.clone(),
        };

        let failed_refits = estimate.bootstrap.as_ref().and_then(|bootstrap| {
            let tried = options.replicates as u64;
            explain::failed_refits(estimator, &bootstrap.failures, tried, self.fragile_factor)
        });
        let why_no_errors = estimate.covariance.as_ref().err().map(|&cause| {
            let row = self
                .model
                .typical()
                .first_undefined_row(&self.sample, &estimate.values);
            explain::why_no_errors(cause, row.map(&self.place))
        });
        Ok(Correction {
            estimate,
            warnings: failed_refits.into_iter().collect(),
            why_no_errors,
            posterior,
        })
    }

    /// Finds the modes at a corrected estimate. If there are none, the estimate loses its covariance.
    fn corrected_posterior(&self, estimate: &mut Estimate) -> Arc<Posterior> {
        let covariance = estimate.covariance.as_ref().ok();
        let posterior = self
            .model
            .posterior(&self.sample, &estimate.values, covariance);
        if posterior.is_err() {
            estimate.covariance = Err(Cause::Undefined);
        }
        Arc::new(posterior.unwrap_or_default())
    }

    /// Finds the modes at the maximum.
    pub fn posterior(&self, maximum: &Maximum) -> Result<Arc<Posterior>, Error> {
        let covariance = Some(&maximum.covariance);
        match self
            .model
            .posterior(&self.sample, &maximum.estimate, covariance)
        {
            Ok(posterior) => Ok(Arc::new(posterior)),
            Err(undefined) => Err(Error::fit(
                undefined.into(),
                "the modes of the random effects were not found again at the maximum",
            )),
        }
    }
}

fn is_wrong_total(flaw: Flaw) -> bool {
    matches!(flaw, Flaw::Total(_) | Flaw::InfiniteTotal)
}
