//! Tells an edge from a runaway, by where the parameters stand when a search has failed.

use super::context::{SearchContext, with_value};
use breg_likelihood::{Cause, Failure, Freedom};

/// A parameter this many of its reaches from an ordinary value has run away.
const DIVERGED: f64 = 20.0;
/// An edge within this share of a parameter's reach has been met.
const PROBE_STEP: f64 = 1e-7;
const MAX_PROBED: usize = 50;

pub(super) fn classify(context: &mut SearchContext, mut failure: Failure) -> Failure {
    if !matches!(failure.cause, Cause::Runaway | Cause::Stalled | Cause::Edge) {
        return failure;
    }
    // It has run to an open end, which is reason enough.
    if failure.cause == Cause::Runaway && failure.beyond.is_some() {
        return failure;
    }
    let region = context.maximiser.region().clone();
    let mut free = context.free_nonlinear();
    free.retain(|&(r, _)| region.on_ends(&failure.at).all(|on_bounds| on_bounds != r));
    let diverged = free
        .iter()
        .filter(|(r, hint)| hint.distance_from_typical(failure.at[*r]) > DIVERGED);
    let diverged: Vec<usize> = diverged.map(|&(r, _)| r).collect();
    if !diverged.is_empty() {
        // What stopped it out there was rounding or overflow.
        if failure.cause != Cause::Runaway {
            failure.parameters = diverged;
        }
        failure.cause = Cause::Runaway;
        failure.beyond = None;
        return failure;
    }
    if failure.cause == Cause::Edge {
        // A link that has run out of digits marks no edge of the model.
        if failure
            .beyond
            .take_if(|beyond| context.is_saturated(beyond))
            .is_some()
        {
            failure.cause = Cause::Runaway;
        }
        return failure;
    }
    if !context.set_target(&failure.at) {
        return failure;
    }
    for (r, hint) in free.into_iter().take(MAX_PROBED) {
        let value = failure.at[r];
        for step in [-PROBE_STEP, PROBE_STEP] {
            let beyond = with_value(&failure.at, r, value + step * hint.length_scale(value));
            // An imitation needs only the predictors, so it fails only where they are undefined.
            if region.contains(&beyond) && context.match_target(&beyond, Freedom::Nothing).is_none()
            {
                failure.cause = Cause::Edge;
                failure.parameters = vec![r];
                failure.beyond = Some(beyond);
                return failure;
            }
        }
    }
    failure
}
