//! Finds an expression's columns and levels in a table.

use crate::cell_limits::cell_limits;
use crate::compile::{Compared, Comparison, FIRST_INEXACT, Input, Symbols};
use crate::error::Source;
use crate::wording::{closest, list, suggest, ticked};
use crate::{Diagnostic, Error, ErrorKind, Table};
use breg_data::{Labels, LevelIndex};
use breg_syntax::{Word, quote_text};
use std::collections::HashMap;
use std::sync::Arc;

/// `table`, in which each of the `wanted` names finds its column in any letter case, with a note.
///
/// `pi` is a constant unless a column has exactly that name.
pub(crate) fn find_columns<'a>(
    table: &Table,
    wanted: impl IntoIterator<Item = &'a str>,
) -> Result<Table, Error> {
    let is_column = |name: &&str| *name != "pi" || table.has_column(name);
    Ok(table.ignoring_case(wanted.into_iter().filter(is_column))?)
}

/// As [`find_columns`], for the columns that `options` asks for besides a model's. The model may
/// have them too.
#[cfg(feature = "files")]
pub(crate) fn find_requested(
    mut table: Table,
    options: &crate::ReadOptions,
) -> Result<Table, Error> {
    for name in options.columns.iter().flatten() {
        table = find_columns(&table, [name.as_str()])?;
    }
    Ok(table)
}

/// An error for each `absent` column. `names` are the columns that exist, and `to_declare` tells
/// how to declare a parameter.
pub(crate) fn missing_columns<'a>(
    absent: impl IntoIterator<Item = &'a Word>,
    names: &[impl AsRef<str>],
    symbols: &Symbols,
    to_declare: &str,
) -> Vec<Diagnostic> {
    let names: Vec<&str> = names.iter().map(AsRef::as_ref).collect();
    let fault = |Word { text, span }: &Word| {
        let help = likely_misspelling(text, &names, symbols)
            .or_else(|| breg_syntax::foreign::constant(text))
            .unwrap_or_else(|| {
                let columns = list(names.iter().map(|name| ticked(name)));
                format!("the columns are {columns}; if it is a parameter, {to_declare}")
            });
        Diagnostic::new(format!("there is no column or parameter {}", ticked(text)))
            .at(span, "unknown name")
            .help(help)
    };
    let shown = absent.into_iter().take(breg_syntax::limits::MAX_ERRORS);
    shown.map(fault).collect()
}

/// The name that an unknown one is probably a misspelling of.
fn likely_misspelling(name: &str, columns: &[&str], symbols: &Symbols) -> Option<String> {
    if ["TRUE", "FALSE"].contains(&name.to_uppercase().as_str()) {
        return Some("write 1 for TRUE, and 0 for FALSE".into());
    }
    // Any two short names are similar, so they get no suggestion by spelling.
    let is_long = name.chars().count() > 2;
    if let Some(near) = closest(name, columns.iter().copied())
        && (is_long || near.eq_ignore_ascii_case(name))
    {
        return Some(format!("did you mean {}?", ticked(near)));
    }
    let parameters = symbols.parameters.iter().map(|own| own.name.text.as_str());
    let near = closest(name, parameters).filter(|&near| is_long && near != name)?;
    Some(format!("did you mean the parameter {}?", ticked(near)))
}

/// Marks as not `complete` each row on which `values` is missing.
pub(crate) fn drop_missing(complete: &mut [bool], values: &[f64]) {
    for (complete, value) in complete.iter_mut().zip(values) {
        *complete &= !value.is_nan();
    }
}

/// Marks as not `complete` each row that has no label.
pub(crate) fn drop_unlabelled(complete: &mut [bool], labels: &Labels) {
    for (complete, &code) in complete.iter_mut().zip(&labels.codes) {
        *complete &= code != Labels::MISSING;
    }
}

/// The levels that `rows` have, in their order.
pub(crate) fn present_levels(labels: &Labels, rows: impl Iterator<Item = usize>) -> Vec<String> {
    let mut present = vec![false; labels.levels.len()];
    for row in rows {
        if labels.codes[row] != Labels::MISSING {
            present[labels.codes[row] as usize] = true;
        }
    }
    labels
        .levels
        .iter()
        .zip(present)
        .filter(|(_, present)| *present)
        .map(|(level, _)| level.clone())
        .collect()
}

pub(crate) fn find_level(labels: &Labels, column: &str, level: &Word) -> Result<u32, Diagnostic> {
    labels.find(&level.text).ok_or_else(|| {
        let help = suggest(
            &level.text,
            labels.levels.iter().map(String::as_str),
            "levels",
            quote_text,
        );
        Diagnostic::new(format!(
            "column {} has no level {}",
            ticked(column),
            quote_text(&level.text)
        ))
        .at(&level.span, "no row in use has it")
        .help(help)
    })
}

