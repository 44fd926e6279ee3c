//! Python's models, tables and settings as the library's.

use crate::work::{self, Interrupt, raised};
use breg::{Error, Estimator, Formula, Optimizer, Options, ReadOptions, StdErrors, Table};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use std::fmt::Write;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(FromPyObject)]
enum Column<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    Numerals { digits: Vec<Option<String>> },
    Labels(Vec<Option<String>>),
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

/// Named columns, copied so that Python may change its own while the lock is released.
pub struct Columns(pub Table);

impl FromPyObject<'_, '_> for Columns {
    type Error = PyErr;

    fn extract(columns: Borrowed<PyAny>) -> PyResult<Columns> {
        let add = |table: Table, (name, column): (String, Column)| match column {
            Column::Numbers(values) => table.with_numbers(name, values.as_array().to_vec()),
            Column::Numerals { digits } => table.with_numerals(name, digits),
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
        match self.0 {
            Some(columns) => model.find_columns(&columns.0),
            None => model.read_table(self.1.as_deref(), reading),
        }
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
        formula.link = link;
        formula.link_phi = link_phi;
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
    pub fn read(&self, data: Data, options: &Options) -> Result<Table, Error> {
        let mut reading = ReadOptions::default();
        reading.label_columns.extend(options.strata.clone());
        reading.columns = Some(reading.label_columns.clone());
        let table = match (&self.0, data) {
            (Written::Model(model), data) => data.table(model, &reading)?,
            (Written::Formula(formula), Data(Some(columns), _)) => {
                formula.find_columns(&columns.0)?
            }
            (Written::Formula(formula), Data(None, path)) => {
                formula.read_table(&path.unwrap_or_default(), &reading)?
            }
        };
        Ok(table.ignoring_case(options.strata.as_deref())?)
    }

    pub fn for_table(&self, table: &Table) -> Result<breg::Model, Error> {
        match &self.0 {
            Written::Model(model) => Ok(model.clone()),
            Written::Formula(formula) => formula.to_model(table),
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
        options.level = self.level;
        options.replicates = self.replicates;
        options.seed = self.seed;
        options.strata = self.strata;
        options.fitted = self.fitted;
        options.profile = self.profile;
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
