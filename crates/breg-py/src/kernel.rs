//! Compiled expressions on arrays.

use crate::inputs::Columns;
use crate::work::{self, raised};
use breg::Notation;
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use std::sync::{Mutex, PoisonError};

#[pyclass(frozen, module = "breg._native")]
pub struct Kernel(breg::Kernel);

#[pymethods]
impl Kernel {
    #[new]
    fn new(py: Python, expression: &str, parameters: Vec<String>) -> PyResult<Kernel> {
        work::run(py, 1, |_| breg::Kernel::compile(expression, &parameters)).map(Kernel)
    }

    fn columns(&self) -> Vec<&str> {
        self.0.columns()
    }

    fn derivatives(&self, as_latex: bool) -> String {
        let notation = if as_latex {
            Notation::Latex
        } else {
            Notation::Text
        };
        serde_json::json!(self.0.derivatives(notation)).to_string()
    }

    fn bind(&self, py: Python, columns: Columns) -> PyResult<BoundKernel> {
        let table = self.0.find_columns(&columns.0).map_err(raised)?;
        let bind = || match table.names() {
            [] => self.0.bind::<&str, Vec<f64>>([]),
            _ => self.0.bind_table(&table),
        };
        Ok(BoundKernel {
            bound: Mutex::new(py.detach(bind).map_err(raised)?),
            notes: table.notes().to_vec(),
        })
    }
}

#[pyclass(frozen, module = "breg._native")]
pub struct BoundKernel {
    bound: Mutex<breg::BoundKernel<Vec<f64>>>,
    /// What was assumed in finding its columns.
    #[pyo3(get)]
    notes: Vec<String>,
}

#[pymethods]
impl BoundKernel {
    /// The derivatives of each of `orders`, one after another, with the rows as the fastest index.
    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        parameters: Vec<f64>,
        orders: Vec<u8>,
    ) -> PyResult<Vec<Bound<'py, PyArray1<f64>>>> {
        let evaluate = || {
            let mut bound = self.bound.lock().unwrap_or_else(PoisonError::into_inner);
            let at = bound.evaluate(&parameters)?;
            let count = parameters.len();
            let columns = |order: u8| match order {
                0 => vec![at.value()],
                1 => (0..count).map(|r| at.gradient(r)).collect(),
                _ => (0..count * count)
                    .map(|k| at.hessian(k / count, k % count))
                    .collect(),
            };
            Ok(orders
                .iter()
                .map(|&order| columns(order).concat())
                .collect::<Vec<_>>())
        };
        Ok(py
            .detach(evaluate)
            .map_err(raised)?
            .into_iter()
            .map(|values| values.into_pyarray(py))
            .collect())
    }
}
