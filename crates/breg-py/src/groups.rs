//! One fit for each level of a column.

use crate::fitted::Fitted;
use crate::model::{Model, Written};
use crate::settings::Settings;
use crate::shown::Shown;
use crate::table::Table;
use crate::work::{self, Listener};
use breg::FittedGroups;
use pyo3::prelude::*;

#[pyclass(frozen, get_all, module = "breg._native")]
pub struct Groups {
    shown: Py<Shown>,
    /// For each level in order, its fit if it has one.
    fits: Vec<Option<Py<Fitted>>>,
}

#[pymethods]
impl Groups {
    #[new]
    fn new(
        py: Python,
        model: &Model,
        table: &Table,
        by: &str,
        settings: Settings,
        listener: Option<Listener>,
    ) -> PyResult<Groups> {
        let (shown, groups) = work::analyse(py, &settings, listener.as_ref(), |options| {
            let table = &table.0;
            let groups = match &model.0 {
                Written::Model(model) => FittedGroups::new(model, table, by, options)?,
                Written::Formula(formula) => FittedGroups::of_formula(formula, table, by, options)?,
            };
            Ok((Shown::groups(groups.summary()), groups))
        })?;
        let mut fits = Vec::new();
        for (_, fitted) in groups.iter() {
            fits.push(match fitted {
                Ok(fitted) => Some(Py::new(py, Fitted(fitted.clone()))?),
                Err(_) => None,
            });
        }
        Ok(Groups {
            shown: Py::new(py, shown)?,
            fits,
        })
    }
}
