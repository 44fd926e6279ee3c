//! The flags that become [`Options`]. Each changes its setting only if it was given, so that a
//! saved fit keeps the rest of its own.

use crate::idle::Idle;
use crate::progress::Progress;
use breg::front::Choice;
use breg::{Error, Estimator, Model, Optimizer, Options, StdErrors};
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use std::fmt::Display;
use std::sync::Arc;

/// A parser of the names that the library gives the values of a setting.
pub fn choice<T: Choice + Send + Sync>() -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(T::names()).try_map(|name| T::named(&name).ok_or("unknown"))
}

/// The estimator of a question that takes one: the one that was `named`, or else the model's default.
pub fn sole_estimator(named: Option<Estimator>, model: &Model, options: &mut Options) -> Estimator {
    let estimator = named.unwrap_or(model.default_estimator());
    options.estimators = vec![estimator];
    estimator
}

/// A flag's help, followed by its default as `describe` words it from the library's options.
fn with_default<T: Display>(help: &str, describe: fn(Options) -> T) -> String {
    format!("{help} [default: {}]", describe(Options::default()))
}

fn default_estimators(options: Options) -> String {
    let names: Vec<&str> = options
        .estimators
        .into_iter()
        .map(Estimator::name)
        .collect();
    format!(
        "{}; with random effects, ml; with a smooth, reml",
        names.join(",")
    )
}

fn default_std_errors(options: Options) -> String {
    format!(
        "{}; with random effects, observed",
        options.std_errors.name()
    )
}

#[derive(Args)]
pub struct EstimatorFlags {
    #[arg(help = with_default("The estimators, between commas", default_estimators))]
    #[arg(long = "estimator", alias = "estimators")]
    #[arg(value_name = "LIST", value_delimiter = ',')]
    #[arg(value_parser = PossibleValuesParser::new(Estimator::names().into_iter().chain(["all"])))]
    names: Vec<String>,
}

impl EstimatorFlags {
    /// The estimators that were named, or `None` if the flag was not given.
    pub fn list(&self) -> Option<Vec<Estimator>> {
        if self.names.is_empty() {
            return None;
        }
        let is_implied =
            |estimator: &Estimator| self.has("all") && Estimator::ALL.contains(estimator);
        let mut estimators = Estimator::EVERY.to_vec();
        estimators.retain(|estimator| is_implied(estimator) || self.has(estimator.name()));
        Some(estimators)
    }

    /// Refuses an estimator that was named and that `model` lacks. The others of `all` are optional.
    pub fn suit(&self, model: &Model, options: &mut Options) -> Result<(), Error> {
        let names = self.names.iter();
        let named: Vec<Estimator> = names.filter_map(|name| Estimator::named(name)).collect();
        model.check_estimators(&named)?;
        if self.has("all") {
            options.optional_estimators = Estimator::ALL.to_vec();
            options
                .optional_estimators
                .retain(|own| !named.contains(own));
        }
        Ok(())
    }

    fn has(&self, wanted: &str) -> bool {
        self.names.iter().any(|name| name == wanted)
    }
}

#[derive(Args)]
pub struct MethodFlags {
    #[arg(help = with_default("The level of intervals", |options| options.level))]
    #[arg(long, help_heading = "Method")]
    level: Option<f64>,
    #[arg(help = with_default("The refits in each bootstrap", |options| options.replicates))]
    #[arg(long, value_name = "N", help_heading = "Method")]
    replicates: Option<usize>,
    #[arg(help = with_default("The seed of everything random", |options| options.seed))]
    #[arg(long, value_name = "N", help_heading = "Method")]
    seed: Option<u64>,
    /// Resample rows within the groups of this column, in npboot
    #[arg(long, value_name = "COLUMN", help_heading = "Method")]
    strata: Option<String>,
    #[arg(help = with_default("How the likelihood is maximised", |options| options.optimizer.name()))]
    #[arg(long, alias = "optimiser", help_heading = "Method")]
    #[arg(value_parser = choice::<Optimizer>())]
    optimizer: Option<Optimizer>,
    /// Quadrature nodes for each random effect; 1 is Laplace's approximation [default: as many
    /// as it takes; with several groupings, 1]
    #[arg(long, value_name = "N", help_heading = "Method")]
    nodes: Option<usize>,
    /// Show each iteration of the main fit on standard error
    #[arg(long, help_heading = "Method")]
    trace: bool,
}

