//! Tests of a hypothesis.

use crate::{Error, Estimator, FORMAT_VERSION, Fitted, Named, Options, Test, Tests, explain};
use breg_math::distributions::chi_squared_upper;
use breg_stats::estimators::Corrector;
use breg_stats::inference;
use breg_stats::optimise::Summit;

impl Fitted {
    /// The likelihood ratio, score and Wald tests that the named parameters have these values.
    ///
    /// A factor's name, `b` or `b[column]`, stands for all its coefficients.
    ///
    /// # Errors
    /// If a name is not a parameter, or the fit does not have its rows.
    pub fn test(&self, null: &[(impl AsRef<str>, f64)], options: &Options) -> Result<Tests, Error> {
        let null = self.design.hypothesis(&self.model.definition, null)?;
        let problem = self.problem("a test")?;
        let ml = self.correction(Estimator::Ml, options)?;
        let covariance = ml.covariance()?;
        let maximum = &self.estimation.maximum;
        let fit = Corrector {
            likelihood: &problem.frame.regression(),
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
        warnings.extend(explain::test_warnings(&statistics, self.parameters()));
        Ok(Tests {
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
        })
    }
}
