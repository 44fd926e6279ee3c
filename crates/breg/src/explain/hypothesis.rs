//! Messages that explain why a test is missing or unreliable.

use super::causes::named;
use super::failure::{Firth, no_maximum_in};
use crate::wording::rounded;
use crate::{Cause, Failure, Problem};
use breg_methods::inference::Statistics;

/// Whether a missing score test is only worth a note. That is so if it uses the observed
/// information, which is often not positive definite under a hypothesis.
fn is_score_test_optional(problem: &Problem) -> bool {
    let capabilities = problem.model.definition.capabilities();
    capabilities.expected_information.is_err()
}

pub(crate) fn missing_test(problem: &Problem, statistics: &Statistics) -> Option<Failure> {
    if let Some(excess) = statistics.excess_under_null() {
        let message = format!(
            "the log-likelihood is {} higher under the hypothesis, so the fit is a local optimum: \
             give other start values",
            rounded(excess, 2)
        );
        return Some(Failure {
            cause: Cause::Stalled,
            message,
        });
    }
    let cause = statistics.score.err()?;
    // Without an expected information the score test is optional, and its absence is not a failure.
    if is_score_test_optional(problem) && statistics.likelihood_ratio.is_some() {
        return None;
    }
    let message = match &statistics.restricted {
        Ok(_) => {
            "the score test needs every parameter to be identified under the hypothesis".into()
        }
        Err(failure) if failure.at.is_empty() => {
            "no parameters were found that satisfy the hypothesis".into()
        }
        Err(failure) => {
            let reason = Failure::of(&no_maximum_in(problem, failure, Firth::Useless)).message;
            match statistics.likelihood_ratio {
                Some(_) => {
                    format!("the score test needs a maximum, but under the hypothesis, {reason}")
                }
                None => format!("under the hypothesis, {reason}"),
            }
        }
    };
    Some(Failure { cause, message })
}

pub(crate) fn test_warnings(problem: &Problem, statistics: &Statistics) -> Vec<String> {
    let warning = match (&statistics.restricted, statistics.score) {
        _ if statistics.likelihood_ratio.is_none() => return Vec::new(),
        (_, Ok(_)) => return Vec::new(),
        (Ok(_), _) if is_score_test_optional(problem) => return Vec::new(),
        (Err(failure), _) if failure.cause != Cause::Unidentified => format!(
            "under the hypothesis the best fit is at a limit of {}, and the likelihood ratio is \
             taken there; the chi-squared distribution may not hold",
            named(&failure.parameters, problem.parameters())
        ),
        _ => "the chi-squared distribution may not hold where the hypothesis leaves a parameter \
              unidentified"
            .into(),
    };
    vec![warning]
}
