//! Checks the options against what a model supports, and fills in the defaults that depend on the
//! model.

use crate::remedy::Remedy;
use crate::{Diagnostic, Error, ErrorKind, Estimator, Model, Options, StdErrors, explain};
use breg_models::mixed::MAX_NODES;

/// The most quadrature nodes for one level, which is the product of the nodes of all its effects.
const MAX_LEVEL_NODES: f64 = 1e5;

impl Model {
    /// The estimators of [`Estimator::ALL`] that this model supports.
    pub fn estimators(&self) -> Vec<Estimator> {
        let applies = |&estimator: &Estimator| self.refusal(estimator).is_none();
        Estimator::ALL.iter().copied().filter(applies).collect()
    }

    /// Checks that this model supports every estimator that a user has chosen.
    ///
    /// # Errors
    /// If the model cannot have one of them. With random effects there is no formula for the bias.
    pub fn check_estimators(&self, chosen: &[Estimator]) -> Result<(), Error> {
        let refusal = chosen.iter().find_map(|&estimator| self.refusal(estimator));
        refusal.map_or(Ok(()), |fault| Err(fault.into_error(ErrorKind::Usage)))
    }

    /// The reason why this model does not support an estimator, if it does not.
    fn refusal(&self, estimator: Estimator) -> Option<Diagnostic> {
        if estimator == Estimator::Ml {
            None
        } else if self.definition.has_sampling_weights {
            let message =
                format!("{estimator} needs a true likelihood, and sampling weights leave none");
            Some(
                Diagnostic::new(message)
                    .help("use ml, whose standard errors allow for the weights"),
            )
        } else if self.has_smooths() && estimator != Estimator::Reml {
            let message = format!(
                "there is no {estimator} correction with a smooth, whose bias comes from its penalty"
            );
            Some(
                Diagnostic::new(message)
                    .help("use reml, whose intervals allow for that bias on average"),
            )
        } else if let Err(obstacle) = self.definition.capabilities().simulation
            && (estimator.needs_bias_formula() || estimator == Estimator::Pboot)
        {
            let message = format!(
                "there is no {estimator} correction with {}: the data do not say how another response would \
                 have been recorded, so there is no expected information and nothing to simulate",
                explain::obstacle_name(obstacle)
            );
            let help = "npboot resamples the rows; if the limits are known on every row, use `censored` or `binned`";
            Some(Diagnostic::new(message).help(help))
        } else if let Err(obstacle) = self.definition.capabilities().expected_information
            && estimator.needs_bias_formula()
        {
            let message = format!(
                "{estimator} needs a formula for the bias, and a model with {} has none",
                explain::obstacle_name(obstacle)
            );
            Some(
                Diagnostic::new(message)
                    .help("pboot corrects the bias here, that of the standard deviations too"),
            )
        } else {
            let reason = self
                .why_unadjustable()
                .filter(|_| estimator == Estimator::Median)?;
            Some(
                Diagnostic::new(format!("there is no median estimate, as {reason}"))
                    .help("firth needs none"),
            )
        }
    }

    /// The reason why this model has neither r* nor Skovgaard's test, if it lacks them.
    pub(crate) fn why_unadjustable(&self) -> Option<&'static str> {
        let of_weights = self
            .definition
            .has_sampling_weights
            .then_some("sampling weights leave no true likelihood");
        explain::why_no_higher_moments(self.definition.capabilities()).or(of_weights)
    }

    /// Returns an error that names the `purpose` if sampling weights leave this model no true
    /// likelihood.
    pub(crate) fn require_likelihood(&self, purpose: &str) -> Result<(), Error> {
        match self.definition.has_sampling_weights {
            true => Err(Error::usage(format!(
                "{purpose} needs a true likelihood, and sampling weights leave none"
            ))),
            false => Ok(()),
        }
    }

    /// Returns an error that names the `purpose` if responses cannot be drawn from this model.
    pub(crate) fn require_simulation(&self, purpose: &str) -> Result<(), Error> {
        self.definition.capabilities().simulation.map_err(|obstacle| {
            Error::usage(format!(
                "{purpose} draws new responses, and with {} the data do not say how those would be recorded",
                explain::obstacle_name(obstacle)
            ))
        })
    }

    /// Checks `options`, and returns them with the defaults that this model gives them.
    pub(crate) fn resolve_options(&self, options: &Options) -> Result<Options, Error> {
        options.check()?;
        let mut options = options.clone();
        let is_default = options.estimators == Options::default().estimators;
        if is_default && self.has_smooths() {
            options.estimators = vec![self.default_estimator()];
        }
        // "All" the estimators of a model with a smooth include its default.
        if self.has_smooths()
            && !options.optional_estimators.is_empty()
            && !options.estimators.contains(&Estimator::Reml)
        {
            options.estimators.push(Estimator::Reml);
        }
        let is_left_out = |estimator: &Estimator| {
            let is_optional = is_default || options.optional_estimators.contains(estimator);
            is_optional && self.refusal(*estimator).is_some()
        };
        // Some estimator must remain. If all would be left out, they are kept so that the check
        // below refuses them, and the first that remains is no longer optional.
        if !options.estimators.iter().all(is_left_out) {
            options.estimators.retain(|own| !is_left_out(own));
        }
        let first = options.distinct_estimators()[0];
        options.optional_estimators.retain(|&own| own != first);
        self.check_estimators(&options.estimators)?;
        options.std_errors = self.std_errors(&options)?;
        if options.estimators.contains(&Estimator::Reml)
            && options.std_errors != self.definition.capabilities().default_errors()
        {
            let other = match options.cluster {
                Some(_) => "clusters".into(),
                None => Remedy::StdErrors(options.std_errors).to_string(),
            };
            return Err(Error::usage(format!(
                "reml has its own standard errors and degrees of freedom, so it cannot take {other}"
            )));
        }
        if options.profile {
            self.require_likelihood("a profile")?;
        }
        if let Some(reason) = self.why_unadjustable().filter(|_| options.rstar) {
            return Err(Error::usage(format!("there is no r*, as {reason}")));
        }
        self.check_nodes(options.nodes.unwrap_or(1))?;
        options.nodes = options
            .nodes
            .filter(|_| self.definition.capabilities().is_integrated);
        Ok(options)
    }

    fn std_errors(&self, options: &Options) -> Result<StdErrors, Error> {
        let needs_sandwich = options.cluster.is_some() || self.definition.has_sampling_weights;
        match options.std_errors {
            StdErrors::Observed if needs_sandwich => Err(Error::usage(
                "clusters and sampling weights need the sandwich, not the observed information alone",
            )),
            _ if needs_sandwich => Ok(StdErrors::Sandwich),
            StdErrors::Expected => Ok(self.definition.capabilities().default_errors()),
            kind => Ok(kind),
        }
    }

    fn check_nodes(&self, nodes: usize) -> Result<(), Error> {
        let symbols = &self.definition.symbols;
        let effects = symbols.effects().len();
        if !(1..=MAX_NODES).contains(&nodes) {
            return Err(Error::usage(format!(
                "the nodes must be from 1 to {MAX_NODES}, not {nodes}"
            )));
        }
        if nodes > 1 && (self.has_smooths() || symbols.random.iter().any(|set| set.along.is_some()))
        {
            return Err(Error::usage(
                "quadrature needs independent levels, which a smooth or a series does not have: only 1 node, which is Laplace's approximation, can serve",
            ));
        }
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
