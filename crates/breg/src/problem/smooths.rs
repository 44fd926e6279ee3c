//! Places the knots of a model's smooths on the rows in use, and evaluates their bases there.

use super::columns::{Columns, Rows, Selection};
use super::design::Design;
use super::row_levels::RowLevels;
use crate::compile::SmoothTerm;
use crate::model::{Definition, Written};
use crate::wording::{count, number, ticked};
use crate::{Diagnostic, Error, ErrorKind};
use breg_models::latent::{Spline, SplineRows, quantile_knots};
use breg_syntax::quote_text;
use std::sync::Arc;

/// The most rows times knots, since each row keeps a number for each knot.
const MAX_CELLS: usize = 200_000_000;
/// A curve needs this many different values of its covariate.
const LEAST_VALUES: usize = 3;

/// The covariate of a smooth on some `rows`.
pub(crate) fn covariate(
    definition: &Definition,
    smooth: &SmoothTerm,
    columns: &Columns,
    rows: &Rows,
) -> Arc<Vec<f64>> {
    let written = Written {
        root: smooth.argument,
        span: smooth.argument_span.clone(),
    };
    rows.of(&columns.evaluate(definition, &written))
}

/// Some finite `values` in ascending order, each once.
pub(super) fn distinct(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_unstable_by(f64::total_cmp);
    values.dedup();
    values
}

/// `count` knots for a smooth with these `distinct` values of its covariate.
pub(super) fn knots(smooth: &SmoothTerm, distinct: &[f64], count: usize) -> Vec<f64> {
    let ends = smooth
        .period
        .unwrap_or([distinct[0], distinct[distinct.len() - 1]]);
    quantile_knots(if smooth.is_cyclic { &ends } else { distinct }, count)
}

/// The basis of each smooth.
pub(super) fn splines(
    definition: &Definition,
    columns: &Columns,
    selection: &Selection,
) -> Result<Vec<Spline>, Error> {
    let smooths = &definition.symbols.smooths;
    let knots: usize = smooths.iter().map(|own| own.knots).sum();
    if knots * selection.rows.len() > MAX_CELLS {
        return Err(Error::data(format!(
            "the smooths have {knots} knots on {} rows, and the limit of their product is {MAX_CELLS}",
            selection.rows.len()
        )));
    }
    let checked = |smooth: &SmoothTerm| {
        spline(definition, smooth, columns, selection).map_err(|fault| {
            let fault = fault.at(&smooth.argument_span, "this covariate");
            definition.source.error(ErrorKind::Data, vec![fault])
        })
    };
    smooths.iter().map(checked).collect()
}

fn spline(
    definition: &Definition,
    smooth: &SmoothTerm,
    columns: &Columns,
    selection: &Selection,
) -> Result<Spline, Diagnostic> {
    let rows = &selection.rows;
    let name = ticked(&smooth.name.text);
    let values = covariate(definition, smooth, columns, rows);
    if let Some(position) = values.iter().position(|x| !x.is_finite()) {
        let place = columns.table.place(rows.get(position));
        return Err(Diagnostic::new(format!(
            "the covariate of the smooth {name} is undefined or infinite on {place}"
        ))
        .help("leave such rows out with `where`"));
    }
    let all = distinct(values.iter().copied());
    // The last knot of a cycle is its first.
    let most_knots = all.len() + usize::from(smooth.is_cyclic);
    if most_knots < smooth.knots {
        let help = match all.len() < LEAST_VALUES {
            true => "use a straight line or a factor in its place".into(),
            false => format!("give it `knots {most_knots}`, or fewer"),
        };
        return Err(Diagnostic::new(format!(
            "the smooth {name} has {} knots, but its covariate has only {} in the rows in use",
            smooth.knots,
            count(all.len(), "distinct value")
        ))
        .help(help));
    }
    if let Some(by) = &smooth.by {
        let labels = &columns.factors[&by.text];
        let mut seen = vec![Vec::new(); labels.levels.len()];
        for (row, x) in rows.iter().zip(values.iter()) {
            let own = &mut seen[labels.codes[row] as usize];
            if own.len() < LEAST_VALUES && !own.contains(x) {
                own.push(*x);
            }
        }
        if let Some(level) = seen
            .iter()
            .position(|own| (1..LEAST_VALUES).contains(&own.len()))
        {
            return Err(Diagnostic::new(format!(
                "the covariate of the smooth {name} has only {} at the level {} of {}, and a curve needs {LEAST_VALUES}",
                count(seen[level].len(), "distinct value"),
                quote_text(&labels.levels[level]),
                ticked(&by.text)
            ))
            .help("leave that level out with `where`, or join it to another"));
        }
    }
    let weight = |row: usize| selection.weights.as_ref().map_or(1.0, |own| own[row]);
    Spline::new(knots(smooth, &all, smooth.knots), smooth.is_cyclic, &values, weight).ok_or_else(|| {
        Diagnostic::new(format!(
            "the knots of the smooth {name} cannot be placed on a covariate that runs from {} to {}",
            number(all[0]),
            number(all[all.len() - 1])
        ))
        .help("centre and scale the covariate")
    })
}

/// The level of a smooth on each of `rows`. It is empty if the smooth has no levels.
pub(crate) fn levels(
    definition: &Definition,
    smooth: &SmoothTerm,
    design: &Design,
    columns: &Columns,
    rows: &Rows,
) -> Vec<u32> {
    let levels = RowLevels::new(&definition.symbols, design, columns);
    let rows = smooth.by.iter().flat_map(|_| rows.iter());
    rows.map(|row| levels.level(smooth.deviation, row) as u32)
        .collect()
}

/// The basis of each latent smooth on some `rows`.
pub(super) fn on_rows(
    definition: &Definition,
    design: &Design,
    columns: &Columns,
    rows: &Rows,
) -> Vec<SplineRows> {
    let symbols = &definition.symbols;
    let evaluated = |(smooth, spline): (&SmoothTerm, &Spline)| SplineRows {
        basis: Arc::new(spline.basis(&covariate(definition, smooth, columns, rows))),
        levels: levels(definition, smooth, design, columns, rows),
    };
    symbols
        .latent_smooths()
        .iter()
        .zip(&*symbols.splines.each)
        .map(evaluated)
        .collect()
}

/// A warning for each smooth whose covariate is outside its knots on some of `rows`. A cycle has one only if
/// the rows `are_fitted`, since its predictions are meant to repeat.
pub(crate) fn outside_knots(
    definition: &Definition,
    columns: &Columns,
    rows: &Rows,
    are_fitted: bool,
) -> Vec<String> {
    let symbols = &definition.symbols;
    let warning = |(smooth, spline): (&SmoothTerm, &Spline)| {
        (smooth.is_cyclic == are_fitted).then_some(())?;
        let [low, high] = spline.ends();
        let values = covariate(definition, smooth, columns, rows);
        let mut outside = (0..rows.len()).filter(|&k| values[k] < low || values[k] > high);
        let first = columns.table.place(rows.get(outside.next()?));
        Some(format!(
            "{} is outside {} to {} on {} (first {first}), where the smooth {} {}",
            ticked(&definition.source.excerpt(&smooth.argument_span)),
            number(low),
            number(high),
            count(outside.count() + 1, "row"),
            ticked(&smooth.name.text),
            if smooth.is_cyclic {
                "repeats its cycle"
            } else {
                "is extrapolated as a straight line"
            }
        ))
    };
    symbols
        .smooths
        .iter()
        .zip(&*symbols.splines.each)
        .filter_map(warning)
        .collect()
}
