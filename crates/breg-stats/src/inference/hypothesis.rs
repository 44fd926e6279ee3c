//! Tests that some parameters have given values.

use crate::anatomy::Anatomy;
use crate::estimators::Corrector;
use crate::information::Information;
use crate::optimise::{Fitter, Outcome, Summit};
use crate::{Cause, Covariance, Height, Observer};
use nalgebra::{DMatrix, DVector};

/// A likelihood ratio this far below zero is rounding.
const ROUNDING: f64 = 1e-5;

pub struct Statistics {
    pub wald: f64,
    /// The best fit under the hypothesis, which may be a limit.
    pub restricted: Outcome,
    /// `None` if the supremum under the hypothesis was not found.
    pub likelihood_ratio: Option<f64>,
    /// Uᵀ K⁻¹ U, which needs a maximum under the hypothesis, and an inverse there.
    pub score: Result<f64, Cause>,
}

impl Statistics {
    /// By how much the hypothesis fits better than the maximum, which is then a local one.
    pub fn excess_under_null(&self) -> Option<f64> {
        self.likelihood_ratio
            .filter(|&ratio| ratio < -ROUNDING)
            .map(|ratio| -0.5 * ratio)
    }
}

/// `null` gives each held position once, with its value. `covariance` is for Wald's test.
pub fn test(
    fit: Corrector,
    anatomy: &dyn Anatomy,
    covariance: &Covariance,
    null: &[(usize, f64)],
    observer: &dyn Observer,
) -> Statistics {
    let Corrector {
        likelihood,
        sample,
        maximum,
    } = fit;
    let mut start = maximum.estimate.clone();
    for &(r, value) in null {
        start[r] = value;
    }
    let held = null.iter().map(|&(r, _)| r).collect();
    let mut fitter = Fitter::new(likelihood, anatomy);
    let mut search = fitter.restricted(sample, held, &maximum.estimate, observer);
    let near = search.follow(&maximum.estimate, &start);
    let restricted = search.supremum(near);

    let score = match &restricted {
        Ok(restricted) => {
            let information =
                Information::regular_at(&mut *likelihood.surface(), sample, &restricted.estimate);
            information
                .map(|Information { sums, factor }| factor.squared_length(&sums.score, &mut start))
        }
        Err(failure) => Err(failure.cause),
    };
    let is_known = restricted.height() == Height::Supremum;
    Statistics {
        wald: wald(&maximum.estimate, covariance, null),
        likelihood_ratio: is_known.then(|| 2.0 * (maximum.loglik - restricted.loglik())),
        restricted,
        score,
    }
}

/// dᵀ C⁻¹ d, for the gaps d between the hypothesis and the estimate, and their block of C.
fn wald(estimate: &[f64], covariance: &Covariance, null: &[(usize, f64)]) -> f64 {
    let positions: Vec<usize> = null.iter().map(|&(r, _)| r).collect();
    let gaps = DVector::from_iterator(
        null.len(),
        null.iter().map(|&(r, value)| value - estimate[r]),
    );
    // Where C is ill-conditioned, the block's factor comes from C's root.
    let lower = match &covariance.root {
        Some(root) => Some(root.select_columns(&positions).qr().r().transpose()),
        None => {
            let entry = |i: usize, j: usize| covariance.get(positions[i], positions[j]);
            let block = DMatrix::from_fn(null.len(), null.len(), entry);
            block.cholesky().map(|factor| factor.l())
        }
    };
    let whitened = lower.and_then(|lower| lower.solve_lower_triangular(&gaps));
    whitened.map_or(f64::NAN, |gaps| gaps.norm_squared())
}
