//! argmin's BFGS, the paper's method. It runs on plain vectors: argmin's nalgebra backend lacks its outer product.

use super::active_set::find_active_set;
use argmin::core::{CostFunction, Error, Executor, Gradient};
use argmin::solver::linesearch::BacktrackingLineSearch;
use argmin::solver::linesearch::condition::ArmijoCondition;
use argmin::solver::quasinewton::BFGS;
use breg_likelihood::{Cholesky, Iteration, Objective, Observer, Region, Sample, Sums};
use nalgebra::{DMatrix, DVector};
use std::cell::RefCell;

const ROUNDS: usize = 8;
const ITERATIONS: u64 = 100;
/// argmin's line search has no limit of its own.
const MAX_PASSES_WITHOUT_GAIN: usize = 60;
/// Armijo's condition: the share of the slope's promise that a step must deliver.
const SUFFICIENT_DECREASE: f64 = 1e-4;
/// What is left of a step after each refusal.
const BACKTRACKING: f64 = 0.4;
/// Roughly the distance to the maximum, in standard errors, at which a round ends.
const GRADIENT_TOLERANCE: f64 = 1e-6;
/// Scales the diagonal of K, so that aliased parameters keep a pivot.
const DIAGONAL_INFLATION: f64 = 1.0 + 1e-10;
/// A round that adds less than this to the log-likelihood is the last.
const LEAST_GAIN: f64 = 1e-9;

/// The best point so far, and what it takes to evaluate another.
struct Search<'s, 'a> {
    objective: &'s mut (dyn Objective + 'a),
    region: &'s Region,
    sums: Sums,
    /// Where `sums` belong.
    last: DVector<f64>,
    /// Whether the likelihood is defined there.
    last_is_defined: bool,
    best: DVector<f64>,
    best_loglik: f64,
    steps: usize,
    passes_without_gain: usize,
}

impl Search<'_, '_> {
    /// Moves `sums` to the best point, and returns that point if the likelihood is defined there.
    fn return_to_best(&mut self, sample: &Sample) -> Option<DVector<f64>> {
        self.region.contains(self.best.as_slice()).then_some(())?;
        self.objective
            .evaluate(sample, self.best.as_slice(), &mut self.sums)
            .ok()?;
        self.last = self.best.clone();
        self.last_is_defined = true;
        self.passes_without_gain = 0;
        Some(self.best.clone())
    }

    /// Factors the expected information K at the last point.
    fn factor_information(&self, information: &mut Cholesky, held: &[bool]) {
        let inflation = |r, s| if r == s { DIAGONAL_INFLATION } else { 1.0 };
        information.factor(|r, s| self.sums.expected[(r, s)] * inflation(r, s), held);
    }
}

/// The negative log-likelihood at `origin + basis × z`, where a unit of z is a standard error at the origin.
struct Cost<'o, 's, 'a> {
    search: &'o RefCell<Search<'s, 'a>>,
    sample: &'o Sample,
    observer: &'o dyn Observer,
    origin: DVector<f64>,
    basis: DMatrix<f64>,
}

/// The objective at one point, and its gradient in z.
struct Evaluation {
    cost: f64,
    gradient: Vec<f64>,
}

