//! Flags that several commands take.

use crate::output::{Destination, remark};
use crate::paths::has_extension;
use crate::progress::Progress;
use crate::stop::{Outcome, Stop};
use breg::{Estimator, Optimizer, Options, StdErrors};
use breg_report::{Format, View};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A parser of one of some named values.
pub fn choice<T: Copy + Send + Sync + 'static>(
    choices: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    let named = move |name: String| {
        choices
            .iter()
            .find(|(known, _)| *known == name)
            .map(|&(_, value)| value)
            .ok_or("unknown")
    };
    PossibleValuesParser::new(choices.iter().map(|&(name, _)| name)).try_map(named)
}

pub fn estimator_names() -> impl Iterator<Item = &'static str> {
    Estimator::ALL.iter().map(|estimator| estimator.name())
}

#[derive(Args)]
pub struct EstimatorFlags {
    /// The estimators, between commas
    #[arg(
        long = "estimator",
        alias = "estimators",
        value_name = "LIST",
        value_delimiter = ',',
        default_value = "ml,cox-snell"
    )]
    #[arg(value_parser = PossibleValuesParser::new(estimator_names().chain(["all"])))]
    names: Vec<String>,
}

impl EstimatorFlags {
    pub fn list(&self) -> Vec<Estimator> {
        let is_named = |estimator: &Estimator| {
            self.names
                .iter()
                .any(|name| name == "all" || name == estimator.name())
        };
        Estimator::ALL.iter().copied().filter(is_named).collect()
    }
}

#[derive(Args)]
pub struct MethodFlags {
    /// The level of intervals
    #[arg(long, default_value_t = Options::default().level, help_heading = "Method")]
    level: f64,
    /// The refits in each bootstrap
    #[arg(long, value_name = "N", default_value_t = Options::default().replicates, help_heading = "Method")]
    replicates: usize,
    /// The seed of everything random
    #[arg(long, value_name = "N", default_value_t = Options::default().seed, help_heading = "Method")]
    seed: u64,
    /// Resample rows within the groups of this column, in npboot
    #[arg(long, value_name = "COLUMN", help_heading = "Method")]
    pub strata: Option<String>,
    /// How the likelihood is maximised
    #[arg(
        long,
        alias = "optimiser",
        default_value = "scoring",
        help_heading = "Method"
    )]
    #[arg(value_parser = choice(&[("scoring", Optimizer::Scoring), ("bfgs", Optimizer::Bfgs)]))]
    optimizer: Optimizer,
    /// Show each iteration of the main fit on standard error
    #[arg(long, help_heading = "Method")]
    trace: bool,
}

impl MethodFlags {
    /// `parameters` are the names that a trace shows.
    pub fn options(&self, parameters: &[String]) -> Options {
        let mut options = Options::default();
        (options.level, options.replicates, options.seed) =
            (self.level, self.replicates, self.seed);
        (options.strata, options.optimizer) = (self.strata.clone(), self.optimizer);
        options.observer = Arc::new(Progress::new(self.trace.then(|| parameters.to_vec())));
        options
    }
}

#[derive(Args)]
pub struct ErrorFlags {
    /// Where standard errors come from
    #[arg(
        long,
        value_name = "KIND",
        default_value = "expected",
        help_heading = "Method"
    )]
    #[arg(value_parser = choice(&[("expected", StdErrors::Expected), ("observed", StdErrors::Observed), ("sandwich", StdErrors::Sandwich)]))]
    pub std_errors: StdErrors,
}

#[derive(Args)]
pub struct FitFlags {
    #[command(flatten)]
    estimators: EstimatorFlags,
    /// Give profile-likelihood intervals too
    #[arg(long)]
    profile: bool,
    #[command(flatten)]
    pub method: MethodFlags,
    #[command(flatten)]
    errors: ErrorFlags,
}

impl FitFlags {
    pub fn options(&self, parameters: &[String]) -> Options {
        let mut options = self.method.options(parameters);
        (options.estimators, options.std_errors) = (self.estimators.list(), self.errors.std_errors);
        options.profile = self.profile;
        options
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum TableFormat {
    Text,
    Json,
    Csv,
    #[value(alias = "md")]
    Markdown,
    #[value(alias = "tex")]
    Latex,
}

#[derive(Args)]
pub struct OutputFlags {
    /// How to write the result [default: from the output's extension, else text]
    #[arg(long, help_heading = "Output")]
    format: Option<TableFormat>,
    /// Write to this file in place of standard output
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
}

/// A checked destination with its format.
pub struct Output {
    pub destination: Destination,
    pub format: Format,
}

/// The format that a file's extension names.
pub fn format_of<T: ValueEnum>(path: Option<&Path>) -> Option<T> {
    T::from_str(path?.extension()?.to_str()?, true).ok()
}

impl OutputFlags {
    pub fn open(&self, inputs: &[PathBuf]) -> Outcome<Output> {
        let format = match self.format.or_else(|| format_of(self.output.as_deref())) {
            None if self
                .output
                .as_ref()
                .is_some_and(|path| has_extension(path, &["htm", "html", "tsv"])) =>
            {
                return Err(Stop::usage(
                    "tables come as text, JSON, CSV, Markdown or LaTeX; `breg report` writes HTML",
                ));
            }
            None | Some(TableFormat::Text) => Format::Text,
            Some(TableFormat::Json) => Format::Json,
            Some(TableFormat::Csv) => Format::Csv,
            Some(TableFormat::Markdown) => Format::Markdown,
            Some(TableFormat::Latex) => Format::Latex,
        };
        Ok(Output {
            destination: Destination::new(self.output.as_deref(), inputs)?,
            format,
        })
    }
}

impl Output {
    /// Warnings come last, where a long table cannot scroll them away.
    pub fn show(&self, view: &impl View, warnings: &[String]) -> Outcome {
        self.destination.write(|out| self.format.write(view, out))?;
        remark("warning", warnings);
        Ok(())
    }
}
