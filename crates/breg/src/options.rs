//! The settings of an analysis.

use crate::{Error, Estimator, GroupEffects, Observer, Optimizer, StdErrors};
use breg_likelihood::{Seed, Silent};
use breg_math::Isa;
use std::sync::Arc;

/// The most replicates of a bootstrap. It is limited because each refit's estimate is kept, for the
/// percentile interval.
pub(crate) const MAX_REPLICATES: usize = 1_000_000;

/// The settings of an analysis. Each analysis reads those that concern it.
///
/// ```
/// let mut options = breg::Options::default();
/// options.estimators = vec![breg::Estimator::Ml, breg::Estimator::Firth];
/// options.level = 0.9;
/// ```
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// The estimators to compute: maximum likelihood and Cox-Snell by default. With random effects,
    /// that pair stands for maximum likelihood alone, and with a smooth for REML.
    pub estimators: Vec<Estimator>,
    /// Those of `estimators` that are left out, and not refused, if the model or its rows cannot have them.
    /// `--estimator all` is [`Estimator::ALL`] in both lists. By default there are none.
    pub optional_estimators: Vec<Estimator>,
    /// The confidence level of every interval: 0.95 by default.
    pub level: f64,
    /// The size of each bootstrap: 600 by default.
    pub replicates: usize,
    /// The seed of all random numbers: 1 by default.
    pub seed: u64,
    /// A column within whose groups the nonparametric bootstrap resamples.
    pub strata: Option<String>,
    /// Whether to give each row's corrected family parameters.
    pub fitted: bool,
    /// Whether to give profile-likelihood intervals, or in a study their coverage.
    pub profile: bool,
    /// Whether to give intervals from the adjusted likelihood root r*, or in a study their
    /// coverage.
    pub rstar: bool,
    /// Whether tests also get a p-value from refits of samples that are drawn under their hypothesis.
    pub bootstrap: bool,
    /// For a study, a hypothesis whose tests' rejections are counted: see
    /// [`Fitted::test_equations`](crate::Fitted::test_equations).
    pub null: Vec<String>,
    /// A column within whose levels rows may depend on each other. It makes the errors a sandwich.
    pub cluster: Option<String>,
    /// Where a fit's standard errors come from. With random effects, the observed information
    /// takes the place of the expected.
    pub std_errors: StdErrors,
    /// How the likelihood is maximised.
    pub optimizer: Optimizer,
    /// The quadrature's nodes for each random effect, of which 1 is Laplace's approximation. By
    /// default one grouping gets as many as it takes, and several get 1.
    pub nodes: Option<usize>,
    /// What predictions take for the random effects.
    pub groups: GroupEffects,
    /// The random effects, by name, that predictions of rows take as 0 whatever `groups` says.
    pub omitted_effects: Vec<String>,
    /// The observer that is told of progress, and that may interrupt the work.
    pub observer: Arc<dyn Observer + Send>,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            estimators: vec![Estimator::Ml, Estimator::CoxSnell],
            optional_estimators: Vec::new(),
            level: 0.95,
            replicates: 600,
            seed: 1,
            strata: None,
            fitted: false,
            profile: false,
            rstar: false,
            bootstrap: false,
            null: Vec::new(),
            cluster: None,
            std_errors: StdErrors::Expected,
            optimizer: Optimizer::Scoring,
            nodes: None,
            groups: GroupEffects::Fitted,
            omitted_effects: Vec::new(),
            observer: Arc::new(Silent),
        }
    }
}

impl std::fmt::Debug for Options {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("Options");
        fields
            .field("estimators", &self.estimators)
            .field("level", &self.level)
            .field("seed", &self.seed)
            .finish_non_exhaustive()
    }
}

impl Options {
    pub(crate) fn check(&self) -> Result<(), Error> {
        if !(self.level > 0.0 && self.level < 1.0) {
            return Err(Error::usage(format!(
                "the level must be between 0 and 1, such as 0.95, not {}",
                self.level
            )));
        }
        if !(2..=MAX_REPLICATES).contains(&self.replicates) {
            return Err(Error::usage(format!(
                "the replicates must be from 2 to {MAX_REPLICATES}, not {}",
                self.replicates
            )));
        }
        if self.estimators.is_empty() {
            return Err(Error::usage("name at least one estimator"));
        }
        check_instruction_set()
    }

    /// The estimators without repeats, in the order of the output.
    pub(crate) fn distinct_estimators(&self) -> Vec<Estimator> {
        Estimator::EVERY
            .iter()
            .copied()
            .filter(|estimator| self.estimators.contains(estimator))
            .collect()
    }

    /// These options for a question that needs one estimator and nothing else.
    pub(crate) fn for_only(&self, estimator: Estimator) -> Options {
        Options {
            estimators: vec![estimator],
            optional_estimators: Vec::new(),
            fitted: false,
            profile: false,
            rstar: false,
            ..self.clone()
        }
    }

    /// The settings that a fit keeps. They have no observer, and no estimator is optional any longer.
    pub(crate) fn to_keep(&self) -> Options {
        Options {
            optional_estimators: Vec::new(),
            observer: Arc::new(Silent),
            ..self.clone()
        }
    }

    pub(crate) fn stop_if_interrupted(&self) -> Result<(), Error> {
        if self.observer.interrupted() {
            Err(Error::interrupted())
        } else {
            Ok(())
        }
    }

    pub(crate) fn random_seed(&self) -> Seed {
        Seed {
            seed: self.seed,
            run: 0,
        }
    }
}

/// Refuses a `BREG_ISA` that names no instruction set, as the vector routines would take the widest.
fn check_instruction_set() -> Result<(), Error> {
    let names = [Isa::Portable, Isa::Neon, Isa::Avx2, Isa::Avx512].map(Isa::name);
    match std::env::var_os("BREG_ISA") {
        Some(asked) if !asked.is_empty() && !names.iter().any(|&name| asked == name) => {
            Err(Error::usage(format!(
                "the environment variable BREG_ISA is {asked:?}, but must be empty or one of {}",
                names.join(", ")
            )))
        }
        _ => Ok(()),
    }
}
