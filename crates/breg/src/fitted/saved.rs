//! Saves and opens a fit, and converts it to the contents of its file.

use super::file::{
    Contents, FORMAT, Number, SavedBootstrap, SavedCovariance, SavedEffects, SavedEstimate,
    SavedInfinity, SavedMaximum, SavedModel, SavedProfile, SavedReml, Settings,
};
use super::restore::restore;
use super::state::Fitted;
use super::{averages, splines};
use crate::estimation::{Correction, Estimation, LikelihoodIntervals};
use crate::model::family::{self};
use crate::wording::ticked;
use crate::{Error, Failure, Intervals};
use breg_families::Family;
use breg_likelihood::Covariance;
use breg_methods::estimators::Reml;
use breg_models::mixed::Posterior;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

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
