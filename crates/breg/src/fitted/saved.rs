//! Converts a fit to the contents of its file, and back.

use super::file::{
    Contents, Matrix, Number, SavedBootstrap, SavedCovariance, SavedEffects, SavedEstimate,
    SavedInfinity, SavedMaximum, SavedModel, SavedProfile, SavedReml, Settings,
};
use super::state::{Data, Fitted};
use super::{averages, splines};
use crate::error::Source;
use crate::estimation::{Correction, Estimation, LikelihoodIntervals};
use crate::model::family::{self, NamedFamily};
use crate::problem::{Design, Reports};
use crate::remedy::Remedy;
use crate::sealed::FileFormat;
use crate::wording::ticked;
use crate::{Cause, Convergence, Error, Estimator, Failure, Intervals, Model, Options};
use breg_families::Family;
use breg_likelihood::{Covariance, Integration, Satterthwaite};
use breg_methods::estimators::{Bootstrap, Estimate, Reml};
use breg_methods::optimise::Maximum;
use breg_models::latent::LatentTerms;
use breg_models::mixed::{Posterior, VarianceParts};
use breg_models::{Capabilities, Widening};
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

const FORMAT: FileFormat = FileFormat {
    name: "breg-fit",
    version: 2,
    last_with_text_checksum: 0,
    noun: "saved fit",
    written_by: Remedy::SaveFit,
    remedy: "fit the model again",
};

impl Fitted {
    /// The text of a saved fit, which every later release can read. It holds no rows.
    pub fn to_json(&self) -> String {
        FORMAT.seal(FORMAT.version, &self.contents().for_file())
    }

    /// Reads the text of a saved fit.
    ///
    /// ```
    /// # use breg::{Estimator, Fitted, Model, Table};
    /// let model = Model::parse("y ~ normal(mu, sigma); mu = b*x; param b")?;
    /// let table = Table::new().with_numbers("x", [1.0, 2.0, 3.0])?.with_numbers("y", [2.1, 3.7, 6.0])?;
    /// let text = Fitted::new(&model.bind(&table)?, &Default::default())?.to_json();
    ///
    /// let fitted = Fitted::from_json(&text)?;
    /// let new = Table::new().with_numbers("x", [14.0])?;
    /// let predictions = fitted.predict(Some(&new), Estimator::Ml, &fitted.options())?;
    /// assert!((predictions.columns.get("mean").unwrap()[0] - 27.5).abs() < 1e-9);
    /// # Ok::<(), breg::Error>(())
    /// ```
    ///
    /// # Errors
    /// If it is no saved fit, is damaged or cut short, or comes from a newer format.
    pub fn from_json(text: &str) -> Result<Fitted, Error> {
        let (contents, _): (Contents, _) = FORMAT.open(text)?;
        if let Some(name) = &contents.model.host_family {
            return Err(Error::usage(format!(
                "this fit uses a Rust program's own family {}, so only that program can open it",
                ticked(name)
            )));
        }
        restore(contents.for_front(), &family::built_in())
    }

    /// Reads the text of a saved fit whose model was made by [`Model::parse_with_family`].
    ///
    /// # Errors
    /// As for [`from_json`](Self::from_json), and if `family` does not suit the model.
    pub fn from_json_with_family(
        text: &str,
        family: impl Family + 'static,
    ) -> Result<Fitted, Error> {
        let (contents, _): (Contents, _) = FORMAT.open(text)?;
        let families = match &contents.model.host_family {
            Some(name) => family::with_hosts(name, Arc::new(family))?,
            None => family::built_in(),
        };
        restore(contents.for_front(), &families)
    }

    /// Reads a saved fit's file.
    ///
    /// # Errors
    /// If it cannot be read, and as for [`from_json`](Self::from_json).
    pub fn from_file(path: impl AsRef<Path>) -> Result<Fitted, Error> {
        FORMAT.read(path.as_ref(), Fitted::from_json)
    }

    fn contents(&self) -> Contents {
        let definition = &self.model.definition;
        let estimation = &self.estimation;
        let settings = &estimation.settings;
        let mut levels = BTreeMap::new();
        for (parameter, group) in definition
            .symbols
            .parameters
            .iter()
            .zip(&self.design.groups)
        {
            if let Some(column) = &parameter.column {
                levels.insert(column.text.clone(), group.levels.levels.clone());
            }
        }
        // With smooths, the averages are those of the expanded model.
        let expanded = self
            .expanded_reports
            .as_ref()
            .and_then(|_| self.expanded().ok()?);
        let averaged = expanded.as_ref().unwrap_or(self);
        let mut estimators = BTreeMap::new();
        let mut failures = BTreeMap::new();
        for (&estimator, correction) in &estimation.corrections {
            match correction {
                Ok(correction) => drop(estimators.insert(
                    estimator,
                    save_correction(correction, &estimation.posterior),
                )),
                Err(failure) => drop(failures.insert(estimator, failure.clone())),
            }
        }
        Contents {
            model: SavedModel {
                text: self.model.text().into(),
                pi_is_column: definition.pi_is_column,
                host_family: definition
                    .family
                    .is_hosts
                    .then(|| definition.family.name.clone()),
            },
            parameters: self.parameters().to_vec(),
            levels,
            dropped_coefficients: self.design.dropped.clone(),
            groupings: self.design.groupings.clone(),
            splines: splines::save(&definition.symbols),
            settings: Settings {
                level: settings.level,
                std_errors: settings.std_errors,
                replicates: settings.replicates,
                seed: settings.seed.to_string(),
                strata: settings.strata.clone(),
                cluster: settings.cluster.clone(),
                optimizer: settings.optimizer,
                nodes: settings.nodes,
            },
            n: estimation.rows,
            total_weight: estimation.total_weight,
            data: self.data_record().into_owned(),
            maximum: save_maximum(estimation),
            estimators,
            failures,
            left_out: estimation.left_out.clone(),
            variance_parts: (estimation.variance_parts.iter())
                .map(|(&estimator, own)| (estimator, [own.fixed, own.random, own.residual]))
                .collect(),
            profile: estimation.profile.as_ref().map(save_profile),
            rstar: estimation.rstar.as_ref().map(save_profile),
            clusters: estimation.clusters,
            averages: averages::save(&averaged.reports, &averaged.estimation),
        }
    }
}

