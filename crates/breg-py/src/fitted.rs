//! A fitted model, and the questions that it answers.

use crate::inversion::{Question, Style};
use crate::model::Model;
use crate::settings::{Null, Settings, keywords};
use crate::shown::{Page, Shown};
use crate::table::Table;
use crate::work;
use pyo3::prelude::*;
use std::path::PathBuf;

#[pyclass(frozen, module = "breg._native")]
pub struct Fitted(pub breg::Fitted);

#[pymethods]
impl Fitted {
    #[staticmethod]
    fn from_json(py: Python, text: &str) -> PyResult<Fitted> {
        work::run(py, Some(1), || breg::Fitted::from_json(text)).map(Fitted)
    }

    #[staticmethod]
    fn from_file(py: Python, path: PathBuf) -> PyResult<Fitted> {
        work::run(py, Some(1), || breg::Fitted::from_file(path)).map(Fitted)
    }

    fn to_json(&self, py: Python) -> PyResult<String> {
        work::run(py, Some(1), || Ok(self.0.to_json()))
    }

    fn model(&self) -> Model {
        self.0.model().clone().into()
    }

    fn settings(&self) -> String {
        keywords(&self.0.options())
    }

    fn with_data(&self, py: Python, table: &Table, threads: Option<usize>) -> PyResult<Fitted> {
        work::run(py, threads, || self.0.with_data(&table.0)).map(Fitted)
    }

    fn summary(&self, py: Python, settings: Settings) -> PyResult<Shown> {
        work::analyse(py, &settings, None, |options| {
            self.0.summary_with(options).map(Shown::fit)
        })
    }

    /// Predicts at the one estimator that the settings name.
    fn predict(&self, py: Python, new: Option<&Table>, settings: Settings) -> PyResult<Shown> {
        let new = new.map(|table| &table.0);
        work::analyse(py, &settings, None, |options| {
            let mut predictions = self.0.predict(new, options.estimators[0], options)?;
            let assumed = new.map(breg::Table::notes).unwrap_or_default();
            predictions.warnings.extend_from_slice(assumed);
            Ok(Shown::rows(predictions))
        })
    }

    fn test(&self, py: Python, null: Null, settings: Settings) -> PyResult<Shown> {
        work::analyse(py, &settings, None, |options| {
            Ok(Shown::whole(&match &null {
                Null::Values(values) => self.0.test(values, options)?,
                Null::Equations(equations) => self.0.test_equations(equations, options)?,
            }))
        })
    }

    fn test_lack_of_fit(&self, py: Python, settings: Settings) -> PyResult<Shown> {
        work::analyse(py, &settings, None, |options| {
            Ok(Shown::whole(&self.0.test_lack_of_fit(options)?))
        })
    }

    /// Computes effects or adjusted means at the one estimator that the settings name.
    fn effects(
        &self,
        py: Python,
        at: Option<Vec<(String, Vec<String>)>>,
        settings: Settings,
    ) -> PyResult<Shown> {
        work::analyse(py, &settings, None, |options| {
            let estimator = options.estimators[0];
            Ok(Shown::effects(&match &at {
                None => self.0.effects(estimator, options)?,
                Some(at) => self.0.adjusted_means(at, estimator, options)?,
            }))
        })
    }

    /// Solves for a covariate at the one estimator that the settings name.
    fn invert(
        &self,
        py: Python,
        question: Question,
        new: Option<&Table>,
        settings: Settings,
    ) -> PyResult<Shown> {
        work::analyse(py, &settings, None, |options| {
            let invert = |inversion: &_| self.0.invert(inversion, options.estimators[0], options);
            Ok(Shown::inverses(question.answered(new, invert)?))
        })
    }

    fn diagnose(&self, py: Python, settings: Settings) -> PyResult<Shown> {
        work::analyse(py, &settings, None, |options| {
            self.0.diagnose(options).map(Shown::rows)
        })
    }

    fn report(
        &self,
        py: Python,
        title: Option<&str>,
        style: Style,
        settings: Settings,
    ) -> PyResult<Page> {
        work::analyse(py, &settings, None, |options| {
            breg_report::Page::new(&self.0, title, &style.into(), options).map(Page::from)
        })
    }
}
