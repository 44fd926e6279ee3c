//! The documented items of the `breg` crate in release 0.1.0. A break here fails to compile.

#![allow(clippy::type_complexity)]

use breg::engine::{
    self, Beta, Domain, Evaluator, Family, Layout, Link, Normal, Observation, Point, Predictor,
    PredictorBlock, Random, Terms,
};
use breg::{
    Accuracy, Bootstrap, BoundKernel, Cause, Compared, Comparison, Convergence, DataError,
    Derivation, Derivatives, Description, Diagnostic, Equation, Error, ErrorKind, Estimates,
    Estimator, Evaluation, Failure, Fit, Formula, Intervals, Iteration, Kernel, Label, Measures,
    Model, Named, Notation, Observer, Optimizer, Options, Problem, ReadOptions, Record, RowTable,
    Shard, StdErrors, Study, Table, Test, Tests,
};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Each function has exactly this type.
macro_rules! signatures {
    ($($function:path: $signature:ty;)*) => {
        $(const _: $signature = $function;)*
    };
}

/// Each struct has these public fields, of exactly these types.
macro_rules! fields {
    ($($name:ty { $($field:ident: $type:ty),* $(,)? })*) => {
        $($(const _: fn(&mut $name) -> *mut $type = |value| &raw mut value.$field;)*)*
    };
}

/// Each enum has these variants, which `as` turns into these numbers.
macro_rules! variants {
    ($($name:ident { $($variant:ident = $number:literal),* $(,)? })*) => {
        $($(const _: () = assert!($name::$variant as u8 == $number);)*)*
    };
}

/// Each type has the traits in front of it.
macro_rules! traits {
    ($([$($bound:tt)*] $($type:ty),*;)*) => {
        $(const _: () = {
            const fn holds<T: ?Sized + $($bound)*>() {}
            $(holds::<$type>();)*
        };)*
    };
}

signatures! {
    Kernel::parameters: fn(&Kernel) -> Vec<&str>;
    Kernel::columns: fn(&Kernel) -> Vec<&str>;
    Kernel::derivatives: fn(&Kernel, Notation) -> Derivation;
    Kernel::bind_table: fn(&Kernel, &Table) -> Result<BoundKernel<Vec<f64>>, Error>;

    Model::parse: fn(&str) -> Result<Model, Error>;
    Model::text: fn(&Model) -> &str;
    Model::columns: fn(&Model) -> Vec<&str>;
    Model::derivatives: fn(&Model, Notation) -> Result<Derivation, Error>;
    Model::data_path: fn(&Model) -> Option<PathBuf>;
    Model::read_table: fn(&Model, Option<&Path>, &ReadOptions) -> Result<Table, Error>;
    Model::bind: fn(&Model, &Table) -> Result<Problem, Error>;

    Formula::columns: fn(&Formula) -> Result<Vec<String>, Error>;
    Formula::read_table: fn(&Formula, &Path, &ReadOptions) -> Result<Table, Error>;
    Formula::to_model: fn(&Formula, &Table) -> Result<Model, Error>;

    Problem::parameters: fn(&Problem) -> &[String];
    Problem::rows: fn(&Problem) -> usize;
    Problem::dropped: fn(&Problem) -> usize;
    Problem::fit: fn(&Problem, &Options) -> Result<Fit, Error>;
    Problem::predict: fn(&Problem, Option<&Table>, Estimator, &Options) -> Result<RowTable, Error>;
    Problem::diagnose: fn(&Problem, &Options) -> Result<RowTable, Error>;

    Shard::to_json: fn(&Shard) -> String;
    Shard::from_json: fn(&str) -> Result<Shard, Error>;
    Shard::merge: fn(&[Shard]) -> Result<Study, Error>;

    Table::new: fn() -> Table;
    Table::rows: fn(&Table) -> usize;
    Table::names: fn(&Table) -> &[String];
    Table::source: fn(&Table) -> &str;
    Table::notes: fn(&Table) -> &[String];

    Error::kind: fn(&Error) -> ErrorKind;
    Error::diagnostics: fn(&Error) -> &[Diagnostic];
    Error::data_error: fn(&Error) -> Option<&DataError>;
    DataError::line: fn(&DataError) -> Option<usize>;
    DataError::column: fn(&DataError) -> Option<&str>;
    ErrorKind::Model: ErrorKind;
    ErrorKind::Data: ErrorKind;
    ErrorKind::Usage: ErrorKind;
    ErrorKind::Fit: fn(Cause) -> ErrorKind;

    Estimator::ALL: &[Estimator];
    Estimator::name: fn(Estimator) -> &'static str;
    Estimator::named: fn(&str) -> Option<Estimator>;
    Estimator::is_bootstrap: fn(Estimator) -> bool;

    Layout::dense: fn(usize, usize, usize) -> Layout;
    PredictorBlock::set_value: fn(&mut PredictorBlock, usize, usize, f64);
    PredictorBlock::set_gradient: fn(&mut PredictorBlock, usize, usize, usize, f64);
    PredictorBlock::set_hessian: fn(&mut PredictorBlock, usize, usize, [usize; 2], f64);
    Point::value: fn(&Point, usize) -> f64;
    Point::complement: fn(&Point, usize) -> f64;
    Random::uniform: fn(&mut Random) -> f64;
    Random::normal: fn(&mut Random) -> f64;
    Random::gamma: fn(&mut Random, f64) -> f64;
    Terms::rows: fn(&Terms) -> usize;
    Terms::response: fn(&Terms, usize) -> f64;
    Terms::point: fn(&Terms, usize) -> Point;
    Terms::wants_third: fn(&Terms) -> bool;
    Terms::set_log_density: fn(&mut Terms, usize, f64);
    Terms::set_score: fn(&mut Terms, usize, usize, f64);
    Terms::set_information: fn(&mut Terms, usize, [usize; 2], f64, f64);
    Terms::set_third: fn(&mut Terms, usize, [usize; 3], f64);
}

