//! The data of a fit, and the computations that need them: the maximum, the corrections and the
//! modes.

use crate::compile::Parameter;
use crate::model::Definition;
use crate::problem::{LeastScatter, ParameterLimit, Repeated, Reports};
use crate::remedy::Remedy;
use crate::{Cause, Error, Estimator, Failure, Intervals, Options, Problem, StdErrors, explain};
use breg_families::{Flaw, Link};
use breg_likelihood::structure::Structure;
use breg_likelihood::{Covariance, Sample};
use breg_methods::estimators::{Corrector, Estimate, Resampling, root_without_maximum};
use breg_methods::optimise::{Fitter, Maximum, Outcome};
use breg_models::mixed::{Posterior, ResidualVariance};
use breg_models::questions::Clusters;
use breg_models::{CovarianceRequest, ResponseModel};
use std::borrow::Cow;
use std::sync::Arc;

/// Every fit checks on about this many rows that a density which the user wrote integrates to 1.
const CHECKED_ROWS: usize = 5;

type WarningsAtModes<'a> = dyn Fn(&[f64], &[f64]) -> Vec<String> + 'a;
type WarningAt<'a> = dyn Fn(&[f64]) -> Option<String> + 'a;

/// A model bound to its data, with the names and places that messages need.
pub(crate) struct FitContext<'a> {
    pub model: ResponseModel<'a>,
    pub sample: Cow<'a, Sample>,
    pub clusters: Option<Clusters>,
    pub has_sampling_weights: bool,
    /// The warning that every answer repeats if the case weights are not whole numbers.
    pub fractional_weights: Option<String>,
    /// The notes on the coefficients that were dropped.
    pub dropped_notes: Vec<String>,
    /// The warning at an estimate, if the choice of a dropped coefficient's stand-in matters there.
    pub doubtful_stand_in: Box<WarningAt<'a>>,
    /// The warnings of smooths that have too few knots, at an estimate and its modes.
    pub knot_warnings: Box<WarningsAtModes<'a>>,
    pub least_scatter: Option<LeastScatter>,
    /// Each row's precision weight, if the model has them.
    pub precision_weights: Option<&'a [f64]>,
    pub reports: &'a Reports,
    pub structure: Box<dyn Structure + 'a>,
    /// The name of each parameter, with one for each level of a factor.
    pub names: &'a [String],
    /// The parameters as the model declares them, where one that has a value for each level counts
    /// once.
    pub declared: &'a [Parameter],
    /// The positions of the coefficients of the mean, if they are known.
    pub coefficients: Vec<usize>,
    /// The name of the family.
    pub family: &'a str,
    /// Whether the user wrote the family's density, which may then not integrate to 1.
    pub is_users_density: bool,
    /// How R² takes the family's variance to the scale of the link, if it can.
    pub residual_rule: Option<ResidualVariance>,
    /// The names of the family's parameters.
    pub family_names: Vec<String>,
    /// The parameters that have a limit at which the family becomes a simpler one.
    pub limits: Vec<ParameterLimit<'a>>,
    /// Describes where a row is in the user's data, for a message.
    pub place: Box<dyn Fn(usize) -> String + 'a>,
    /// The data with each row repeated as often as its weight says, if a bootstrap needs that.
    pub repeated: Option<Repeated>,
    /// The rows of each stratum of the nonparametric bootstrap.
    pub strata: Vec<Vec<usize>>,
    /// The factor whose levels a resample is most likely to lose.
    pub fragile_factor: Option<&'a str>,
}

/// The profile or the r* intervals of a fit, with the warnings about them.
#[derive(Clone)]
pub(crate) struct LikelihoodIntervals {
    pub intervals: Intervals,
    pub warnings: Vec<String>,
}

/// One estimator's values, with their warnings.
#[derive(Clone)]
pub(crate) struct Correction {
    pub estimate: Estimate,
    /// Warnings about bootstrap refits that failed.
    pub warnings: Vec<String>,
    /// The reason why the estimate has no covariance matrix, if it has none.
    pub why_no_errors: Option<String>,
    /// The modes of the latent values at this estimate. It is empty if the model has none, or if they were
    /// not found, in which case the covariance is [`Cause::Undefined`].
    pub posterior: Arc<Posterior>,
    /// For REML, the intervals from the profile of the restricted likelihood, if the settings ask for profiles.
    pub profile: Option<LikelihoodIntervals>,
}

