//! The mode ẑ of the joint density that is nearest to a start, by Newton's method with step halving.
//!
//! The clusters of a part are independent, so each has its own step length. Distances are squared Newton
//! decrements, ∇hᵀH⁻¹∇h, whose unit is the posterior variance.

use super::joint::{Joint, Setting};
use super::rows::Curvature;
use breg_likelihood::Undefined;

const MAX_STEPS: usize = 200;
const MAX_HALVINGS: usize = 40;
/// The search has converged at this distance from the mode.
const CONVERGED: f64 = 1e-17;
/// The same for a finite difference, whose first step leaves far less than this unless it is long.
const CONVERGED_FOR_DIFFERENCE: f64 = 1e-14;
/// Below this distance, a step that fails to come nearer shows that only rounding is left.
const NEARLY_CONVERGED: f64 = 1e-10;
/// Below this distance a step is taken on trust, since its gain may be lost in the rounding of h.
const TRUSTED: f64 = 1e-5;
/// Before any step shows it, the distance after a Newton step is taken to be this times the square of that before.
const TYPICAL_FACTOR: f64 = 1e-3;
/// A step with an old factor has no line search, so it is taken only within this distance.
const MAX_CHORD: f64 = 0.1;
/// A step must gain this share of what the gradient promises (Armijo's condition).
const SUFFICIENT_GAIN: f64 = 1e-3;
/// A start at which h is undefined is halved this often, and then replaced by zero.
const RETREATS: usize = 3;
/// The distance and the number of steps at which a rough search stops.
const ROUGHLY_CONVERGED: f64 = 1e-3;
const ROUGH_STEPS: usize = 25;

/// How far the parameters have moved since both the start of a search and the joint's last factor were found.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Change {
    Any,
    /// A small share of a standard error.
    Small,
    /// The step of a finite difference.
    Tiny,
}

/// Moves `joint.z` to the mode, and leaves the joint evaluated and factored there. `with_thirds` says that the
/// third derivatives at the mode will be wanted.
pub(super) fn find_mode(
    joint: &mut Joint,
    setting: &Setting,
    change: Change,
    with_thirds: bool,
) -> Result<(), Undefined> {
    let moved = (change != Change::Any)
        .then(|| take_chord_step(joint, setting))
        .flatten();
    let tolerance = if moved.is_some() && change == Change::Tiny {
        CONVERGED_FOR_DIFFERENCE
    } else {
        CONVERGED
    };
    let is_near = |distance: f64| with_thirds && TYPICAL_FACTOR * distance.powi(2) < tolerance;
    enter_domain(joint, setting, moved.is_some_and(is_near))?;
    converge(joint, setting, tolerance, with_thirds)
}

/// Takes a step with the factor that the joint already has, which spares a Hessian, and returns its distance.
/// It is taken however short it is, since a finite difference would magnify what it left.
fn take_chord_step(joint: &mut Joint, setting: &Setting) -> Option<f64> {
    joint.factor.is_definite().then_some(())?;
    joint.evaluate_with(setting, Curvature::Expected, |_, _| {});
    let mut step = joint.gradient.clone();
    joint.factor.solve(&joint.part.pattern, &mut step);
    let distance: f64 = step.iter().zip(&joint.gradient).map(|(a, b)| a * b).sum();
    let is_defined = joint.log_densities.iter().all(|own| own.is_finite());
    (is_defined && distance < MAX_CHORD).then(|| {
        for (z, step) in joint.z.iter_mut().zip(step) {
            *z += step;
        }
        distance
    })
}

/// Takes Newton steps from the point at which the joint was evaluated.
fn converge(
    joint: &mut Joint,
    setting: &Setting,
    tolerance: f64,
    with_thirds: bool,
) -> Result<(), Undefined> {
    let mut step = NewtonStep::new(joint);
    let mut last_distance = f64::INFINITY;
    for _ in 0..MAX_STEPS {
        let distance = step.solve(joint, setting)?;
        let is_rounding = distance < NEARLY_CONVERGED && distance > 0.25 * last_distance;
        if distance < tolerance || (step.is_exact && is_rounding) {
            // A stationary point with an indefinite Hessian is no mode.
            return if step.is_exact {
                Ok(())
            } else {
                Err(Undefined)
            };
        }
        // Newton's method squares the distance, times a factor that the last step shows.
        let factor = Some(distance / last_distance.powi(2)).filter(|&own| own > 0.0);
        let next = distance.powi(2) * factor.unwrap_or(TYPICAL_FACTOR);
        last_distance = distance;
        step.take(joint, setting, with_thirds && next < tolerance)?;
    }
    Err(Undefined)
}