/// The generic functions, for any types within their released bounds.
#[expect(dead_code, reason = "it only has to compile")]
fn generic_signatures<'a, Name, Numbers, Columns, Text, Values, Labels, File, Reader, Own, T>(
    _: &'a (),
) where
    Name: AsRef<str>,
    Numbers: AsRef<[f64]>,
    Columns: IntoIterator<Item = (Name, Numbers)>,
    Text: Into<String>,
    Values: Into<Vec<f64>>,
    Labels: IntoIterator<Item = Option<Name>>,
    File: AsRef<Path>,
    Reader: Read,
    Own: Family + 'static,
{
    let _: fn(&str, &[Name]) -> Result<Kernel, Error> = Kernel::compile;
    let _: fn(&Kernel, Columns) -> Result<BoundKernel<Numbers>, Error> =
        Kernel::bind::<Name, Numbers>;
    let _: fn(&BoundKernel<Numbers>) -> usize = BoundKernel::rows;
    let _: for<'b> fn(&'b mut BoundKernel<Numbers>, &[f64]) -> Result<Evaluation<'b>, Error> =
        BoundKernel::evaluate;
    let _: fn(&Evaluation<'a>) -> &'a [f64] = Evaluation::value;
    let _: fn(&Evaluation<'a>, usize) -> &'a [f64] = Evaluation::gradient;
    let _: fn(&Evaluation<'a>, usize, usize) -> &'a [f64] = Evaluation::hessian;

    let _: fn(&str, &str, Own) -> Result<Model, Error> = Model::parse_with_family;
    let _: fn(File) -> Result<Model, Error> = Model::from_file;
    let _: fn(&Model, &Table, &[(Name, f64)], u64, &Options) -> Result<Study, Error> =
        Model::simulate;
    let _: fn(&Model, &Table, &[(Name, f64)], u64, (u64, u64), &Options) -> Result<Shard, Error> =
        Model::simulate_shard;
    let _: fn(Text) -> Formula = Formula::new;
    let _: fn(&Problem, &[(Name, f64)], &Options) -> Result<Tests, Error> = Problem::test;
    let _: fn(&[(Name, &Problem)], &Options) -> Result<Comparison, Error> = breg::compare;
    let _: fn(
        &dyn Family,
        &[Link],
        &dyn Predictor,
        &[f64],
        &[(Name, f64)],
        &Options,
    ) -> Result<Fit, Error> = engine::fit;

    let _: fn(Table, Text, Values) -> Result<Table, DataError> = Table::with_numbers;
    let _: fn(Table, Text, Labels) -> Result<Table, DataError> = Table::with_labels::<Name>;
    let _: fn(File, &ReadOptions) -> Result<Table, DataError> = Table::read;
    let _: fn(Reader, &str, &ReadOptions) -> Result<Table, DataError> = Table::from_reader;

    let _: for<'b> fn(&'b Named<T>, &str) -> Option<&'b T> = Named::get;
    fn pairs<T>(named: &Named<T>) -> impl ExactSizeIterator<Item = (&str, &T)> + Clone {
        named.iter()
    }
}

const _: fn(
    Evaluator<'_>,
) -> Box<dyn FnMut(&[f64], Range<usize>, &mut PredictorBlock) + Send + '_> = |evaluator| evaluator;

fields! {
    Options {
        estimators: Vec<Estimator>, level: f64, replicates: usize, seed: u64,
        strata: Option<String>, fitted: bool, profile: bool, std_errors: StdErrors,
        optimizer: Optimizer, observer: Arc<dyn Observer + Send>,
    }
    ReadOptions {
        delimiter: Option<char>, decimal: Option<char>, encoding: Option<String>,
        sheet: Option<String>, skip: Option<usize>, missing: Vec<String>,
        columns: Option<Vec<String>>, label_columns: Vec<String>,
    }
    Formula { text: String, link: String, link_phi: Option<String> }
    Iteration<'static> {
        step: &'static str, number: usize, loglik: f64, distance: f64, parameters: &'static [f64],
    }
    Diagnostic { message: String, labels: Vec<Label>, help: Option<String> }
    Label {
        message: String, span: Range<usize>, line: usize, column: usize, end_line: usize,
        end_column: usize,
    }
    Derivation {
        format_version: u32, parameters: Vec<String>, definitions: Vec<(String, String)>,
        expressions: Vec<Derivatives>,
    }
    Derivatives { name: String, value: String, gradient: Vec<String>, hessian: Vec<Vec<String>> }
    Fit {
        format_version: u32, model: Description, n: usize, dropped: usize, total_weight: f64,
        level: f64, std_errors: StdErrors, parameters: Vec<String>, derived: Vec<String>,
        estimators: BTreeMap<Estimator, Estimates>, failures: BTreeMap<Estimator, Failure>,
        loglik: f64, aic: f64, bic: f64, pseudo_r2: f64, profile: Option<Intervals>,
        rows: Vec<usize>, convergence: Convergence, warnings: Vec<String>,
    }
    Description {
        data: String, response: String, family: String, squeezed: bool, predictors: Vec<Equation>,
        weights: Option<String>, filter: Option<String>,
    }
    Equation { name: String, link: String, equation: Option<String>, parameters: Vec<usize> }
    Intervals { lower: Vec<f64>, upper: Vec<f64> }
    Estimates {
        estimate: Vec<f64>, std_error: Vec<f64>, z: Vec<f64>, p_value: Vec<f64>, lower: Vec<f64>,
        upper: Vec<f64>, covariance: Vec<Vec<f64>>, loglik: Option<f64>,
        bootstrap: Option<Bootstrap>, derived: Option<Box<Estimates>>,
        fitted: Option<Named<Vec<f64>>>, fitted_direct: Option<Named<Vec<f64>>>,
    }
    Bootstrap {
        replicates: usize, failed: usize, failures: BTreeMap<Cause, usize>,
        bootstrap_std_error: Vec<f64>, monte_carlo_error: Vec<f64>, percentile: Intervals,
        refits: Vec<Vec<f64>>,
    }
    Convergence {
        start: &'static str, bfgs_steps: usize, scoring_steps: usize, newton_steps: usize,
        distance: f64,
    }
    Failure { cause: Cause, message: String }
    Tests {
        format_version: u32, n: usize, dropped: usize, null: Named<f64>, df: usize,
        likelihood_ratio: Option<Test>, score: Option<Test>, wald: Option<Test>, loglik: f64,
        null_loglik: f64, failure: Option<Failure>, warnings: Vec<String>,
    }
    Test { statistic: f64, p_value: f64 }
    RowTable {
        format_version: u32, row: Vec<usize>, columns: Named<Vec<f64>>, warnings: Vec<String>,
    }
    Comparison {
        format_version: u32, n: usize, models: Vec<Compared>, failures: Named<Failure>,
        warnings: Vec<String>,
    }
    Compared {
        model: String, parameters: usize, loglik: f64, aic: f64, bic: f64, delta_aic: f64,
        delta_bic: f64,
    }
    Study {
        format_version: u32, n: usize, runs: u64, seed: u64, level: f64, replicates: Option<usize>,
        parameters: Vec<String>, truth: Vec<f64>, derived: Vec<String>, derived_truth: Vec<f64>,
        rows: Vec<usize>, fitted_truth: Option<Named<Vec<f64>>>,
        estimators: BTreeMap<Estimator, Record>, warnings: Vec<String>,
    }
    Record {
        failed: u64, failures: BTreeMap<Cause, u64>, failed_refits: BTreeMap<Cause, u64>,
        parameters: Accuracy, derived: Option<Accuracy>, fitted: Option<Named<Accuracy>>,
        fitted_direct: Option<Named<Accuracy>>,
    }
    Accuracy { mean: Vec<f64>, measures: Measures, monte_carlo_error: Measures }
    Measures { bias: Vec<f64>, variance: Vec<f64>, mse: Vec<f64>, coverage: Vec<f64> }
}

