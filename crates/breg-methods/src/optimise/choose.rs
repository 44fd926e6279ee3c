//! Chooses one outcome from the maximisations of several starts.

use super::maximum::{EndPoint, LocalMaximum, Maximum, Outcome};
use breg_likelihood::structure::{Atypicality, Hint};
use breg_likelihood::{Cause, Failure, LoglikStatus};
use std::cmp::Ordering;

/// A difference in log-likelihood that the data can hardly tell from none.
pub(super) const SIMILAR: f64 = 2.0;
/// A difference in log-likelihood that is large enough to report.
pub(super) const NOTABLE: f64 = 0.01;
/// A limit that is this much higher than a maximum is reported, unless the likelihood is an approximate
/// integral. However small the gain is, the limit has quite other values of the parameters.
const NOTABLE_LIMIT: f64 = 5e-4;

/// The failure that explains more. One that met a K of full rank shows that the parameters are identified,
/// and one that was followed to its supremum says more than one that was not.
fn more_informative(first: Failure, second: Failure) -> Failure {
    let rank = |failure: &Failure| match (failure.cause, failure.status) {
        (Cause::Undefined, _) => 0,
        (Cause::Unidentified, _) => 1,
        (Cause::Interrupted, _) => 4,
        (_, LoglikStatus::Imprecise) => 2,
        _ => 3,
    };
    let merit = |failure: &Failure| match failure.status {
        LoglikStatus::Supremum => failure.loglik + NOTABLE,
        _ => failure.loglik,
    };
    let second_is_better = match rank(&second).cmp(&rank(&first)) {
        // A poor point can alias more parameters than the model itself does.
        Ordering::Equal if first.cause == Cause::Unidentified => {
            second.parameters.len() < first.parameters.len()
        }
        Ordering::Equal => merit(&second) > merit(&first) + 1e-3,
        unequal => unequal.is_gt(),
    };
    if second_is_better { second } else { first }
}

/// The outcome to report, from `outcomes` that begin with that of the best start. The other maxima that it
/// lists may yet prove to have the same fitted values.
pub(super) fn best(outcomes: Vec<Outcome>, hints: &[Hint], preferred: &[Option<f64>]) -> Outcome {
    let best_start_failed = outcomes.first().is_some_and(Result::is_err);
    let mut maxima = Vec::new();
    let mut failures = Vec::new();
    for outcome in outcomes {
        match outcome {
            Ok(maximum) => maxima.push(maximum),
            Err(failure) => failures.push(failure),
        }
    }
    let Some(chosen) = canonical_highest(maxima, hints, preferred) else {
        let failure = failures.into_iter().reduce(more_informative);
        return Err(failure.unwrap_or(Failure::new(Cause::Undefined, &[])));
    };
    failures
        .retain(|failure| failure.loglik > chosen.loglik || failure.cause == Cause::Interrupted);
    match failures.into_iter().reduce(more_informative) {
        Some(failure) => compare_with_failure(chosen, failure, best_start_failed),
        None => Ok(chosen),
    }
}

/// The highest maximum, with the distinct maxima of similar likelihood listed in it. Among ties it takes the
/// least atypical.
fn canonical_highest(
    mut maxima: Vec<Maximum>,
    hints: &[Hint],
    preferred: &[Option<f64>],
) -> Option<Maximum> {
    let highest = maxima
        .iter()
        .map(|maximum| maximum.loglik)
        .reduce(f64::max)?;
    let is_tied = |&k: &usize| maxima[k].loglik >= highest - maxima[k].tolerance();
    let atypicality = |&k: &usize| Atypicality::of(&maxima[k].estimate, hints, preferred);
    let mut chosen = maxima.remove((0..maxima.len()).filter(is_tied).min_by_key(atypicality)?);

    maxima.sort_by(|a, b| b.loglik.total_cmp(&a.loglik));
    for other in maxima
        .into_iter()
        .filter(|other| other.loglik > highest - SIMILAR)
    {
        let differs_from = |at: &[f64]| !other.differences(at).is_empty();
        if differs_from(&chosen.estimate)
            && chosen
                .other_maxima
                .iter()
                .all(|other_maximum| differs_from(&other_maximum.at))
        {
            chosen.other_maxima.push(LocalMaximum {
                at: other.estimate,
                loglik: other.loglik,
            });
        }
    }
    Some(chosen)
}

/// The outcome to report when the given start ended in `failure`, and a `search` followed.
pub(super) fn after_failure(failure: Failure, search: Outcome) -> Outcome {
    if search.failed_as(Cause::Interrupted) {
        return search;
    }
    match search {
        Ok(maximum) => compare_with_failure(maximum, failure, true),
        Err(second) => Err(more_informative(failure, second)),
    }
}

/// Decides between a maximum and a failure that may be higher. If a promising start diverged to a far higher
/// likelihood, the maximum is no estimate. It stands with a warning if it is only a little lower, or if the
/// failure is degenerate, since then the likelihood is unbounded and no maximum could match it.
fn compare_with_failure(mut maximum: Maximum, failure: Failure, was_promising: bool) -> Outcome {
    let gap = failure.loglik - maximum.loglik;
    let is_decisive = was_promising && gap > SIMILAR && failure.status != LoglikStatus::Degenerate;
    if is_decisive || failure.cause == Cause::Interrupted {
        return Err(failure);
    }
    let notable = match maximum.integration {
        Some(_) => NOTABLE,
        None => NOTABLE_LIMIT,
    };
    if gap > notable + maximum.tolerance() && failure.status != LoglikStatus::Imprecise {
        maximum.exceeded_by = Some(Box::new(failure));
    }
    Ok(maximum)
}
