//! One outcome from the climbs of several starts.

use super::Maximum;
use crate::start::{TIE, oddness};
use crate::{Cause, Failure};

/// A difference in log-likelihood that the data can hardly tell from none.
const SIMILAR: f64 = 2.0;

type Outcome = Result<Maximum, Failure>;

/// The more telling failure. One that saw K at full rank shows that the parameters can be told apart.
fn more_telling(first: Failure, second: Failure) -> Failure {
    let rank = |failure: &Failure| match failure.cause {
        Cause::Interrupted => 3,
        Cause::Undefined => 0,
        Cause::Unidentified => 1,
        _ => 2,
    };
    let better = match (rank(&first), rank(&second)) {
        // A poor point can alias more parameters than the model itself does.
        (1, 1) => second.parameters.len() < first.parameters.len(),
        (2, 2) => second.loglik > first.loglik + 1e-3,
        (first, second) => second > first,
    };
    if better { second } else { first }
}

fn distinct(a: &Maximum, b: &[f64]) -> bool {
    let apart = |((a, b), error): ((&f64, &f64), f64)| (a - b).abs() > 0.1 * error + 1e-9 * a.abs();
    a.estimate
        .iter()
        .zip(b)
        .zip(a.covariance.std_errors())
        .any(apart)
}

/// `outcomes` come best start first, and there is at least one.
pub(super) fn best(outcomes: Vec<Outcome>, preferred: &[Option<f64>]) -> Outcome {
    let best_start_failed = outcomes.first().is_some_and(Result::is_err);
    let (mut maxima, mut failures) = (Vec::new(), Vec::new());
    for outcome in outcomes {
        match outcome {
            Ok(maximum) => maxima.push(maximum),
            Err(failure) => failures.push(failure),
        }
    }
    let failure = failures.into_iter().reduce(more_telling);
    let highest = maxima
        .iter()
        .map(|maximum| maximum.loglik)
        .fold(f64::NEG_INFINITY, f64::max);
    let is_lower = |maximum: &Maximum| maximum.loglik < highest - TIE.max(100.0 * maximum.distance);
    let key = |maximum: &Maximum| {
        if is_lower(maximum) {
            1e9 - maximum.loglik + highest
        } else {
            oddness(&maximum.estimate, preferred)
        }
    };
    maxima.sort_by(|a, b| key(a).total_cmp(&key(b)));

    let mut maxima = maxima.into_iter();
    let Some(mut chosen) = maxima.next() else {
        return Err(failure.unwrap_or(Failure::new(Cause::Undefined, &[])));
    };
    for other in maxima.filter(|other| other.loglik > highest - SIMILAR) {
        if distinct(&other, &chosen.estimate)
            && chosen
                .rivals
                .iter()
                .all(|(rival, _)| distinct(&other, rival))
        {
            chosen.rivals.push((other.estimate, other.loglik));
        }
    }
    match failure {
        Some(failure) => weigh(chosen, failure, best_start_failed),
        None => Ok(chosen),
    }
}

/// The outcome of a search, in the light of the given start's `failure`.
pub(super) fn after_failure(failure: Failure, search: Outcome) -> Outcome {
    match search {
        Ok(maximum) => weigh(maximum, failure, true),
        Err(second) => Err(more_telling(failure, second)),
    }
}

/// A maximum far below where a promising start ran off to is no estimate. One a little below gets a warning.
fn weigh(mut maximum: Maximum, failure: Failure, was_promising: bool) -> Outcome {
    if failure.cause == Cause::Interrupted
        || (was_promising && failure.loglik > maximum.loglik + SIMILAR)
    {
        return Err(failure);
    }
    if failure.loglik > maximum.loglik + 0.01 + 100.0 * maximum.distance {
        maximum.beaten_by = Some(failure);
    }
    Ok(maximum)
}
