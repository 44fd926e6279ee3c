//! Compiled expressions on arrays.

use crate::errors::raised;
use crate::table::Table;
use crate::work;
use breg::front::Choice;
use breg::{Error, Evaluation, Notation, Order};
use numpy::{IntoPyArray, PyArray1};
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
    /// The derivatives of each of `orders`, one after another. The row is the fastest index, and the
    /// expression is the next.
    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        parameters: Vec<f64>,
        orders: Vec<u8>,
    ) -> PyResult<Vec<Bound<'py, PyArray1<f64>>>> {
        let evaluate = || -> Result<Vec<Vec<f64>>, Error> {
            let mut bound = self.bound.lock().unwrap_or_else(PoisonError::into_inner);
            let all: Vec<_> = bound.evaluate(&parameters)?.expressions().collect();
            let of_order = |&order: &u8| flattened(&all, order, parameters.len());
            Ok(orders.iter().map(of_order).collect())
        };
        let derivatives = py.detach(evaluate).map_err(raised)?;
        let arrays = derivatives.into_iter().map(|own| own.into_pyarray(py));
        Ok(arrays.collect())
    }
}

/// Every derivative of one order, column after column.
fn flattened(expressions: &[Evaluation], order: u8, parameters: usize) -> Vec<f64> {
    let first = |r| expressions.iter().map(move |at| at.gradient(r));
    let second = |(r, s)| expressions.iter().map(move |at| at.hessian(r, s));
    let pairs = (0..parameters).flat_map(|r| (0..parameters).map(move |s| (r, s)));
    let columns: Vec<&[f64]> = match order {
        0 => expressions.iter().map(Evaluation::value).collect(),
        1 => (0..parameters).flat_map(first).collect(),
        _ => pairs.flat_map(second).collect(),
    };
    columns.concat()
}
