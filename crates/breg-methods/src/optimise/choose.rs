//! One outcome from the climbs of several starts.

use super::maximum::{EndPoint, LocalMaximum, Maximum, Outcome};
use breg_likelihood::structure::{Atypicality, Hint};
use breg_likelihood::{Cause, Failure, LoglikStatus};
use std::cmp::Ordering;

/// A difference in log-likelihood that the data can hardly tell from none.
const SIMILAR: f64 = 2.0;
/// A difference in log-likelihood that is worth a word.
pub(super) const NOTABLE: f64 = 0.01;

/// The more telling failure. One that saw K at full rank shows that the parameters can be told
/// apart, and one that was followed to its end says more than one that was not.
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

/// `outcomes` come best start first. The rivals that it lists may yet prove to be the same curve.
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

/// The outcome of a search, in the light of the given start's `failure`.
pub(super) fn after_failure(failure: Failure, search: Outcome) -> Outcome {
    if search.failed_as(Cause::Interrupted) {
        return search;
    }
    match search {
        Ok(maximum) => compare_with_failure(maximum, failure, true),
        Err(second) => Err(more_informative(failure, second)),
    }
}

/// A maximum far below the limit that a promising start ran off to is no estimate. One a little
/// below gets a warning, as does one below a collapse, which no likelihood could match.
fn compare_with_failure(mut maximum: Maximum, failure: Failure, was_promising: bool) -> Outcome {
    let gap = failure.loglik - maximum.loglik;
    let is_decisive = was_promising && gap > SIMILAR && failure.status != LoglikStatus::Degenerate;
    if is_decisive || failure.cause == Cause::Interrupted {
        return Err(failure);
    }
    if gap > NOTABLE + maximum.tolerance() && failure.status != LoglikStatus::Imprecise {
        maximum.exceeded_by = Some(Box::new(failure));
    }
    Ok(maximum)
}
