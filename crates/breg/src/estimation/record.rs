//! The results that a fit keeps, so that no later question has to fit again.

use super::context::{Correction, FitContext, LikelihoodIntervals};
use super::intervals::Scope;
use crate::{Cause, Convergence, Error, Estimator, Failure, Options, StdErrors, explain};
use breg_methods::estimators::Estimate;
use breg_methods::optimise::{Equivalents, Maximum, Origin};
use breg_models::Widening;
use breg_models::mixed::{Posterior, VarianceParts};
use std::collections::BTreeMap;
use std::sync::Arc;

/// A maximum, with the corrections and intervals that its settings ask for. It holds no data.
#[derive(Clone)]
pub(crate) struct Estimation {
    pub settings: Options,
    pub rows: usize,
    pub total_weight: f64,
    pub maximum: Maximum,
    /// The optima that are equivalent to the maximum, if they were searched for. A saved fit keeps
    /// only the warnings about them.
    pub equivalents: Option<Equivalents>,
    /// The reason why the likelihood has no maximum, if `maximum` is only a root of an adjusted
    /// score.
    pub no_maximum: Option<String>,
    /// The modes of the latent values at the maximum, which are empty if the model has none.
    pub posterior: Arc<Posterior>,
    /// The kind of information whose inverse is the covariance of `maximum`, once that is final.
    pub default_errors: StdErrors,
    pub pseudo_r2: f64,
    /// The parts of a mixed model's variance, at the maximum and at any REML estimate.
    pub variance_parts: BTreeMap<Estimator, VarianceParts>,
    pub convergence: Convergence,
    /// The warnings about the maximum, which every answer repeats.
    pub warnings: Vec<String>,
    /// Those of the warnings that tell of a spread on its bound, which need not be so under REML.
    pub bound_warnings: Vec<String>,
    /// What REML and t would do to the Wald intervals, if that may be notable.
    pub widening: Option<Widening>,
    /// Remarks about the maximum that are not warnings.
    pub notes: Vec<String>,
    /// The result of each estimator that the settings name.
    pub corrections: BTreeMap<Estimator, Result<Correction, Failure>>,
    /// A note for each optional estimator that the rows ruled out, and that the settings therefore lack.
    pub left_out: BTreeMap<Estimator, String>,
    /// The profile intervals, if the settings ask for them.
    pub profile: Option<LikelihoodIntervals>,
    /// The r* intervals, if the settings ask for them.
    pub rstar: Option<LikelihoodIntervals>,
    /// The number of clusters, if the settings name a column for them.
    pub clusters: Option<usize>,
    pub has_sampling_weights: bool,
}

impl Estimation {
    /// Computes everything that `options` ask for at a maximum.
    pub fn new(
        context: &FitContext,
        maximum: Maximum,
        options: &Options,
    ) -> Result<Estimation, Error> {
        Estimation::from_point(context, maximum, None, options)
    }

    /// Computes what it can from a `root` of an adjusted score, where the likelihood has no maximum
    /// for the given `reason`.
    pub fn without_maximum(
        context: &FitContext,
        root: Maximum,
        reason: String,
        options: &Options,
    ) -> Result<Estimation, Error> {
        let note = format!(
            "{reason}; firth and median need no maximum, but there is no log-likelihood to report"
        );
        let mut estimation = Estimation::from_point(context, root, Some(reason), options)?;
        estimation.pseudo_r2 = f64::NAN;
        estimation.notes.push(note);
        Ok(estimation)
    }

