//! The likelihood near a point that need not be its maximum.

use crate::{Cause, Information, Likelihood, Local, Sample};

/// The quadratic approximation of the log-likelihood at `at`. It fails where the information has no inverse.
pub fn local(likelihood: &dyn Likelihood, sample: &Sample, at: &[f64]) -> Result<Local, Cause> {
    let mut objective = likelihood.objective();
    if let Some(coordinates) = objective.coordinates() {
        return coordinates.local(sample, at);
    }
    let information = Information::regular_at(&mut *objective, sample, at)?;
    let Information { sums, factor } = &information;
    Ok(Local {
        loglik: sums.loglik,
        squared_distance: factor.squared_length(&sums.score, &mut at.to_vec()),
        covariance: information.covariance(),
    })
}

/// How far a parameter that lies on a bound must move to change the likelihood appreciably. For most models,
/// that is its standard error given the other parameters.
pub fn reach(likelihood: &dyn Likelihood, sample: &Sample, at: &[f64], position: usize) -> f64 {
    let mut objective = likelihood.objective();
    let reach = match objective.coordinates() {
        Some(coordinates) => coordinates.reach(sample, at, position),
        None => Information::at(&mut *objective, sample, at)
            .ok()
            .map(|information| information.sums.conditional_error(position)),
    };
    reach.filter(|reach| reach.is_normal()).unwrap_or(1.0)
}
