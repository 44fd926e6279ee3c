//! Tests of a hypothesis.

use crate::estimation::{Correction, Hypothesis, NullDistribution, TestInputs, TestResults};
use crate::problem::CurveStructure;
use crate::{
    BootstrapTest, Error, Estimator, FORMAT_VERSION, Fitted, Options, Problem, StdErrors, Tests,
    explain,
};
use breg_methods::estimators::{Corrector, Resampling};
use breg_methods::optimise::EndPoint;

impl Fitted {
    /// The likelihood ratio, Skovgaard's, the score and the Wald tests that the named parameters have
    /// these values. [`Options::bootstrap`] adds a p-value from refits.
    ///
    /// A factor's name, `b` or `b[column]`, stands for all its coefficients. Where a value is on a
    /// bound, as in `sd(u)` = 0, only the likelihood ratio is given: see [`Tests::reference`].
    ///
    /// If REML is among the estimators of `options`, there is also an F test.
    ///
    /// # Errors
    /// If a name is not a parameter, or the fit does not have its rows.
    pub fn test(&self, null: &[(impl AsRef<str>, f64)], options: &Options) -> Result<Tests, Error> {
        self.design.hypothesis(&self.model.definition, null)?;
        let problem = self.problem("a test")?;
        self.tests_of(&Hypothesis::of_values(problem, null)?, problem, options)
    }

    /// The tests of [`test`](Self::test) for equations such as `b1 = 0`, `b[B] = b[C]` or `ed50 =
    /// 5`, in the parameters and the `report`s. A text with no `=` is set equal to 0.
    ///
    /// # Errors
    /// If one cannot be read or restricts nothing, or the fit does not have its rows.
    pub fn test_equations(
        &self,
        null: &[impl AsRef<str>],
        options: &Options,
    ) -> Result<Tests, Error> {
        let problem = self.problem("a test")?;
        self.tests_of(&Hypothesis::parse(problem, null)?, problem, options)
    }

    fn tests_of(
        &self,
        hypothesis: &Hypothesis,
        problem: &Problem,
        options: &Options,
    ) -> Result<Tests, Error> {
        let is_sampled = self.model.definition.has_sampling_weights;
        if is_sampled
            && (options.bootstrap || hypothesis.null_distribution != NullDistribution::ChiSquared)
        {
            return Err(Error::usage(
                "with sampling weights there is only Wald's test, which has no bootstrap and no null on a bound",
            ));
        }
        if options.estimators.contains(&Estimator::Reml) {
            self.model
                .resolve_options(&options.for_only(Estimator::Reml))?;
        }
        let ml = self.correction(Estimator::Ml, options)?;
        let results = self.results(hypothesis, problem, &ml, options)?;
        let statistics = &results.statistics;
        let mut tests = Tests {
            format_version: FORMAT_VERSION,
            n: problem.rows(),
            dropped: problem.dropped(),
            null: hypothesis.null_values(self.parameters()),
            equations: hypothesis.equations().to_vec(),
            df: hypothesis.restrictions(),
            likelihood_ratio: results.likelihood_ratio,
            reference: match hypothesis.null_distribution {
                NullDistribution::ChiSquared => None,
                NullDistribution::Mixture => Some("mixture"),
                NullDistribution::Bootstrap => Some("bootstrap"),
            },
            skovgaard: results.skovgaard.and_then(Result::ok),
            bootstrap: None,
            score: results.score,
            wald: results.wald,
            f: None,
            cells: None,
            loglik: self.estimation.maximum.loglik,
            null_loglik: statistics
                .likelihood_ratio
                .map_or(f64::NAN, |_| statistics.restricted.loglik()),
            failure: explain::missing_test(problem, statistics),
            warnings: self.estimation.warnings.clone(),
            notes: Vec::new(),
        };
        if is_sampled {
            return Ok(wald_alone(tests));
        }
        tests
            .warnings
            .extend(explain::test_warnings(problem, statistics));
        if let Some((drawn, p_value)) = &results.bootstrap {
            let tried = options.replicates;
            tests.warnings.extend(explain::failed_refits(
                Estimator::Pboot,
                &drawn.failures,
                tried as u64,
                None,
            ));
            tests.bootstrap = Some(BootstrapTest {
                p_value: *p_value,
                replicates: tried,
                failed: tried - drawn.ratios.len(),
            });
        }
        if hypothesis.null_distribution == NullDistribution::ChiSquared {
            self.explain_absences(&mut tests, &results);
        }
        if options.estimators.contains(&Estimator::Reml) {
            let reml = self.correction(Estimator::Reml, options)?;
            match hypothesis.f_test(problem, &results, &reml.estimate) {
                Ok(f) => tests.f = Some(f),
                Err(reason) => tests
                    .warnings
                    .push(format!("there is no F test, as {reason}")),
            }
            tests.warnings.extend(reml.warnings);
        }
        if options.cluster.is_some() {
            tests.warnings.extend(ml.warnings);
            tests.warnings.push("only Wald's test allows for the clusters; the others take the rows as the model has them".into());
        }
        Ok(tests)
    }

    fn results(
        &self,
        hypothesis: &Hypothesis,
        problem: &Problem,
        ml: &Correction,
        options: &Options,
    ) -> Result<TestResults, Error> {
        let is_resampled =
            options.bootstrap || hypothesis.null_distribution == NullDistribution::Bootstrap;
        let repeated = if is_resampled {
            self.model.require_simulation("the bootstrap of a test")?;
            problem.repeated("a bootstrap")?
        } else {
            None
        };
        let own = problem.sample_to_fit()?;
        let (frame, sample) = repeated
            .as_ref()
            .map_or((&*problem.frame, &*own), |own| (&own.frame, &own.sample));
        let resampling = Resampling {
            replicates: options.replicates,
            seed: options.random_seed(),
            strata: &[],
            parallel: true,
        };
        let inputs = TestInputs {
            fit: Corrector {
                likelihood: &frame.response_model(self.estimation.settings.nodes),
                sample,
                maximum: &self.estimation.maximum,
            },
            structure: &CurveStructure::new(frame, &problem.design, sample.values()),
            covariance: ml.covariance()?,
            resampling: is_resampled.then_some(&resampling),
        };
        let results = hypothesis.test(inputs, &*options.observer)?;
        options.stop_if_interrupted()?;
        Ok(results)
    }

    fn explain_absences(&self, tests: &mut Tests, results: &TestResults) {
        if tests.wald.is_none() {
            tests.warnings.push(
                "there is no Wald test, as a parameter of the hypothesis has no standard error"
                    .into(),
            );
        }
        if self.estimation.default_errors == StdErrors::Observed
            && results.statistics.restricted.is_ok()
            && tests.score.is_none()
        {
            let warning = "there is no score test, as the observed information is not positive definite under the hypothesis";
            tests.warnings.push(warning.into());
        }
        let reason = results
            .skovgaard
            .and_then(Result::err)
            .map(explain::why_unadjusted);
        let reason = reason.or(self.model.why_unadjustable());
        tests
            .notes
            .extend(reason.map(|reason| format!("Skovgaard's test is left out, as {reason}")));
    }
}

fn wald_alone(tests: Tests) -> Tests {
    Tests {
        likelihood_ratio: None,
        score: None,
        null_loglik: f64::NAN,
        failure: None,
        notes: vec![
            "with sampling weights there is no true likelihood, so only Wald's test holds".into(),
        ],
        ..tests
    }
}
