//! The rewritten model's log-likelihood and its derivatives, by the chain rule.
//!
//! If the model is maximised in coordinates of its own, the functions take the pivots' places among those.

use super::map::{Map, Solution};
use crate::estimators::{Expansion, HessianEntry};
use breg_likelihood::{
    Bounds, Cause, Conclusion, Coordinates, CrossMoments, Failure, Likelihood, Local, Objective,
    Sample, Sums, Undefined,
};
use nalgebra::{DMatrix, DVector};

/// The step of the differences that give the curvature of a model's own coordinates, relative to their size.
const RELATIVE_STEP: f64 = 1e-6;

pub(super) struct RewrittenObjective<'s> {
    map: &'s Map<'s>,
    own: Box<dyn Objective + 's>,
    /// The positions at which the model's coordinates may differ from its parameters.
    transformed: Vec<usize>,
    sums: Sums,
    /// The model's own coordinates at the start of this maximisation.
    origin: Vec<f64>,
    /// For each function, the value at which this maximisation holds it, if it does.
    held_values: Vec<Option<f64>>,
}

/// The functions at a model's own coordinates. Their Hessians leave out the curvature of those coordinates.
fn in_coordinates(map: &Map, own: &mut dyn Coordinates, at: &[f64]) -> Vec<Expansion> {
    let Ok((parameters, jacobian)) = own.linearise(at) else {
        return vec![Expansion::undefined(); map.pivots.len()];
    };
    let parameter = |r: usize| Expansion {
        gradient: jacobian
            .row(r)
            .iter()
            .copied()
            .enumerate()
            .filter(|&(_, own)| own != 0.0)
            .collect(),
        ..Expansion::default()
    };
    let inner: Vec<Expansion> = (0..at.len()).map(parameter).collect();
    let expansions = map.expansions(&parameters).into_iter();
    expansions
        .map(|outer| outer.composed(|r| inner.get(r)))
        .collect()
}

impl<'s> RewrittenObjective<'s> {
    pub fn new(
        map: &'s Map<'s>,
        own: Box<dyn Objective + 's>,
        likelihood: &dyn Likelihood,
    ) -> Self {
        let size = likelihood.parameters();
        RewrittenObjective {
            map,
            own,
            transformed: (0..size)
                .filter(|&r| likelihood.space().range(r).is_some())
                .collect(),
            sums: Sums::new(size),
            origin: Vec::new(),
            held_values: Vec::new(),
        }
    }

    fn own_coordinates(&mut self) -> &mut dyn Coordinates {
        self.own
            .coordinates()
            .expect("only a model with coordinates offers them")
    }

    /// The point at which the model's own objective is evaluated.
    fn solve(&mut self, at: &[f64]) -> Result<Solution, Undefined> {
        match self.own.coordinates() {
            Some(own) => self.map.solve_from(at, &self.origin, &mut |at| {
                in_coordinates(self.map, own, at)
            }),
            None => self.map.solve(at),
        }
    }

    /// The model's own coordinates `at`, with each function in its pivot's place.
    fn rewritten(&mut self, mut at: Vec<f64>) -> Vec<f64> {
        let expansions = in_coordinates(self.map, self.own_coordinates(), &at);
        for ((&pivot, held), expansion) in self
            .map
            .pivots
            .iter()
            .zip(&self.held_values)
            .zip(expansions)
        {
            at[pivot] = held.unwrap_or(expansion.value);
        }
        at
    }

    /// Adds Σ_r (∂ψ/∂θ_r) ∇²θ_r to each function's Hessian, from differences of the coordinates' Jacobian.
    fn add_coordinate_curvature(&mut self, solution: &mut Solution) -> Result<(), Undefined> {
        let Some(own) = self.own.coordinates() else {
            return Ok(());
        };
        let (parameters, jacobian) = own.linearise(&solution.at)?;
        let outer = self.map.expansions(&parameters);
        let size = self
            .transformed
            .iter()
            .map(|&r| solution.at[r].abs())
            .fold(0.0, f64::max);
        for &s in self.transformed.iter().filter(|_| size > 0.0) {
            let step = (RELATIVE_STEP * size).copysign(solution.at[s]);
            let mut moved = solution.at.clone();
            moved[s] += step;
            let Ok((_, there)) = own.linearise(&moved) else {
                continue;
            };
            let change = (there - &jacobian) / step;
            for (outer, whole) in outer.iter().zip(&mut solution.expansions) {
                for &r in &self.transformed {
                    let terms = outer.gradient.iter().filter(|&&(k, _)| k < change.nrows());
                    let value = terms
                        .map(|&(k, derivative)| derivative * change[(k, r)])
                        .sum();
                    whole.hessian.push(HessianEntry { r, s, value });
                }
            }
        }
        Ok(())
    }
}

