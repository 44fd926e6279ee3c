//! What a study asks of each run: whether its intervals hold the truth, and whether its tests reject.

use crate::estimation::{Hypothesis, NullDistribution, TestInputs};
use crate::problem::Reports;
use crate::{Options, Test};
use breg_likelihood::Observer;
use breg_likelihood::structure::Structure;
use breg_methods::estimators::{Corrector, Derived, Resampling};
use breg_methods::inference::{Coverage, Rewritten, intervals_cover};
use breg_methods::simulation::Questions;

const PROFILE: &str = "profile";
const RSTAR: &str = "rstar";

/// The questions for each run. The answers are ordered by kind of interval, each with the
/// parameters and then the reports, and the tests come last.
pub(super) struct RunQuestions<'a> {
    pub structure: &'a dyn Structure,
    pub reports: &'a Reports,
    pub truth: &'a [f64],
    pub hypothesis: Option<&'a Hypothesis>,
    pub options: &'a Options,
}

pub(super) fn interval_names(options: &Options) -> Vec<&'static str> {
    let kinds = [(PROFILE, options.profile), (RSTAR, options.rstar)];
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
            let Ok(model) = Rewritten::new(fit, self.structure, self.reports, &[report], None)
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
                self.reports
                    .values(self.truth)
                    .into_iter()
                    .enumerate()
                    .map(of_report),
            )
            .collect()
    }

    fn rejections(
        &self,
        fit: Corrector,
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
        let quantities = self.truth.len() + self.reports.names.len();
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
        let mut answers = Vec::new();
        for kind in kinds {
            answers.extend(holds.iter().map(|holds| {
                if kind == PROFILE {
                    holds.profile
                } else {
                    holds.adjusted
                }
            }));
        }
        answers.extend(self.rejections(fit, resampling, observer));
        answers
    }
}
