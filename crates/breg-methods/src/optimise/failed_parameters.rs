//! Which parameters a failed climb should name.

use super::scoring::FisherScoring;
use breg_likelihood::{Cause, Failure, LoglikStatus};

/// In standard errors. From here on, the log-likelihood has about the square of this to gain.
const PLATEAU_DISTANCE: f64 = 1e-3;

pub(super) fn failure(scoring: &mut FisherScoring, cause: Cause) -> Failure {
    let mut failure = Failure::new(cause, &scoring.parameters());
    if matches!(cause, Cause::Undefined | Cause::Interrupted) {
        return failure;
    }
    failure.parameters = aliased(scoring);
    let has_plateaued = scoring.distance < PLATEAU_DISTANCE;
    let is_only_at_ends = has_plateaued && scoring.at_open_ends().next().is_some();
    if failure.parameters.is_empty() && !is_only_at_ends {
        failure.parameters = fastest_changing(scoring);
    }
    let is_short_of_an_end =
        cause == Cause::Runaway && has_closed_end_ahead(scoring, &failure.parameters);
    if cause == Cause::Runaway {
        failure.parameters.extend(scoring.at_open_ends());
        failure.beyond = limit(scoring, &failure);
    }
    failure.parameters.sort_unstable();
    failure.parameters.dedup();
    failure.loglik = scoring.sums.loglik;
    // A stall with no slope left is a saddle.
    if cause != Cause::Stalled && has_plateaued && !is_short_of_an_end {
        failure.status = LoglikStatus::Supremum;
    }
    failure
}

/// Whether one of these may yet come to rest, so that its runaway must be followed.
fn has_closed_end_ahead(scoring: &FisherScoring, positions: &[usize]) -> bool {
    positions.iter().any(|&r| {
        // Out there the score may be rounding, and then the way on is away from 0.
        let step = scoring.scoring_step[r];
        let direction = if step == 0.0 { scoring.at[r] } else { step };
        scoring
            .region()
            .bounds(r)
            .is_some_and(|bounds| bounds.is_closed(direction))
    })
}

/// The point that a runaway nears, if some of its parameters run to open ends.
fn limit(scoring: &FisherScoring, failure: &Failure) -> Option<Vec<f64>> {
    let mut limit = None;
    for &r in &failure.parameters {
        let bounds = scoring.region().bounds(r);
        if let Some(end) =
            bounds.and_then(|own| own.open_end_ahead(scoring.at[r], scoring.sums.score[r]))
        {
            limit.get_or_insert_with(|| failure.at.clone())[r] = end;
        }
    }
    limit
}

/// Each parameter that K leaves out, with those that it cannot be told from.
fn aliased(scoring: &FisherScoring) -> Vec<usize> {
    let information = &scoring.information;
    let mut parameters = Vec::new();
    for r in 0..scoring.at.len() {
        if information.pivots[r] == 0.0 && !scoring.excluded[r] {
            parameters.push(r);
            parameters.extend(main_components(
                scoring,
                &information.null_direction(r),
                1e-6,
            ));
        }
    }
    parameters
}

/// Those that the next step would change most.
fn fastest_changing(scoring: &FisherScoring) -> Vec<usize> {
    let mut parameters = main_components(scoring, &scoring.scoring_step, 0.05);
    // A parameter that only makes up for another's step changes little beside its own size.
    let change = |r: usize| {
        scoring.scoring_step[r].abs() / (scoring.at[r].abs() + scoring.sums.conditional_error(r))
    };
    let largest = parameters.iter().map(|&r| change(r)).fold(0.0, f64::max);
    parameters.retain(|&r| change(r) >= 0.2 * largest);
    parameters
}

/// The parameters whose part in `direction` changes the fit by at least `share` of the largest.
fn main_components(scoring: &FisherScoring, direction: &[f64], share: f64) -> Vec<usize> {
    let effect = |r: usize| direction[r].abs() / scoring.sums.conditional_error(r);
    let largest = (0..direction.len()).map(effect).fold(0.0, f64::max);
    (0..direction.len())
        .filter(|&r| effect(r) > share * largest)
        .collect()
}