    /// The work that `new` and `without_maximum` share.
    fn from_point(
        context: &FitContext,
        maximum: Maximum,
        no_maximum: Option<String>,
        options: &Options,
    ) -> Result<Estimation, Error> {
        context.check_total(&maximum.estimate)?;
        let mut estimation = Estimation {
            no_maximum,
            settings: options.to_keep(),
            rows: context.model.rows(),
            total_weight: context.sample.total_weight(),
            posterior: context.posterior(&maximum)?,
            default_errors: context.model.capabilities().default_errors(),
            pseudo_r2: context.pseudo_r_squared(&maximum.estimate),
            variance_parts: BTreeMap::new(),
            convergence: convergence(&maximum),
            warnings: explain::doubts(
                &maximum,
                context.least_scatter,
                context.names,
                context.model.typical().layout.has_kinks,
            ),
            bound_warnings: explain::spreads_on_bounds(
                context.model,
                &maximum.estimate,
                &context.limits,
                context.least_scatter,
                context.names,
            ),
            widening: context.model.widening(
                &context.sample,
                &maximum.estimate,
                &maximum.covariance,
                &context.coefficients,
            ),
            notes: context.dropped_notes.clone(),
            equivalents: None,
            maximum,
            corrections: BTreeMap::new(),
            left_out: BTreeMap::new(),
            profile: None,
            rstar: None,
            clusters: None,
            has_sampling_weights: context.has_sampling_weights,
        };
        estimation
            .warnings
            .extend(estimation.bound_warnings.clone());
        let of_effects = explain::mixed_doubts(
            context.model,
            &context.sample,
            &estimation.maximum,
            context.names,
        );
        estimation.warnings.extend(of_effects);
        estimation
            .warnings
            .extend(context.fractional_weights.clone());
        let of_stand_in = (context.doubtful_stand_in)(&estimation.maximum.estimate);
        estimation.warnings.extend(of_stand_in);
        let of_knots =
            (context.knot_warnings)(&estimation.maximum.estimate, &estimation.posterior.modes);
        estimation.warnings.extend(of_knots);
        estimation.note_equivalent_optima(context, options);
        estimation.fail_what_needs_a_maximum();
        estimation.complete(context, options)?;
        Ok(estimation)
    }

    /// Warns of the reports that differ between equivalent optima, or else notes parameters that do.
    fn note_equivalent_optima(&mut self, context: &FitContext, options: &Options) {
        let maximum = &self.maximum;
        let has_reports = !context.reports.names.is_empty();
        self.equivalents = has_reports.then(|| context.equivalents(maximum, options));
        let warnings = self
            .equivalents
            .as_ref()
            .map_or(Vec::new(), |own| context.ambiguous_reports(maximum, own));
        if warnings.is_empty() {
            self.notes
                .extend(explain::interchangeable(maximum, context.names));
        }
        self.warnings.extend(warnings);
    }

    /// The same maximum under other options, with every result that still holds under them.
    pub fn with_options(&self, options: &Options) -> Estimation {
        let before = &self.settings;
        let same_resamples = before.replicates == options.replicates && before.seed == options.seed;
        let still_holds = |estimator: Estimator| {
            options.estimators.contains(&estimator)
                && before.std_errors == options.std_errors
                && before.cluster == options.cluster
                && (same_resamples || !estimator.is_bootstrap())
                && (before.strata == options.strata || estimator != Estimator::Npboot)
        };
        let mut carried = self.clone();
        carried.settings = Options {
            optimizer: before.optimizer,
            ..options.to_keep()
        };
        carried.left_out.retain(|estimator, _| {
            options.optional_estimators.contains(estimator)
                || !options.estimators.contains(estimator)
        });
        carried
            .corrections
            .retain(|&estimator, _| still_holds(estimator));
        carried.forget_left_out();
        carried
            .profile
            .take_if(|_| !options.profile || before.level != options.level);
        for correction in carried.corrections.values_mut().flatten() {
            correction
                .profile
                .take_if(|_| !options.profile || before.level != options.level);
        }
        carried
            .rstar
            .take_if(|_| !options.rstar || before.level != options.level);
        carried
            .clusters
            .take_if(|_| before.cluster != options.cluster);
        let has_own_errors = self.no_maximum.is_none() && !self.maximum.is_provisional;
        if options.estimators.contains(&Estimator::Ml)
            && options.std_errors == self.default_errors
            && has_own_errors
        {
            let ml = Correction {
                estimate: Estimate::ml(&self.maximum),
                warnings: Vec::new(),
                why_no_errors: None,
                posterior: self.posterior.clone(),
                profile: None,
            };
            carried.corrections.insert(Estimator::Ml, Ok(ml));
        }
        carried.fail_what_needs_a_maximum();
        carried
    }

    /// Removes the estimators that are left out from the settings and the results.
    fn forget_left_out(&mut self) {
        let is_kept = |estimator: &Estimator| !self.left_out.contains_key(estimator);
        self.settings.estimators.retain(is_kept);
        self.corrections.retain(|estimator, _| is_kept(estimator));
    }

    /// If the likelihood has no maximum, records a failure for every requested result that needs
    /// one.
    fn fail_what_needs_a_maximum(&mut self) {
        let Some(reason) = &self.no_maximum else {
            return;
        };
        let failure = Failure {
            cause: Cause::Runaway,
            message: format!("{reason}; only firth and median have estimates"),
        };
        for &estimator in &self.settings.estimators {
            if !estimator.needs_no_maximum() {
                self.corrections.insert(estimator, Err(failure.clone()));
            }
        }
        let parameters = self.maximum.estimate.len();
        let absent = |kind: &str| LikelihoodIntervals::without_maximum(parameters, kind);
        self.profile = self.settings.profile.then(|| absent("profile"));
        self.rstar = self.settings.rstar.then(|| absent("r*"));
    }