impl MethodFlags {
    /// `options`, with what these flags change.
    pub fn over(&self, mut options: Options) -> Options {
        options.level = self.level.unwrap_or(options.level);
        options.replicates = self.replicates.unwrap_or(options.replicates);
        options.seed = self.seed.unwrap_or(options.seed);
        options.strata = self.strata.clone().or(options.strata);
        options.nodes = self.nodes.or(options.nodes);
        options.optimizer = self.optimizer.unwrap_or(options.optimizer);
        options
    }

    /// Sets the estimators. A saved fit's strata are kept only with its npboot.
    pub fn choose(&self, options: &mut Options, estimators: Vec<Estimator>) {
        if !estimators.contains(&Estimator::Npboot) {
            options.strata = self.strata.clone();
        }
        options.estimators = estimators;
    }

    /// Adds the progress bar, and any trace of these `parameters`.
    pub fn observe(&self, options: &mut Options, parameters: &[String]) {
        let traced = self.trace.then(|| parameters.to_vec());
        options.observer = Arc::new(Progress::new(traced));
    }
}

#[derive(Args)]
pub struct ErrorFlags {
    #[arg(help = with_default("Where standard errors come from", default_std_errors))]
    #[arg(long, value_name = "KIND", help_heading = "Method")]
    #[arg(value_parser = choice::<StdErrors>())]
    std_errors: Option<StdErrors>,
    /// Allow for dependence among the rows of each level of this column, by a sandwich
    #[arg(long, value_name = "COLUMN", help_heading = "Method")]
    cluster: Option<String>,
}

/// The columns of labels that `options` name.
pub fn groupings(options: &Options) -> Vec<String> {
    options
        .strata
        .iter()
        .chain(&options.cluster)
        .cloned()
        .collect()
}

impl ErrorFlags {
    pub fn apply(&self, options: &mut Options) {
        options.std_errors = self.std_errors.unwrap_or(options.std_errors);
        // A saved fit's clusters are kept only with its sandwich.
        let keeps_clusters = options.std_errors == StdErrors::Sandwich;
        options.cluster = self
            .cluster
            .clone()
            .or(options.cluster.take().filter(|_| keeps_clusters));
    }

    pub fn mark_idle(&self, model: &Model, idle: &mut Idle) {
        if self.cluster.is_some() && self.std_errors == Some(StdErrors::Expected) {
            idle.mark(&["std-errors"], "clusters take the sandwich");
        }
        if model.has_random_effects() && self.std_errors == Some(StdErrors::Expected) {
            let reason =
                "with random effects the observed information takes the place of the expected";
            idle.mark(&["std-errors"], reason);
        }
    }
}

#[derive(Args)]
pub struct FitFlags {
    #[command(flatten)]
    estimators: EstimatorFlags,
    /// Give profile-likelihood intervals too
    #[arg(long)]
    profile: bool,
    /// Give intervals from the adjusted likelihood root r* too, which hold in small samples
    #[arg(long)]
    rstar: bool,
    #[command(flatten)]
    pub method: MethodFlags,
    #[command(flatten)]
    errors: ErrorFlags,
}

impl FitFlags {
    /// `defaults`, with what these flags change.
    pub fn over(&self, defaults: Options) -> Options {
        let mut options = self.method.over(defaults);
        if let Some(estimators) = self.estimators.list() {
            self.method.choose(&mut options, estimators);
        }
        self.errors.apply(&mut options);
        options.profile |= self.profile;
        options.rstar |= self.rstar;
        options
    }

    /// Applies the settings that depend on the model, which a formula gives only once its table is
    /// read.
    pub fn suit(&self, model: &Model, options: &mut Options, idle: &mut Idle) -> Result<(), Error> {
        idle.mark_unless_mixed(model);
        self.errors.mark_idle(model, idle);
        self.estimators.suit(model, options)
    }
}
