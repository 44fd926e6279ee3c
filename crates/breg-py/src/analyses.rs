//! Each analysis, with its result as JSON, text and HTML.

use crate::inputs::{Data, Model, Settings};
use crate::work;
use breg::{Error, Options, ReadOptions, RowTable, Shard, Table};
use breg_report::{Format, View};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

/// The rows that a result prints. Its arrays hold them all.
const SHOWN_ROWS: usize = 20;

/// JSON, text and HTML.
type Shown = (String, String, String);
type Rows<'py> = (Shown, Vec<(String, Bound<'py, PyArray1<f64>>)>);

/// `rows` gives the numbers of the rows that the result lists.
fn shown<V: View>(
    mut view: V,
    json: fn(&V) -> String,
    rows: fn(&mut V) -> &mut Vec<usize>,
) -> Shown {
    let json = json(&view);
    let hidden = rows(&mut view).len().saturating_sub(SHOWN_ROWS);
    rows(&mut view).truncate(SHOWN_ROWS);
    let [mut text, mut html] = [Format::Text, Format::Html].map(|format| format.render(&view));
    if hidden > 0 {
        let remark = format!("Not shown: {}.", breg::text::count(hidden, "more row"));
        text += &format!("\n{remark}\n");
        html += &format!("<p>{remark}</p>\n");
    }
    (json, text, html)
}

fn json(view: &impl View) -> String {
    Format::Json.render(view)
}

/// The result of `analysis`, and what the table's reader assumed.
fn analyse<T: Send>(
    py: Python,
    (model, data, settings): (&Model, Data, Settings),
    analysis: impl FnOnce(&breg::Model, &Table, &Options) -> Result<T, Error> + Send,
) -> PyResult<(T, Vec<String>)> {
    let mut notes = Vec::new();
    let outcome = work::run(py, settings.threads.unwrap_or(0), |interrupt| {
        let options = settings.options(interrupt);
        let table = model.read(data, &options)?;
        notes = table.notes().to_vec();
        analysis(&model.for_table(&table)?, &table, &options)
    });
    match outcome {
        Ok(result) => Ok((result, notes)),
        Err(error) => {
            // What the reader assumed may be the cause.
            for note in notes {
                error.value(py).call_method1("add_note", (note,))?;
            }
            Err(error)
        }
    }
}

/// Its columns go as arrays, since there may be millions of rows.
fn rows(py: Python, table: RowTable) -> Rows {
    let columns = table
        .columns
        .iter()
        .map(|(name, values)| (name.into(), values.clone().into_pyarray(py)));
    let columns = columns.collect();
    let rest = |RowTable {
                    format_version,
                    row,
                    warnings,
                    ..
                }: &RowTable| {
        serde_json::json!({"format_version": format_version, "row": row, "warnings": warnings})
            .to_string()
    };
    (shown(table, rest, |table| &mut table.row), columns)
}

#[pyfunction]
pub fn fit(
    py: Python,
    model: &Model,
    data: Data,
    settings: Settings,
) -> PyResult<(Shown, Vec<String>)> {
    analyse(py, (model, data, settings), |model, table, options| {
        Ok(shown(model.bind(table)?.fit(options)?, json, |fit| {
            &mut fit.rows
        }))
    })
}

#[pyfunction]
pub fn test(
    py: Python,
    model: &Model,
    data: Data,
    settings: Settings,
    null: Vec<(String, f64)>,
) -> PyResult<(Shown, Vec<String>)> {
    analyse(py, (model, data, settings), |model, table, options| {
        let tests = model.bind(table)?.test(&null, options)?;
        Ok((
            json(&tests),
            Format::Text.render(&tests),
            Format::Html.render(&tests),
        ))
    })
}

#[pyfunction]
pub fn predict<'py>(
    py: Python<'py>,
    model: &Model,
    data: Data,
    settings: Settings,
    new: Data,
) -> PyResult<(Rows<'py>, Vec<String>)> {
    let (table, notes) = analyse(py, (model, data, settings), |model, table, options| {
        let new = new
            .is_given()
            .then(|| new.table(model, &ReadOptions::default()))
            .transpose()?;
        let mut predictions =
            model
                .bind(table)?
                .predict(new.as_ref(), options.estimators[0], options)?;
        predictions
            .warnings
            .extend(new.iter().flat_map(Table::notes).cloned());
        Ok(predictions)
    })?;
    Ok((rows(py, table), notes))
}

#[pyfunction]
pub fn diagnose<'py>(
    py: Python<'py>,
    model: &Model,
    data: Data,
    settings: Settings,
) -> PyResult<(Rows<'py>, Vec<String>)> {
    let (table, notes) = analyse(py, (model, data, settings), |model, table, options| {
        model.bind(table)?.diagnose(options)
    })?;
    Ok((rows(py, table), notes))
}

#[pyfunction]
pub fn simulate_shard(
    py: Python,
    model: &Model,
    data: Data,
    settings: Settings,
    truth: Vec<(String, f64)>,
    runs: u64,
    shard: (u64, u64),
) -> PyResult<(String, Vec<String>)> {
    analyse(py, (model, data, settings), |model, table, options| {
        Ok(model
            .simulate_shard(table, &truth, runs, shard, options)?
            .to_json())
    })
}

#[pyfunction]
pub fn merge(py: Python, shards: Vec<String>) -> PyResult<Shown> {
    work::run(py, 1, |_| {
        let shards = shards
            .iter()
            .map(|text| Shard::from_json(text))
            .collect::<Result<Vec<_>, _>>()?;
        Ok(shown(Shard::merge(&shards)?, json, |study| &mut study.rows))
    })
}
