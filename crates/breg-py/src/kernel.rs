//! Compiled expressions on arrays.

use crate::errors::raised;
use crate::table::Table;
use crate::work;
use breg::front::Choice;
use breg::{Notation, Order};
use numpy::PyReadwriteArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use std::sync::{Mutex, PoisonError};

#[pyclass(frozen, module = "breg._native")]
pub struct Kernel(breg::Kernel);

#[pymethods]
impl Kernel {
    #[new]
    fn new(
        py: Python,
        expressions: Vec<String>,
        parameters: Vec<String>,
        order: &str,
    ) -> PyResult<Kernel> {
        let order = Order::named(order)
            .ok_or_else(|| PyValueError::new_err(format!("there is no order {order:?}")))?;
        work::run(py, Some(1), || {
            breg::Kernel::compile_all(&expressions, &parameters, order)
        })
        .map(Kernel)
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

    fn bind(&self, py: Python, table: &Table) -> PyResult<BoundKernel> {
        let table = self.0.find_columns(&table.0).map_err(raised)?;
        let bind = || match table.names() {
            [] => self.0.bind::<&str, Vec<f64>>([]),
            _ => self.0.bind_table(&table),
        };
        let bound = py.detach(bind).map_err(raised)?;
        Ok(BoundKernel {
            bound: Mutex::new(bound),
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
    /// Writes the derivatives of each order that has an array, from the value on. The row is the fastest index,
    /// and the expression is the next.
    fn evaluate(
        &self,
        py: Python,
        parameters: Vec<f64>,
        mut arrays: Vec<Option<PyReadwriteArray1<f64>>>,
    ) -> PyResult<()> {
        let mut targets = Vec::new();
        for ((_, order), array) in Order::choices().zip(&mut arrays) {
            if let Some(array) = array {
                targets.push((order, array.as_slice_mut()?));
            }
        }
        let evaluate = || {
            let mut bound = self.bound.lock().unwrap_or_else(PoisonError::into_inner);
            bound.evaluate_into(&parameters, &mut targets)
        };
        py.detach(evaluate).map_err(raised)
    }
}
