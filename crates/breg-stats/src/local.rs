//! The likelihood round a point that need not be its maximum.

use crate::information::Information;
use crate::likelihood::Local;
use crate::{Cause, Likelihood, Sample};

/// It fails where the information has no inverse.
pub fn local(likelihood: &dyn Likelihood, sample: &Sample, at: &[f64]) -> Result<Local, Cause> {
    if let Some(own) = likelihood.local(sample, at) {
        return own;
    }
    let information = Information::regular_at(&mut *likelihood.surface(), sample, at)?;
    let Information { sums, factor } = &information;
    Ok(Local {
        loglik: sums.loglik,
        squared_distance: factor.squared_length(&sums.score, &mut at.to_vec()),
        covariance: information.covariance(),
    })
}

/// How far a parameter that rests on a bound must move to matter.
pub(crate) fn reach(
    likelihood: &dyn Likelihood,
    sample: &Sample,
    at: &[f64],
    position: usize,
) -> f64 {
    let own_error = || {
        Some(
            Information::at(&mut *likelihood.surface(), sample, at)
                .ok()?
                .sums
                .own_error(position),
        )
    };
    let reach = likelihood.reach(sample, at, position).or_else(own_error);
    reach.filter(|reach| reach.is_normal()).unwrap_or(1.0)
}
