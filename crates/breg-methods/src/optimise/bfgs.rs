//! The BFGS quasi-Newton method with a backtracking line search, which is the optimiser of the paper.
//!
//! It works in rounds. Each round whitens the parameters by the expected information K at its origin, so
//! that a unit is one standard error and the first approximation of the information is the identity.

use super::active_set::find_active_set;
use breg_likelihood::{
    Cholesky, Iteration, Objective, Observer, Region, Sample, Sums, bfgs_update,
};
use nalgebra::{DMatrix, DVector};

const MAX_ROUNDS: usize = 8;
const ITERATIONS_PER_ROUND: usize = 100;
/// Armijo's condition: a step must gain this share of what the gradient predicts.
const SUFFICIENT_GAIN: f64 = 1e-4;
/// The line search multiplies a rejected step by this, up to [`MAX_BACKTRACKS`] times.
const BACKTRACKING: f64 = 0.4;
/// The trials of one line search, after which the step is too short to change any parameter.
const MAX_BACKTRACKS: i32 = 60;
/// A round ends at about this distance from the maximum, in standard errors.
const GRADIENT_TOLERANCE: f64 = 1e-6;
/// Multiplies the diagonal of K, so that aliased parameters keep a pivot.
const DIAGONAL_INFLATION: f64 = 1.0 + 1e-10;
/// A round that adds less than this to the log-likelihood is the last.
const LEAST_GAIN: f64 = 1e-9;

/// One maximisation by BFGS.
pub(super) struct Bfgs<'b, 'a> {
    pub objective: &'b mut (dyn Objective + 'a),
    pub sample: &'b Sample,
    pub held: &'b [bool],
    pub region: &'b Region,
    pub observer: &'b dyn Observer,
}

/// The whitened coordinates z of one round, in which the parameters are `origin + basis × z`.
struct Whitening {
    origin: DVector<f64>,
    basis: DMatrix<f64>,
}

/// A point at which the likelihood is defined.
struct Point {
    z: DVector<f64>,
    parameters: DVector<f64>,
    loglik: f64,
    /// The gradient of the log-likelihood in z.
    gradient: DVector<f64>,
}

impl Bfgs<'_, '_> {
    /// Returns the best point that BFGS reaches from `start`, and the number of steps to it. The caller
    /// judges whether that point is a maximum.
    pub fn maximise(mut self, start: &[f64]) -> (Vec<f64>, usize) {
        let mut best = DVector::from_column_slice(start);
        self.region.admit(best.as_mut_slice(), self.held);
        let mut sums = Sums::new(start.len());
        let mut steps = 0;
        for round in 0..MAX_ROUNDS {
            let Some((whitening, origin)) = self.begin_round(&best, &mut sums) else {
                break;
            };
            if round == 0 {
                self.report(&origin, 0);
            }
            let loglik_at_origin = origin.loglik;
            let end = self.run_round(&whitening, origin, &mut sums, &mut steps);
            best = end.parameters;
            if end.loglik < loglik_at_origin + LEAST_GAIN {
                break;
            }
        }
        (best.as_slice().to_vec(), steps)
    }

    /// The coordinates of a round that begins at `origin`, and its first point. Parameters that are held,
    /// or stopped by their bounds, do not move in that round.
    fn begin_round(
        &mut self,
        origin: &DVector<f64>,
        sums: &mut Sums,
    ) -> Option<(Whitening, Point)> {
        let size = origin.len();
        self.evaluate(origin, sums)?;
        let mut excluded = vec![false; size];
        find_active_set(
            self.region,
            origin.as_slice(),
            sums,
            self.held,
            &mut excluded,
        );
        let inflation = |r, s| if r == s { DIAGONAL_INFLATION } else { 1.0 };
        let mut information = Cholesky::new(size);
        information.factor(|r, s| sums.expected[(r, s)] * inflation(r, s), &excluded);
        let basis = information.whitener().transpose();
        let point = Point {
            z: DVector::zeros(size),
            parameters: origin.clone(),
            loglik: sums.loglik,
            gradient: basis.tr_mul(&DVector::from_column_slice(&sums.score[..size])),
        };
        let origin = origin.clone();
        Some((Whitening { origin, basis }, point))
    }

