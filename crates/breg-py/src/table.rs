//! Python's columns as the library's table.

use crate::errors::raised;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use std::fmt::Write;

/// `breg._cells.Column`.
#[derive(FromPyObject)]
enum Column<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    Numerals { digits: Vec<Option<String>> },
    Labels(Vec<Option<String>>),
}

#[pyclass(frozen, module = "breg._native")]
pub struct Table(pub breg::Table);

#[pymethods]
impl Table {
    /// Builds a table from copies of the columns, so that Python may change its own while the lock
    /// is released.
    #[new]
    fn new(columns: Vec<(String, Column)>) -> PyResult<Table> {
        let mut table = breg::Table::new();
        for (name, column) in columns {
            let wider = match column {
                Column::Numbers(values) => table.with_numbers(name, values.as_array().to_vec()),
                Column::Numerals { digits } => table.with_numerals(name, digits),
                Column::Labels(labels) => table.with_labels(name, labels),
            };
            table = wider.map_err(raised)?;
        }
        Ok(Table(table))
    }

    #[getter]
    fn notes(&self) -> Vec<String> {
        self.0.notes().to_vec()
    }
}

/// For each short float, the double that its shortest decimal form reads as.
#[pyfunction]
pub fn widen<'py>(py: Python<'py>, singles: PyReadonlyArray1<f32>) -> Bound<'py, PyArray1<f64>> {
    let mut doubles = Vec::with_capacity(singles.as_array().len());
    let mut decimal = String::new();
    for &single in singles.as_array() {
        decimal.clear();
        let written = write!(decimal, "{single:e}").ok();
        let double = written.and_then(|()| decimal.parse().ok());
        doubles.push(double.unwrap_or(f64::from(single)));
    }
    doubles.into_pyarray(py)
}