/// The `wanted` inputs on every row, at their own indices. NaN is a missing value.
///
/// If `strict`, comparing with a level that no row has is an error, since it is most likely a
/// misspelling.
pub(crate) fn load_inputs(
    source: &Source,
    symbols: &Symbols,
    wanted: &[usize],
    table: &Table,
    strict: bool,
) -> Result<Vec<Arc<Vec<f64>>>, Error> {
    let mut loaded = vec![Arc::default(); symbols.inputs.len()];
    let mut labels = HashMap::new();
    for &index in wanted {
        let column = &symbols.inputs[index].column.text;
        let Some(level) = &symbols.inputs[index].level else {
            let is_limit = |own: &Input| own.limit.is_some() && own.column.text == *column;
            loaded[index] = match symbols.inputs[index].limit {
                Some(limit) => Arc::new(cell_limits(table, column, limit)),
                None if symbols.inputs.iter().any(is_limit) => table.censored(column)?.numbers,
                None => table.numbers(column)?,
            };
            continue;
        };
        if !labels.contains_key(column) {
            labels.insert(column, table.labels(column)?);
        }
        let own = &labels[column];
        let may_be_absent = || symbols.inputs[index].is_numeral && !has_neighbour(own, level);
        let code = match find_level(own, column, level) {
            Err(fault) if strict && !may_be_absent() => return Err(source.model_error([fault])),
            found => found.ok(),
        };
        let code =
            code.filter(|&code| holds_in_whole(table, column, level, &own.levels[code as usize]));
        let indicator = |&own: &u32| {
            if own == Labels::MISSING {
                f64::NAN
            } else {
                f64::from(Some(own) == code)
            }
        };
        loaded[index] = Arc::new(labels[column].codes.iter().map(indicator).collect());
    }
    let is_loaded = |column: &str| {
        let mut inputs = wanted.iter().map(|&index| &symbols.inputs[index]);
        inputs.any(|input| input.level.is_none() && input.column.text == column)
    };
    for comparison in &symbols.comparisons {
        let has_other = !matches!(&comparison.with, Compared::Column(other) if !is_loaded(other));
        if has_other && is_loaded(&comparison.column) {
            check_rounding(source, comparison, table)?;
        }
    }
    Ok(loaded)
}

/// Whether some level rounds to the same double as `numeral`, so that it may be that number, rounded.
fn has_neighbour(labels: &Labels, numeral: &Word) -> bool {
    let value = numeral.text.parse::<f64>();
    labels.levels.iter().any(|level| level.parse() == value)
}

/// Whether the whole table, of which `table` may be one group, also takes `written` for the level `found`. A
/// group with only `1.10` must not take it for a `1.1` that other groups have.
fn holds_in_whole(table: &Table, column: &str, written: &Word, found: &str) -> bool {
    let levels = table.whole().written_levels(column);
    let is_found = |own: breg_data::LevelMatch| levels[own.position] == found;
    written.text == found
        || !levels.iter().any(|level| level == found)
        || LevelIndex::new(levels)
            .find(&written.text)
            .is_some_and(is_found)
}

/// Refuses a comparison that rounding decides: one of two different whole numbers that are one double.
fn check_rounding(source: &Source, comparison: &Comparison, table: &Table) -> Result<(), Error> {
    let (others, constant) = match &comparison.with {
        Compared::Equal(_) => return Ok(()),
        Compared::Column(other) => (Some(table.censored(other)?.numbers), f64::NAN),
        Compared::LongInteger(digits) => (None, digits.parse().unwrap_or(f64::NAN)),
    };
    let values = table.censored(&comparison.column)?.numbers;
    let is_tied = |&row: &usize| {
        values[row].abs() >= FIRST_INEXACT
            && values[row] == others.as_ref().map_or(constant, |others| others[row])
    };
    let ties: Vec<usize> = (0..values.len()).filter(is_tied).collect();
    let digits_in = |column: &str| -> Result<Vec<String>, Error> {
        let Labels { levels, codes } = table.labels(column)?;
        Ok(ties
            .iter()
            .map(|&row| levels[codes[row] as usize].clone())
            .collect())
    };
    let other_digits = match &comparison.with {
        _ if ties.is_empty() => return Ok(()),
        Compared::Column(other) => digits_in(other)?,
        Compared::LongInteger(digits) | Compared::Equal(digits) => vec![digits.clone(); ties.len()],
    };
    let digits = digits_in(&comparison.column)?;
    let Some(tie) = (0..ties.len()).find(|&tie| digits[tie] != other_digits[tie]) else {
        return Ok(());
    };
    let fault = Diagnostic::new(format!(
        "on {} this compares {} with {}, which have too many digits to be told apart as numbers",
        table.place(ties[tie]),
        digits[tie],
        other_digits[tie]
    ))
    .at(&comparison.span, "this")
    .help("`==` and `!=` with a written number keep every digit; for any other comparison, shorten the identifiers in the table");
    Err(source.error(ErrorKind::Data, vec![fault]))
}
