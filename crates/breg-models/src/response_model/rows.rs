//! What a model says about each row: fitted values, predictions, residuals, scores and goodness of fit.

use super::capabilities::Obstacle;
use super::model::ResponseModel;
use crate::mixed::{Posterior, Prediction, ResidualVariance, Unpredictable, VarianceParts};
use crate::questions::{self, Clusters, Diagnostics, RowPrediction, quantile_residual};
use breg_families::{Distribution, Point};
use breg_likelihood::{
    Cause, FittedRows, FittedValues, Observer, Purpose, Random, Sample, Seed, Undefined,
};
use nalgebra::DMatrix;
use rayon::prelude::*;

impl ResponseModel<'_> {
    /// The family's parameters on each row, with the latent values at their `modes`.
    pub fn points(self, at: &[f64], modes: &[f64]) -> Vec<Point> {
        match self.latent {
            Some(mixed) => mixed.points(at, modes),
            None => self.typical.points(at),
        }
    }

    /// The same values as [`points`](Self::points), as one list for each of the family's parameters.
    /// It is `None` if the posterior lacks the modes, because they were not found at this estimate.
    pub fn fitted_values(self, at: &[f64], posterior: &Posterior) -> Option<FittedValues> {
        let latent_values = self.latent.map_or(0, |mixed| mixed.effects.values());
        if posterior.modes.len() != latent_values {
            return None;
        }
        let points = self.points(at, &posterior.modes);
        let of_parameter = |a: usize| points.iter().map(|point| point.value(a)).collect();
        Some((0..self.typical.links.len()).map(of_parameter).collect())
    }

    /// The fitted values as functions of the parameters alone, which an estimator can correct for bias.
    pub fn fitted_rows(&self) -> Result<&dyn FittedRows, Obstacle> {
        self.capabilities().fixed_fitted_values?;
        Ok(&self.typical)
    }

    /// Predicts the rows of `request`, which need not be those of a fit. A row is `None` if the family's
    /// parameters are undefined or out of range there.
    pub fn predict(
        request: &Prediction,
        observer: &dyn Observer,
    ) -> Result<Vec<Option<RowPrediction>>, Unpredictable> {
        if !request.varying.layout.effects.is_empty() {
            return request.predict(observer);
        }
        Ok(questions::predict(
            request.varying,
            request.distribution,
            request.at,
            request.covariance,
            request.wanted,
            observer,
        ))
    }

    /// The family's parameters on each row, given one random draw of the latent values from their posterior.
    /// Under the true model, quantile residuals at these are independent and standard normal.
    pub fn sampled_points(
        self,
        sample: &Sample,
        at: &[f64],
        posterior: &Posterior,
        random: &mut Random,
        observer: &dyn Observer,
    ) -> Result<Vec<Point>, Undefined> {
        let values = match self.latent {
            Some(mixed) => mixed.draw_from_posterior(sample, at, posterior, random, observer)?,
            None => Vec::new(),
        };
        Ok(self.points(at, &values))
    }

    /// Each row's residuals, with no measures of influence. The normalised residuals take a draw of the
    /// latent values, and the others take their modes.
    pub fn residuals(
        self,
        distribution: &dyn Distribution,
        sample: &Sample,
        at: &[f64],
        posterior: &Posterior,
        seed: Seed,
        observer: &dyn Observer,
    ) -> Vec<Diagnostics> {
        let points = self.points(at, &posterior.modes);
        let mut rows = questions::residuals(distribution, sample, points, seed, observer);
        if self.latent.is_none() {
            return rows;
        }
        // As in the envelope, the stream first places each row within its mass, and then draws.
        let mut random = seed.stream(Purpose::Residuals, 0);
        let shares: Vec<f64> = rows.iter().map(|_| random.uniform()).collect();
        let points = self.sampled_points(sample, at, posterior, &mut random, observer);
        rows.par_iter_mut().enumerate().for_each(|(row, own)| {
            [own.normalised, own.sampled_mean] = match &points {
                Ok(points) if !observer.interrupted() => [
                    quantile_residual(distribution, sample.get(row), &points[row], shares[row]),
                    distribution.moments(&points[row]).mean,
                ],
                _ => [f64::NAN; 2],
            };
        });
        rows
    }

    /// Each row's residuals, and its measures of influence if the rows are independent.
    /// It fails if those need the inverse of an observed information that has none.
    pub fn diagnostics(
        self,
        distribution: &dyn Distribution,
        sample: &Sample,
        at: &[f64],
        posterior: &Posterior,
        seed: Seed,
        observer: &dyn Observer,
    ) -> Result<Vec<Diagnostics>, Cause> {
        match self.latent {
            Some(_) => Ok(self.residuals(distribution, sample, at, posterior, seed, observer)),
            None => questions::diagnose(self.typical, distribution, sample, at, seed, observer),
        }
    }

    /// Each row's contribution to the score, as a column. It fails as [`Cause::Undefined`] unless the model
    /// has [`row_scores`](super::Capabilities::row_scores).
    pub fn row_scores(self, sample: &Sample, at: &[f64]) -> Result<DMatrix<f64>, Cause> {
        self.capabilities().row_scores.or(Err(Cause::Undefined))?;
        let rows = Clusters {
            codes: (0..self.rows() as u32).collect(),
            count: self.rows(),
        };
        questions::cluster_scores(self.typical, sample, at, &rows)
    }

    /// The residual deviance, with each row multiplied by its `dispersion`. It is NaN unless the model has a
    /// [`saturated_model`](super::Capabilities::saturated_model).
    pub fn residual_deviance(
        self,
        distribution: &dyn Distribution,
        sample: &Sample,
        at: &[f64],
        dispersion: fn(&Point) -> f64,
        observer: &dyn Observer,
    ) -> f64 {
        if self.capabilities().saturated_model.is_err() {
            return f64::NAN;
        }
        questions::residual_deviance(self.typical, distribution, sample, at, dispersion, observer)
    }

    /// The parts of the first predictor's variance, if the model has random effects that allow them.
    pub fn variance_parts(
        self,
        sample: &Sample,
        at: &[f64],
        posterior: &Posterior,
        rule: ResidualVariance,
    ) -> Option<VarianceParts> {
        self.latent?
            .variance_parts(sample, at, &posterior.modes, rule)
    }

    /// The squared correlation of the mean's predictor with the linked response. It is NaN if that predictor
    /// depends on latent values.
    pub fn pseudo_r_squared(self, sample: &Sample, at: &[f64]) -> f64 {
        match self.latent {
            Some(_) => f64::NAN,
            None => questions::pseudo_r_squared(self.typical, sample, at),
        }
    }
}
