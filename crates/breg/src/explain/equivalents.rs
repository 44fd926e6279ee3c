//! Messages about reports and parameters that differ between equivalent optima.

use super::causes::values;
use crate::compile::Parameter;
use crate::wording::{list, number, ticked};
use breg_methods::optimise::{Maximum, Restriction};
use breg_syntax::quote_name;

/// Reports that have other values at one equivalent optimum.
pub(crate) struct ChangingReports<'c> {
    pub reports: &'c [usize],
    /// The values of all the reports at the estimate. `there` has them at the other optimum.
    pub here: &'c [f64],
    pub there: &'c [f64],
    pub point: &'c [f64],
    /// The parameters in which that optimum differs from the estimate.
    pub differences: Vec<usize>,
    /// The bounds that would leave the reports only their values at the estimate, if any would.
    pub keeping: Option<Vec<Restriction>>,
    /// The bounds that would leave the reports only their values at the other optimum, if any
    /// would.
    pub switching: Option<Vec<Restriction>>,
}

pub(crate) fn changing_reports(
    changing: &ChangingReports,
    report_names: &[String],
    names: &[String],
    declared: &[Parameter],
) -> String {
    let reports = changing.reports;
    let shown = |values: &[f64]| {
        list(reports.iter().map(|&k| match values[k].is_finite() {
            true => number(values[k]),
            false => "undefined".into(),
        }))
    };
    let [noun, verb, these] = match reports.len() {
        1 => ["report", "is", "this value"],
        _ => ["reports", "are", "these values"],
    };
    let written = |restrictions: &[Restriction]| declaration(restrictions, declared);
    let remedy = match (&changing.keeping, &changing.switching) {
        (Some(keeping), Some(switching)) => format!(
            "write {} for {these}, or {} for the other optimum",
            written(keeping),
            written(switching)
        ),
        (Some(keeping), None) => format!("write {} for {these}", written(keeping)),
        (None, Some(switching)) => format!("write {} for the other optimum", written(switching)),
        (None, None) => "no bounds on these parameters hold just one optimum, so rewrite the \
                         model in one that has a sign, such as the difference of two rates"
            .into(),
    };
    format!(
        "the {noun} {} {verb} {} here, but {} at an equivalent optimum, where {}; the data \
         cannot choose between them: {remedy}",
        list(reports.iter().map(|&k| ticked(&report_names[k]))),
        shown(changing.here),
        shown(changing.there),
        values(&changing.differences, names, changing.point),
    )
}

/// The statement that declares some restrictions, as in "`param a in (0, inf), b[group] in (0,
/// 2)`".
fn declaration(restrictions: &[Restriction], declared: &[Parameter]) -> String {
    let item = |&Restriction { parameter, bounds }: &Restriction| {
        let Parameter {
            name,
            column,
            reference,
            ..
        } = &declared[parameter];
        let mut item = quote_name(&name.text);
        if let Some(column) = column {
            item += &format!("[{}]", quote_name(&column.text));
        }
        if let Some(reference) = reference {
            item += &format!(" ref {}", breg_syntax::quote_text(&reference.text));
        }
        format!("{item} in {bounds}")
    };
    let items: Vec<String> = restrictions.iter().map(item).collect();
    format!("`param {}`", items.join(", "))
}

/// A note on an equivalent optimum that could as well have been the estimate. One that only has
/// other signs or phases gets none, since a fixed convention chooses among those.
pub(crate) fn interchangeable(maximum: &Maximum, names: &[String]) -> Option<String> {
    let other = maximum.interchangeable.as_ref()?;
    Some(format!(
        "{} give the same fitted values; start values or bounds choose between the two",
        values(&maximum.differences(other), names, other)
    ))
}