    /// The REML estimate, if the settings ask for it and it was obtained.
    pub fn reml(&self) -> Option<&Correction> {
        self.corrections.get(&Estimator::Reml)?.as_ref().ok()
    }

    /// The warnings about the maximum that bear on the results of one `estimator`.
    pub fn warnings_for(&self, estimator: Estimator) -> Vec<String> {
        let applies = |warning: &&String| {
            estimator != Estimator::Reml || !self.bound_warnings.contains(warning)
        };
        self.warnings.iter().filter(applies).cloned().collect()
    }

    /// The maximised log-likelihood, or NaN if there is no maximum.
    pub fn loglik(&self) -> f64 {
        match self.no_maximum {
            Some(_) => f64::NAN,
            None => self.maximum.loglik,
        }
    }

    /// The maximum of the likelihood, or an error that names the `purpose` if there is none.
    pub fn true_maximum(&self, purpose: &str) -> Result<&Maximum, Error> {
        match &self.no_maximum {
            Some(reason) => Err(Error::fit(
                Cause::Runaway,
                format!("{purpose} needs the maximum of the likelihood, but {reason}"),
            )),
            None => Ok(&self.maximum),
        }
    }

    /// Describes the first result that the settings ask for and that has not been computed, which
    /// needs the data.
    pub fn first_missing_result(&self) -> Option<String> {
        let mut estimators = self.settings.distinct_estimators().into_iter();
        match estimators.find(|estimator| !self.corrections.contains_key(estimator)) {
            Some(estimator) => Some(format!("the {estimator} estimate with these settings")),
            None if self.settings.profile
                && (self.profile.is_none()
                    || self.reml().is_some_and(|own| own.profile.is_none())) =>
            {
                Some("a profile at this level".into())
            }
            None if self.settings.rstar && self.rstar.is_none() => {
                Some("an r* interval at this level".into())
            }
            None => None,
        }
    }

    /// Computes every result that is missing. `options` must equal the settings, but carry an
    /// observer.
    pub fn complete(&mut self, context: &FitContext, options: &Options) -> Result<(), Error> {
        options.stop_if_interrupted()?;
        let is_plain_ml = options
            .estimators
            .iter()
            .all(|&estimator| estimator == Estimator::Ml);
        self.clusters = context.clusters.as_ref().map(|clusters| clusters.count);
        if !is_plain_ml || options.std_errors == StdErrors::Expected {
            context.compute_expected_information(&mut self.maximum)?;
        }
        let left_out = explain::left_out_estimators(options, context.model.units());
        self.left_out.extend(left_out);
        self.forget_left_out();
        for estimator in self.settings.distinct_estimators() {
            let correct = || context.correct(&self.maximum, &self.posterior, estimator, options);
            self.corrections.entry(estimator).or_insert_with(correct);
            options.stop_if_interrupted()?;
        }
        self.add_variance_parts(context);
        if options.profile {
            self.profile.get_or_insert_with(|| {
                LikelihoodIntervals::of_profiles(
                    context,
                    &self.maximum,
                    Scope::whole(context),
                    options,
                )
            });
        }
        if let Some(Ok(reml)) = self
            .corrections
            .get_mut(&Estimator::Reml)
            .filter(|_| options.profile)
        {
            reml.profile.get_or_insert_with(|| {
                LikelihoodIntervals::of_restricted_profiles(context, &reml.estimate, options)
            });
        }
        if options.rstar {
            self.rstar.get_or_insert_with(|| {
                LikelihoodIntervals::of_adjusted_roots(
                    context,
                    &self.maximum,
                    Scope::whole(context),
                    options,
                )
            });
        }
        options.stop_if_interrupted()
    }
}

fn convergence(maximum: &Maximum) -> Convergence {
    Convergence {
        start: match maximum.origin {
            Origin::Given => "given",
            Origin::LeastSquares => "least-squares",
            Origin::Search | Origin::SearchAfter(_) | Origin::SearchAbove => "search",
        },
        bfgs_steps: maximum.steps.bfgs,
        scoring_steps: maximum.steps.scoring,
        newton_steps: maximum.steps.newton,
        distance: maximum.distance,
    }
}
