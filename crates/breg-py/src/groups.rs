//! One fit for each level of a column.

use crate::fitted::Fitted;
use crate::inversion::Question;
use crate::model::{Model, Written};
use crate::settings::Settings;
use crate::shown::Shown;
use crate::table::Table;
use crate::work::{self, Listener};
use breg::FittedGroups;
use pyo3::prelude::*;

#[pyclass(frozen, module = "breg._native")]
pub struct Groups {
    #[pyo3(get)]
    shown: Py<Shown>,
    /// For each level in order, its fit if it has one.
    #[pyo3(get)]
    fits: Vec<Option<Py<Fitted>>>,
    groups: FittedGroups,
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
            groups,
        })
    }

    /// Solves for a covariate in every group, at the one estimator that the settings name.
    fn invert(
        &self,
        py: Python,
        question: Question,
        new: Option<&Table>,
        settings: Settings,
    ) -> PyResult<Shown> {
        work::analyse(py, &settings, None, |options| {
            let invert = |inversion: &_| {
                self.groups
                    .invert(inversion, options.estimators[0], options)
            };
            Ok(Shown::inverses(question.answered(new, invert)?))
        })
    }
}
