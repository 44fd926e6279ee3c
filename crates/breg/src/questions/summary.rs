//! The estimates, with the model that they belong to.

use crate::compile::{Parameter, RandomSet};
use crate::estimation::{Correction, FitContext};
use crate::model::{Definition, Predictor, PredictorOutline};
use crate::problem::Reports;
use crate::{
    Description, Equation, Error, Estimator, Fit, Fitted, Named, Options, RandomEffect,
    RandomStatement,
};
use breg_methods::estimators::Estimate;
use breg_models::latent::GroupedEffects;

impl Fitted {
    /// Each estimator's values, errors and intervals, under the fit's own options.
    ///
    /// # Errors
    /// If those ask for fitted values, and the fit does not have its rows.
    pub fn summary(&self) -> Result<Fit, Error> {
        self.observed_summary(&self.estimation.settings)
    }

    /// The [`summary`](Self::summary) under other `options`, whose observer may interrupt the work
    /// on fitted values.
    ///
    /// # Errors
    /// If they ask for what needs rows, and the fit does not have them.
    pub fn summary_with(&self, options: &Options) -> Result<Fit, Error> {
        self.with_options(options)?.observed_summary(options)
    }

    /// Builds the summary. `options` must be the fit's own, but with an observer.
    pub(crate) fn observed_summary(&self, options: &Options) -> Result<Fit, Error> {
        // With smooths, the reports come from the expanded model.
        let no_reports = Reports::default();
        let mut fit = self.estimation.tables(
            self.parameters(),
            &self.design.effects,
            &self.design.bounds_with_limits(&self.model.definition),
            if self.model.has_smooths() {
                &no_reports
            } else {
                &self.reports
            },
        );
        if !self.reports.names.is_empty()
            && let Some(expanded) = self.expanded()?
        {
            expanded.add_reports(&mut fit);
        }
        if self.model.has_smooths() {
            fit.smooths = self.smooths(&self.best_estimate())?;
        }
        fit.random = self.random_effects();
        fit.model = self.description();
        fit.dropped = self.dropped();
        if options.fitted {
            let problem = self.problem("a table of fitted values")?;
            let context = FitContext::of(problem, &Options::default())?;
            fit.rows = problem.row_numbers();
            self.estimation
                .add_fitted_values(&mut fit, &context, options)?;
        }
        fit.warnings.extend(self.data_warnings());
        if options.strata.is_some() && !options.estimators.contains(&Estimator::Npboot) {
            fit.warnings
                .push("the strata have no effect, since only npboot resamples rows".into());
        }
        Ok(fit)
    }

    fn add_reports(&self, fit: &mut Fit) {
        fit.derived.clone_from(&self.reports.names);
        for (estimator, estimates) in &mut fit.estimators {
            if let Some(Ok(own)) = self.estimation.corrections.get(estimator) {
                estimates.derived = self.estimation.report_estimates(
                    &own.estimate,
                    &self.reports,
                    &mut fit.warnings,
                );
            }
        }
    }

    /// The REML estimate if the fit has it with standard errors, and otherwise the maximum.
    pub(super) fn best_estimate(&self) -> Correction {
        let estimation = &self.estimation;
        let reml = estimation.reml().filter(|own| own.covariance().is_ok());
        reml.cloned().unwrap_or_else(|| Correction {
            estimate: Estimate::ml(&estimation.maximum),
            warnings: Vec::new(),
            why_no_errors: None,
            posterior: estimation.posterior.clone(),
            profile: None,
        })
    }

    fn description(&self) -> Description {
        let definition = &self.model.definition;
        let source = &definition.source;
        Description {
            data: self.source().into(),
            response: self.model.outline.response.clone(),
            family: definition.family.name.clone(),
            squeezed: definition.squeezed,
            predictors: definition
                .predictors
                .iter()
                .zip(&self.model.outline.predictors)
                .map(|(predictor, outline)| self.equation(predictor, outline))
                .collect(),
            random: self.random_statements(),
            smooths: (definition.symbols.smooths.iter())
                .map(|own| format!("smooth {}", source.excerpt(&own.span)))
                .collect(),
            sampling_weights: definition.has_sampling_weights,
            precision_weights: definition.precision.is_some(),
            weights: (definition.weights.as_ref())
                .or(definition.precision.as_ref())
                .map(|weights| source.excerpt(&weights.span)),
            filter: definition
                .filter
                .as_ref()
                .map(|filter| source.excerpt(&filter.span)),
        }
    }

    fn random_statements(&self) -> Vec<RandomStatement> {
        let Definition {
            source, symbols, ..
        } = &*self.model.definition;
        let statement = |(written, set): (&RandomSet, &GroupedEffects)| RandomStatement {
            statement: source.excerpt(&written.span),
            effects: symbols.parameters[written.effects.clone()]
                .iter()
                .map(|effect| effect.name.text.clone())
                .collect(),
            grouping: symbols.groupings[set.grouping]
                .iter()
                .map(|column| column.text.clone())
                .collect(),
            levels: set.levels,
            parameters: (set.first..).take(written.spread.len()).collect(),
        };
        symbols
            .random
            .iter()
            .zip(self.design.effects.grouped())
            .map(statement)
            .collect()
    }

    fn random_effects(&self) -> Option<Named<RandomEffect>> {
        let estimation = &self.estimation;
        let of_reml = estimation.reml().filter(|own| {
            estimation.main_estimator() == Estimator::Reml && own.estimate.covariance.is_ok()
        });
        let posterior = of_reml.map_or(&estimation.posterior, |own| &own.posterior);
        let symbols = &self.model.definition.symbols;
        let effects = &self.design.effects;
        let effect = |(effect, parameter): (usize, &Parameter)| {
            let grouping = &self.design.groupings[effects.set_of(effect).grouping];
            let values = RandomEffect {
                levels: (0..grouping.len())
                    .map(|level| grouping.label(level))
                    .collect(),
                mode: posterior.modes[effects.values_of(effect)].to_vec(),
                std_error: posterior.errors[effects.values_of(effect)].to_vec(),
            };
            (parameter.name.text.clone(), values)
        };
        let declared = symbols
            .random
            .iter()
            .flat_map(|set| &symbols.parameters[set.effects.clone()]);
        let named: Vec<_> = declared.enumerate().map(effect).collect();
        (!named.is_empty()).then_some(Named(named))
    }

    fn equation(&self, predictor: &Predictor, outline: &PredictorOutline) -> Equation {
        let definition = &self.model.definition;
        let mut declared: Vec<usize> = outline
            .slots
            .iter()
            .map(|&slot| definition.symbols.parameter_of(slot))
            .collect();
        declared.sort_unstable();
        declared.dedup();
        let positions = |parameter: usize| self.design.groups[parameter].positions.clone();
        Equation {
            name: predictor.name.clone(),
            link: predictor.link_name.unwrap_or("identity").into(),
            equation: outline.equation.clone(),
            parameters: declared.into_iter().flat_map(positions).collect(),
        }
    }
}