    /// Takes BFGS steps from `point` until the gradient vanishes or no step gains, and counts them in `steps`.
    fn run_round(
        &mut self,
        whitening: &Whitening,
        mut point: Point,
        sums: &mut Sums,
        steps: &mut usize,
    ) -> Point {
        let size = point.z.len();
        let mut information = DMatrix::identity(size, size);
        let mut factor = Cholesky::new(size);
        let none_held = vec![false; size];
        let mut direction = DVector::zeros(size);
        for _ in 0..ITERATIONS_PER_ROUND {
            if point.gradient.norm() < GRADIENT_TOLERANCE {
                break;
            }
            factor.factor(|r, s| information[(r, s)], &none_held);
            factor.solve(point.gradient.as_slice(), direction.as_mut_slice());
            let Some(next) = self.line_search(whitening, &point, &direction, sums) else {
                break;
            };
            let step = &next.z - &point.z;
            let is_updated =
                bfgs_update(&mut information, &step, &(&point.gradient - &next.gradient));
            point = next;
            *steps += 1;
            self.report(&point, *steps);
            // Backtracking does not ensure the curvature condition. Where that fails, K is a better guide.
            if !is_updated {
                break;
            }
        }
        point
    }

    /// The first of ever shorter steps along `direction` that meets Armijo's condition, if it gains at all.
    fn line_search(
        &mut self,
        whitening: &Whitening,
        from: &Point,
        direction: &DVector<f64>,
        sums: &mut Sums,
    ) -> Option<Point> {
        let predicted_gain = from.gradient.dot(direction);
        let observer = self.observer;
        let lengths = (0..MAX_BACKTRACKS).map(|backtracks| BACKTRACKING.powi(backtracks));
        for length in lengths.take_while(|_| !observer.interrupted()) {
            let required = from.loglik + SUFFICIENT_GAIN * length * predicted_gain;
            let trial = self.point_at(whitening, &from.z + direction * length, sums);
            if let Some(trial) = trial.filter(|trial| trial.loglik >= required) {
                return (trial.loglik > from.loglik).then_some(trial);
            }
        }
        None
    }

    /// The point with the coordinates `z`, projected onto the bounds. Past a closed end the objective is
    /// therefore constant in that parameter.
    fn point_at(
        &mut self,
        whitening: &Whitening,
        z: DVector<f64>,
        sums: &mut Sums,
    ) -> Option<Point> {
        let mut parameters = &whitening.origin + &whitening.basis * &z;
        let mut projected = Vec::new();
        for (r, bounds) in self.region.each() {
            let nearest = parameters[r].clamp(bounds.low, bounds.high);
            if nearest != parameters[r] {
                parameters[r] = nearest;
                projected.push(r);
            }
        }
        self.evaluate(&parameters, sums)?;
        let mut score = DVector::from_column_slice(&sums.score[..z.len()]);
        for r in projected {
            score[r] = 0.0;
        }
        Some(Point {
            z,
            parameters,
            loglik: sums.loglik,
            // The chain rule: ∂l/∂z = basisᵀ × score.
            gradient: whitening.basis.tr_mul(&score),
        })
    }

    /// Sets `sums` to their values at `parameters`. Returns `None` if the likelihood is undefined there.
    fn evaluate(&mut self, parameters: &DVector<f64>, sums: &mut Sums) -> Option<()> {
        let at = parameters.as_slice();
        self.region.contains(at).then_some(())?;
        self.objective.evaluate(self.sample, at, sums).ok()
    }

    fn report(&mut self, point: &Point, number: usize) {
        let at = point.parameters.as_slice();
        let reported = self.objective.coordinates().map(|own| own.leave(at));
        self.observer.iteration(&Iteration::new(
            "BFGS",
            number,
            point.loglik,
            point.gradient.norm(),
            reported.as_deref().unwrap_or(at),
        ));
    }
}
