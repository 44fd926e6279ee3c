//! What a study asks of each run: whether its intervals hold the truth, and whether its tests reject.

use crate::estimation::{Hypothesis, NullDistribution, TestInputs};
use crate::{Estimator, Options, Problem, Test};
use breg_likelihood::Observer;
use breg_likelihood::structure::Structure;
use breg_methods::estimators::{Corrector, Derived, Estimate, Resampling, corrected_quantities};
use breg_methods::inference::{Coverage, Profile, Rewritten, intervals_cover, restricted_profiles};
use breg_methods::simulation::Questions;

const PROFILE: &str = "profile";
/// The t intervals of coefficients and reports, with the restricted profile for the other parameters.
const REML_PROFILE: &str = "reml_profile";
const RSTAR: &str = "rstar";

/// The questions for each run. The answers are ordered by kind of interval, each with the
/// parameters and then the reports, and the tests come last.
pub(super) struct RunQuestions<'a> {
    pub structure: &'a dyn Structure,
    pub problem: &'a Problem,
    pub truth: &'a [f64],
    pub hypothesis: Option<&'a Hypothesis>,
    pub options: &'a Options,
}

fn has_reml(options: &Options) -> bool {
    options.estimators.contains(&Estimator::Reml)
}

pub(super) fn interval_names(options: &Options) -> Vec<&'static str> {
    let kinds = [
        (PROFILE, options.profile),
        (REML_PROFILE, options.profile && has_reml(options)),
        (RSTAR, options.rstar),
    ];
    kinds
        .into_iter()
        .filter_map(|(name, is_wanted)| is_wanted.then_some(name))
        .collect()
}

/// The names of the tests that apply to the hypothesis.
pub(super) fn test_names(hypothesis: Option<&Hypothesis>, options: &Options) -> Vec<&'static str> {
    let Some(hypothesis) = hypothesis else {
        return Vec::new();
    };
    let is_regular = hypothesis.null_distribution == NullDistribution::ChiSquared;
    let tests = [
        ("likelihood_ratio", true),
        ("skovgaard", hypothesis.is_adjustable),
        (
            "bootstrap",
            options.bootstrap || hypothesis.null_distribution == NullDistribution::Bootstrap,
        ),
        ("score", is_regular),
        ("wald", is_regular),
        ("f", is_regular && has_reml(options)),
    ];
    tests
        .into_iter()
        .filter_map(|(name, exists)| exists.then_some(name))
        .collect()
}

impl RunQuestions<'_> {
    /// Whether the intervals cover the truth, for each parameter and then for each report.
    fn intervals(&self, fit: Corrector, observer: &dyn Observer) -> Vec<Coverage> {
        let Options { level, rstar, .. } = *self.options;
        let of_parameter = |(position, &value): (usize, &f64)| {
            intervals_cover(
                fit,
                self.structure,
                (position, value),
                level,
                rstar,
                observer,
            )
        };
        let of_report = |(report, value): (usize, f64)| {
            let Ok(model) =
                Rewritten::new(fit, self.structure, &*self.problem.reports, &[report], None)
            else {
                return Coverage::default();
            };
            intervals_cover(
                model.fit(),
                model.structure(),
                (model.positions()[0], value),
                level,
                rstar,
                observer,
            )
        };
        let parameters = self.truth.iter().enumerate().map(of_parameter);
        parameters
            .chain(
                self.problem
                    .reports
                    .values(self.truth)
                    .into_iter()
                    .enumerate()
                    .map(of_report),
            )
            .collect()
    }

    /// Whether the intervals of a REML estimate cover the truth, with the restricted profile for each spread.
    fn restricted_intervals(
        &self,
        fit: Corrector,
        reml: Option<&Estimate>,
        observer: &dyn Observer,
    ) -> Vec<Option<bool>> {
        let reports = &*self.problem.reports;
        let Some(reml) = reml else {
            return vec![None; self.truth.len() + reports.names.len()];
        };
        let level = self.options.level;
        let mut intervals = reml.intervals(level);
        let profiles = restricted_profiles(fit.likelihood, fit.sample, reml, level, observer);
        for (interval, profile) in intervals.iter_mut().zip(profiles) {
            *interval = profile.map_or(*interval, Profile::ends);
        }
        let quantities = corrected_quantities(reports, fit.maximum, reml);
        intervals.extend(quantities.iter().map(|own| own.interval(level)));
        let truth = self.truth.iter().copied().chain(reports.values(self.truth));
        let covers = |([lower, upper], value): ([f64; 2], f64)| {
            (lower <= upper).then_some(lower <= value && value <= upper)
        };
        intervals.into_iter().zip(truth).map(covers).collect()
    }

    fn rejections(
        &self,
        fit: Corrector,
        reml: Option<&Estimate>,
        resampling: &Resampling,
        observer: &dyn Observer,
    ) -> Vec<Option<bool>> {
        let names = test_names(self.hypothesis, self.options);
        let inputs = TestInputs {
            fit,
            structure: self.structure,
            covariance: &fit.maximum.covariance,
            resampling: names.contains(&"bootstrap").then_some(resampling),
        };
        let results = self
            .hypothesis
            .and_then(|hypothesis| hypothesis.test(inputs, observer).ok());
        let rejects = |name: &str| {
            let results = results.as_ref()?;
            let of = |test: Option<Test>| Some(test?.p_value);
            let p_value = match name {
                "likelihood_ratio" => of(results.likelihood_ratio),
                "skovgaard" => of(results.skovgaard?.ok()),
                "bootstrap" => results.bootstrap.as_ref().map(|&(_, p_value)| p_value),
                "score" => of(results.score),
                "f" => Some(
                    self.hypothesis?
                        .f_test(self.problem, results, reml?)
                        .ok()?
                        .p_value,
                ),
                _ => of(results.wald),
            };
            // A bootstrap's p-value can equal the test's size exactly, so the comparison allows for
            // rounding.
            p_value
                .filter(|p| !p.is_nan())
                .map(|p| p + self.options.level <= 1.0)
        };
        names.into_iter().map(rejects).collect()
    }
}

impl Questions for RunQuestions<'_> {
    fn count(&self) -> usize {
        let quantities = self.truth.len() + self.problem.reports.names.len();
        interval_names(self.options).len() * quantities
            + test_names(self.hypothesis, self.options).len()
    }

    fn ask(
        &self,
        fit: Corrector,
        resampling: &Resampling,
        observer: &dyn Observer,
    ) -> Vec<Option<bool>> {
        let kinds = interval_names(self.options);
        let holds = if kinds.is_empty() {
            Vec::new()
        } else {
            self.intervals(fit, observer)
        };
        let needs_reml =
            has_reml(self.options) && (self.options.profile || self.hypothesis.is_some());
        let reml = needs_reml
            .then(|| fit.estimate(Estimator::Reml, resampling, observer).ok())
            .flatten();
        let mut answers = Vec::new();
        for kind in kinds {
            if kind == REML_PROFILE {
                answers.extend(self.restricted_intervals(fit, reml.as_ref(), observer));
                continue;
            }
            answers.extend(holds.iter().map(|holds| {
                if kind == PROFILE {
                    holds.profile
                } else {
                    holds.adjusted
                }
            }));
        }
        answers.extend(self.rejections(fit, reml.as_ref(), resampling, observer));
        answers
    }
}
