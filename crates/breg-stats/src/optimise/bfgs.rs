//! argmin's BFGS, the paper's method. It runs on plain vectors: argmin's nalgebra backend lacks its outer product.

use crate::cholesky::Cholesky;
use crate::likelihood::Surface;
use crate::{Iteration, Observer, Sample, Sums};
use argmin::core::{CostFunction, Error, Executor, Gradient};
use argmin::solver::linesearch::BacktrackingLineSearch;
use argmin::solver::linesearch::condition::ArmijoCondition;
use argmin::solver::quasinewton::BFGS;
use nalgebra::{DMatrix, DVector};
use std::cell::RefCell;

const ROUNDS: usize = 8;
const ITERATIONS: u64 = 100;
/// argmin's line search has no limit of its own.
const MAX_PASSES_WITHOUT_GAIN: usize = 60;

/// The best point so far, and what it takes to evaluate another.
struct Search<'s, 'a> {
    surface: &'s mut (dyn Surface + 'a),
    sums: Sums,
    /// Where `sums` belong, and whether the likelihood is defined there.
    last: (DVector<f64>, bool),
    best: DVector<f64>,
    best_loglik: f64,
    steps: usize,
    passes_without_gain: usize,
}

/// The negative log-likelihood at `origin + basis × z`, where a unit of z is a standard error at the origin.
struct Objective<'o, 's, 'a> {
    search: &'o RefCell<Search<'s, 'a>>,
    sample: &'o Sample,
    observer: &'o dyn Observer,
    origin: DVector<f64>,
    basis: DMatrix<f64>,
}

impl Objective<'_, '_, '_> {
    fn evaluate(&self, z: &[f64]) -> Result<(f64, Vec<f64>), Error> {
        let (search, point) = (
            &mut *self.search.borrow_mut(),
            &self.origin + &self.basis * DVector::from_column_slice(z),
        );
        if search.passes_without_gain > MAX_PASSES_WITHOUT_GAIN || self.observer.interrupted() {
            return Err(Error::msg("stopped"));
        }
        search.passes_without_gain += 1;
        if point != search.last.0 {
            let defined = search
                .surface
                .evaluate(self.sample, point.as_slice(), &mut search.sums)
                .is_ok();
            search.last = (point, defined);
        }
        let (loglik, (point, defined)) = (search.sums.loglik, &search.last);
        if !defined {
            return Ok((f64::INFINITY, vec![0.0; z.len()]));
        }
        let slope = self
            .basis
            .tr_mul(&DVector::from_column_slice(&search.sums.score[..z.len()]));
        if loglik > search.best_loglik {
            (search.best, search.best_loglik, search.passes_without_gain) =
                (point.clone(), loglik, 0);
            let (number, parameters) = (search.steps, point.as_slice());
            self.observer.iteration(&Iteration {
                step: "BFGS",
                number,
                loglik,
                distance: slope.norm(),
                parameters,
            });
            search.steps += 1;
        }
        Ok((-loglik, slope.iter().map(|slope| -slope).collect()))
    }
}

impl CostFunction for Objective<'_, '_, '_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, z: &Vec<f64>) -> Result<f64, Error> {
        Ok(self.evaluate(z)?.0)
    }
}

impl Gradient for Objective<'_, '_, '_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, z: &Vec<f64>) -> Result<Vec<f64>, Error> {
        Ok(self.evaluate(z)?.1)
    }
}

fn minimise(objective: Objective) -> Result<(), Error> {
    let size = objective.origin.len();
    let line_search = BacktrackingLineSearch::new(ArmijoCondition::new(1e-4)?).rho(0.4)?;
    let solver = BFGS::new(line_search).with_tolerance_grad(1e-6)?;
    let identity: Vec<Vec<f64>> = (0..size)
        .map(|r| (0..size).map(|s| f64::from(r == s)).collect())
        .collect();
    Executor::new(objective, solver)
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
pub(super) fn climb(
    surface: &mut dyn Surface,
    sample: &Sample,
    start: &[f64],
    held: &[bool],
    observer: &dyn Observer,
) -> (Vec<f64>, usize) {
    let (best, mut information) = (
        DVector::from_column_slice(start),
        Cholesky::new(start.len()),
    );
    let (sums, last) = (Sums::new(start.len()), (DVector::zeros(0), false));
    let search = RefCell::new(Search {
        surface,
        sums,
        last,
        best,
        best_loglik: f64::NEG_INFINITY,
        steps: 0,
        passes_without_gain: 0,
    });
    // Each round starts from K afresh, since backtracking can spoil BFGS's matrix.
    for _ in 0..ROUNDS {
        let (origin, before) = {
            let Search {
                surface,
                sums,
                last,
                best,
                passes_without_gain,
                ..
            } = &mut *search.borrow_mut();
            if surface.evaluate(sample, best.as_slice(), sums).is_err() {
                break;
            }
            (*last, *passes_without_gain) = ((best.clone(), true), 0);
            information.factor(
                |r, s| sums.expected[(r, s)] * if r == s { 1.0 + 1e-10 } else { 1.0 },
                held,
            );
            (best.clone(), sums.loglik)
        };
        // An error only ends the round: the best point is kept either way.
        let basis = information.whitener().transpose();
        minimise(Objective {
            search: &search,
            sample,
            observer,
            origin,
            basis,
        })
        .ok();
        if search.borrow().best_loglik < before + 1e-9 {
            break;
        }
    }
    let Search { best, steps, .. } = search.into_inner();
    (best.as_slice().to_vec(), steps.saturating_sub(1))
}
