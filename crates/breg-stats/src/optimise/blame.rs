//! Which parameters a failed search should name.

use super::scoring::Scoring;
use crate::{Cause, Failure};

pub(super) fn failure(scoring: &Scoring, cause: Cause) -> Failure {
    if matches!(cause, Cause::Undefined | Cause::Interrupted) {
        return Failure::new(cause, &scoring.at);
    }
    let information = &scoring.information;
    let aliased =
        (0..scoring.at.len()).filter(|&r| information.pivots[r] == 0.0 && !scoring.held[r]);
    let mut parameters = Vec::new();
    for r in aliased {
        parameters.push(r);
        parameters.extend(movers(scoring, &information.null_direction(r), 1e-6));
    }
    if parameters.is_empty() {
        parameters = movers(scoring, &scoring.scoring_step, 0.05);
        // A parameter that only makes up for another's step changes little beside its own size.
        let change = |r: usize| {
            scoring.scoring_step[r].abs()
                / (scoring.at[r].abs() + scoring.sums.expected[(r, r)].sqrt().recip())
        };
        let largest = parameters.iter().map(|&r| change(r)).fold(0.0, f64::max);
        parameters.retain(|&r| change(r) >= 0.2 * largest);
    }
    parameters.sort_unstable();
    parameters.dedup();
    Failure {
        cause,
        parameters,
        at: scoring.at.clone(),
        loglik: scoring.sums.loglik,
    }
}

/// The parameters whose part in `direction` changes the fit by at least `share` of the largest part.
fn movers(scoring: &Scoring, direction: &[f64], share: f64) -> Vec<usize> {
    let effect = |r: usize| direction[r].abs() * scoring.sums.expected[(r, r)].sqrt();
    let largest = (0..direction.len()).map(effect).fold(0.0, f64::max);
    (0..direction.len())
        .filter(|&r| effect(r) > share * largest)
        .collect()
}
