//! Average slopes, contrasts and adjusted means. Each is computed as a `report` that is generated
//! for the purpose.

mod terms;

use crate::model::Definition;
use crate::problem::{Averaged, Reports};
use crate::wording::ticked;
use crate::{
    EffectKind, Effects, Error, ErrorKind, Estimator, FORMAT_VERSION, Fitted, Options, Problem,
};
use breg_methods::estimators::{Quantity, corrected_quantities};
use breg_symbolic::{Binary, Id, Op, Unary};
use terms::Terms;

/// A share of rows out of range that is ignored, since extreme values of random effects may cause
/// this much.
const NEGLIGIBLE_SHARE: f64 = 1e-9;

/// A covariate with the values that it is set to.
type At<'a> = (&'a str, Vec<&'a str>);

impl Fitted {
    /// For each covariate, its average slope or the contrasts of its levels, on the response's mean.
    ///
    /// They are means over the rows in use, and over any random effects unless [`Options::groups`]
    /// is `Typical`.
    ///
    /// # Errors
    /// If the fit does not have its rows, or the estimator fails.
    pub fn effects(&self, estimator: Estimator, options: &Options) -> Result<Effects, Error> {
        self.effects_within(1.0, &[], estimator, options)
    }

    /// The response's mean over the rows in use, with some covariates set to each combination of
    /// their values. A value is a level, or a number as text.
    ///
    /// # Errors
    /// If a name is no covariate or a value does not suit it, and as for [`effects`](Self::effects).
    pub fn adjusted_means(
        &self,
        at: &[(impl AsRef<str>, Vec<impl AsRef<str>>)],
        estimator: Estimator,
        options: &Options,
    ) -> Result<Effects, Error> {
        if at.is_empty() {
            return Err(Error::usage("adjusted means need a covariate to set"));
        }
        let at: Vec<At> = at
            .iter()
            .map(|(name, values)| (name.as_ref(), values.iter().map(AsRef::as_ref).collect()))
            .collect();
        self.effects_within(1.0, &at, estimator, options)
    }

    /// Computes effects or adjusted means. `work_share` is the share of the limit on work that they
    /// may take.
    pub(super) fn effects_within(
        &self,
        work_share: f64,
        at: &[At],
        estimator: Estimator,
        options: &Options,
    ) -> Result<Effects, Error> {
        let problem = self.problem("an effect")?;
        if let Some(expanded) = self.expanded_at(estimator, options)? {
            return expanded.effects_within(work_share, at, estimator, options);
        }
        let terms = Terms::new(problem, at, options.groups).map_err(as_usage)?;
        let mut reports = bind(problem, &terms, work_share, estimator).map_err(as_usage)?;
        let correction = self.correction(estimator, options)?;
        correction.covariance()?;
        let mut quantities =
            corrected_quantities(&reports, &self.estimation.maximum, &correction.estimate);
        options.stop_if_interrupted()?;

        let mut warnings = [self.estimation.warnings_for(estimator), correction.warnings].concat();
        if terms.strays.is_some() {
            reports.names.pop();
            if quantities
                .pop()
                .is_some_and(|share| share.estimate > NEGLIGIBLE_SHARE)
            {
                warnings.push("with its covariates so set, the model leaves its range on some rows; the means are those of its formula all the same".into());
            }
        }
        for (k, quantity) in quantities.iter().enumerate() {
            let term = ticked(&reports.names[k]);
            if !quantity.estimate.is_finite() {
                let reason = reports.why_undefined(k, &correction.estimate.values);
                let is_of_slope =
                    terms.kinds[k] == EffectKind::Slope && reports.dropped_in(k).is_none();
                let reason = reason.map_or(String::new(), |reason| format!(": {reason}"));
                let mut warning = format!("the effect {term} is undefined{reason}");
                if is_of_slope && has_power(&self.model.definition) {
                    warning += "; a power under 1 has an infinite slope at 0, but adjusted means exist there";
                }
                warnings.push(warning);
            } else if !quantity.std_error.is_finite() {
                warnings.push(format!("the effect {term} has no standard error"));
            }
        }
        let each = |value: &dyn Fn(&Quantity) -> f64| {
            let finite = |value: f64| if value.is_finite() { value } else { f64::NAN };
            quantities.iter().map(value).map(finite).collect()
        };
        Ok(Effects {
            format_version: FORMAT_VERSION,
            n: problem.rows(),
            estimator,
            level: options.level,
            estimate: each(&|own| own.estimate),
            std_error: each(&|own| own.std_error),
            df: correction
                .estimate
                .reml
                .iter()
                .flat_map(|_| &quantities)
                .map(|own| own.df)
                .collect(),
            lower: each(&|own| own.interval(options.level)[0]),
            upper: each(&|own| own.interval(options.level)[1]),
            term: reports.names,
            kind: terms.kinds,
            warnings,
            notes: terms.notes,
        })
    }
}

/// Binds the terms to the rows as reports. The share of rows that are out of range, if it is
/// needed, is the last report.
fn bind(
    problem: &Problem,
    terms: &Terms,
    work_share: f64,
    estimator: Estimator,
) -> Result<Reports, Error> {
    let averaged = Averaged {
        definition: &problem.model.definition,
        design: &problem.design,
        symbols: &terms.averager.symbols,
        averages: &terms.averager.averages,
        wants_hessians: estimator.needs_hessians(),
        work_share,
    };
    let mut statements = terms.statements.clone();
    statements.extend(terms.strays.map(|root| (String::new(), root)));
    Reports::of(&statements, averaged, Some(problem.rows_in_use()))
}

/// Whether a predictor has a root or a power.
fn has_power(definition: &Definition) -> bool {
    let graph = &definition.symbols.graph;
    let is_power = |id: Id| {
        matches!(
            graph[id].op,
            Op::Unary(Unary::Sqrt) | Op::Binary(Binary::Pow)
        )
    };
    graph
        .reachable(&definition.varying_roots())
        .into_iter()
        .any(is_power)
}

/// Turns an error into one of usage, since generated averages have no place in the model's text to
/// point at.
fn as_usage(error: Error) -> Error {
    let mut fault = error.diagnostics()[0].clone();
    fault.labels.clear();
    fault.into_error(ErrorKind::Usage)
}
