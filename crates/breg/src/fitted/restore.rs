//! Rebuilds a fit from the contents of its file, and refuses contents that do not suit its model.

use super::file::{
    Contents, FORMAT, Matrix, Number, SavedBootstrap, SavedCovariance, SavedEffects, SavedEstimate,
    SavedInfinity, SavedProfile, SavedReml,
};
use super::state::{Data, Fitted};
use super::{averages, splines};
use crate::error::Source;
use crate::estimation::{Correction, Estimation, LikelihoodIntervals};
use crate::model::family::NamedFamily;
use crate::problem::{Design, Reports};
use crate::{Cause, Convergence, Error, Estimator, Intervals, Model, Options};
use breg_likelihood::{Covariance, Integration, Satterthwaite};
use breg_methods::estimators::{Bootstrap, Estimate, Reml};
use breg_methods::optimise::Maximum;
use breg_models::latent::LatentTerms;
use breg_models::mixed::{Posterior, VarianceParts};
use breg_models::{Capabilities, Widening};
use std::collections::BTreeMap;
use std::sync::Arc;

pub(super) fn restore(contents: Contents, families: &[NamedFamily]) -> Result<Fitted, Error> {
    let source = Source::new("saved model", &contents.model.text);
    let mut model = Model::build(source, families, contents.model.pi_is_column)?;
    let bases = splines::restore(&model.definition.symbols, &contents.splines)
        .ok_or_else(|| FORMAT.damaged())?;
    if model.has_smooths() {
        model = model.with_splines(bases)?;
    }
    let levels_of = |column: &str| contents.levels.get(column).cloned().unwrap_or_default();
    let written = &model.definition.symbols.groupings;
    let mut groupings = contents.groupings.iter().zip(written);
    if contents.groupings.len() != written.len()
        || !groupings.all(|(own, columns)| own.is_sound(columns.len()))
    {
        return Err(FORMAT.damaged());
    }
    let dropped = contents.dropped_coefficients.clone();
    let design = Design::new(
        &model.definition,
        levels_of,
        contents.groupings.clone(),
        dropped,
    )
    .map_err(|_| FORMAT.damaged())?;
    let is_consistent =
        design.names == contents.parameters && !contents.levels.values().any(Vec::is_empty);
    let mut reports = Reports::new(&model.definition, &design, None)?;
    let reader = Reader {
        reports: reports.names.len(),
        has_sampling_weights: model.definition.has_sampling_weights,
        capabilities: model.definition.capabilities(),
        size: design.names.len(),
        effects: &design.effects,
        infinite: &contents.maximum.infinite,
    };
    let estimation = reader
        .estimation(&contents)
        .filter(|_| is_consistent)
        .ok_or_else(|| FORMAT.damaged())?;
    let expanded_reports = Reports::of_expanded(&model, &design, None)?;
    if expanded_reports.is_none() {
        averages::restore(&mut reports, &estimation, &contents.averages)
            .ok_or_else(|| FORMAT.damaged())?;
    }
    let mut fitted = Fitted {
        reports: Arc::new(reports),
        expanded_reports: None,
        design: Arc::new(design),
        model,
        estimation,
        data: Data::Remembered(contents.data),
    };
    if let Some(mut reports) = expanded_reports {
        if let Ok(Some(expanded)) = fitted.expanded() {
            averages::restore(&mut reports, &expanded.estimation, &contents.averages)
                .ok_or_else(|| FORMAT.damaged())?;
        }
        fitted.expanded_reports = Some(Arc::new(reports));
    }
    Ok(fitted)
}

/// Checks and converts the contents of a file. Each method gives `None` for contents that no fit of
/// `size` parameters could have.
struct Reader<'a> {
    size: usize,
    reports: usize,
    effects: &'a LatentTerms,
    capabilities: Capabilities,
    infinite: &'a [SavedInfinity],
    has_sampling_weights: bool,
}

