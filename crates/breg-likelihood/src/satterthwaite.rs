//! Satterthwaite's degrees of freedom, and the F test that is built on them.
//!
//! An estimated variance v is treated as a multiple of a chi-squared variable with the same mean and variance,
//! which has 2 v² / var(v) degrees of freedom. The variance of v comes from that of the spreads ψ on which it
//! depends, by the delta method.

use crate::Covariance;
use nalgebra::{DMatrix, DVector};

/// How the covariance of the coefficients depends on the estimated spreads ψ.
#[derive(Clone, Debug, Default)]
pub struct Satterthwaite {
    /// The covariance's derivative along each of the [`directions`](Covariance::directions) of that of ψ.
    pub changes: Vec<DMatrix<f64>>,
}

/// Wald's statistic in its F form.
#[derive(Clone, Copy, Debug)]
pub struct WaldF {
    pub statistic: f64,
    /// The degrees of freedom of the denominator.
    pub df: f64,
}

/// The degrees of freedom of a `variance` that has these derivatives along independent directions of ψ, each
/// one standard error long. They are infinite if it does not depend on ψ.
pub fn degrees_of_freedom(variance: f64, derivatives: impl Iterator<Item = f64>) -> f64 {
    2.0 / derivatives.fold(0.0, |sum, derivative| sum + (derivative / variance).powi(2))
}

impl Satterthwaite {
    /// From the rows of each of the [`changes`](Self::changes), which must be square.
    pub fn from_rows(changes: &[Vec<Vec<f64>>]) -> Satterthwaite {
        let matrix =
            |rows: &Vec<Vec<f64>>| DMatrix::from_fn(rows.len(), rows.len(), |r, s| rows[r][s]);
        Satterthwaite {
            changes: changes.iter().map(matrix).collect(),
        }
    }

    /// The rows of each of the [`changes`](Self::changes).
    pub fn rows(&self) -> Vec<Vec<Vec<f64>>> {
        let rows = |change: &DMatrix<f64>| {
            change
                .row_iter()
                .map(|row| row.iter().copied().collect())
                .collect()
        };
        self.changes.iter().map(rows).collect()
    }

    /// The derivatives of gᵀC g along the directions of ψ, for a `gradient` g with these non-zero entries.
    pub fn variance_changes(&self, gradient: &[(usize, f64)]) -> impl Iterator<Item = f64> {
        self.changes.iter().map(move |change| {
            let row = |r: usize| {
                gradient
                    .iter()
                    .map(move |&(s, own)| own * change.get((r, s)).unwrap_or(&0.0))
            };
            gradient
                .iter()
                .map(|&(r, own)| own * row(r).sum::<f64>())
                .sum()
        })
    }

    /// The degrees of freedom of a function of the parameters that has this `gradient`.
    pub fn df(&self, covariance: &Covariance, gradient: &[(usize, f64)]) -> f64 {
        degrees_of_freedom(
            covariance.variance_of(gradient),
            self.variance_changes(gradient),
        )
    }

    /// The test that some `functions` are zero, from the value and the gradient of each. The degrees of freedom
    /// of independent contrasts are combined by Fai and Cornelius's (1996) rule. The result is `None` if the
    /// functions' covariance is singular.
    pub fn f_test(
        &self,
        covariance: &Covariance,
        functions: &[(f64, Vec<(usize, f64)>)],
    ) -> Option<WaldF> {
        let values = &DVector::from_fn(functions.len(), |k, _| functions[k].0);
        let mut jacobian = DMatrix::zeros(functions.len(), covariance.matrix.nrows());
        for (k, (_, gradient)) in functions.iter().enumerate() {
            for &(r, slope) in gradient {
                if let Some(entry) = jacobian.get_mut((k, r)) {
                    *entry += slope;
                }
            }
        }
        let jacobian = &jacobian;
        let count = values.len() as f64;
        let of_functions = jacobian * &covariance.matrix * jacobian.transpose();
        let statistic = values.dot(&of_functions.clone().cholesky()?.solve(values)) / count;
        let contrasts = of_functions.symmetric_eigen().eigenvectors.tr_mul(jacobian);
        let of_contrast = |k: usize| {
            self.df(
                covariance,
                &contrasts
                    .row(k)
                    .iter()
                    .copied()
                    .enumerate()
                    .collect::<Vec<_>>(),
            )
        };
        let each: Vec<f64> = (0..values.len()).map(of_contrast).collect();
        let fewest = each.iter().copied().fold(f64::INFINITY, f64::min);
        // The mean of a squared t is 1 + 2/(df − 2), and F is given the mean of their average. With two degrees
        // of freedom or fewer there is no mean to match.
        let excess: f64 = each.iter().map(|df| 2.0 / (df - 2.0)).sum();
        let df = if fewest <= 2.0 {
            fewest
        } else {
            2.0 + 2.0 * count / excess
        };
        (statistic.is_finite() && df > 0.0).then_some(WaldF { statistic, df })
    }
}
