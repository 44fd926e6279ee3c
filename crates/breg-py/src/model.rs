//! A model or a formula, and the table that it reads.

use crate::errors::raised;
use crate::settings::Reading;
use crate::table::Table;
use crate::work;
use breg::{Error, Estimator, Formula};
use pyo3::prelude::*;
use std::path::PathBuf;

#[pyclass(frozen, module = "breg._native")]
pub struct Model(pub Written);

pub enum Written {
    Model(breg::Model),
    Formula(Formula),
}

impl From<breg::Model> for Model {
    fn from(model: breg::Model) -> Model {
        Model(Written::Model(model))
    }
}

impl Model {
    /// The model for a whole `table` or for any of its groups. Only a formula needs the table.
    fn for_any_rows(&self, table: Option<&Table>) -> Result<breg::Model, Error> {
        match &self.0 {
            Written::Model(model) => Ok(model.clone()),
            Written::Formula(formula) => {
                // An empty cell of the whole table need not be one of any group.
                let mut lenient = formula.clone();
                lenient.allow_empty_cells = true;
                lenient.to_model(&table.expect("a formula comes with its table").0)
            }
        }
    }

    /// The model. A formula is translated with the `table`, which tells which columns are factors.
    pub fn translated(&self, table: &Table) -> Result<breg::Model, Error> {
        match &self.0 {
            Written::Model(model) => Ok(model.clone()),
            Written::Formula(formula) => formula.to_model(&table.0),
        }
    }
}

#[pymethods]
impl Model {
    #[staticmethod]
    fn parse(py: Python, text: &str) -> PyResult<Model> {
        work::run(py, Some(1), || breg::Model::parse(text)).map(Model::from)
    }

    #[staticmethod]
    fn from_file(py: Python, path: PathBuf) -> PyResult<Model> {
        work::run(py, Some(1), || breg::Model::from_file(path)).map(Model::from)
    }

    #[staticmethod]
    fn from_formula(text: &str, family: String, link: String, link_phi: Option<String>) -> Model {
        let mut formula = Formula::new(text);
        formula.family = family;
        formula.link = link;
        formula.link_phi = link_phi;
        Model(Written::Formula(formula))
    }

    #[staticmethod]
    fn default_link(family: &str) -> PyResult<String> {
        let formula = Formula::with_family("", family).map_err(raised)?;
        Ok(formula.link)
    }

    fn columns(&self) -> PyResult<Vec<String>> {
        match &self.0 {
            Written::Model(model) => Ok(model.columns().into_iter().map(String::from).collect()),
            Written::Formula(formula) => formula.columns().map_err(raised),
        }
    }

    fn text(&self) -> &str {
        match &self.0 {
            Written::Model(model) => model.text(),
            Written::Formula(formula) => &formula.text,
        }
    }

    fn data_path(&self) -> Option<PathBuf> {
        match &self.0 {
            Written::Model(model) => model.data_path(),
            Written::Formula(_) => None,
        }
    }

    /// Reads a table. Without a `path`, it reads the file of the `data` statement.
    fn read_table(
        &self,
        py: Python,
        path: Option<PathBuf>,
        reading: Reading,
        groupings: Vec<String>,
        threads: Option<usize>,
    ) -> PyResult<Table> {
        let options = reading.options(groupings);
        let read = || match &self.0 {
            Written::Model(model) => model.read_table(path.as_deref(), &options),
            Written::Formula(formula) => formula.read_table(&path.unwrap_or_default(), &options),
        };
        work::run(py, threads, read).map(Table)
    }

    /// Does for a table from memory what `read_table` does for a file's.
    fn find_columns(&self, py: Python, table: &Table, groupings: Vec<String>) -> PyResult<Table> {
        work::run(py, Some(1), || {
            let mut found = match &self.0 {
                Written::Model(model) => model.find_columns(&table.0)?,
                Written::Formula(formula) => formula.find_columns(&table.0)?,
            };
            // One at a time, since two of them may be one column.
            for name in &groupings {
                found = found.ignoring_case([name.as_str()])?;
            }
            Ok(Table(found))
        })
    }

    /// The estimators that it can have. Any other among those that the user `named` is refused.
    #[pyo3(signature = (named, table=None))]
    fn estimators(
        &self,
        py: Python,
        named: Vec<String>,
        table: Option<&Table>,
    ) -> PyResult<Vec<&'static str>> {
        let named: Vec<Estimator> = named
            .iter()
            .filter_map(|name| Estimator::named(name))
            .collect();
        work::run(py, Some(1), || {
            let model = self.for_any_rows(table)?;
            model.check_estimators(&named)?;
            Ok(model
                .estimators()
                .into_iter()
                .map(Estimator::name)
                .collect())
        })
    }

    /// The estimator at which a question is answered unless another is named.
    #[pyo3(signature = (table=None))]
    fn default_estimator(&self, py: Python, table: Option<&Table>) -> PyResult<&'static str> {
        work::run(py, Some(1), || {
            Ok(self.for_any_rows(table)?.default_estimator().name())
        })
    }

    fn for_table(&self, py: Python, table: &Table, threads: Option<usize>) -> PyResult<Model> {
        work::run(py, threads, || self.translated(table)).map(Model::from)
    }
}
