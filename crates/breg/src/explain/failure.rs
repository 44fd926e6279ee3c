//! Messages that explain why no maximum was found.

use super::bounds::{lost_on_a_bound, open_end};
use super::causes::{named, values};
use super::random::separated_levels;
use super::undefined::undefined_row;
use crate::model::family::Measure;
use crate::problem::one_row_each;
use crate::remedy::Remedy;
use crate::wording::{number, ticked};
use crate::{Cause, Diagnostic, Error, ErrorKind, Estimator, Problem};
use breg_families::{Domain, Point};
use breg_likelihood::Failure;
use breg_syntax::{quote_name, quote_text};

/// The most declarations that one message underlines.
const MAX_MARKED: usize = 6;
/// A probability within this of 0 or 1 is at the edge of its range, unless the response is as near.
const NEAR_AN_END: f64 = 1e-8;
/// The response's variance has vanished if the squared distance from the mean to the nearer end of
/// its range exceeds this many variances.
const SHARP: f64 = 1e9;

/// The diagnostic for a failed maximisation, as far as it can be written from the parameters' names
/// alone.
pub(crate) fn no_maximum(failure: &Failure, names: &[String]) -> Diagnostic {
    if let Some(fault) = open_end(failure, names) {
        return fault;
    }
    let culprits = named(&failure.parameters, names);
    let reached = values(&failure.parameters, names, &failure.at);
    match (failure.cause, failure.parameters.len()) {
        (Cause::Interrupted, _) => Diagnostic::new("interrupted"),
        (Cause::Undefined, _) => Diagnostic::new("the likelihood is undefined at the start values")
            .help("give start values at which every row is in range"),
        (Cause::Unidentified, 1) => {
            Diagnostic::new(format!("{culprits} is not identified: it has no effect on any row in use")).help(
                "remove it, or check that its column is not always zero and that some row has its level",
            )
        }
        (Cause::Unidentified, _) => Diagnostic::new(format!(
            "{culprits} cannot be told apart: a change in one is undone by the others, \
             so they are not identified"
        ))
        .help("remove one of them, or fix it with `let`"),
        (Cause::Edge, _) => Diagnostic::new(format!(
            "the best point lies on the edge of the model's domain, at {reached}, \
             so it is no maximum that has standard errors"
        ))
        .help("fix the parameter at that value with `let`"),
        (Cause::Runaway, 0) => Diagnostic::new(
            "no maximum was found: the likelihood keeps rising towards the edge of the model's range",
        )
        .help("try a simpler model"),
        (Cause::Runaway, count) => Diagnostic::new(format!(
            "no maximum was found: the likelihood keeps rising as {culprits} {} away \
             (the search stopped at {reached})",
            if count > 1 { "run" } else { "runs" }
        ))
        .help("the data favour a limit of this model: fit that simpler form, or fix a parameter with `let`"),
        (_, count) => {
            let all: Vec<usize> = (0..names.len()).collect();
            let place = if count == 0 { values(&all, names, &failure.at) } else { reached };
            let mut help = String::from("try other start values or a simpler model");
            if let Some(trace) = Remedy::Trace.if_offered() {
                help += &format!("; {trace} shows the steps");
            }
            Diagnostic::new(format!("the search did not converge: it stalled at {place}")).help(help)
        }
    }
}

/// Whether a message should recommend Firth's estimator as a remedy.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Firth {
    Untried,
    Failed,
    /// It is no remedy, because the question needs the maximum itself, as a test does.
    Useless,
}

/// The error for a failed maximisation, with the places and advice that the model's text and the
/// table add.
pub(crate) fn no_maximum_in(problem: &Problem, failure: &Failure, firth: Firth) -> Error {
    let source = &problem.model.definition.source;
    let first_undefined = |at: &[f64]| {
        problem
            .frame
            .regression()
            .first_undefined_row(&problem.sample, at)
    };
    if failure.cause == Cause::Undefined
        && let Some(row) = first_undefined(&failure.at)
    {
        let when = " at the start values, and the search found none that work";
        let (kind, fault) = undefined_row(problem, &problem.frame, row, &failure.at, when);
        return source.error(kind, vec![fault]);
    }
    let mut fault = match lost_on_a_bound(problem, failure) {
        Some(fault) => fault,
        None => with_declarations(no_maximum(failure, problem.parameters()), problem, failure),
    };
    if failure.cause == Cause::Edge
        && let Some(beyond) = &failure.beyond
        && let Some(row) = first_undefined(beyond)
    {
        let (_, undefined) = undefined_row(problem, &problem.frame, row, beyond, "");
        fault.message += &format!("; just beyond it, {}", undefined.message);
    } else if failure
        .beyond
        .as_ref()
        .is_none_or(|_| failure.cause == Cause::Edge)
        && let Some(edge) = family_edge(problem, failure)
    {
        fault = fault.help(edge);
    }
    if let Some(help) = repeated_line(problem, failure).or_else(|| effects_advice(problem, failure))
    {
        fault = fault.help(help);
    }
    if firth == Firth::Untried && suits_firth(problem, failure) {
        let advice = fault.help.take().unwrap_or_default();
        fault = fault.help(format!(
            "{advice}\nif a covariate separates the responses, or a level has only zeros, \
             {} gives finite estimates",
            Remedy::Estimator(Estimator::Firth)
        ));
    } else if firth == Firth::Failed {
        fault.message += ", and no root of the adjusted score was found";
    }
    source.error(ErrorKind::Fit(failure.cause), vec![fault])
}

