//! The response and the known arguments, checked against a support that the family states.

use super::columns::{Columns, Rows, Selection};
use super::recording::{check_variety, objected};
use crate::model::Definition;
use crate::remedy::Remedy;
use crate::wording::{count, number, ticked};
use crate::{Diagnostic, Error, ErrorKind};
use breg_families::{MAX_KNOWN, Objection, Point, Support};

/// `selection` without its rows of no successes in no trials. Like rows of weight 0, they are not observations.
///
/// It is unchanged if every row is of that kind, so that the fit can say that nothing is identified.
pub(super) fn without_empty_rows(
    definition: &Definition,
    columns: &Columns,
    selection: Selection,
) -> Selection {
    let known = definition.known.iter();
    let known: Vec<_> = known
        .map(|written| columns.evaluate(definition, written))
        .collect();
    let of_base = &known[..definition.family.base().known.len()];
    if !of_base.iter().any(|column| column.contains(&0.0)) {
        return selection;
    }
    let responses = columns.evaluate(definition, &definition.response);
    let is_empty = |row: usize| {
        let values =
            std::array::from_fn(|argument| known.get(argument).map_or(0.0, |column| column[row]));
        let support = definition.family.family.support(&Point::known_only(values));
        responses[row] == 0.0
            && support.is_some_and(|support| support.is_sound() && support.bounds() == (0.0, 0.0))
    };
    let positions = 0..selection.rows.len();
    let kept: Vec<usize> = positions
        .filter(|&position| !is_empty(selection.rows.get(position)))
        .collect();
    if kept.is_empty() {
        return selection;
    }
    let of_kept = |weights: Vec<f64>| kept.iter().map(|&position| weights[position]).collect();
    Selection {
        rows: kept
            .iter()
            .map(|&position| selection.rows.get(position))
            .collect(),
        weights: selection.weights.map(of_kept),
        ..selection
    }
}

/// Checks the known arguments and the responses against the family's support. `responses` is empty
/// if there are none, as in a study.
pub(crate) fn check_support(
    definition: &Definition,
    columns: &Columns,
    rows: &Rows,
    responses: &[f64],
) -> Result<(), Error> {
    check(definition, columns, rows, responses, true)
}

/// Checks the known arguments of rows to predict, which have no limits of a recording.
pub(crate) fn check_new_rows(
    definition: &Definition,
    columns: &Columns,
    rows: &Rows,
) -> Result<(), Error> {
    check(definition, columns, rows, &[], false)
}

/// Checks responses that are taken as exact, whatever limits the model records its own with.
pub(crate) fn check_unrecorded(
    definition: &Definition,
    columns: &Columns,
    rows: &Rows,
    responses: &[f64],
) -> Result<(), Error> {
    check(definition, columns, rows, responses, false)
}

fn check(
    definition: &Definition,
    columns: &Columns,
    rows: &Rows,
    responses: &[f64],
    is_recorded: bool,
) -> Result<(), Error> {
    let family = &definition.family;
    let known: Vec<_> = definition
        .known
        .iter()
        .map(|written| columns.evaluate(definition, written))
        .collect();
    let known_on = |row: usize| -> [f64; MAX_KNOWN] {
        std::array::from_fn(|argument| known.get(argument).map_or(0.0, |column| column[row]))
    };
    let composition = family.composition.as_deref();
    let mut first_fault = None;
    let mut faulty_rows = 0;
    for (position, row) in rows.iter().enumerate() {
        let at = Point::known_only(known_on(row));
        let Some(support) = family.family.support(&at) else {
            return Ok(());
        };
        let response = responses.get(position).copied();
        let of_base = &at.known[..family.base().known.len()];
        let objection = match composition.filter(|_| is_recorded) {
            _ if !of_base.iter().all(|value| value.is_finite()) => Some(Objection::NoSupport),
            Some(composition) => composition.family.objection(&at, response),
            None if !support.is_sound() => Some(Objection::NoSupport),
            None => response
                .filter(|&y| !support.contains(y))
                .map(|_| Objection::Outside(support)),
        };
        if let Some(objection) = objection {
            faulty_rows += 1;
            first_fault.get_or_insert((row, objection, response));
        }
    }
    let refuse = |fault| definition.source.error(ErrorKind::Data, vec![fault]);
    if let Some((row, objection, response)) = first_fault {
        let mut place = columns.table.place(row);
        if faulty_rows > 1 {
            place += &format!(" (the first of {})", count(faulty_rows, "faulty row"));
        }
        let of_wrapper =
            composition.and_then(|own| objected(definition, own, objection, response, &place));
        return Err(refuse(of_wrapper.unwrap_or_else(|| {
            match (objection, response) {
                (Objection::Outside(support), Some(y)) => outside(definition, support, y, &place),
                _ => bad_arguments(definition, known_on(row), &place),
            }
        })));
    }
    if let Some(composition) = composition {
        let at = |position: usize| Point::known_only(known_on(rows.get(position)));
        check_variety(composition, responses, at).map_err(refuse)?;
    }
    // Without known arguments, the density was checked with the model.
    match (&family.written, rows.iter().next()) {
        (Some(written), Some(row)) if !family.base().known.is_empty() => written
            .check(known_on(row))
            .map_err(|fault| definition.source.model_error([fault])),
        _ => Ok(()),
    }
}