impl Objective for RewrittenObjective<'_> {
    /// With J = ∂θ/∂φ, the score is JᵀU and K is JᵀKJ. The observed information also gains
    /// Σ_j U_ψj Jᵀ ∇²ψ_j J, because the pivots follow a curved path to keep each ψ.
    fn evaluate(&mut self, sample: &Sample, at: &[f64], sums: &mut Sums) -> Result<(), Undefined> {
        let map = self.map;
        let mut solution = self.solve(at)?;
        self.add_coordinate_curvature(&mut solution)?;
        self.own.evaluate(sample, &solution.at, &mut self.sums)?;
        let jacobian = map.jacobian(&solution)?;
        let size = at.len();
        let score = jacobian.tr_mul(&DVector::from_column_slice(&self.sums.score[..size]));
        let mut excess = self.sums.square_excess();
        for (expansion, &pivot) in solution.expansions.iter().zip(&map.pivots) {
            for entry in &expansion.hessian {
                let half = 0.5 * score[pivot] * entry.value;
                excess[(entry.r, entry.s)] += half;
                excess[(entry.s, entry.r)] += half;
            }
        }
        let carried = |matrix: DMatrix<f64>| jacobian.tr_mul(&(matrix * &jacobian));
        sums.clear();
        sums.loglik = self.sums.loglik;
        sums.score[..size].copy_from_slice(score.as_slice());
        sums.expected
            .view_mut((0, 0), (size, size))
            .copy_from(&carried(self.sums.square_expected()));
        sums.excess
            .view_mut((0, 0), (size, size))
            .copy_from(&carried(excess));
        sums.is_finite().then_some(()).ok_or(Undefined)
    }

    fn bounds(&self, position: usize) -> Option<Bounds> {
        self.own
            .bounds(position)
            .filter(|_| !self.map.pivots.contains(&position))
    }

    fn coordinates(&mut self) -> Option<&mut dyn Coordinates> {
        self.own.coordinates()?;
        Some(self)
    }

    fn is_costly(&self) -> bool {
        self.own.is_costly()
    }

    fn information_root(&mut self, sample: &Sample, at: &[f64]) -> Option<DMatrix<f64>> {
        let solution = self.map.solve(at).ok()?;
        Some(self.own.information_root(sample, &solution.at)? * self.map.jacobian(&solution).ok()?)
    }

    fn cross_moments(
        &mut self,
        sample: &Sample,
        full: &[f64],
        restricted: &[f64],
    ) -> Result<CrossMoments, Undefined> {
        let map = self.map;
        let [full, restricted] = [map.solve(full)?, map.solve(restricted)?];
        let CrossMoments { scores, ratio } =
            self.own.cross_moments(sample, &full.at, &restricted.at)?;
        let at_full = map.jacobian(&full)?;
        Ok(CrossMoments {
            scores: at_full.tr_mul(&(scores * map.jacobian(&restricted)?)),
            ratio: at_full.tr_mul(&ratio),
        })
    }
}

impl Coordinates for RewrittenObjective<'_> {
    fn enter(
        &mut self,
        sample: &Sample,
        start: &[f64],
        held: &[bool],
    ) -> Result<Vec<f64>, Undefined> {
        let solution = self.map.solve(start)?;
        // A pivot moves with the other parameters even while its function is held.
        let mut own_held = held.to_vec();
        for &pivot in &self.map.pivots {
            own_held[pivot] = false;
        }
        self.held_values = self
            .map
            .pivots
            .iter()
            .map(|&pivot| held[pivot].then_some(start[pivot]))
            .collect();
        self.origin = self
            .own_coordinates()
            .enter(sample, &solution.at, &own_held)?;
        Ok(self.rewritten(self.origin.clone()))
    }

    fn resume(
        &mut self,
        outcome: Result<(), Cause>,
        is_refit: bool,
    ) -> Result<Option<Vec<f64>>, Cause> {
        let next = self.own_coordinates().resume(outcome, is_refit)?;
        Ok(next.map(|at| self.rewritten(at)))
    }

    fn explain(&mut self, failure: &mut Failure) {
        self.own_coordinates().explain(failure);
    }

    fn leave(&mut self, at: &[f64]) -> Vec<f64> {
        let Ok(solution) = self.solve(at) else {
            return at.to_vec();
        };
        let mut parameters = self.own_coordinates().leave(&solution.at);
        for &pivot in &self.map.pivots {
            parameters[pivot] = at[pivot];
        }
        parameters
    }

    fn linearise(&mut self, at: &[f64]) -> Result<(Vec<f64>, DMatrix<f64>), Undefined> {
        let solution = self.solve(at)?;
        let (own, own_jacobian) = self.own_coordinates().linearise(&solution.at)?;
        let (parameters, forward) = self.map.forward(&own);
        Ok((
            parameters,
            forward * own_jacobian * self.map.jacobian(&solution)?,
        ))
    }

    fn conclude(
        &mut self,
        at: &[f64],
        loglik: f64,
        with_errors: bool,
    ) -> Result<Conclusion, Failure> {
        let estimate = self.leave(at);
        let solution = self
            .solve(at)
            .map_err(|undefined| Failure::new(undefined.into(), &estimate))?;
        match self
            .own_coordinates()
            .conclude(&solution.at, loglik, with_errors)
        {
            Ok(own) if with_errors => Ok(Conclusion {
                covariance: own.covariance.through(&self.map.forward(&own.estimate).1),
                estimate,
                ..own
            }),
            Ok(own) => Ok(Conclusion { estimate, ..own }),
            Err(failure) => Err(Failure {
                at: estimate,
                ..failure
            }),
        }
    }

    fn local(&mut self, sample: &Sample, at: &[f64]) -> Result<Local, Cause> {
        let own = self.map.solve(at)?.at;
        let local = self.own_coordinates().local(sample, &own)?;
        Ok(Local {
            covariance: local.covariance.through(&self.map.forward(&own).1),
            ..local
        })
    }

    fn reach(&mut self, sample: &Sample, at: &[f64], position: usize) -> Option<f64> {
        let own = self.map.solve(at).ok()?.at;
        self.own_coordinates().reach(sample, &own, position)
    }
}
