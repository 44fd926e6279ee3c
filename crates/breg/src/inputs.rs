//! Finds an expression's columns and levels in a table.

use crate::compile::Symbols;
use crate::error::Source;
use crate::wording::{closest, list, suggest, ticked};
use crate::{Diagnostic, Error, Table};
use breg_data::Labels;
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

/// The same for the columns that `options` asks for besides a model's. Each may be one that the model has too.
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

/// A fault for each `absent` column. `names` are those there are, and `to_declare` tells how to make a parameter.
pub(crate) fn missing_columns<'a>(
    absent: impl IntoIterator<Item = &'a Word>,
    names: &[impl AsRef<str>],
    symbols: &Symbols,
    to_declare: &str,
) -> Vec<Diagnostic> {
    let names: Vec<&str> = names.iter().map(AsRef::as_ref).collect();
    let fault = |Word { text, span }: &Word| {
        let help = likely_slip(text, &names, symbols)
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

/// What an unknown name was probably meant to be.
fn likely_slip(name: &str, columns: &[&str], symbols: &Symbols) -> Option<String> {
    if ["TRUE", "FALSE"].contains(&name.to_uppercase().as_str()) {
        return Some("write 1 for TRUE, and 0 for FALSE".into());
    }
    // Any two short names are near each other.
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

/// Marks as not `complete` each row on which `values` has none.
pub(crate) fn drop_missing(complete: &mut [bool], values: &[f64]) {
    for (complete, value) in complete.iter_mut().zip(values) {
        *complete &= !value.is_nan();
    }
}

/// The same for a factor.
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
/// If `strict`, comparing with a level that no row has is an error, since it is most likely a slip.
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
            loaded[index] = table.numbers(column)?;
            continue;
        };
        if !labels.contains_key(column) {
            labels.insert(column, table.labels(column)?);
        }
        let code = match find_level(&labels[column], column, level) {
            Err(fault) if strict => return Err(source.model_error([fault])),
            found => found.ok(),
        };
        let indicator = |&own: &u32| {
            if own == Labels::MISSING {
                f64::NAN
            } else {
                f64::from(Some(own) == code)
            }
        };
        loaded[index] = Arc::new(labels[column].codes.iter().map(indicator).collect());
    }
    Ok(loaded)
}