fn bad_arguments(definition: &Definition, values: [f64; MAX_KNOWN], place: &str) -> Diagnostic {
    let family = &definition.family;
    let mut fault = Diagnostic::new(format!(
        "what {} takes as known leaves the response no range on {place}",
        ticked(&family.name)
    ));
    for ((written, (_, name)), value) in definition.known.iter().zip(&family.known).zip(values) {
        fault = fault.at(
            &written.span,
            format!("{} is {} there", ticked(name), number(value)),
        );
    }
    fault.help(format!(
        "trials must be whole numbers from 0, and any known value finite: mend those rows, or leave them out with {}", Remedy::RowFilter))
}

fn outside(definition: &Definition, support: Support, y: f64, place: &str) -> Diagnostic {
    let (family, value) = (ticked(&definition.family.name), number(y));
    let mend = &*format!(
        "mend those rows, or leave them out with {}",
        Remedy::RowFilter
    );
    let has_trials = !definition.family.base().known.is_empty();
    let (message, help) = match support {
        Support::Counts { .. } if y.fract() != 0.0 => (
            format!("the response is {y} on {place}, and {family} takes whole numbers"),
            if has_trials {
                "give the number of successes, not their share: for a share `s` of `n`, store the counts as a column"
            } else {
                "give the counts themselves; for a rate, put `log(exposure)` in the predictor"
            },
        ),
        Support::Counts { high, .. } if y > high && has_trials => (
            format!(
                "there are more successes than trials on {place}: {value} of {}",
                number(high)
            ),
            "the family takes the number of trials, not of failures; if it has that, mend those rows",
        ),
        Support::Interval {
            low: 0.0,
            high: 1.0,
            ..
        } if definition.family.composition.is_none() && (y == 0.0 || y == 1.0) => (
            format!("the response is exactly {value} on {place}, which {family} does not allow"),
            "`ordered_beta` gives exact zeros and ones a probability, and `squeeze(y)` moves them inside",
        ),
        _ => (
            format!(
                "the response is {value} on {place}, outside the support of {family}, which is {}",
                written(support)
            ),
            mend,
        ),
    };
    Diagnostic::new(message)
        .at(&definition.response.span, "the response")
        .help(help)
}

/// A support as the model language writes it.
fn written(support: Support) -> String {
    let (low, high) = support.bounds();
    let [low, high] = [low, high].map(|end| {
        if end.is_finite() {
            number(end)
        } else {
            end.to_string()
        }
    });
    match support {
        Support::Counts { .. } | Support::Points { .. } => format!("{low}..{high}"),
        Support::Interval { closed, .. } => {
            let open = if closed[0] { '[' } else { '(' };
            let close = if closed[1] { ']' } else { ')' };
            format!("{open}{low}, {high}{close}")
        }
    }
}
