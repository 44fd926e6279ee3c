//! Messages about a maximum that lies on a bound, and about a failure that a bound explains.

use super::causes::{named, values};
use crate::problem::LeastScatter;
use crate::wording::{list, ticked};
use crate::{Cause, Diagnostic, Problem};
use breg_likelihood::{Bounds, Failure};
use breg_methods::estimators::Estimate;
use breg_methods::optimise::Maximum;

/// The share of its range by which a parameter is moved off its bound, to see what that changes.
const OFF_THE_BOUND: f64 = 0.01;

/// Warnings about parameters that lie on a bound. There is one for each value, so a factor's levels
/// share theirs.
pub(super) fn resting(
    maximum: &Maximum,
    least_scatter: Option<LeastScatter>,
    names: &[String],
) -> Vec<String> {
    let at = &maximum.estimate;
    let mut positions = maximum.on_bounds.clone();
    // The bound that the user did not write has a warning of its own.
    positions.retain(|&r| least_scatter.is_none_or(|own| (own.position, own.value) != (r, at[r])));
    positions.sort_by(|&r, &s| at[r].total_cmp(&at[s]));
    let warning = |together: &[usize]| {
        let subject = named(together, names);
        let bound = at[together[0]];
        match together.len() {
            1 => format!(
                "{subject} is estimated at its bound of {bound}: it has no standard error or Wald \
                 interval, and the other errors and the corrections take it as held there"
            ),
            _ => format!(
                "{subject} are estimated at their bound of {bound}: they have no standard errors or Wald \
                 intervals, and the other errors and the corrections take them as held there"
            ),
        }
    };
    positions
        .chunk_by(|&r, &s| at[r] == at[s])
        .map(warning)
        .collect()
}

/// The diagnostic for a failure in which a parameter tends to an open end of its range, if this is
/// one.
pub(super) fn open_end(failure: &Failure, names: &[String]) -> Option<Diagnostic> {
    let limit = failure
        .beyond
        .as_ref()
        .filter(|_| failure.cause == Cause::Runaway)?;
    let (nearing, others): (Vec<usize>, Vec<usize>) = failure
        .parameters
        .iter()
        .partition(|&&r| limit[r] != failure.at[r]);
    let run = |&r: &usize| {
        format!(
            "{} runs to its open bound of {}",
            ticked(&names[r]),
            limit[r]
        )
    };
    let mut message = format!(
        "no maximum was found: the likelihood keeps rising as {}",
        list(nearing.iter().map(run))
    );
    if !others.is_empty() {
        message += &format!(
            " (the search stopped at {})",
            values(&others, names, &failure.at)
        );
    }
    let help =
        "a square bracket at that end would let it rest there, if the model is defined there";
    Some(Diagnostic::new(message).help(help))
}

/// The diagnostic for parameters that are unidentified only because others lie on their bounds, if
/// that is the failure. It is tested by moving those others just inside.
pub(super) fn lost_on_a_bound(problem: &Problem, failure: &Failure) -> Option<Diagnostic> {
    if failure.cause != Cause::Unidentified {
        return None;
    }
    let names = problem.parameters();
    let mut inside = failure.at.clone();
    let mut places = Vec::new();
    for (r, (value, bounds)) in inside.iter_mut().zip(&problem.design.bounds).enumerate() {
        if let Some(bounds) = bounds.filter(|bounds| bounds.has_end_at(*value)) {
            places.push(format!("{} on its bound of {value}", ticked(&names[r])));
            *value = bounds.inward(*value, OFF_THE_BOUND);
        }
    }
    if places.is_empty() {
        return None;
    }
    let likelihood = problem.frame.response_model(None);
    let local = breg_likelihood::local(&likelihood, &problem.sample, &inside);
    // With random effects, a point that is no maximum may fail in other ways.
    if matches!(local, Err(Cause::Unidentified | Cause::Undefined)) {
        return None;
    }
    let message = format!(
        "the search ended with {}, where {} {} not identified",
        list(places),
        named(&failure.parameters, names),
        if failure.parameters.len() > 1 {
            "are"
        } else {
            "is"
        }
    );
    Some(
        Diagnostic::new(message)
            .help("fit the simpler model that is left there, or widen the bounds"),
    )
}

/// A warning for each parameter that a correction has taken as far as a closed end.
pub(crate) fn corrected_to_bounds(
    bounds: &[Option<Bounds>],
    maximum: &Maximum,
    estimate: &Estimate,
    names: &[String],
) -> Vec<String> {
    let is_stopped = |&r: &usize| {
        let value = estimate.values[r];
        value != maximum.estimate[r]
            && bounds
                .get(r)
                .copied()
                .flatten()
                .is_some_and(|own| own.has_end_at(value))
    };
    let warning = |r: usize| {
        format!(
            "{} would take {} past its bound of {}, so it stops there: it has no standard error, and the others take it as held",
            estimate.estimator,
            ticked(&names[r]),
            estimate.values[r]
        )
    };
    (0..names.len()).filter(is_stopped).map(warning).collect()
}
