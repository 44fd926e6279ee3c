//! The roots of adjusted score equations. Firth's (1993) estimate is where the step C(U + A) vanishes, and
//! the median estimate (Kenne Pagui, Salvan and Sartori 2017) is where C(U + A) − F does. U is the score, C
//! the inverse of the expected information K, and A and F are the objective's two adjustments.
//!
//! The fixed-point iteration ζ ← ζ + step can converge slowly, so Anderson acceleration extrapolates from its
//! last steps. If that fails, the iteration starts again with shorter steps and later acceleration. There is
//! no objective function to judge a step by, so the distance to the root is the length of the fixed-point
//! step, in standard errors.

use breg_likelihood::{Cause, Information, Objective, Observer, Sample};
use nalgebra::{DMatrix, DVector};

/// The iteration has converged within this distance of the root.
const TOLERANCE: f64 = 1e-10;
/// Within this distance, a step that comes no nearer shows that only rounding error is left.
const STAGNANT: f64 = 1e-6;
/// The tolerance is at least this many times the distance that rounding the parameters causes.
const ROUNDING_ALLOWANCE: f64 = 4.0;
/// The most rounding distance that the tolerance allows for.
const MAX_ROUNDING_DISTANCE: f64 = 0.05;
/// An extrapolated step may lead this many times further from the root, and still be taken.
const TOLERATED_SETBACK: f64 = 1.5;
/// A fixed-point step that leaves the model's range is halved up to this often.
const HALVINGS: i32 = 12;
/// The number of halvings where each evaluation needs sums or quadrature.
const COSTLY_HALVINGS: i32 = 4;
/// Where evaluations are costly, an attempt ends after this many steps in a row that come no nearer.
const COSTLY_PATIENCE: usize = 25;
/// A step length that sets almost no limit. With large exposures, a rough start can lie thousands of standard
/// errors from the root.
const FAR: f64 = 1e9;
/// The number of earlier steps that Anderson acceleration uses.
const MEMORY: usize = 8;

/// The settings of one attempt. [`SCHEMES`] lists them from the fastest to the most cautious.
struct Scheme {
    /// The share of the fixed-point step that is taken.
    relaxation: f64,
    /// Longer steps are shortened to this many standard errors.
    longest_step: f64,
    /// Extrapolation begins within this distance.
    accelerated_within: f64,
    /// A step may change no pivot of K by more than this factor. Where events are rare, a fraction of a
    /// standard error can take a probability from nearly 0 to nearly 1.
    greatest_change: f64,
    iterations: usize,
}

#[rustfmt::skip]
const SCHEMES: [Scheme; 4] = [
    Scheme { relaxation: 1.0, longest_step: 2.0, accelerated_within: f64::MAX, greatest_change: f64::MAX, iterations: 80 },
    Scheme { relaxation: 0.7, longest_step: FAR, accelerated_within: 0.3,      greatest_change: 8.0,      iterations: 100 },
    Scheme { relaxation: 0.5, longest_step: 0.5, accelerated_within: 0.1,      greatest_change: 4.0,      iterations: 200 },
    Scheme { relaxation: 0.1, longest_step: 0.1, accelerated_within: 0.01,     greatest_change: 2.0,      iterations: 600 },
];

/// The bias that the adjustment removes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Bias {
    Mean,
    Median,
}

/// One point of the iteration.
struct State {
    at: DVector<f64>,
    /// The fixed-point step from here.
    step: DVector<f64>,
    /// The length of that step, in standard errors.
    distance: f64,
    /// R with RᵀR = K, so that |Rδ| is the length of a change δ in standard errors.
    metric: DMatrix<f64>,
    /// The distance that rounding the parameters alone would cause.
    rounding_distance: f64,
}

impl State {
    /// The greatest factor by which a pivot of K differs from that of `other`.
    fn change_of_information(&self, other: &State) -> f64 {
        let ratios = self
            .metric
            .diagonal()
            .component_div(&other.metric.diagonal());
        // A parameter that is held has no pivot, and `max` passes over its NaN.
        let largest = ratios.fold(1.0, |largest: f64, ratio| {
            largest.max(ratio).max(ratio.recip())
        });
        largest * largest
    }
}

/// How two successive states differ.
struct Change {
    in_point: DVector<f64>,
    in_step: DVector<f64>,
}

fn state(
    bias: Bias,
    objective: &mut dyn Objective,
    sample: &Sample,
    at: DVector<f64>,
) -> Result<State, Cause> {
    let information = Information::regular_at(objective, sample, at.as_slice())?;
    let covariance = information.covariance();
    let mut adjusted_score = objective.adjustment(sample, at.as_slice(), &covariance)?;
    for (adjusted, score) in adjusted_score.iter_mut().zip(&information.sums.score) {
        *adjusted += score;
    }
    let mut step = DVector::zeros(at.len());
    let mut distance = information
        .factor
        .solve(&adjusted_score, step.as_mut_slice())
        .sqrt();
    let metric = information.factor.root();
    if bias == Bias::Median {
        step -=
            DVector::from_vec(objective.median_correction(sample, at.as_slice(), &covariance)?);
        distance = (&metric * &step).norm();
    }
    Ok(State {
        rounding_distance: information.sums.rounding_distance(at.as_slice()),
        metric,
        at,
        step,
        distance,
    })
}

