//! A model with its data, and the calls that fit it.

use crate::fitted::Fitted;
use crate::model::Model;
use crate::settings::{Null, Settings};
use crate::shown::Shown;
use crate::table::Table;
use crate::work::{self, Listener};
use pyo3::prelude::*;

#[pyclass(frozen, module = "breg._native")]
pub struct Problem(pub breg::Problem);

#[pymethods]
impl Problem {
    #[new]
    fn new(py: Python, model: &Model, table: &Table, threads: Option<usize>) -> PyResult<Problem> {
        work::run(py, threads, || model.translated(table)?.bind(&table.0)).map(Problem)
    }

    fn fit(&self, py: Python, settings: Settings, listener: Option<Listener>) -> PyResult<Fitted> {
        work::analyse(py, &settings, listener.as_ref(), |options| {
            breg::Fitted::new(&self.0, options).map(Fitted)
        })
    }

    /// Fits and tests. Unlike two separate calls, it reports a mistake in the hypothesis before the
    /// work of the fit.
    fn test(&self, py: Python, null: Null, settings: Settings) -> PyResult<Shown> {
        work::analyse(py, &settings, None, |options| {
            Ok(Shown::whole(&match &null {
                Null::Values(values) => self.0.test(values, options)?,
                Null::Equations(equations) => self.0.test_equations(equations, options)?,
            }))
        })
    }
}
