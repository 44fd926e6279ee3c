//! Describes a failed run of Fisher scoring: which parameters are at fault, and what its log-likelihood is
//! worth.

use super::scoring::FisherScoring;
use breg_likelihood::{Cause, Failure, LoglikStatus};

/// Within this many standard errors of the supremum, the log-likelihood has levelled off: it has only about
/// the square of this to gain.
const PLATEAU_DISTANCE: f64 = 1e-3;

/// The failure of the run that left `scoring` in its present state.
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
    // A stall with a zero score is a saddle point, and so no supremum.
    if cause != Cause::Stalled && has_plateaued && !is_short_of_an_end {
        failure.status = LoglikStatus::Supremum;
    }
    if let Some(coordinates) = scoring.objective.coordinates() {
        coordinates.explain(&mut failure);
    }
    failure
}

/// Whether one of these parameters is moving towards a closed end. It may then have a maximum there, so the
/// divergence must be followed.
fn has_closed_end_ahead(scoring: &FisherScoring, positions: &[usize]) -> bool {
    positions.iter().any(|&r| {
        // Far out, the step may have rounded to zero. The parameter is then taken to move away from 0.
        let step = scoring.scoring_step[r];
        let direction = if step == 0.0 { scoring.at[r] } else { step };
        scoring
            .region()
            .bounds(r)
            .is_some_and(|bounds| bounds.is_closed(direction))
    })
}

/// The point that a divergence approaches, if some of its parameters tend to open ends of their bounds.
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

/// Each parameter that the factor of K leaves out as aliased, with the parameters that it is aliased with.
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

/// The parameters that the next scoring step would change most.
fn fastest_changing(scoring: &FisherScoring) -> Vec<usize> {
    let mut parameters = main_components(scoring, &scoring.scoring_step, 0.05);
    // A parameter that only compensates for another's step changes little, relative to its own size.
    let change = |r: usize| {
        scoring.scoring_step[r].abs() / (scoring.at[r].abs() + scoring.sums.conditional_error(r))
    };
    let largest = parameters.iter().map(|&r| change(r)).fold(0.0, f64::max);
    parameters.retain(|&r| change(r) >= 0.2 * largest);
    parameters
}

/// The parameters whose components of `direction`, in conditional standard errors, exceed this `share` of the
/// largest.
fn main_components(scoring: &FisherScoring, direction: &[f64], share: f64) -> Vec<usize> {
    let effect = |r: usize| direction[r].abs() / scoring.sums.conditional_error(r);
    let largest = (0..direction.len()).map(effect).fold(0.0, f64::max);
    (0..direction.len())
        .filter(|&r| effect(r) > share * largest)
        .collect()
}
