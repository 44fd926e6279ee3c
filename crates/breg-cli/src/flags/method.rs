//! The flags that become [`Options`]. Each changes its setting only if it was given, so that a
//! saved fit keeps the rest of its own.

use crate::idle::Idle;
use crate::progress::Progress;
use breg::{Error, Estimator, GroupEffects, Model, Optimizer, Options, StdErrors};
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use std::sync::Arc;

const OPTIMIZERS: &[(&str, Optimizer)] =
    &[("scoring", Optimizer::Scoring), ("bfgs", Optimizer::Bfgs)];
const STD_ERRORS: &[(&str, StdErrors)] = &[
    ("expected", StdErrors::Expected),
    ("observed", StdErrors::Observed),
    ("sandwich", StdErrors::Sandwich),
];
const GROUP_EFFECTS: &[(&str, GroupEffects)] = &[
    ("fitted", GroupEffects::Fitted),
    ("typical", GroupEffects::Typical),
    ("average", GroupEffects::Average),
];

/// A parser of one of some named values.
fn choice<T: Copy + Send + Sync + 'static>(
    choices: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    let named = move |name: String| {
        let found = choices.iter().find(|(known, _)| *known == name);
        found.map(|&(_, value)| value).ok_or("unknown")
    };
    PossibleValuesParser::new(choices.iter().map(|&(name, _)| name)).try_map(named)
}

fn estimator_names() -> impl Iterator<Item = &'static str> {
    Estimator::EVERY.iter().map(|estimator| estimator.name())
}

pub fn one_estimator() -> impl TypedValueParser<Value = Estimator> {
    let named = |name: String| Estimator::named(&name).ok_or("unknown");
    PossibleValuesParser::new(estimator_names()).try_map(named)
}

pub fn group_effects() -> impl TypedValueParser<Value = GroupEffects> {
    choice(GROUP_EFFECTS)
}

#[derive(Args)]
pub struct EstimatorFlags {
    /// The estimators, between commas [default: ml,cox-snell; with random effects, ml]
    #[arg(long = "estimator", alias = "estimators")]
    #[arg(value_name = "LIST", value_delimiter = ',')]
    #[arg(value_parser = PossibleValuesParser::new(estimator_names().chain(["all"])))]
    names: Vec<String>,
}

impl EstimatorFlags {
    /// `None` if the flag was not given.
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
    /// The level of intervals [default: 0.95]
    #[arg(long, help_heading = "Method")]
    level: Option<f64>,
    /// The refits in each bootstrap [default: 600]
    #[arg(long, value_name = "N", help_heading = "Method")]
    replicates: Option<usize>,
    /// The seed of everything random [default: 1]
    #[arg(long, value_name = "N", help_heading = "Method")]
    seed: Option<u64>,
    /// Resample rows within the groups of this column, in npboot
    #[arg(long, value_name = "COLUMN", help_heading = "Method")]
    strata: Option<String>,
    /// How the likelihood is maximised [default: scoring]
    #[arg(long, alias = "optimiser", help_heading = "Method")]
    #[arg(value_parser = choice(OPTIMIZERS))]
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

    /// Sets the estimators. A saved fit's strata go with its npboot.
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
    /// Where standard errors come from [default: expected; with random effects, observed]
    #[arg(long, value_name = "KIND", help_heading = "Method")]
    #[arg(value_parser = choice(STD_ERRORS))]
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
        // A saved fit's clusters go with its sandwich.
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

    /// What waits for the model, which a formula gives only once its table is read.
    pub fn suit(&self, model: &Model, options: &mut Options, idle: &mut Idle) -> Result<(), Error> {
        idle.mark_unless_mixed(model);
        self.errors.mark_idle(model, idle);
        self.estimators.suit(model, options)
    }
}