fn save_numbers(values: &[f64]) -> Vec<Number> {
    values.iter().copied().map(Some).collect()
}

fn save_infinities(values: &[f64]) -> Vec<SavedInfinity> {
    let infinite = (0..values.len()).filter(|&r| values[r].is_infinite());
    infinite
        .map(|position| SavedInfinity {
            position,
            is_negative: values[position] < 0.0,
        })
        .collect()
}

fn save_covariance(covariance: &Covariance) -> SavedCovariance {
    let matrix = |rows: Vec<Vec<f64>>| rows.iter().map(|row| save_numbers(row)).collect();
    SavedCovariance {
        matrix: matrix(covariance.rows()),
        root: covariance.root_rows().map(matrix),
    }
}

fn save_maximum(estimation: &Estimation) -> SavedMaximum {
    let Estimation {
        maximum,
        convergence,
        ..
    } = estimation;
    SavedMaximum {
        estimate: save_numbers(&maximum.estimate),
        infinite: save_infinities(&maximum.estimate),
        covariance: save_covariance(&maximum.covariance),
        loglik: maximum.loglik,
        pseudo_r2: Some(estimation.pseudo_r2),
        start: convergence.start.into(),
        bfgs_steps: convergence.bfgs_steps,
        scoring_steps: convergence.scoring_steps,
        newton_steps: convergence.newton_steps,
        distance: convergence.distance,
        warnings: estimation.warnings.clone(),
        bound_warnings: estimation.bound_warnings.clone(),
        widening: estimation
            .widening
            .map(|own| (own.position, own.inflation, Some(own.df))),
        notes: estimation.notes.clone(),
        provisional: maximum.is_provisional,
        absent: estimation.no_maximum.clone(),
        trapezoid: maximum
            .integration
            .is_some_and(|integration| integration.is_trapezoid),
        nodes: maximum.integration.map(|integration| integration.nodes),
        effects: save_effects(&estimation.posterior),
    }
}

/// The saved form of a posterior, or `None` if it is empty.
fn save_effects(posterior: &Posterior) -> Option<SavedEffects> {
    let Posterior {
        modes,
        errors,
        links,
        entries,
        shifts,
        entry_shifts,
    } = posterior.clone();
    (!modes.is_empty()).then_some(SavedEffects {
        modes,
        std_errors: errors,
        links,
        entries,
        shifts,
        entry_shifts,
    })
}

/// The saved form of one estimator. Its posterior is left out if it is the one `at_maximum`.
fn save_correction(correction: &Correction, at_maximum: &Arc<Posterior>) -> SavedEstimate {
    let estimate = &correction.estimate;
    let cause = estimate.covariance.as_ref().err().copied();
    let reason = cause.zip(correction.why_no_errors.clone());
    SavedEstimate {
        estimate: save_numbers(&estimate.values),
        covariance: estimate.covariance.as_ref().ok().map(save_covariance),
        no_covariance: reason.map(|(cause, message)| Failure { cause, message }),
        loglik: Some(estimate.loglik),
        bootstrap: estimate.bootstrap.as_ref().map(|bootstrap| SavedBootstrap {
            refits: bootstrap.refits().map(save_numbers).collect(),
            failures: bootstrap.failures.clone(),
        }),
        effects: match Arc::ptr_eq(&correction.posterior, at_maximum) {
            true => None,
            false => save_effects(&correction.posterior),
        },
        reml: estimate
            .reml
            .as_ref()
            .map(|reml| save_reml(reml, correction)),
        warnings: correction.warnings.clone(),
    }
}

fn save_reml(reml: &Reml, correction: &Correction) -> SavedReml {
    let matrix = |rows: &Vec<Vec<f64>>| rows.iter().map(|row| save_numbers(row)).collect();
    SavedReml {
        coefficients: reml.coefficients.clone(),
        spread_ranges: reml
            .spread_ranges
            .iter()
            .map(|range| range.map(|(low, high)| (low, Some(high))))
            .collect(),
        covariance_changes: reml.satterthwaite.rows().iter().map(matrix).collect(),
        infinite: save_infinities(&correction.estimate.values),
        profile: correction.profile.as_ref().map(save_profile),
    }
}

fn save_profile(profile: &LikelihoodIntervals) -> SavedProfile {
    SavedProfile {
        warnings: profile.warnings.clone(),
        ..save_intervals(&profile.intervals)
    }
}

fn save_intervals(intervals: &Intervals) -> SavedProfile {
    SavedProfile {
        lower: save_numbers(&intervals.lower),
        upper: save_numbers(&intervals.upper),
        lower_status: intervals.lower_status.clone(),
        upper_status: intervals.upper_status.clone(),
        derived: intervals
            .derived
            .as_deref()
            .map(save_intervals)
            .map(Box::new),
        warnings: Vec::new(),
    }
}

fn restore(contents: Contents, families: &[NamedFamily]) -> Result<Fitted, Error> {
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
