//! Finds an expression's columns and levels in a table.

use crate::compile::Symbols;
use crate::error::Source;
use crate::wording::{closest, list, suggest, ticked};
use crate::{Diagnostic, Error, Table};
use breg_data::Labels;
use breg_syntax::{Word, quote_text};
use std::collections::HashMap;
use std::sync::Arc;

/// A fault for each of `wanted` that is not among `names`. `to_declare` tells how to make one a parameter.
pub(crate) fn missing_columns<'a>(
    wanted: impl IntoIterator<Item = &'a Word>,
    names: &[&str],
    symbols: &Symbols,
    to_declare: &str,
) -> Vec<Diagnostic> {
    let known: std::collections::HashSet<&str> = names.iter().copied().collect();
    let parameters = || {
        symbols
            .parameters
            .iter()
            .map(|parameter| parameter.name.text.as_str())
    };
    let fault = |Word { text, span }: &Word| {
        let columns = format!(
            "the columns are {}",
            list(names.iter().map(|name| ticked(name)))
        );
        let help = match (
            closest(text, names.iter().copied()),
            closest(text, parameters()),
        ) {
            _ if ["TRUE", "FALSE"].contains(&text.to_uppercase().as_str()) => {
                "write 1 for TRUE, and 0 for FALSE".into()
            }
            (Some(near), _) if text.chars().count() > 2 || near.eq_ignore_ascii_case(text) => {
                format!("did you mean {}?", ticked(near))
            }
            (_, Some(near)) if text.chars().count() > 2 && near != text => {
                format!("did you mean the parameter {}?", ticked(near))
            }
            _ => breg_syntax::foreign::constant(text)
                .unwrap_or_else(|| format!("{columns}; if it is a parameter, {to_declare}")),
        };
        Diagnostic::new(format!("there is no column or parameter {}", ticked(text)))
            .at(span, "unknown name")
            .help(help)
    };
    wanted
        .into_iter()
        .filter(|column| !known.contains(column.text.as_str()))
        .take(20)
        .map(fault)
        .collect()
}

/// The levels that `rows` have, in their order.
pub(crate) fn present_levels(labels: &Labels, rows: impl Iterator<Item = usize>) -> Vec<String> {
    let mut present = vec![false; labels.levels.len()];
    rows.map(|row| labels.codes[row])
        .filter(|&code| code != Labels::MISSING)
        .for_each(|code| present[code as usize] = true);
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
    let (mut loaded, mut labels) = (vec![Arc::default(); symbols.inputs.len()], HashMap::new());
    for &index in wanted {
        let (column, level) = (
            &symbols.inputs[index].column.text,
            &symbols.inputs[index].level,
        );
        let Some(level) = level else {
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
