//! Tests of a hypothesis.

use super::assemble::check_interrupt;
use super::results::{Failure, Named, Test, Tests};
use super::{FORMAT_VERSION, explain};
use crate::wording::rounded;
use crate::{Cause, Error, Options, Problem, StdErrors};
use breg_math::distributions::chi_squared_upper;
use breg_stats::inference;

impl Problem {
    /// The likelihood ratio, score and Wald tests that the named parameters have these values.
    ///
    /// A factor's name, `b` or `b[column]`, stands for all its coefficients.
    ///
    /// # Errors
    /// If a name is not a parameter, or the model has no maximum.
    pub fn test(&self, null: &[(impl AsRef<str>, f64)], options: &Options) -> Result<Tests, Error> {
        options.check()?;
        let null = self.design.assign(&self.model.definition, null)?;
        if null.is_empty() {
            return Err(Error::usage("the hypothesis names no parameter"));
        }
        let hints = self.hints(self.sample.values());
        let mut fitter = self.fitter(&hints, options);
        let mut maximum = self.maximum(&mut fitter, options)?;
        let mut warnings = explain::doubts(&maximum, self.parameters());
        if options.std_errors != StdErrors::Expected {
            let covariance = inference::covariance(
                self.frame.regression(),
                &self.sample,
                &maximum.estimate,
                options.std_errors,
            );
            maximum.covariance = covariance.map_err(super::rows::no_observed_information)?;
        }
        let statistics = inference::test(
            &mut fitter,
            &self.sample,
            &maximum,
            &null,
            &*options.observer,
        );
        check_interrupt(options)?;

        let mut likelihood_ratio = statistics.likelihood_ratio;
        let failure = match (&statistics.restricted, statistics.score, likelihood_ratio) {
            (Err(failure), ..) => Some((
                failure.cause,
                format!("under the hypothesis, {}", self.explain(failure).1.message),
            )),
            (_, _, Some(negative @ ..-1e-5)) => {
                likelihood_ratio = None;
                let gap = rounded(-0.5 * negative, 2);
                Some((
                    Cause::Stalled,
                    format!(
                        "the log-likelihood is {gap} higher under the hypothesis, so the fit is a local optimum: give other start values"
                    ),
                ))
            }
            (_, Err(cause), _) => Some((
                cause,
                "the score test needs every parameter to be identified under the hypothesis".into(),
            )),
            _ => None,
        };
        if statistics.restricted.is_ok() && statistics.score.is_err() {
            warnings.push("the chi-squared distribution may not hold where the hypothesis leaves a parameter unidentified".into());
        }
        let test = |statistic: f64| Test {
            statistic,
            p_value: chi_squared_upper(statistic, null.len() as f64),
        };
        Ok(Tests {
            format_version: FORMAT_VERSION,
            n: self.rows(),
            dropped: self.dropped(),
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
                .restricted
                .map_or(f64::NAN, |restricted| restricted.loglik),
            failure: failure.map(|(cause, message)| Failure { cause, message }),
            warnings,
        })
    }
}