impl Reader<'_> {
    fn estimation(&self, contents: &Contents) -> Option<Estimation> {
        let posterior = self.posterior(&contents.maximum.effects)?;
        let mut corrections = BTreeMap::new();
        for (&estimator, failure) in &contents.failures {
            corrections.insert(estimator, Err(failure.clone()));
        }
        for (&estimator, saved) in &contents.estimators {
            let mut correction = self.correction(estimator, saved, contents.settings.replicates)?;
            if estimator == Estimator::Ml && saved.effects.is_none() {
                correction.posterior = posterior.clone();
            }
            let is_undefined = matches!(correction.estimate.covariance, Err(Cause::Undefined));
            if correction.posterior.modes.len() != posterior.modes.len() && !is_undefined {
                return None;
            }
            corrections.insert(estimator, Ok(correction));
        }
        let settings = Options {
            estimators: corrections.keys().copied().collect(),
            level: contents.settings.level,
            replicates: contents.settings.replicates,
            seed: contents.settings.seed.parse().ok()?,
            strata: contents.settings.strata.clone(),
            profile: contents.profile.is_some(),
            rstar: contents.rstar.is_some(),
            cluster: contents.settings.cluster.clone(),
            std_errors: contents.settings.std_errors,
            optimizer: contents.settings.optimizer,
            nodes: contents.settings.nodes,
            ..Options::default()
        };
        settings.check().ok()?;
        let saved = &contents.maximum;
        let estimate = self.parameters(&saved.estimate)?;
        let is_lacking = |r: usize| estimate[r].is_nan() && self.effects.range(r).is_none();
        if (0..self.size).any(is_lacking)
            || saved
                .widening
                .is_some_and(|(position, ..)| position >= self.size)
            || saved.nodes.is_some() != self.capabilities.is_integrated
            || posterior.modes.len() != self.effects.values()
        {
            return None;
        }
        let mut maximum = Maximum::new(estimate, saved.loglik, self.covariance(&saved.covariance)?);
        maximum.distance = saved.distance;
        maximum.modes.clone_from(&posterior.modes);
        maximum.is_provisional = saved.provisional;
        maximum.integration = saved.nodes.map(|nodes| Integration {
            is_trapezoid: saved.trapezoid,
            ..Integration::with_nodes(nodes)
        });
        Some(Estimation {
            posterior,
            default_errors: self.capabilities.default_errors(),
            settings,
            rows: contents.n,
            total_weight: contents.total_weight,
            maximum,
            equivalents: None,
            no_maximum: saved.absent.clone(),
            pseudo_r2: saved.pseudo_r2.unwrap_or(f64::NAN),
            variance_parts: (contents.variance_parts.iter())
                .map(|(&estimator, &[fixed, random, residual])| {
                    (
                        estimator,
                        VarianceParts {
                            fixed,
                            random,
                            residual,
                        },
                    )
                })
                .collect(),
            convergence: Convergence {
                start: ["given", "least-squares", "search"]
                    .into_iter()
                    .find(|&start| start == saved.start)?,
                bfgs_steps: saved.bfgs_steps,
                scoring_steps: saved.scoring_steps,
                newton_steps: saved.newton_steps,
                distance: saved.distance,
            },
            warnings: saved.warnings.clone(),
            bound_warnings: saved.bound_warnings.clone(),
            widening: saved.widening.map(|(position, inflation, df)| Widening {
                position,
                inflation,
                df: df.unwrap_or(f64::INFINITY),
            }),
            notes: saved.notes.clone(),
            corrections,
            left_out: contents.left_out.clone(),
            profile: self.profile(&contents.profile)?,
            rstar: self.profile(&contents.rstar)?,
            clusters: contents.clusters,
            has_sampling_weights: self.has_sampling_weights,
        })
    }

    fn posterior(&self, saved: &Option<SavedEffects>) -> Option<Arc<Posterior>> {
        let Some(saved) = saved else {
            return Some(Arc::default());
        };
        let size = self.effects.values();
        let mut lists = [&saved.modes, &saved.std_errors]
            .into_iter()
            .chain(&saved.shifts);
        let is_sound = lists.all(|values| values.len() == size)
            && saved.links.len() == saved.entries.len()
            && saved
                .entry_shifts
                .iter()
                .all(|own| own.len() == saved.entries.len())
            && saved
                .links
                .as_flattened()
                .iter()
                .all(|&value| (value as usize) < size);
        is_sound.then(|| {
            Arc::new(Posterior {
                modes: saved.modes.clone(),
                errors: saved.std_errors.clone(),
                links: saved.links.clone(),
                entries: saved.entries.clone(),
                shifts: saved.shifts.clone(),
                entry_shifts: saved.entry_shifts.clone(),
            })
        })
    }

    /// A copy of a list that must have one item for each parameter.
    fn list<T: Clone>(&self, items: &[T]) -> Option<Vec<T>> {
        (items.len() == self.size).then(|| items.to_vec())
    }

    fn numbers(&self, numbers: &[Number]) -> Option<Vec<f64>> {
        Some(
            self.list(numbers)?
                .into_iter()
                .map(|number| number.unwrap_or(f64::NAN))
                .collect(),
        )
    }

    /// Reads one value for each parameter, and restores those that are infinite.
    fn parameters(&self, numbers: &[Number]) -> Option<Vec<f64>> {
        let mut values = self.numbers(numbers)?;
        for own in self.infinite {
            let sign = if own.is_negative { -1.0 } else { 1.0 };
            *values.get_mut(own.position)? = sign * f64::INFINITY;
        }
        Some(values)
    }

    fn rows(&self, matrix: &Matrix) -> Option<Vec<Vec<f64>>> {
        matrix.iter().map(|row| self.numbers(row)).collect()
    }

    fn covariance(&self, saved: &SavedCovariance) -> Option<Covariance> {
        let square = |matrix: &Matrix| self.rows(matrix).filter(|rows| rows.len() == self.size);
        let root = match &saved.root {
            Some(root) => Some(square(root)?),
            None => None,
        };
        Some(Covariance::from_rows(
            &square(&saved.matrix)?,
            root.as_deref(),
        ))
    }

    fn correction(
        &self,
        estimator: Estimator,
        saved: &SavedEstimate,
        replicates: usize,
    ) -> Option<Correction> {
        let covariance = match (&saved.covariance, &saved.no_covariance) {
            (Some(covariance), None) => Ok(self.covariance(covariance)?),
            (None, Some(failure)) => Err(failure.cause),
            _ => return None,
        };
        let bootstrap = match (&saved.bootstrap, estimator.is_bootstrap()) {
            (Some(bootstrap), true) => Some(self.bootstrap(bootstrap, replicates)?),
            (None, false) => None,
            _ => return None,
        };
        let posterior = self.posterior(&saved.effects)?;
        let (reml, profile, infinite) = match (&saved.reml, estimator == Estimator::Reml) {
            (Some(reml), true) => (
                Some(self.reml(reml, &posterior)?),
                self.profile(&reml.profile)?,
                &reml.infinite[..],
            ),
            (None, false) => (None, None, self.infinite),
            _ => return None,
        };
        Some(Correction {
            posterior,
            profile,
            estimate: Estimate {
                estimator,
                reml,
                values: Reader { infinite, ..*self }.parameters(&saved.estimate)?,
                covariance,
                loglik: saved.loglik.unwrap_or(f64::NAN),
                bootstrap,
            },
            warnings: saved.warnings.clone(),
            why_no_errors: saved
                .no_covariance
                .as_ref()
                .map(|failure| failure.message.clone()),
        })
    }

    fn reml(&self, saved: &SavedReml, posterior: &Posterior) -> Option<Reml> {
        let square = |change: &Matrix| self.list(&self.rows(change)?);
        let changes: Vec<_> = saved
            .covariance_changes
            .iter()
            .map(square)
            .collect::<Option<_>>()?;
        let range = |own: Option<(f64, Number)>| {
            own.map(|(low, high)| (low, high.unwrap_or(f64::INFINITY)))
        };
        saved
            .coefficients
            .iter()
            .all(|&r| r < self.size)
            .then_some(Reml {
                coefficients: saved.coefficients.clone(),
                spread_ranges: self
                    .list(&saved.spread_ranges)?
                    .into_iter()
                    .map(range)
                    .collect(),
                satterthwaite: Satterthwaite::from_rows(&changes),
                modes: posterior.modes.clone(),
            })
    }

    fn bootstrap(&self, saved: &SavedBootstrap, replicates: usize) -> Option<Bootstrap> {
        let refits = saved.refits.iter().map(|refit| self.parameters(refit));
        let refits: Vec<Vec<f64>> = refits.collect::<Option<_>>()?;
        let tried = saved
            .failures
            .values()
            .try_fold(refits.len(), |sum, &count| sum.checked_add(count))?;
        (refits.len() >= 2 && tried == replicates)
            .then(|| Bootstrap::new(&refits, self.size, saved.failures.clone()))
    }

    fn profile(&self, saved: &Option<SavedProfile>) -> Option<Option<LikelihoodIntervals>> {
        let Some(saved) = saved else {
            return Some(None);
        };
        let mut intervals = self.intervals(saved)?;
        if let Some(derived) = &saved.derived {
            let of_reports = Reader {
                size: self.reports,
                ..*self
            };
            intervals.derived = Some(Box::new(of_reports.intervals(derived)?));
        }
        Some(Some(LikelihoodIntervals {
            intervals,
            warnings: saved.warnings.clone(),
        }))
    }

    fn intervals(&self, saved: &SavedProfile) -> Option<Intervals> {
        Some(Intervals {
            lower: self.numbers(&saved.lower)?,
            upper: self.numbers(&saved.upper)?,
            lower_status: self.list(&saved.lower_status)?,
            upper_status: self.list(&saved.upper_status)?,
            derived: None,
        })
    }
}
