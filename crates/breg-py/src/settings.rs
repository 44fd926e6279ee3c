//! Python's settings as the library's options, and back.

use breg::front::Choice;
use breg::{Estimator, Options, ReadOptions};
use pyo3::prelude::*;

/// `breg._settings.Settings`, which has checked its names.
#[derive(FromPyObject)]
pub struct Settings {
    estimators: Vec<String>,
    optional_estimators: Vec<String>,
    level: f64,
    replicates: usize,
    seed: u64,
    strata: Option<String>,
    fitted: bool,
    profile: bool,
    rstar: bool,
    bootstrap: bool,
    null: Vec<String>,
    cluster: Option<String>,
    std_errors: String,
    optimizer: String,
    nodes: Option<usize>,
    groups: String,
    pub threads: Option<usize>,
}

impl Settings {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        let names = self.estimators.iter();
        options.estimators = names.filter_map(|name| Estimator::named(name)).collect();
        let optional = self.optional_estimators.iter();
        options.optional_estimators = optional.filter_map(|name| Estimator::named(name)).collect();
        options.level = self.level;
        options.replicates = self.replicates;
        options.seed = self.seed;
        options.strata = self.strata.clone();
        options.fitted = self.fitted;
        options.profile = self.profile;
        options.rstar = self.rstar;
        options.bootstrap = self.bootstrap;
        options.null = self.null.clone();
        options.cluster = self.cluster.clone();
        options.std_errors = Choice::named(&self.std_errors).unwrap_or(options.std_errors);
        options.optimizer = Choice::named(&self.optimizer).unwrap_or(options.optimizer);
        options.nodes = self.nodes;
        options.groups = Choice::named(&self.groups).unwrap_or(options.groups);
        options
    }
}

/// Values by name, or equations.
#[derive(FromPyObject)]
pub enum Null {
    Values(Vec<(String, f64)>),
    Equations(Vec<String>),
}

/// The keywords of the `Settings` that stand for `options`, as JSON.
pub fn keywords(options: &Options) -> String {
    let keywords = serde_json::json!({
        "estimators": options.estimators,
        "level": options.level,
        "replicates": options.replicates,
        "seed": options.seed,
        "strata": options.strata,
        "fitted": options.fitted,
        "profile": options.profile,
        "rstar": options.rstar,
        "cluster": options.cluster,
        "std_errors": options.std_errors,
        "optimizer": options.optimizer,
        "nodes": options.nodes,
    });
    keywords.to_string()
}

/// `breg._reading.ReadOptions`.
#[derive(FromPyObject)]
pub struct Reading {
    delimiter: Option<char>,
    decimal: Option<char>,
    encoding: Option<String>,
    sheet: Option<String>,
    skip: Option<usize>,
    missing: Vec<String>,
}

impl Reading {
    /// The reader's options. `groupings` are columns of labels to read besides a model's own.
    pub fn options(self, groupings: Vec<String>) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.delimiter = self.delimiter;
        options.decimal = self.decimal;
        options.encoding = self.encoding;
        options.sheet = self.sheet;
        options.skip = self.skip;
        options.missing = self.missing;
        options.columns = Some(groupings.clone());
        options.label_columns = groupings;
        options
    }
}
