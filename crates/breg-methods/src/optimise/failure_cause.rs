//! Decides whether a failed search diverged or met the edge of the model's domain, from where its parameters
//! ended.

use super::context::{SearchContext, with_value};
use breg_likelihood::structure::Hint;
use breg_likelihood::{Cause, Failure, Freedom};

/// A parameter that is this many length scales from its typical value has diverged.
const DIVERGED: f64 = 20.0;
/// A parameter is at an edge if the model is undefined this share of its length scale away.
const PROBE_STEP: f64 = 1e-7;
/// A parameter has reached an open end of its bounds only if it is within this share of its length scale.
const BESIDE: f64 = 1e-2;
/// The most parameters that are tested for an edge.
const MAX_PROBED: usize = 50;

/// `failure`, with its cause and its parameters corrected where the end point shows more.
pub(super) fn classify(context: &mut SearchContext, mut failure: Failure) -> Failure {
    if !matches!(failure.cause, Cause::Runaway | Cause::Stalled | Cause::Edge) {
        return failure;
    }
    // A parameter has reached an open end of its bounds, which explains the failure.
    if failure.cause == Cause::Runaway
        && let Some(limit) = &failure.beyond
    {
        // The maximiser knows no length scales, so to it any rate in small units is beside 0.
        let is_short_of_it = |&(r, hint): &(usize, &Hint)| {
            (limit[r] - failure.at[r]).abs() > BESIDE * hint.length_scale(failure.at[r])
        };
        if !context.free_nonlinear().iter().any(is_short_of_it) {
            return failure;
        }
        failure.beyond = None;
    }
    let region = context.maximiser.region().clone();
    let mut free = context.free_nonlinear();
    free.retain(|&(r, _)| region.on_ends(&failure.at).all(|on_bounds| on_bounds != r));
    let diverged = free
        .iter()
        .filter(|(r, hint)| hint.distance_from_typical(failure.at[*r]) > DIVERGED);
    let diverged: Vec<usize> = diverged.map(|&(r, _)| r).collect();
    if !diverged.is_empty() {
        // So far out, it was rounding or overflow that stopped the search.
        if failure.cause != Cause::Runaway {
            failure.parameters = diverged;
        }
        failure.cause = Cause::Runaway;
        failure.beyond = None;
        return failure;
    }
    if failure.cause == Cause::Edge {
        // Underflow or overflow in a link is no edge of the model.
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
            // Matching a target needs only the predictors, so it fails only where they are undefined.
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
