//! The mode ẑ of the joint density, by Newton's steps. Each cluster has its own step length.

use super::joint::{Joint, Setting};
use super::rows::Curvature;
use breg_likelihood::Undefined;

const MAX_STEPS: usize = 200;
const MAX_HALVINGS: usize = 40;
/// Squared distances to the mode, in standard deviations. The first is near enough.
const FOUND: f64 = 1e-17;
/// Below this, a distance that does not fall is rounding.
const NEARLY_FOUND: f64 = 1e-10;
/// Below this, a step's gain may be lost in the rounding of the height.
const TRUSTED: f64 = 1e-5;
/// The share of its promise that a step must gain.
const SUFFICIENT: f64 = 1e-3;
/// A start that is undefined is halved this often, and then given up for zero.
const RETREATS: usize = 3;

/// Moves `joint.z` to the mode, and leaves it measured and factored there.
pub(super) fn find_mode(joint: &mut Joint, setting: &Setting) -> Result<(), Undefined> {
    enter_domain(joint, setting)?;
    let part = joint.part;
    let mut step = joint.z.clone();
    let mut distances = joint.log_densities.clone();
    let mut last_distance = f64::INFINITY;
    for _ in 0..MAX_STEPS {
        // Away from the mode, h″ need not be definite.
        let is_newton = joint.factor();
        if !is_newton {
            joint.measure(setting, Curvature::Expected);
            if !joint.factor() {
                return Err(Undefined);
            }
        }
        step.copy_from_slice(&joint.slopes);
        joint.factor.solve(&part.pattern, &mut step);
        distances.fill(0.0);
        for ((unknown, step), slope) in part.unknowns.iter().zip(&step).zip(&joint.slopes) {
            distances[unknown.cluster] += step * slope;
        }
        let distance = distances.iter().copied().fold(0.0, f64::max);
        let is_rounding = distance < NEARLY_FOUND && distance > 0.25 * last_distance;
        if distance < FOUND || (is_newton && is_rounding) {
            return if is_newton { Ok(()) } else { Err(Undefined) };
        }
        last_distance = distance;
        advance(joint, setting, &step, &distances)?;
    }
    Err(Undefined)
}

/// Draws the clusters that are undefined at their start towards zero.
fn enter_domain(joint: &mut Joint, setting: &Setting) -> Result<(), Undefined> {
    for retreat in 0..=RETREATS + 1 {
        joint.measure(setting, Curvature::Observed);
        if joint.log_densities.iter().all(|height| height.is_finite()) {
            return Ok(());
        }
        let kept = if retreat < RETREATS { 0.5 } else { 0.0 };
        for (z, unknown) in joint.z.iter_mut().zip(&joint.part.unknowns) {
            if !joint.log_densities[unknown.cluster].is_finite() {
                *z *= kept;
            }
        }
    }
    Err(Undefined)
}

/// Takes as much of each cluster's `step` as gains. A whole one promises half its squared distance.
fn advance(
    joint: &mut Joint,
    setting: &Setting,
    step: &[f64],
    distances: &[f64],
) -> Result<(), Undefined> {
    let start = joint.z.clone();
    let floors = joint.log_densities.clone();
    let mut lengths = vec![1.0; floors.len()];
    for _ in 0..MAX_HALVINGS {
        for (i, unknown) in joint.part.unknowns.iter().enumerate() {
            joint.z[i] = start[i] + lengths[unknown.cluster] * step[i];
        }
        joint.measure(setting, Curvature::Observed);
        let mut all_gain = true;
        for (cluster, length) in lengths.iter_mut().enumerate() {
            let gain = joint.log_densities[cluster] - floors[cluster];
            let promise = *length * distances[cluster];
            let is_trusted = distances[cluster] < TRUSTED && gain > -TRUSTED.sqrt();
            if !(is_trusted || gain > SUFFICIENT * promise) {
                *length *= 0.5;
                all_gain = false;
            }
        }
        if all_gain {
            return Ok(());
        }
    }
    Err(Undefined)
}
