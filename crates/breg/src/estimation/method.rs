//! Which settings suit which model.

use crate::{Diagnostic, Error, ErrorKind, Estimator, Model, Options, StdErrors};
use breg_stats::mixed::MAX_NODES;

/// For all the effects of one level together.
const MAX_LEVEL_NODES: f64 = 1e5;

impl Model {
    /// The estimators that this model can have. With random effects there is no formula for the bias.
    pub fn estimators(&self) -> Vec<Estimator> {
        let applies = |estimator: &Estimator| {
            !self.has_random_effects() || *estimator == Estimator::Ml || estimator.is_bootstrap()
        };
        Estimator::ALL.iter().copied().filter(applies).collect()
    }

    /// Checks a list that a user has chosen.
    ///
    /// # Errors
    /// If one of them is not among the model's [`estimators`](Self::estimators).
    pub fn check_estimators(&self, chosen: &[Estimator]) -> Result<(), Error> {
        let possible = self.estimators();
        match chosen
            .iter()
            .find(|estimator| !possible.contains(estimator))
        {
            Some(estimator) => Err(Diagnostic::new(format!(
                "{estimator} needs a formula for the bias, and a model with random effects has none"
            ))
            .help("pboot corrects the bias here, that of the standard deviations too")
            .into_error(ErrorKind::Usage)),
            None => Ok(()),
        }
    }

    /// `options`, checked, with the defaults that this model gives them.
    pub(crate) fn suited(&self, options: &Options) -> Result<Options, Error> {
        options.check()?;
        let mut options = options.clone();
        if let Some(nodes) = options
            .nodes
            .filter(|nodes| !(1..=MAX_NODES).contains(nodes))
        {
            return Err(Error::usage(format!(
                "the nodes must be from 1 to {MAX_NODES}, not {nodes}"
            )));
        }
        if !self.has_random_effects() {
            options.nodes = None;
            return Ok(options);
        }
        if options.estimators == Options::default().estimators {
            options.estimators = vec![Estimator::Ml];
        }
        self.check_estimators(&options.estimators)?;
        if options.std_errors == StdErrors::Expected {
            options.std_errors = StdErrors::Observed;
        }
        self.check_nodes(options.nodes.unwrap_or(1))?;
        Ok(options)
    }

    fn check_nodes(&self, nodes: usize) -> Result<(), Error> {
        let symbols = &self.definition.symbols;
        let effects = symbols.effects().len();
        if nodes > 1 && symbols.groupings.len() > 1 {
            return Err(Error::usage(format!(
                "quadrature needs one grouping, and this model has {}: only 1 node, which is Laplace's approximation, can serve",
                symbols.groupings.len()
            )));
        }
        if (nodes as f64).powi(effects as i32) > MAX_LEVEL_NODES {
            return Err(Error::usage(format!(
                "{nodes} nodes for each of {effects} effects are more than the limit of {MAX_LEVEL_NODES} for a level"
            )));
        }
        Ok(())
    }
}
