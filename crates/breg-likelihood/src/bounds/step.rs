//! A bound-constrained quadratic programme: the step δ that maximises Uᵀδ − ½ δᵀMδ within the bounds, for a
//! score U and an information M. It is solved by block principal pivoting (Júdice and Pires 1994).
//!
//! Cutting one parameter's step short at its bound is not enough, because the other parameters' steps were
//! chosen to go with the whole of it.

use super::region::Region;
use crate::Cholesky;

/// Pivoting can cycle, so after this many rounds no parameter leaves the active set.
const ROUNDS_WITH_RELEASE: usize = 6;

/// The region, with the workspace for steps within it. The workspace is empty for a model without bounds.
pub struct BoundedStepSolver {
    pub region: Region,
    factor: Cholesky,
    /// For each parameter, whether it is held or its step ends at a bound.
    active: Vec<bool>,
    /// For a parameter in the active set, the sign of the direction that leaves the region.
    outward: Vec<f64>,
    /// The gradient U − Mδ of the quadratic at the current step.
    gradient: Vec<f64>,
    change: Vec<f64>,
}

impl BoundedStepSolver {
    pub fn new(region: Region, parameters: usize) -> BoundedStepSolver {
        let size = if region.is_unbounded() { 0 } else { parameters };
        BoundedStepSolver {
            region,
            factor: Cholesky::new(size),
            active: vec![false; size],
            outward: vec![0.0; size],
            gradient: vec![0.0; size],
            change: vec![0.0; size],
        }
    }

    /// Turns `step`, which must be M⁻¹U without the `held` parameters, into the best step within the bounds.
    /// Returns whether it had to be changed.
    #[inline]
    pub fn constrain(
        &mut self,
        at: &[f64],
        matrix: impl Fn(usize, usize) -> f64,
        score: &[f64],
        held: &[bool],
        step: &mut [f64],
    ) -> bool {
        if self.region.is_unbounded() {
            return false;
        }
        self.active.copy_from_slice(held);
        let mut rounds = 0;
        while self.pivot(at, held, step, rounds < ROUNDS_WITH_RELEASE) {
            rounds += 1;
            for (step, &is_active) in step.iter_mut().zip(&self.active) {
                if !is_active {
                    *step = 0.0;
                }
            }
            self.update_gradient(&matrix, score, step);
            self.factor.factor(&matrix, &self.active);
            self.factor.solve(&self.gradient, &mut self.change);
            for (step, change) in step.iter_mut().zip(&self.change) {
                *step += change;
            }
            self.update_gradient(&matrix, score, step);
        }
        rounds > 0
    }

    /// Adds to the active set the parameters whose steps go too far, and releases those whose gradients point
    /// inward. Returns whether the set changed.
    fn pivot(&mut self, at: &[f64], held: &[bool], step: &mut [f64], may_release: bool) -> bool {
        let mut has_changed = false;
        for (r, bounds) in self.region.each().filter(|&(r, _)| !held[r]) {
            let max_change = bounds.max_change(at[r], step[r]);
            if !self.active[r] && step[r].abs() > max_change.abs() {
                self.active[r] = true;
                self.outward[r] = step[r].signum();
                step[r] = max_change;
                has_changed = true;
            } else if self.active[r] && may_release && self.gradient[r] * self.outward[r] < 0.0 {
                self.active[r] = false;
                has_changed = true;
            }
        }
        has_changed
    }

    fn update_gradient(
        &mut self,
        matrix: impl Fn(usize, usize) -> f64,
        score: &[f64],
        step: &[f64],
    ) {
        for (r, gradient) in self.gradient.iter_mut().enumerate() {
            let spent: f64 = (0..step.len()).map(|s| matrix(s, r) * step[s]).sum();
            *gradient = score[r] - spent;
        }
    }
}

/// The value Uᵀδ − ½ δᵀMδ of the quadratic, for the `matrix` M, the `score` U and any `step` δ.
pub fn quadratic_gain(matrix: impl Fn(usize, usize) -> f64, score: &[f64], step: &[f64]) -> f64 {
    let product = |r: usize| (0..step.len()).map(|s| matrix(s, r) * step[s]).sum::<f64>();
    (0..step.len())
        .map(|r| step[r] * (score[r] - 0.5 * product(r)))
        .sum()
}
