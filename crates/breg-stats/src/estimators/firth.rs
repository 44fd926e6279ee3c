//! The root of U + A that is reached from the maximum.
//!
//! The plain iteration ζ ← ζ + C(U + A) can crawl, so Anderson's method extrapolates from its last steps.
//! Where that loses its way, gentler schemes follow the plain iteration's path more closely.

use crate::likelihood::Engine;
use crate::optimise::Maximum;
use crate::{Cause, Covariance, Observer, Sample};
use nalgebra::{DMatrix, DVector};

/// In standard errors, as are the limits on steps.
const TOLERANCE: f64 = 1e-9;

struct Scheme {
    /// The share of the plain step that is taken.
    relaxation: f64,
    longest_step: f64,
    /// Extrapolation begins within this distance.
    accelerated_within: f64,
    iterations: usize,
}

const SCHEMES: [Scheme; 3] = [
    Scheme {
        relaxation: 1.0,
        longest_step: 2.0,
        accelerated_within: f64::INFINITY,
        iterations: 80,
    },
    Scheme {
        relaxation: 0.5,
        longest_step: 0.5,
        accelerated_within: 0.1,
        iterations: 200,
    },
    Scheme {
        relaxation: 0.1,
        longest_step: 0.1,
        accelerated_within: 0.01,
        iterations: 600,
    },
];

struct State {
    at: DVector<f64>,
    /// C(U + A)
    step: DVector<f64>,
    distance: f64,
    /// Takes a change of the parameters to standard errors.
    metric: DMatrix<f64>,
    noise: f64,
}

fn state(engine: &mut Engine, sample: &Sample, at: DVector<f64>) -> Result<State, Cause> {
    let (sums, information) = engine.regular_information(sample, at.as_slice())?;
    let adjustment =
        engine.adjustment(sample, at.as_slice(), &Covariance::inverse_of(&information))?;
    let adjusted: Vec<f64> = adjustment
        .iter()
        .zip(&sums.score)
        .map(|(adjustment, score)| adjustment + score)
        .collect();
    let mut step = DVector::zeros(at.len());
    let distance = information.solve(&adjusted, step.as_mut_slice()).sqrt();
    Ok(State {
        noise: sums.noise(at.as_slice()),
        metric: information.root(),
        at,
        step,
        distance,
    })
}

pub(super) fn solve(
    engine: &mut Engine,
    sample: &Sample,
    maximum: &Maximum,
    observer: &dyn Observer,
) -> Result<Vec<f64>, Cause> {
    for scheme in &SCHEMES {
        let mut current = state(
            engine,
            sample,
            DVector::from_column_slice(&maximum.estimate),
        )?;
        // Differences between successive points and between their steps.
        let mut history: Vec<(DVector<f64>, DVector<f64>)> = Vec::new();
        let mut least = f64::INFINITY;
        for _ in 0..scheme.iterations {
            if observer.interrupted() {
                return Err(Cause::Interrupted);
            }
            let stagnant = current.distance < 1e-6 && current.distance >= least;
            if current.distance <= TOLERANCE.max(4.0 * current.noise.min(0.05)) || stagnant {
                return Ok((current.at + current.step).as_slice().to_vec());
            }
            least = least.min(current.distance);
            let Some(next) = advance(engine, sample, &current, &mut history, scheme) else {
                break;
            };
            history.push((&next.at - &current.at, &next.step - &current.step));
            if history.len() > maximum.estimate.len().min(8) {
                history.remove(0);
            }
            current = next;
        }
    }
    Err(Cause::NoRoot)
}

fn advance(
    engine: &mut Engine,
    sample: &Sample,
    from: &State,
    history: &mut Vec<(DVector<f64>, DVector<f64>)>,
    scheme: &Scheme,
) -> Option<State> {
    let mut try_step = |step: DVector<f64>| {
        let shortening = (scheme.longest_step / (&from.metric * &step).norm()).min(1.0);
        state(engine, sample, &from.at + step * shortening).ok()
    };
    if from.distance < scheme.accelerated_within
        && let Some(step) = extrapolate(from, history, scheme.relaxation)
        && let Some(next) = try_step(step).filter(|next| next.distance < 1.5 * from.distance)
    {
        return Some(next);
    }
    history.clear();
    (0..12).find_map(|halvings| try_step(&from.step * (scheme.relaxation * 0.5f64.powi(halvings))))
}

/// Anderson's step, unless it goes against the plain one: that way lie roots which the plain iteration shuns.
fn extrapolate(
    from: &State,
    history: &[(DVector<f64>, DVector<f64>)],
    relaxation: f64,
) -> Option<DVector<f64>> {
    let changes: Vec<DVector<f64>> = history
        .iter()
        .map(|(_, change)| &from.metric * change)
        .collect();
    let wanted = &from.metric * &from.step;
    let mut gram = DMatrix::from_fn(changes.len(), changes.len(), |i, j| {
        changes[i].dot(&changes[j])
    });
    (0..changes.len()).for_each(|i| gram[(i, i)] *= 1.0 + 1e-9);
    let shares = gram
        .cholesky()?
        .solve(&DVector::from_fn(changes.len(), |i, _| {
            changes[i].dot(&wanted)
        }));
    let mut step = &from.step * relaxation;
    for ((moved, change), &share) in history.iter().zip(&shares) {
        step -= (moved + change * relaxation) * share;
    }
    (!history.is_empty() && (&from.metric * &step).dot(&wanted) > 0.0).then_some(step)
}