variants! {
    Estimator { Ml = 0, CoxSnell = 1, Firth = 2, Pboot = 3, Npboot = 4 }
    Cause {
        Undefined = 0, Unidentified = 1, Runaway = 2, Stalled = 3, NoRoot = 4, NoRefits = 5,
        Interrupted = 6,
    }
    StdErrors { Expected = 0, Observed = 1, Sandwich = 2 }
    Optimizer { Scoring = 0, Bfgs = 1 }
    Notation { Text = 0, Latex = 1, MathMl = 2 }
    Domain { Real = 0, Positive = 1, Unit = 2 }
    Link {
        Logit = 0, Probit = 1, Cloglog = 2, Loglog = 3, Cauchit = 4, Log = 5, Sqrt = 6,
        Identity = 7,
    }
}

traits! {
    [Send + Sync + Unpin] BoundKernel<Vec<f64>>, BoundKernel<&[f64]>, Evaluation, PredictorBlock,
        Terms;
    [Send + Sync + Unpin + Debug] Problem, Random;
    [Send + Sync + Unpin + Debug + Clone] Kernel, Model, Formula, Shard, Error, DataError;
    [Send + Sync + Unpin + Debug + Clone + Default] Options, ReadOptions, Table, Layout;
    [Send + Sync + Unpin + Debug + Clone + Serialize] Diagnostic, Label, Derivation, Derivatives,
        Fit, Description, Equation, Intervals, Estimates, Bootstrap, Convergence, Failure, Tests,
        Test, RowTable, Comparison, Compared, Study, Record, Accuracy, Measures, Named<f64>;
    [Send + Sync + Unpin + Debug + Copy] Iteration, Test, Point, Observation, Beta, Normal;
    [Send + Sync + Unpin + Debug + Copy + Eq] ErrorKind, Notation, Estimator, Cause, StdErrors,
        Optimizer, Domain, Link;
    [Default] Description, Intervals, Estimates, Bootstrap, StdErrors, Optimizer, Point, Beta,
        Normal;
    [Ord + Display + Serialize + DeserializeOwned] Estimator, Cause;
    [Hash] Estimator;
    [Serialize] StdErrors;
    [std::error::Error + 'static] Error, DataError;
    [From<DataError>] Error;
    [From<f64>] Observation;
    [Family] Beta, Normal;
    [Send + Sync] dyn Family;
    [Sync] dyn Predictor, dyn Observer;
}

/// Each public trait, with only the methods that it had when released.
struct Host;

impl Observer for Host {
    fn iteration(&self, _: &Iteration) {}

    fn begin(&self, _: &str, _: u64) {}

    fn advance(&self) {}

    fn interrupted(&self) -> bool {
        false
    }
}

/// An observer needs no method at all.
struct Deaf;

impl Observer for Deaf {}

/// A normal distribution of variance 1.
impl Family for Host {
    fn domains(&self) -> &[Domain] {
        &[Domain::Real]
    }

    fn terms(&self, terms: &mut Terms) {
        for row in 0..terms.rows() {
            let residual = terms.response(row) - terms.point(row).value(0);
            terms.set_log_density(row, -0.5 * residual * residual);
            terms.set_score(row, 0, residual);
            terms.set_information(row, [0, 0], 1.0, 1.0);
        }
    }

    fn draw(&self, at: &Point, random: &mut Random) -> Observation {
        (at.value(0) + random.normal()).into()
    }
}

/// One mean for four rows.
impl Predictor for Host {
    fn layout(&self) -> Layout {
        Layout::dense(4, 1, 1)
    }

    fn evaluator(&self) -> Evaluator<'_> {
        Box::new(|parameters, rows, block| {
            for row in 0..rows.len() {
                block.set_value(row, 0, parameters[0]);
                block.set_gradient(row, 0, 0, 1.0);
            }
        })
    }
}

#[test]
fn a_host_with_only_the_released_methods_gets_its_fit() {
    let observers: [Arc<dyn Observer + Send>; 2] = [Arc::new(Host), Arc::new(Deaf)];
    for observer in observers {
        let mut options = Options::default();
        options.observer = observer;
        let response = [1.0, 2.0, 3.0, 6.0];
        let start = [("mean", 0.0)];
        let fit = engine::fit(&Host, &[Link::Identity], &Host, &response, &start, &options);
        let ml = &fit.unwrap().estimators[&Estimator::Ml];
        crate::support::assert_close(&[ml.estimate[0], ml.std_error[0]], &[3.0, 0.5], 1e-9);
    }
}

#[test]
fn the_default_options_are_the_released_ones() {
    let options = Options::default();
    assert_eq!(options.estimators, [Estimator::Ml, Estimator::CoxSnell]);
    assert_eq!(options.level, 0.95);
    assert_eq!(options.replicates, 600);
    assert_eq!(options.seed, 1);
    assert_eq!(options.std_errors, StdErrors::Expected);
    assert_eq!(options.optimizer, Optimizer::Scoring);
    assert!(options.strata.is_none() && !options.fitted && !options.profile);
}