impl Correction {
    /// The covariance matrix, or an error that says why there is none, for an answer that needs
    /// intervals.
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

/// The rule for the residual variance of a model's family, or `None` if the family has none.
fn residual_rule(definition: &Definition) -> Option<ResidualVariance> {
    let family = &definition.family;
    let base = family.base();
    let link = definition.predictors[0].link;
    let mut wrappers = family.composition.iter().flat_map(|own| &own.wrappers);
    let is_plain = wrappers.all(|wrapper| wrapper.is_about_recording());
    // Nothing says that the first parameter of a user's family is its mean.
    if base.is_hosts || base.is_users_density() {
        return None;
    }
    match base.name.as_str() {
        "binomial" => is_plain.then_some(ResidualVariance::Latent),
        "beta_binomial" => is_plain.then_some(ResidualVariance::LatentAndBeta),
        "normal" if is_plain && link == Link::Identity => Some(ResidualVariance::OfResponse),
        "lognormal" => (link == Link::Identity).then_some(ResidualVariance::Lognormal),
        _ if link == Link::Log => Some(ResidualVariance::Lognormal),
        _ => Some(ResidualVariance::Delta),
    }
}

impl<'a> FitContext<'a> {
    /// Prepares a problem for fitting, and checks that its data allow the estimators and standard
    /// errors that `options` ask for.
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
        problem.prepare_for_reml(&problem.frame, options)?;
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
            dropped_notes: problem.dropped_notes(),
            doubtful_stand_in: Box::new(|estimate| problem.doubtful_stand_in(estimate)),
            knot_warnings: Box::new(|at, modes| problem.knot_warnings(at, modes)),
            precision_weights: problem.frame.precision_weights(),
            reports: &problem.reports,
            structure: Box::new(problem.structure()),
            names: problem.parameters(),
            declared: &problem.model.definition.symbols.parameters,
            coefficients: problem.coefficients(),
            family: &problem.model.definition.family.name,
            is_users_density: problem.model.definition.family.is_users_density(),
            residual_rule: residual_rule(&problem.model.definition),
            family_names: problem.model.definition.family_names(),
            limits: problem.design.limits(&problem.model.definition),
            least_scatter: problem.design.least_scatter,
            place: Box::new(|row| problem.place(row)),
            strata: problem.strata(options.strata.as_deref(), resampled)?,
            fragile_factor: problem.fragile_factor(options.strata.as_deref()),
            repeated,
        })
    }

    /// The pseudo R² at `estimate`. As in `lm`, precision weights weight the correlation.
    pub fn pseudo_r_squared(&self, estimate: &[f64]) -> f64 {
        let Some(weights) = self.precision_weights else {
            return self.model.pseudo_r_squared(&self.sample, estimate);
        };
        let weighted = Sample::new(self.sample.values().to_vec(), Some(weights.to_vec()));
        self.model.pseudo_r_squared(&weighted, estimate)
    }

    /// Maximises the likelihood from the `starts` that are given, and examines the maximum for
    /// signs of trouble.
    pub fn maximise(&self, starts: &[Option<f64>], options: &Options) -> Outcome {
        let mut fitter = Fitter::new(&self.model, &*self.structure);
        fitter.optimizer = options.optimizer;
        let mut maximum = fitter.maximise(&self.sample, starts, &*options.observer)?;
        fitter.examine(&self.sample, &mut maximum, &*options.observer);
        Ok(maximum)
    }

    /// The first root that is found of a requested estimator's adjusted score. It stands in for a
    /// maximum that does not exist, as under separation.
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

    /// Checks the density at `estimate` on about `rows` evenly spaced rows, and returns as an error
    /// the first flaw that `matters`.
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
                // A shipped density integrates to 1, so a wrong total means that the quadrature
                // missed some of it.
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

    /// Checks that a density which the user wrote integrates to 1 at the estimate. It may do so at
    /// typical values and still fail there.
    pub fn check_total(&self, estimate: &[f64]) -> Result<(), Error> {
        if !self.is_users_density {
            return Ok(());
        }
        self.check_density(estimate, CHECKED_ROWS, false, is_wrong_total)
    }

    /// Computes the expected information at `maximum`, if the maximisation used a cheaper surrogate
    /// for it.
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

    /// The likelihood, the sample and the maximum together, as the estimators and the tests take
    /// them.
    pub fn corrector<'c>(&'c self, maximum: &'c Maximum) -> Corrector<'c> {
        Corrector {
            likelihood: &self.model,
            sample: &self.sample,
            maximum,
        }
    }

    /// Computes one estimator, with the kind of covariance that the options name. `posterior` holds
    /// the modes at the maximum.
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
            if estimator == Estimator::Reml {
                return explain::reml_failure(cause, maximum, &self.coefficients, self.names);
            }
            let mut failure = explain::estimator_failure(estimator, cause);
            if !estimator.is_bootstrap()
                && cause != Cause::Interrupted
                && let Err(flaw) = self.check_density(&maximum.estimate, usize::MAX, true, |_| true)
            {
                failure.message = flaw.diagnostics()[0].message.clone();
            }
            failure
        })?;
        if estimate.reml.is_some() {
            return Ok(self.reml_correction(maximum, estimate));
        }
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
            profile: None,
        })
    }

    /// Adds the modes and the warnings to a REML estimate, which has its own covariance.
    fn reml_correction(&self, maximum: &Maximum, mut estimate: Estimate) -> Correction {
        let posterior = estimate
            .reml
            .as_ref()
            .zip(estimate.covariance.as_ref().ok())
            .and_then(|(reml, covariance)| {
                self.model
                    .posterior_for_reml(&self.sample, &estimate.values, &reml.modes, covariance)
                    .ok()
            });
        if posterior.is_none() {
            estimate.covariance = Err(Cause::Undefined);
        }
        Correction {
            warnings: explain::reml_doubts(
                self.model,
                maximum,
                &estimate,
                &self.limits,
                self.least_scatter,
                self.names,
            ),
            why_no_errors: posterior
                .is_none()
                .then(|| "the modes of the random effects were not found again there".into()),
            posterior: Arc::new(posterior.unwrap_or_default()),
            profile: None,
            estimate,
        }
    }

    /// Finds the modes at a corrected estimate. If there are none, the estimate loses its covariance.
    fn corrected_posterior(&self, estimate: &mut Estimate) -> Arc<Posterior> {
        let covariance = estimate.covariance.as_ref().ok();
        let posterior = self
            .model
            .posterior(&self.sample, &estimate.values, &[], covariance);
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
            .posterior(&self.sample, &maximum.estimate, &maximum.modes, covariance)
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
