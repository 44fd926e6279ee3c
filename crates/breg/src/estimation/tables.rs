//! Assembles the public [`Fit`] from an [`Estimation`]: one table for each estimator, and all the warnings.

use super::context::Correction;
use super::criteria::{Criteria, criteria};
use super::estimates::apply_bounds;
use super::record::Estimation;
use crate::problem::Reports;
use crate::{
    ClusterColumn, Description, Estimator, FORMAT_VERSION, Fit, Integration, StdErrors, explain,
};
use breg_likelihood::Bounds;
use breg_models::latent::LatentTerms;

impl Estimation {
    /// The results as a [`Fit`]. The caller adds what this type does not know: the model's
    /// description, the count of dropped rows, the modes of the random effects, and the fitted
    /// values.
    ///
    /// `names` and `bounds` have one entry for each parameter.
    pub fn tables(
        &self,
        names: &[String],
        effects: &LatentTerms,
        bounds: &[Option<Bounds>],
        reports: &Reports,
    ) -> Fit {
        let Criteria { aic, bic, .. } = criteria(self);
        let mut fit = Fit {
            format_version: FORMAT_VERSION,
            model: Description::default(),
            n: self.rows,
            dropped: 0,
            total_weight: self.total_weight,
            level: self.settings.level,
            std_errors: self.settings.std_errors,
            parameters: names.to_vec(),
            derived: reports.names.clone(),
            estimators: Default::default(),
            failures: Default::default(),
            loglik: self.loglik(),
            aic,
            bic,
            pseudo_r2: self.pseudo_r2,
            explained_variance: self.explained_variance(),
            integration: self.maximum.integration.map(|own| Integration {
                method: if own.nodes == 1 {
                    "laplace"
                } else {
                    "quadrature"
                },
                rule: (own.nodes > 1).then_some(if own.is_trapezoid {
                    "trapezoid"
                } else {
                    "gauss-hermite"
                }),
                nodes: own.nodes,
            }),
            random: None,
            smooths: None,
            clusters: self.cluster_column(),
            profile: None,
            rstar: None,
            rows: Vec::new(),
            convergence: self.convergence.clone(),
            warnings: self.warnings_for(self.main_estimator()),
            notes: self.notes.clone(),
        };
        if self.no_maximum.is_some() {
            fit.convergence.distance = f64::NAN;
        }
        for (&estimator, correction) in &self.corrections {
            match correction {
                Ok(correction) => {
                    fit.warnings
                        .extend(self.correction_warnings(correction, names));
                    if estimator != Estimator::Reml {
                        fit.warnings.extend(explain::corrected_spread(
                            effects,
                            &self.maximum,
                            &correction.estimate,
                            names,
                        ));
                    }
                    fit.warnings.extend(explain::corrected_to_bounds(
                        bounds,
                        &self.maximum,
                        &correction.estimate,
                        names,
                    ));
                    let mut estimates = self.parameter_estimates(&correction.estimate);
                    apply_bounds(&mut estimates, effects, bounds);
                    estimates.derived =
                        self.report_estimates(&correction.estimate, reports, &mut fit.warnings);
                    if let Some(profile) = &correction.profile {
                        estimates.profile = Some(profile.intervals.clone());
                        fit.warnings.extend_from_slice(&profile.warnings);
                    }
                    fit.estimators.insert(estimator, estimates);
                }
                Err(failure) => {
                    fit.failures.insert(estimator, failure.clone());
                }
            }
        }
        if let Some(profile) = &self.profile {
            fit.profile = Some(profile.intervals.clone());
            fit.warnings.extend_from_slice(&profile.warnings);
        }
        if let Some(rstar) = &self.rstar {
            fit.rstar = Some(rstar.intervals.clone());
            fit.warnings.extend_from_slice(&rstar.warnings);
        }
        if let Some(clusters) = &fit.clusters {
            let assumes_independent_rows = self.settings.estimators != [Estimator::Ml]
                || self.profile.is_some()
                || self.rstar.is_some();
            fit.warnings.extend(explain::cluster_warnings(
                clusters,
                assumes_independent_rows,
            ));
        }
        fit.notes.extend(self.narrow_intervals(names));
        fit.notes.extend(self.left_out.values().cloned());
        if self.has_sampling_weights {
            fit.notes.push("the sampling weights are scaled to a mean of 1; their log-likelihood is no true one, so there is no AIC or BIC".into());
        }
        fit
    }

    /// The estimator whose modes and warnings the fit as a whole reports. It is maximum likelihood unless REML
    /// is the only one.
    pub fn main_estimator(&self) -> Estimator {
        match self.reml().is_some() && self.corrections.len() == 1 {
            true => Estimator::Reml,
            false => Estimator::Ml,
        }
    }

    /// The note that recommends REML, unless the user has asked for a remedy or REML cannot serve.
    fn narrow_intervals(&self, names: &[String]) -> Option<String> {
        let settings = &self.settings;
        let has_remedy = settings.rstar || settings.estimators.contains(&Estimator::Reml);
        let is_wanted =
            !has_remedy && self.no_maximum.is_none() && settings.std_errors != StdErrors::Sandwich;
        explain::narrow_intervals(self.widening.filter(|_| is_wanted)?, settings.level, names)
    }

    /// The column that defines the clusters of the sandwich, with their number, if the settings
    /// name one.
    pub fn cluster_column(&self) -> Option<ClusterColumn> {
        let (column, count) = self.settings.cluster.clone().zip(self.clusters)?;
        Some(ClusterColumn { column, count })
    }

    /// The warnings about one estimator: of failed refits, of missing standard errors, and of a
    /// correction that is suspiciously large.
    fn correction_warnings(&self, correction: &Correction, names: &[String]) -> Vec<String> {
        let estimator = correction.estimate.estimator;
        let mut warnings = correction.warnings.clone();
        warnings.extend(correction.why_no_errors.iter().map(|reason| {
            format!("the {estimator} estimate is reported as computed, with no standard errors: {reason}")
        }));
        if !matches!(estimator, Estimator::Ml | Estimator::Reml) {
            warnings.extend(explain::large_correction(
                &self.maximum,
                &correction.estimate,
                names,
            ));
        }
        warnings
    }
}
