//! Python's models, tables and settings as the library's.

use crate::work::{self, Interrupt, raised};
use breg::{Error, Estimator, Formula, Optimizer, Options, ReadOptions, StdErrors, Table};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(FromPyObject)]
enum Column<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    Labels(Vec<Option<String>>),
}

/// Named columns, copied so that Python may change its own while the lock is released.
pub struct Columns(pub Table);

impl FromPyObject<'_, '_> for Columns {
    type Error = PyErr;

    fn extract(columns: Borrowed<PyAny>) -> PyResult<Columns> {
        let add = |table: Table, (name, column): (String, Column)| match column {
            Column::Numbers(values) => table.with_numbers(name, values.as_array().to_vec()),
            Column::Labels(labels) => table.with_labels(name, labels),
        };
        let table = columns
            .extract::<Vec<(String, Column)>>()?
            .into_iter()
            .try_fold(Table::new(), add);
        table.map(Columns).map_err(|error| raised(error.into()))
    }
}

/// Columns in memory, or else a file, or else the model's own `data`.
#[derive(FromPyObject)]
pub struct Data(Option<Columns>, Option<PathBuf>);

impl Data {
    pub fn is_given(&self) -> bool {
        self.0.is_some() || self.1.is_some()
    }

    pub fn table(self, model: &breg::Model, reading: &ReadOptions) -> Result<Table, Error> {
        self.0.map_or_else(
            || model.read_table(self.1.as_deref(), reading),
            |columns| Ok(columns.0),
        )
    }
}

enum Written {
    Model(breg::Model),
    Formula(Formula),
}

#[pyclass(frozen, module = "breg._native")]
pub struct Model(Written);

#[pymethods]
impl Model {
    #[staticmethod]
    fn parse(py: Python, text: &str) -> PyResult<Model> {
        work::run(py, 1, |_| breg::Model::parse(text)).map(|model| Model(Written::Model(model)))
    }

    #[staticmethod]
    fn from_file(py: Python, path: PathBuf) -> PyResult<Model> {
        work::run(py, 1, |_| breg::Model::from_file(path)).map(|model| Model(Written::Model(model)))
    }

    #[staticmethod]
    fn from_formula(text: &str, link: String, link_phi: Option<String>) -> Model {
        let mut formula = Formula::new(text);
        (formula.link, formula.link_phi) = (link, link_phi);
        Model(Written::Formula(formula))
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
        if let Written::Model(model) = &self.0 {
            model.data_path()
        } else {
            None
        }
    }
}

impl Model {
    pub fn load(&self, data: Data, options: &Options) -> Result<(breg::Model, Table), Error> {
        let mut reading = ReadOptions::default();
        reading.label_columns.extend(options.strata.clone());
        reading.columns = Some(reading.label_columns.clone());
        match &self.0 {
            Written::Model(model) => Ok((model.clone(), data.table(model, &reading)?)),
            Written::Formula(formula) => {
                let table = match data {
                    Data(Some(columns), _) => columns.0,
                    Data(None, path) => formula.read_table(&path.unwrap_or_default(), &reading)?,
                };
                Ok((formula.to_model(&table)?, table))
            }
        }
    }
}

/// `breg._settings.Settings`, which has checked its names.
#[derive(FromPyObject)]
pub struct Settings {
    estimators: Vec<String>,
    level: f64,
    replicates: usize,
    seed: u64,
    strata: Option<String>,
    fitted: bool,
    profile: bool,
    std_errors: String,
    optimizer: String,
    pub threads: Option<usize>,
}

impl Settings {
    pub fn options(self, interrupt: Arc<Interrupt>) -> Options {
        let mut options = Options::default();
        options.estimators = self
            .estimators
            .iter()
            .filter_map(|name| Estimator::named(name))
            .collect();
        (options.level, options.replicates, options.seed) =
            (self.level, self.replicates, self.seed);
        (options.strata, options.fitted, options.profile) =
            (self.strata, self.fitted, self.profile);
        options.std_errors = match self.std_errors.as_str() {
            "observed" => StdErrors::Observed,
            "sandwich" => StdErrors::Sandwich,
            _ => StdErrors::Expected,
        };
        options.optimizer = if self.optimizer == "bfgs" {
            Optimizer::Bfgs
        } else {
            Optimizer::Scoring
        };
        options.observer = interrupt;
        options
    }
}
