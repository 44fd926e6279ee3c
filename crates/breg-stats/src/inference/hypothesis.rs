//! Tests that some parameters have given values.

use crate::likelihood::Engine;
use crate::optimise::{Fitter, Maximum};
use crate::{Cause, Failure, Observer, Sample};
use nalgebra::{DMatrix, DVector};

pub struct Statistics {
    pub wald: f64,
    /// The maximum under the hypothesis, which the other two statistics need.
    pub restricted: Result<Maximum, Failure>,
    pub likelihood_ratio: Option<f64>,
    /// With the expected information, which may have no inverse under the hypothesis.
    pub score: Result<f64, Cause>,
}

/// `null` gives each held position once, with its value.
pub fn test(
    fitter: &mut Fitter,
    sample: &Sample,
    maximum: &Maximum,
    null: &[(usize, f64)],
    observer: &dyn Observer,
) -> Statistics {
    let (estimate, covariance) = (&maximum.estimate, &maximum.covariance);
    let gap = DVector::from_iterator(
        null.len(),
        null.iter().map(|&(r, value)| value - estimate[r]),
    );
    let block = DMatrix::from_fn(null.len(), null.len(), |i, j| {
        covariance.get(null[i].0, null[j].0)
    });
    // Where C is ill-conditioned, the block's factor comes from C's root.
    let lower = match &covariance.root {
        Some(root) => Some(
            root.select_columns(null.iter().map(|(r, _)| r))
                .qr()
                .r()
                .transpose(),
        ),
        None => block.cholesky().map(|factor| factor.l()),
    };
    let whitened = lower.and_then(|lower| lower.solve_lower_triangular(&gap));
    let wald = whitened.map_or(f64::NAN, |gap| gap.norm_squared());

    let (mut held, mut given, mut near) = (
        vec![false; estimate.len()],
        vec![None; estimate.len()],
        estimate.clone(),
    );
    for &(r, value) in null {
        (held[r], given[r], near[r]) = (true, Some(value), value);
    }
    fitter.hold(&held);
    // The restricted likelihood may have several maxima, so both the fit and a search are tried.
    let restricted = match (
        fitter.climb(sample, &near, observer),
        fitter.maximise(sample, &given, observer),
    ) {
        (Ok(first), Ok(second)) => Ok(if second.loglik > first.loglik {
            second
        } else {
            first
        }),
        (Ok(first), Err(failure)) if failure.cause != Cause::Interrupted => Ok(first),
        (_, second) => second,
    };
    fitter.hold(&vec![false; estimate.len()]);

    let score = restricted
        .as_ref()
        .map_err(|failure| failure.cause)
        .and_then(|restricted| {
            let (sums, information) = Engine::new(fitter.regression())
                .regular_information(sample, &restricted.estimate)?;
            Ok(information.squared_length(&sums.score, &mut near))
        });
    let likelihood_ratio = restricted
        .as_ref()
        .ok()
        .map(|restricted| 2.0 * (maximum.loglik - restricted.loglik));
    Statistics {
        wald,
        restricted,
        likelihood_ratio,
        score,
    }
}