/// Advice on a smooth whose straight line cannot be told from other terms, if that is the failure.
fn repeated_line(problem: &Problem, failure: &Failure) -> Option<String> {
    let definition = &problem.model.definition;
    let is_blamed = |slot: usize| {
        problem.design.groups[slot]
            .positions
            .clone()
            .any(|r| failure.parameters.contains(&r))
    };
    let smooth = definition
        .symbols
        .smooths
        .iter()
        .find(|own| own.slope.is_some_and(is_blamed))?;
    (failure.cause == Cause::Unidentified && failure.parameters.len() > 1).then(|| {
        format!(
            "the smooth {} already holds a straight line in {}, so remove the term that repeats it",
            ticked(&smooth.name.text),
            ticked(&definition.source.excerpt(&smooth.argument_span))
        )
    })
}

/// Advice on how the random effects may have caused a failure, if they may have.
fn effects_advice(problem: &Problem, failure: &Failure) -> Option<String> {
    let groupings = &problem.model.definition.symbols.groupings;
    let mut with_levels = groupings.iter().zip(&problem.design.groupings);
    let of_single_rows =
        with_levels.find_map(|(columns, own)| one_row_each(columns, own, problem.total_weight()));
    let spread = problem.design.effects.positions();
    let is_blamed = failure.parameters.iter().any(|r| spread.contains(r));
    of_single_rows.or_else(|| match failure.cause {
        Cause::Unidentified if is_blamed && failure.parameters.iter().all(|r| spread.contains(r)) => Some(
            "remove one of the effects that do the same thing; a random slope needs a covariate that varies within levels".into(),
        ),
        Cause::Runaway if is_blamed => {
            separated_levels(problem.frame.response_model(None), &problem.sample, &failure.at, problem.parameters())
        }
        Cause::Unidentified if is_blamed => {
            Some("if a parameter multiplies an effect, remove it: the effect has a scale of its own".into())
        }
        Cause::Undefined if !spread.is_empty() => {
            Some("every row is in range with the effects at 0, but their modes were not found; give other start values".into())
        }
        _ => None,
    })
}

/// Whether Firth's estimate may exist despite this failure, as it does when probabilities tend to 0
/// or 1.
pub(crate) fn suits_firth(problem: &Problem, failure: &Failure) -> bool {
    let definition = &problem.model.definition;
    failure.cause == Cause::Runaway
        && definition.family.measure() != Measure::Density
        && definition.capabilities().expected_information.is_ok()
}

/// Marks the parameters at fault, and offers a reference level to a factor that lacks one.
fn with_declarations(mut fault: Diagnostic, problem: &Problem, failure: &Failure) -> Diagnostic {
    let is_blamed = |r: usize| failure.parameters.contains(&r);
    let declared = problem
        .model
        .definition
        .symbols
        .parameters
        .iter()
        .zip(&problem.design.groups);
    let involved = declared.filter(|(_, group)| group.positions.clone().any(is_blamed));
    for (parameter, group) in involved.take(MAX_MARKED) {
        fault = fault.at(&parameter.name.span, "");
        if failure.cause == Cause::Unidentified
            && parameter.reference.is_none()
            && group.positions.clone().all(is_blamed)
            && let Some(column) = &parameter.column
        {
            fault = fault.help(format!(
                "remove one of them, or fix a level at 0: `param {}[{}] ref {}`",
                quote_name(&parameter.name.text),
                quote_name(&column.text),
                quote_text(&group.levels.levels[0])
            ));
        }
    }
    fault
}

/// An explanation of the failure, if the search took one of the family's parameters to the edge of
/// its range.
fn family_edge(problem: &Problem, failure: &Failure) -> Option<String> {
    if !matches!(failure.cause, Cause::Runaway | Cause::Stalled) {
        return None;
    }
    let definition = &problem.model.definition;
    let is_beta = definition.family.masses.is_some();
    // For a family that declares its own support, the meaning of an edge is not known.
    if definition
        .family
        .family
        .support(&Point::default())
        .is_some()
    {
        return None;
    }
    let points = problem.frame.regression().points(&failure.at);
    let mut domains = definition.family.family.domains().iter().enumerate().rev();
    domains.find_map(|(a, &domain)| {
        let is_at_edge = |(point, &y): (&Point, &f64)| {
            let from_end = point.value(a).min(point.complement(a));
            match domain {
                Domain::Unit if a == 0 && Domain::Unit.contains(y) => {
                    from_end < NEAR_AN_END * y.min(1.0 - y)
                }
                Domain::Unit => from_end < NEAR_AN_END,
                Domain::Positive if is_beta => {
                    point.value(a) * point.value(0) * point.complement(0) > SHARP
                }
                Domain::Positive => SHARP * point.value(a) < point.value(0).abs(),
                _ => false,
            }
        };
        let row = points
            .iter()
            .zip(problem.sample.values())
            .position(is_at_edge)?;
        let meaning = match (domain, a) {
            (Domain::Positive, _) => {
                "the mean fits some rows exactly, so their spread cannot be estimated: \
                 use fewer parameters for it"
            }
            (_, 0) => "the mean is pushed to the end of its range: use a link, or another curve",
            _ => {
                "a covariate or level separates the exact values from the rest, \
                 or has none of them: use fewer parameters for it"
            }
        };
        let name = ticked(&definition.predictors[a].name);
        let value = number(points[row].value(a));
        Some(format!(
            "{name} reaches {value} on {}; {meaning}",
            problem.place(row)
        ))
    })
}
