//! Messages that explain why a density's expectations cannot be computed at the estimate.

use crate::model::family::shown_total;
use crate::remedy::Remedy;
use crate::wording::{list, number, ticked};
use crate::{Cause, Diagnostic, Error, ErrorKind};
use breg_families::{Flaw, Point};

/// The error for a flaw in a density. The family's parameters have these `names`, and the values
/// `at` on the row that `place` describes.
pub(crate) fn flawed_density(
    flaw: Flaw,
    family: &str,
    names: &[String],
    at: &Point,
    place: &str,
) -> Error {
    let values = names
        .iter()
        .enumerate()
        .map(|(a, name)| format!("{name} = {}", number(at.value(a))));
    let whereabouts = format!("on {place}, with {}", list(values));
    let family = ticked(family);
    let not_a_density = |total: &str| {
        Diagnostic::new(format!("the density of {family} was found to total {total}, not 1, {whereabouts}"))
            .help("include every term of the logarithm, and narrow the parameters' ranges to where it holds")
            .into_error(ErrorKind::Model)
    };
    let reason: String = match flaw {
        Flaw::Total(total) => return not_a_density(&shown_total(total)),
        Flaw::InfiniteTotal => return not_a_density("infinity"),
        Flaw::Undefined => "its density is undefined on part of its support".into(),
        Flaw::NoExpectation => {
            "an expectation of its scores does not exist, or settles too slowly to be found".into()
        }
        Flaw::Kink => "it is not smooth in its parameters, as the formula for the bias requires; `pboot` does not require that".into(),
        Flaw::Rough => "the finest quadrature does not settle on its total".into(),
        Flaw::CountsTooLarge => "its tail reaches past 9e15, the largest count that can be held exactly".into(),
    };
    Diagnostic::new(format!(
        "the expectations of {family} cannot be found {whereabouts}: {reason}"
    ))
    .help(format!("{} needs no expectations", Remedy::ObservedMl))
    .into_error(ErrorKind::Fit(Cause::Undefined))
}