/// The root of the adjusted score that the iteration reaches from `start`.
pub(super) fn solve(
    bias: Bias,
    objective: &mut dyn Objective,
    sample: &Sample,
    start: &[f64],
    observer: &dyn Observer,
) -> Result<Vec<f64>, Cause> {
    for scheme in &SCHEMES {
        let mut current = state(bias, objective, sample, DVector::from_column_slice(start))?;
        let mut history: Vec<Change> = Vec::new();
        let mut least_distance = f64::INFINITY;
        let mut steps_without_progress = 0;
        for _ in 0..scheme.iterations {
            if observer.interrupted() {
                return Err(Cause::Interrupted);
            }
            let is_stagnant = (least_distance..STAGNANT).contains(&current.distance);
            let tolerance = TOLERANCE
                .max(ROUNDING_ALLOWANCE * current.rounding_distance.min(MAX_ROUNDING_DISTANCE));
            if current.distance <= tolerance || is_stagnant {
                return Ok((current.at + current.step).as_slice().to_vec());
            }
            steps_without_progress = if current.distance < least_distance {
                0
            } else {
                steps_without_progress + 1
            };
            if steps_without_progress > COSTLY_PATIENCE && objective.is_costly() {
                break;
            }
            least_distance = least_distance.min(current.distance);
            let Some(next) = advance(bias, objective, sample, &current, &mut history, scheme)
            else {
                if let Some(on_bound) = stopped_by_bound(objective, &current)? {
                    return solve(bias, objective, sample, &on_bound, observer);
                }
                break;
            };
            history.push(Change {
                // A parameter at an infinite limit has not moved.
                in_point: next.at.zip_map(
                    &current.at,
                    |now, then| if now == then { 0.0 } else { now - then },
                ),
                in_step: &next.step - &current.step,
            });
            if history.len() > start.len().min(MEMORY) {
                history.remove(0);
            }
            current = next;
        }
    }
    Err(Cause::NoRoot)
}

/// If even the shortest step passes a closed end, returns the point with that parameter on the end, where it
/// is then held. If it passes an open end there is no root, which is an error.
fn stopped_by_bound(objective: &dyn Objective, state: &State) -> Result<Option<Vec<f64>>, Cause> {
    let halvings = if objective.is_costly() {
        COSTLY_HALVINGS
    } else {
        HALVINGS
    };
    let nearest = &state.at + &state.step * 0.5f64.powi(halvings - 1);
    for (r, &value) in nearest.iter().enumerate() {
        if let Some(bounds) = objective.bounds(r).filter(|bounds| {
            value.is_finite() && !bounds.contains(value) && !bounds.has_end_at(state.at[r])
        }) {
            let mut on_bound = state.at.as_slice().to_vec();
            on_bound[r] = value.clamp(bounds.low, bounds.high);
            return if bounds.contains(on_bound[r]) {
                Ok(Some(on_bound))
            } else {
                Err(Cause::Edge)
            };
        }
    }
    Ok(None)
}

/// The next point: by Anderson's step if that is acceptable, and otherwise by the fixed-point step, halved as
/// often as needed.
fn advance(
    bias: Bias,
    objective: &mut dyn Objective,
    sample: &Sample,
    from: &State,
    history: &mut Vec<Change>,
    scheme: &Scheme,
) -> Option<State> {
    let halvings = if objective.is_costly() {
        COSTLY_HALVINGS
    } else {
        HALVINGS
    };
    let mut try_step = |step: DVector<f64>| {
        let shortening = (scheme.longest_step / (&from.metric * &step).norm()).min(1.0);
        let next = state(bias, objective, sample, &from.at + step * shortening).ok()?;
        (next.change_of_information(from).min(f64::MAX) <= scheme.greatest_change).then_some(next)
    };
    if from.distance < scheme.accelerated_within
        && let Some(step) = anderson_step(from, history, scheme.relaxation)
        && let Some(next) = try_step(step)
        && next.distance < TOLERATED_SETBACK * from.distance
    {
        return Some(next);
    }
    history.clear();
    let mut shares = (0..halvings).map(|halvings| scheme.relaxation * 0.5f64.powi(halvings));
    shares.find_map(|share| try_step(&from.step * share))
}

/// Anderson's (1965) step, unless it opposes the fixed-point step. Such a step could lead to a root that
/// repels the fixed-point iteration.
fn anderson_step(from: &State, history: &[Change], relaxation: f64) -> Option<DVector<f64>> {
    if history.is_empty() {
        return None;
    }
    // Least squares finds the combination of earlier changes in the step that is nearest to the step itself.
    let count = history.len();
    let changes: Vec<DVector<f64>> = history
        .iter()
        .map(|change| &from.metric * &change.in_step)
        .collect();
    let wanted = &from.metric * &from.step;
    let mut gram = DMatrix::from_fn(count, count, |i, j| changes[i].dot(&changes[j]));
    for i in 0..count {
        // The changes become collinear near the root, so the diagonal is inflated a little.
        gram[(i, i)] *= 1.0 + 1e-9;
    }
    let shares = gram
        .cholesky()?
        .solve(&DVector::from_fn(count, |i, _| changes[i].dot(&wanted)));

    let mut step = &from.step * relaxation;
    for (change, &share) in history.iter().zip(&shares) {
        step -= (&change.in_point + &change.in_step * relaxation) * share;
    }
    ((&from.metric * &step).dot(&wanted) > 0.0).then_some(step)
}
