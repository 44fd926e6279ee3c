//! The rows of a model whose family has wrappers, checked against their limits.

use crate::Diagnostic;
use crate::model::Definition;
use crate::model::family::Composition;
use crate::remedy::Remedy;
use crate::wording::{number, ticked};
use breg_families::{Distribution, Objection, Point, Wrapper};

/// A limit as a message shows it.
fn shown(limit: f64) -> String {
    if limit.is_finite() {
        number(limit)
    } else {
        limit.to_string()
    }
}

/// The error for an objection that concerns a wrapper, on the rows that `place` names.
pub(super) fn objected(
    definition: &Definition,
    composition: &Composition,
    objection: Objection,
    response: Option<f64>,
    place: &str,
) -> Option<Diagnostic> {
    let named = |index: usize| ticked(&definition.source.excerpt(&composition.spans[index]));
    let fault = match objection {
        Objection::LimitsOutOfOrder(index, limits) => {
            let [lower, upper] = limits.map(shown);
            let message = format!(
                "the limits of {} are out of order or undefined on {place}: {lower} and {upper}",
                named(index)
            );
            Diagnostic::new(message).at(&composition.spans[index], "here")
        }
        Objection::NothingBetween(index, limits) => {
            let [lower, upper] = limits.map(shown);
            let base = ticked(&composition.base.name);
            let message = format!(
                "{base} has no values between the limits of {} on {place}: {lower} and {upper}",
                named(index)
            );
            Diagnostic::new(message).at(&composition.spans[index], "here")
        }
        Objection::OutsideTruncation(limits) => {
            let [lower, upper] = limits.map(shown);
            let message = format!(
                "the response is {} on {place}, outside its truncation from {lower} to {upper}",
                number(response?)
            );
            let fault = Diagnostic::new(message).at(&definition.response.span, "the response");
            return Some(fault.help(format!(
                "if such values are recorded, the family is `censored`, or has a `hurdle`; otherwise leave them out with {}",
                Remedy::RowFilter
            )));
        }
        Objection::NoSupport | Objection::Outside(_) => return None,
    };
    Some(fault.help(format!(
        "mend those rows, or leave them out with {}",
        Remedy::RowFilter
    )))
}

/// Refuses responses that leave a wrapper nothing to estimate from. `known` gives each row's known
/// arguments, by its position among the `responses`.
pub(super) fn check_variety(
    composition: &Composition,
    responses: &[f64],
    known: impl Fn(usize) -> Point,
) -> Result<(), Diagnostic> {
    let family = &composition.family;
    let mut rows = responses
        .iter()
        .enumerate()
        .map(|(position, &y)| (y, known(position)));
    let Some((first, at_first)) = rows.clone().next() else {
        return Ok(());
    };
    let has_exact = rows.clone().any(|(y, at)| family.is_exact(y, &at));
    let is_constant =
        rows.all(|(y, at)| family.recorded(y, &at) == family.recorded(first, &at_first));
    let is_binned = composition
        .wrappers
        .iter()
        .any(|own| matches!(own, Wrapper::Binned { .. }));
    let always_excludes = |[lower, upper]: [Option<usize>; 2], y: f64| {
        (0..responses.len()).map(&known).all(|at| {
            lower.is_some_and(|own| y < at.known[own]) || upper.is_some_and(|own| y > at.known[own])
        })
    };
    // The responses that have a chance of their own, inside the wrapper at hand.
    let mut masses = Vec::new();
    if composition.base.is_shipped("zero_inflated_beta") {
        masses.push(0.0);
    }
    for (wrapper, span) in composition.wrappers.iter().zip(&composition.spans) {
        if matches!(
            wrapper,
            Wrapper::ZeroInflated { .. } | Wrapper::Hurdle { .. }
        ) {
            masses.push(0.0);
        }
        let (message, help) = match wrapper {
            Wrapper::Truncated { limits }
                if masses.iter().any(|&y| always_excludes(*limits, y)) =>
            {
                (
                    "the truncation leaves out the inflated value, so its chance has no estimate",
                    "truncate the family with no inflation, or put the truncation inside the inflation",
                )
            }
            Wrapper::Censored { .. } if !has_exact && !is_binned => (
                "every response is censored",
                "check the limits; if each row is only known to be above or below its own, write `between(low, high)`",
            ),
            Wrapper::Binned { .. } if is_constant => (
                "every response is in one class",
                "check the breaks, and their units",
            ),
            Wrapper::Hurdle { .. } if !responses.contains(&0.0) => (
                "the hurdle has no zeros, so their chance has no estimate",
                "if zeros could not have been seen, write `truncated` with `lower = 1`; otherwise leave out the hurdle",
            ),
            Wrapper::Hurdle { .. } | Wrapper::ZeroInflated { .. }
                if responses.iter().all(|&y| y == 0.0) =>
            {
                (
                    "every response is 0",
                    "check that the right column is the response",
                )
            }
            _ => continue,
        };
        return Err(Diagnostic::new(message).at(span, "here").help(help));
    }
    Ok(())
}