/// Moves `joint.z` near enough to a mode to compare it with others, and leaves the joint evaluated there.
/// It fails only if some cluster has no start at which h is defined.
pub(super) fn approach_mode(joint: &mut Joint, setting: &Setting) -> Result<(), Undefined> {
    enter_domain(joint, setting, false)?;
    let mut step = NewtonStep::new(joint);
    for _ in 0..ROUGH_STEPS {
        let is_far = step
            .solve(joint, setting)
            .is_ok_and(|distance| distance > ROUGHLY_CONVERGED);
        if !is_far || step.take(joint, setting, false).is_err() {
            break;
        }
    }
    let is_defined = joint.log_densities.iter().all(|own| own.is_finite());
    if is_defined {
        Ok(())
    } else {
        enter_domain(joint, setting, false)
    }
}

/// Draws the clusters that are undefined at their start towards zero.
fn enter_domain(joint: &mut Joint, setting: &Setting, expects_mode: bool) -> Result<(), Undefined> {
    for retreat in 0..=RETREATS + 1 {
        joint.evaluate_observed(setting, expects_mode);
        if joint.log_densities.iter().all(|own| own.is_finite()) {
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

/// The step H⁻¹∇h from the point at which the joint was last evaluated.
struct NewtonStep {
    step: Vec<f64>,
    /// For each cluster, its distance from the mode.
    distances: Vec<f64>,
    /// The unknowns and the log-densities before the step, and each cluster's share of the step.
    start: Vec<f64>,
    before: Vec<f64>,
    lengths: Vec<f64>,
    /// Whether H is the observed Hessian. Where that is indefinite, the expected one takes its place.
    is_exact: bool,
}

impl NewtonStep {
    fn new(joint: &Joint) -> NewtonStep {
        NewtonStep {
            step: vec![0.0; joint.z.len()],
            distances: vec![0.0; joint.log_densities.len()],
            start: Vec::new(),
            before: Vec::new(),
            lengths: Vec::new(),
            is_exact: false,
        }
    }

    /// Finds the step, and returns the largest of the clusters' distances.
    fn solve(&mut self, joint: &mut Joint, setting: &Setting) -> Result<f64, Undefined> {
        let part = joint.part;
        self.is_exact = joint.factor();
        if !self.is_exact {
            joint.evaluate(setting, Curvature::Expected);
            if !joint.factor() {
                return Err(Undefined);
            }
        }
        self.step.copy_from_slice(&joint.gradient);
        joint.factor.solve(&part.pattern, &mut self.step);
        self.distances.fill(0.0);
        for ((unknown, step), gradient) in part.unknowns.iter().zip(&self.step).zip(&joint.gradient)
        {
            self.distances[unknown.cluster] += step * gradient;
        }
        Ok(self.distances.iter().copied().fold(0.0, f64::max))
    }

    /// Takes the step, halved in each cluster until it gains enough there.
    fn take(
        &mut self,
        joint: &mut Joint,
        setting: &Setting,
        expects_mode: bool,
    ) -> Result<(), Undefined> {
        let (start, before, lengths) = (&mut self.start, &mut self.before, &mut self.lengths);
        start.clone_from(&joint.z);
        before.clone_from(&joint.log_densities);
        lengths.clear();
        lengths.resize(before.len(), 1.0);
        for _ in 0..MAX_HALVINGS {
            for (i, unknown) in joint.part.unknowns.iter().enumerate() {
                joint.z[i] = start[i] + lengths[unknown.cluster] * self.step[i];
            }
            joint.evaluate_observed(setting, expects_mode);
            let mut all_gain = true;
            for (cluster, length) in lengths.iter_mut().enumerate() {
                let gain = joint.log_densities[cluster] - before[cluster];
                let distance = self.distances[cluster];
                let is_trusted = distance < TRUSTED && gain > -TRUSTED.sqrt();
                if !(is_trusted || gain > SUFFICIENT_GAIN * *length * distance) {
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
}
