//! Which parameters a failed climb should name.

use super::scoring::Scoring;
use crate::{Cause, Failure, Height};

/// In standard errors. From here on, the log-likelihood has about the square of this to gain.
const LEVELLED: f64 = 1e-3;

pub(super) fn failure(scoring: &Scoring, cause: Cause) -> Failure {
    let mut failure = Failure::new(cause, &scoring.at);
    if matches!(cause, Cause::Undefined | Cause::Interrupted) {
        return failure;
    }
    failure.parameters = aliased(scoring);
    if failure.parameters.is_empty() {
        failure.parameters = on_the_move(scoring);
    }
    failure.parameters.sort_unstable();
    failure.parameters.dedup();
    failure.loglik = scoring.sums.loglik;
    // A stall with no slope left is a saddle.
    if cause != Cause::Stalled && scoring.distance < LEVELLED {
        failure.height = Height::Supremum;
    }
    failure
}

/// Each parameter that K leaves out, with those that it cannot be told from.
fn aliased(scoring: &Scoring) -> Vec<usize> {
    let information = &scoring.information;
    let mut parameters = Vec::new();
    for r in 0..scoring.at.len() {
        if information.pivots[r] == 0.0 && !scoring.held[r] {
            parameters.push(r);
            parameters.extend(movers(scoring, &information.null_direction(r), 1e-6));
        }
    }
    parameters
}

/// Those that the next step would change most.
fn on_the_move(scoring: &Scoring) -> Vec<usize> {
    let mut parameters = movers(scoring, &scoring.scoring_step, 0.05);
    // A parameter that only makes up for another's step changes little beside its own size.
    let change = |r: usize| {
        scoring.scoring_step[r].abs() / (scoring.at[r].abs() + scoring.sums.own_error(r))
    };
    let largest = parameters.iter().map(|&r| change(r)).fold(0.0, f64::max);
    parameters.retain(|&r| change(r) >= 0.2 * largest);
    parameters
}

/// The parameters whose part in `direction` changes the fit by at least `share` of the largest.
fn movers(scoring: &Scoring, direction: &[f64], share: f64) -> Vec<usize> {
    let effect = |r: usize| direction[r].abs() / scoring.sums.own_error(r);
    let largest = (0..direction.len()).map(effect).fold(0.0, f64::max);
    (0..direction.len())
        .filter(|&r| effect(r) > share * largest)
        .collect()
}
