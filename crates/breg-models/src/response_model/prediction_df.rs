//! Satterthwaite's degrees of freedom for predictions.
//!
//! The variances of a prediction depend on the spreads ψ through the family, the covariance of the coefficients
//! and the posterior of the latent values. Their derivatives are differences of whole predictions, one for each
//! direction of ψ, so the same code serves every model.

use super::model::ResponseModel;
use crate::mixed::{Prediction, Unpredictable};
use crate::questions::{Extent, RowDf, RowPrediction, Wanted};
use breg_likelihood::{Observer, Satterthwaite, degrees_of_freedom};

/// In standard errors: the step of ψ over which the derivatives are measured.
const STEP: f64 = 1e-4;

/// For each row, the squared standard error of its mean, and that plus the variance of its response.
type Variances = Vec<[f64; 2]>;

fn variances(request: &Prediction, observer: &dyn Observer) -> Result<Variances, Unpredictable> {
    let wanted = Wanted {
        extent: Extent::Moments,
        df: None,
        ..request.wanted
    };
    let of_row =
        |row: RowPrediction| [0.0, row.variance].map(|own| own + row.mean_std_error.powi(2));
    let rows = ResponseModel::predict(&Prediction { wanted, ..*request }, observer)?;
    Ok(rows
        .into_iter()
        .map(|row| row.map_or([f64::NAN; 2], of_row))
        .collect())
}

impl ResponseModel<'_> {
    /// The degrees of freedom of each row of a `request` that is made at a REML estimate with these `coefficients`.
    pub fn prediction_df(
        request: &Prediction,
        coefficients: &[usize],
        satterthwaite: &Satterthwaite,
        observer: &dyn Observer,
    ) -> Result<Vec<RowDf>, Unpredictable> {
        let centre = variances(request, observer)?;
        let directions = request.covariance.directions().into_iter().enumerate();
        let of_spreads =
            directions.filter(|(_, direction)| coefficients.iter().all(|&r| direction[r] == 0.0));
        let mut moved: Vec<Variances> = Vec::new();
        for ((k, direction), change) in of_spreads.zip(&satterthwaite.changes) {
            let after = |step: f64| {
                let at: Vec<f64> = request
                    .at
                    .iter()
                    .zip(&direction)
                    .map(|(at, own)| at + step * own)
                    .collect();
                let covariance = request.covariance.changed_by(&(change * step));
                let mut posterior = request
                    .posterior
                    .with_covariance(request.covariance, &covariance);
                for (entry, shift) in posterior
                    .entries
                    .iter_mut()
                    .zip(request.posterior.entry_shifts.get(k).into_iter().flatten())
                {
                    *entry += step * shift;
                }
                variances(
                    &Prediction {
                        at: &at,
                        covariance: &covariance,
                        posterior: &posterior,
                        ..*request
                    },
                    observer,
                )
            };
            // Beside a bound, only one side may be open. The sign of a derivative does not matter.
            moved.push(after(STEP).or_else(|_| after(-STEP))?);
        }
        let df = |row: usize, kind: usize| {
            let variance = centre[row][kind];
            let df = degrees_of_freedom(
                variance,
                moved.iter().map(|own| (own[row][kind] - variance) / STEP),
            );
            // A variance of 0 needs no degrees of freedom.
            if variance == 0.0 { f64::INFINITY } else { df }
        };
        // A response may have no variance, as under Student's t with heavy tails.
        let of_row = |row: usize| RowDf {
            mean: df(row, 0),
            prediction: Some(df(row, 1))
                .filter(|df| !df.is_nan())
                .unwrap_or(df(row, 0)),
        };
        Ok((0..centre.len()).map(of_row).collect())
    }
}
