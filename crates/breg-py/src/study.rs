//! Monte Carlo studies, whose shards travel as text.

use crate::model::Model;
use crate::settings::Settings;
use crate::shown::Shown;
use crate::table::Table;
use crate::work::{self, Listener};
use breg::Shard;
use pyo3::prelude::*;

/// `breg._simulate._Plan`.
#[derive(FromPyObject)]
pub struct Plan {
    settings: Settings,
    truth: Vec<(String, f64)>,
    runs: u64,
}

/// Runs part `index`, from 1, of `count`.
#[pyfunction]
pub fn simulate_shard(
    py: Python,
    model: &Model,
    table: &Table,
    plan: Plan,
    index: u64,
    count: u64,
    listener: Option<Listener>,
) -> PyResult<String> {
    work::analyse(py, &plan.settings, listener.as_ref(), |options| {
        let model = model.translated(table)?;
        let part = (index, count);
        let shard = model.simulate_shard(&table.0, &plan.truth, plan.runs, part, options)?;
        Ok(shard.to_json())
    })
}

#[pyfunction]
pub fn merge(py: Python, texts: Vec<String>) -> PyResult<Shown> {
    work::run(py, Some(1), || {
        let mut shards = Vec::new();
        for text in &texts {
            shards.push(Shard::from_json(text)?);
        }
        Shard::merge(&shards).map(Shown::study)
    })
}
