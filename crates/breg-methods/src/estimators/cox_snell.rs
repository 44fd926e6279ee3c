//! Cox and Snell's (1968) correction: ζ̂ − B(ζ̂), where the bias is B = −C A.

use crate::optimise::Maximum;
use breg_likelihood::{Cause, Objective, Sample};
use nalgebra::DVector;

pub(super) fn correct(
    objective: &mut dyn Objective,
    sample: &Sample,
    maximum: &Maximum,
) -> Result<Vec<f64>, Cause> {
    let adjustment = objective.adjustment(sample, &maximum.estimate, &maximum.covariance)?;
    let bias = -maximum.covariance.times(&DVector::from_vec(adjustment));
    let pairs = maximum.estimate.iter().zip(&bias);
    Ok(pairs.map(|(estimate, bias)| estimate - bias).collect())
}