impl Cost<'_, '_, '_> {
    fn evaluate(&self, z: &[f64]) -> Result<Evaluation, Error> {
        let search = &mut *self.search.borrow_mut();
        let mut point = &self.origin + &self.basis * DVector::from_column_slice(z);
        // Past a closed end the objective is that on the end, and so is level in that parameter.
        let mut projected = Vec::new();
        for (r, bounds) in search.region.each() {
            let nearest = point[r].clamp(bounds.low, bounds.high);
            if nearest != point[r] {
                point[r] = nearest;
                projected.push(r);
            }
        }
        if search.passes_without_gain > MAX_PASSES_WITHOUT_GAIN || self.observer.interrupted() {
            return Err(Error::msg("stopped"));
        }
        search.passes_without_gain += 1;
        // argmin asks for the cost and the gradient separately, and one pass gives both.
        if point != search.last {
            search.last_is_defined = search.region.contains(point.as_slice())
                && search
                    .objective
                    .evaluate(self.sample, point.as_slice(), &mut search.sums)
                    .is_ok();
            search.last = point;
        }
        if !search.last_is_defined {
            return Ok(Evaluation {
                cost: f64::INFINITY,
                gradient: vec![0.0; z.len()],
            });
        }
        let loglik = search.sums.loglik;
        // The chain rule: ∂l/∂z = basisᵀ × score.
        let mut score = DVector::from_column_slice(&search.sums.score[..z.len()]);
        for r in projected {
            score[r] = 0.0;
        }
        let gradient = self.basis.tr_mul(&score);
        if loglik > search.best_loglik {
            search.best = search.last.clone();
            search.best_loglik = loglik;
            search.passes_without_gain = 0;
            let at = search.last.as_slice();
            let reported = search.objective.coordinates().map(|own| own.leave(at));
            self.observer.iteration(&Iteration::new(
                "BFGS",
                search.steps,
                loglik,
                gradient.norm(),
                reported.as_deref().unwrap_or(at),
            ));
            search.steps += 1;
        }
        Ok(Evaluation {
            cost: -loglik,
            gradient: gradient.iter().map(|gradient| -gradient).collect(),
        })
    }
}

impl CostFunction for Cost<'_, '_, '_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, z: &Vec<f64>) -> Result<f64, Error> {
        Ok(self.evaluate(z)?.cost)
    }
}

impl Gradient for Cost<'_, '_, '_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, z: &Vec<f64>) -> Result<Vec<f64>, Error> {
        Ok(self.evaluate(z)?.gradient)
    }
}

fn minimise(cost_function: Cost) -> Result<(), Error> {
    let size = cost_function.origin.len();
    let line_search = BacktrackingLineSearch::new(ArmijoCondition::new(SUFFICIENT_DECREASE)?)
        .rho(BACKTRACKING)?;
    let solver = BFGS::new(line_search).with_tolerance_grad(GRADIENT_TOLERANCE)?;
    let identity: Vec<Vec<f64>> = (0..size)
        .map(|r| (0..size).map(|s| f64::from(r == s)).collect())
        .collect();
    Executor::new(cost_function, solver)
        .configure(|state| {
            state
                .param(vec![0.0; size])
                .inv_hessian(identity)
                .max_iters(ITERATIONS)
        })
        .ctrlc(false)
        .run()
        .map(drop)
}

/// The best point that BFGS reaches from `start`, and its count of steps. The caller judges that point.
pub(super) fn maximise(
    objective: &mut dyn Objective,
    sample: &Sample,
    start: &[f64],
    held: &[bool],
    region: &Region,
    observer: &dyn Observer,
) -> (Vec<f64>, usize) {
    let mut information = Cholesky::new(start.len());
    let mut excluded = held.to_vec();
    let mut best = DVector::from_column_slice(start);
    region.admit(best.as_mut_slice(), held);
    let search = RefCell::new(Search {
        objective,
        region,
        sums: Sums::new(start.len()),
        last: DVector::zeros(0),
        last_is_defined: false,
        best,
        best_loglik: f64::NEG_INFINITY,
        steps: 0,
        passes_without_gain: 0,
    });
    // Each round starts from K afresh, since backtracking can spoil BFGS's matrix.
    for _ in 0..ROUNDS {
        let Some(origin) = search.borrow_mut().return_to_best(sample) else {
            break;
        };
        let loglik_at_origin = search.borrow().sums.loglik;
        find_active_set(
            region,
            origin.as_slice(),
            &search.borrow().sums,
            held,
            &mut excluded,
        );
        search
            .borrow()
            .factor_information(&mut information, &excluded);
        let cost_function = Cost {
            search: &search,
            sample,
            observer,
            origin,
            basis: information.whitener().transpose(),
        };
        // An error only ends the round: the best point is kept either way.
        minimise(cost_function).ok();
        if search.borrow().best_loglik < loglik_at_origin + LEAST_GAIN {
            break;
        }
    }
    let Search { best, steps, .. } = search.into_inner();
    (best.as_slice().to_vec(), steps.saturating_sub(1))
}
