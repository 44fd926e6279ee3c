//! Calls that fit and ask at once. To ask more than one question, make a [`Fitted`] first.

use crate::estimation::Hypothesis;
use crate::{
    Candidate, Comparison, Error, Estimator, Fit, Fitted, Options, Problem, RowTable, Table, Tests,
    compare_candidates,
};

impl Problem {
    /// Fits, and gives the [`summary`](Fitted::summary).
    ///
    /// # Errors
    /// If there is no maximum. A correction that fails is listed in [`Fit::failures`] instead.
    pub fn fit(&self, options: &Options) -> Result<Fit, Error> {
        Fitted::new(self, options)?.observed_summary(options)
    }

    /// Fits, and makes a [`test`](Fitted::test).
    ///
    /// # Errors
    /// If a name is not a parameter, or the model has no maximum.
    pub fn test(&self, null: &[(impl AsRef<str>, f64)], options: &Options) -> Result<Tests, Error> {
        // A mistake in the hypothesis is reported before the work of a fit.
        self.design.hypothesis(&self.model.definition, null)?;
        let options = for_tests(options);
        Fitted::new(self, &options)?.test(null, &options)
    }

    /// Fits, and [tests equations](Fitted::test_equations).
    ///
    /// # Errors
    /// If one cannot be read or restricts nothing, or the model has no maximum.
    pub fn test_equations(
        &self,
        null: &[impl AsRef<str>],
        options: &Options,
    ) -> Result<Tests, Error> {
        Hypothesis::parse(self, null)?;
        let options = for_tests(options);
        Fitted::new(self, &options)?.test_equations(null, &options)
    }

    /// Fits, and [tests for lack of fit](Fitted::test_lack_of_fit).
    ///
    /// # Errors
    /// If the model has no maximum, or it or its rows do not allow the test.
    pub fn test_lack_of_fit(&self, options: &Options) -> Result<Tests, Error> {
        let options = for_tests(options);
        Fitted::new(self, &options)?.test_lack_of_fit(&options)
    }

    /// Fits, and [predicts](Fitted::predict).
    ///
    /// # Errors
    /// If the model has no maximum, the estimator fails, or the new table does not suit the fit.
    pub fn predict(
        &self,
        new: Option<&Table>,
        estimator: Estimator,
        options: &Options,
    ) -> Result<RowTable, Error> {
        Fitted::new(self, &options.for_only(estimator))?.predict(new, estimator, options)
    }

    /// Fits, and [diagnoses](Fitted::diagnose).
    ///
    /// # Errors
    /// If the model has no maximum.
    pub fn diagnose(&self, options: &Options) -> Result<RowTable, Error> {
        Fitted::new(self, &options.for_only(Estimator::Ml))?.diagnose(options)
    }
}

/// Fits named problems by maximum likelihood, and [compares](compare_candidates) them.
///
/// # Errors
/// If they do not all fit the same responses on the same rows with the same weights.
pub fn compare(
    problems: &[(impl AsRef<str>, &Problem)],
    options: &Options,
) -> Result<Comparison, Error> {
    let candidates = problems
        .iter()
        .map(|(name, problem)| (name, Candidate::Unfitted(problem)));
    compare_candidates(&candidates.collect::<Vec<_>>(), options)
}

/// The `options` with only the estimators that a test uses.
fn for_tests(options: &Options) -> Options {
    let mut own = Options {
        strata: None,
        ..options.for_only(Estimator::Ml)
    };
    own.estimators.extend(
        options
            .estimators
            .iter()
            .filter(|&&estimator| estimator == Estimator::Reml),
    );
    own
}
