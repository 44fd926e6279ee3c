//! A fit with its smooths written out in their B-splines, whose coefficients are parameters.
//!
//! Predictions, effects, inverses and reports are all asked of this form, and so need know nothing of smooths.

use super::state::{Data, Fitted};
use crate::compile::SmoothTerm;
use crate::estimation::{Correction, Estimation};
use crate::problem::Design;
use crate::{Cause, Error, Estimator, Failure, Options, Problem};
use breg_likelihood::Satterthwaite;
use breg_methods::estimators::{Estimate, Reml};
use breg_models::mixed::{Extended, Posterior};
use nalgebra::DMatrix;
use std::sync::Arc;

/// The linear map from the parameters and the smooths' latent values to the expanded model's parameters.
struct Expander<'a> {
    fitted: &'a Fitted,
    jacobian: DMatrix<f64>,
    /// The new position of each of the fit's own parameters.
    positions: Vec<usize>,
}

impl Fitted {
    /// The fit at one `estimator` with its smooths expanded, or `None` if it has none to expand.
    pub(crate) fn expanded_at(
        &self,
        estimator: Estimator,
        options: &Options,
    ) -> Result<Option<Fitted>, Error> {
        match self.model.definition.has_latent_smooths() {
            true => self.with_options(&options.for_only(estimator))?.expanded(),
            false => Ok(None),
        }
    }

    /// The fit at all its estimators with its smooths expanded, or `None` if it has none to expand. It can
    /// compute no further estimate, and its problem keeps the frame that was fitted.
    pub(crate) fn expanded(&self) -> Result<Option<Fitted>, Error> {
        if !self.model.definition.has_latent_smooths() {
            return Ok(None);
        }
        let model = self.model.expanded()?.clone();
        let design = Arc::new(
            self.design
                .for_other(&self.model.definition, &model.definition)?,
        );
        let reports = self.expanded_reports.clone().unwrap_or_default();
        let data = match &self.data {
            Data::Bound(problem) => Data::Bound(Problem {
                model: model.clone(),
                design: design.clone(),
                reports: reports.clone(),
                ..problem.clone()
            }),
            record => record.clone(),
        };
        Ok(Some(Fitted {
            estimation: Expander::new(self, &model.definition.symbols.smooths, &design)
                .estimation()?,
            expanded_reports: None,
            model,
            design,
            reports,
            data,
        }))
    }

    /// An `estimate` followed by the smooths' latent values, with their joint covariance.
    pub(crate) fn extended(
        &self,
        estimate: &Estimate,
        posterior: &Posterior,
    ) -> Result<Extended, Failure> {
        let none = Satterthwaite::default();
        let reml = (estimate.reml.as_ref()).map_or((&[][..], &none), |own| {
            (&own.coefficients, &own.satterthwaite)
        });
        let covariance = estimate.covariance.as_ref().ok();
        let extended = covariance.and_then(|own| {
            Extended::new(&self.design.effects, &estimate.values, own, reml, posterior)
        });
        extended.ok_or_else(|| Failure {
            cause: Cause::Undefined,
            message: format!(
                "the smooths have no covariance at the {} estimate",
                estimate.estimator
            ),
        })
    }
}

impl<'a> Expander<'a> {
    /// `smooths` and `design` are those of the expanded model.
    fn new(fitted: &'a Fitted, smooths: &[SmoothTerm], design: &Design) -> Expander<'a> {
        let position = |name: &String| design.names.iter().position(|own| own == name);
        let positions: Vec<usize> = fitted.parameters().iter().filter_map(position).collect();
        let terms = fitted.design.effects.smooths();
        let latent: usize = terms.clone().map(|(smooth, _)| smooth.size).sum();
        let mut jacobian = DMatrix::zeros(design.names.len(), positions.len() + latent);
        for (old, &new) in positions.iter().enumerate() {
            jacobian[(new, old)] = 1.0;
        }
        let splines = &fitted.model.definition.symbols.splines.each;
        let mut first = positions.len();
        for (smooth, _) in terms {
            let rows = splines[smooth.spline].coefficients.row_iter();
            for (slot, row) in smooths[smooth.spline].values.clone().zip(rows) {
                let new = design.level_position(slot, smooth.level.unwrap_or(0) as usize);
                jacobian
                    .view_mut((new, first), (1, smooth.size))
                    .copy_from(&row);
            }
            first += smooth.size;
        }
        Expander {
            fitted,
            jacobian,
            positions,
        }
    }

    fn estimation(&self) -> Result<Estimation, Error> {
        let mut estimation = self.fitted.estimation.clone();
        let (ml, posterior) = (self
            .estimate(&Estimate::ml(&estimation.maximum), &estimation.posterior))
        .map_err(|failure| failure.to_error())?;
        estimation.maximum.estimate = ml.values;
        estimation.maximum.covariance = ml.covariance.expect("it was just computed");
        estimation.maximum.modes.clone_from(&posterior.modes);
        estimation.posterior = posterior;
        for outcome in estimation.corrections.values_mut() {
            *outcome = outcome.clone().and_then(|own| {
                let (estimate, posterior) = self.estimate(&own.estimate, &own.posterior)?;
                Ok(Correction {
                    estimate,
                    posterior,
                    ..own
                })
            });
        }
        Ok(estimation)
    }

    fn estimate(
        &self,
        own: &Estimate,
        posterior: &Posterior,
    ) -> Result<(Estimate, Arc<Posterior>), Failure> {
        let extended = self.fitted.extended(own, posterior)?;
        let jacobian = &self.jacobian;
        // A parameter may be infinite or undefined, so the zeros of the map are left out.
        let value = |r: usize| {
            let read = (0..jacobian.ncols()).filter(|&s| jacobian[(r, s)] != 0.0);
            read.map(|s| jacobian[(r, s)] * extended.estimate[s]).sum()
        };
        let reml = own.reml.as_ref().map(|reml| {
            let mut spread_ranges = vec![None; jacobian.nrows()];
            for (&new, &range) in self.positions.iter().zip(&reml.spread_ranges) {
                spread_ranges[new] = range;
            }
            let changes = extended.satterthwaite.changes.iter();
            Reml {
                coefficients: reml
                    .coefficients
                    .iter()
                    .map(|&r| self.positions[r])
                    .collect(),
                spread_ranges,
                satterthwaite: Satterthwaite {
                    changes: changes
                        .map(|change| jacobian * change * jacobian.transpose())
                        .collect(),
                },
                modes: extended.posterior.modes.clone(),
            }
        });
        let estimate = Estimate {
            values: (0..jacobian.nrows()).map(value).collect(),
            covariance: Ok(extended.covariance.through(jacobian)),
            reml,
            ..own.clone()
        };
        Ok((estimate, Arc::new(extended.posterior)))
    }
}
