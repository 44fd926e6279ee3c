//! Tests of a hypothesis.

use crate::{
    BootstrapTest, Error, Estimator, FORMAT_VERSION, Fitted, Named, Options, Test, Tests, explain,
};
use breg_math::distributions::chi_squared_upper;
use breg_stats::estimators::{Corrector, Resampling};
use breg_stats::inference::{self, Statistics};
use breg_stats::optimise::Summit;

impl Fitted {
    /// The likelihood ratio, score and Wald tests that the named parameters have these values.
    ///
    /// A factor's name, `b` or `b[column]`, stands for all its coefficients. Where a value is on a
    /// bound, as in `sd(u)` = 0, only the likelihood ratio is given: see [`Tests::reference`].
    ///
    /// # Errors
    /// If a name is not a parameter, or the fit does not have its rows.
    pub fn test(&self, null: &[(impl AsRef<str>, f64)], options: &Options) -> Result<Tests, Error> {
        let null = self.design.hypothesis(&self.model.definition, null)?;
        let problem = self.problem("a test")?;
        let ml = self.correction(Estimator::Ml, options)?;
        let covariance = ml.covariance()?;
        let maximum = &self.estimation.maximum;
        let likelihood = problem.frame.likelihood(self.estimation.settings.nodes);
        let fit = Corrector {
            likelihood: &*likelihood,
            sample: &problem.sample,
            maximum,
        };
        let statistics = inference::test(
            fit,
            &problem.anatomy(),
            covariance,
            &null,
            &*options.observer,
        );
        options.stop_if_interrupted()?;

        let test = |statistic: f64| Test {
            statistic,
            p_value: chi_squared_upper(statistic, null.len() as f64),
        };
        let likelihood_ratio = statistics
            .likelihood_ratio
            .filter(|_| statistics.excess_under_null().is_none());
        let mut warnings = self.estimation.doubts.clone();
        warnings.extend(explain::test_warnings(problem, &statistics));
        let mut tests = Tests {
            reference: None,
            bootstrap: None,
            format_version: FORMAT_VERSION,
            n: problem.rows(),
            dropped: problem.dropped(),
            null: Named(
                null.iter()
                    .map(|&(r, value)| (self.parameters()[r].clone(), value))
                    .collect(),
            ),
            df: null.len(),
            likelihood_ratio: likelihood_ratio.map(|statistic| test(statistic.max(0.0))),
            score: statistics.score.ok().map(test),
            wald: Some(test(statistics.wald)),
            loglik: maximum.loglik,
            null_loglik: statistics
                .likelihood_ratio
                .map_or(f64::NAN, |_| statistics.restricted.loglik()),
            failure: explain::missing_test(problem, &statistics),
            warnings,
        };
        if self.model.has_random_effects() {
            self.mind_bounds(&mut tests, &null, &statistics, options)?;
        }
        Ok(tests)
    }

    /// Mends the tests where the hypothesis, or the estimate, lies on a bound.
    fn mind_bounds(
        &self,
        tests: &mut Tests,
        null: &[(usize, f64)],
        statistics: &Statistics,
        options: &Options,
    ) -> Result<(), Error> {
        let effects = &self.design.effects;
        let is_on_bound = |&(r, value): &(usize, f64)| {
            effects
                .range(r)
                .is_some_and(|(low, high)| value == low || value == high)
        };
        if !null.iter().any(is_on_bound) {
            if tests.wald.take_if(|wald| wald.statistic.is_nan()).is_some() {
                tests.warnings.push(
                    "there is no Wald test, as a parameter of the hypothesis has no standard error"
                        .into(),
                );
            }
            if statistics.restricted.is_ok() && tests.score.is_none() {
                let warning = "there is no score test, as the observed information is not positive definite under the hypothesis";
                tests.warnings.push(warning.into());
            }
            return Ok(());
        }
        (tests.score, tests.wald) = (None, None);
        let Some(ratio) = &mut tests.likelihood_ratio else {
            return Ok(());
        };
        // One variance, with no correlations that vanish with it (Self and Liang 1987).
        if let [(position, _)] = *null
            && effects
                .sets
                .iter()
                .any(|set| set.positions() == (position..position + 1))
        {
            if self.estimation.maximum.estimate[position] == 0.0 {
                ratio.statistic = 0.0;
            }
            ratio.p_value = if ratio.statistic > 0.0 {
                0.5 * ratio.p_value
            } else {
                1.0
            };
            tests.reference = Some("mixture");
            return Ok(());
        }
        let held: Vec<usize> = null.iter().map(|&(r, _)| r).collect();
        let bootstrap = self.bootstrap_test(
            ratio.statistic,
            statistics.restricted.at(),
            &held,
            options,
            &mut tests.warnings,
        )?;
        ratio.p_value = bootstrap.p_value;
        tests.reference = Some("bootstrap");
        tests.bootstrap = Some(bootstrap);
        Ok(())
    }

    /// Sets the `observed` likelihood ratio among those of samples from the `restricted` estimate.
    fn bootstrap_test(
        &self,
        observed: f64,
        restricted: &[f64],
        held: &[usize],
        options: &Options,
        warnings: &mut Vec<String>,
    ) -> Result<BootstrapTest, Error> {
        let problem = self.problem("a test")?;
        let repeated = problem.repeated("a bootstrap")?;
        let frame = repeated
            .as_ref()
            .map_or(&*problem.frame, |repeated| &repeated.frame);
        let resampling = Resampling {
            replicates: options.replicates,
            seed: options.random_seed(),
            strata: &[],
            parallel: true,
        };
        let likelihood = frame.likelihood(self.estimation.settings.nodes);
        let drawn = inference::null_ratios(
            &*likelihood,
            restricted,
            held,
            &resampling,
            &*options.observer,
        );
        options.stop_if_interrupted()?;
        warnings.extend(explain::failed_refits(
            Estimator::Pboot,
            &drawn.failures,
            options.replicates as u64,
            None,
        ));
        Ok(BootstrapTest {
            p_value: if drawn.ratios.is_empty() {
                f64::NAN
            } else {
                drawn.p_value(observed)
            },
            replicates: options.replicates,
            failed: options.replicates - drawn.ratios.len(),
        })
    }
}
