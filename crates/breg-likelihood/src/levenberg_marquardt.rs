//! The Levenberg-Marquardt method, for Fisher scoring and for least squares.
//!
//! A step δ solves (K + λ S) δ = U within the bounds, where K is the information, U is the score, S is a
//! diagonal matrix of scales, and λ is the damping. More damping shortens the step and turns it towards
//! the score. The caller evaluates each step, and then accepts or rejects it, which sets the next λ.

use crate::{BoundedStepSolver, Cholesky, Sums, quadratic_gain};

/// How the damping changes from one step to the next.
#[derive(Clone, Copy, Debug)]
pub struct DampingSchedule {
    /// The damping of the first step.
    pub initial: f64,
    /// An accepted step divides the damping by this.
    pub decrease: f64,
    /// A rejected step multiplies the damping by this. The factor doubles with each further rejection.
    pub increase: f64,
}

/// The quadratic approximation Uᵀδ − ½ δᵀKδ of an objective about one point.
#[derive(Clone, Copy)]
pub struct Quadratic<'q> {
    pub at: &'q [f64],
    /// U and K at that point.
    pub sums: &'q Sums,
    /// For each parameter, whether its step must be zero.
    pub held: &'q [bool],
}

/// What is known of a damped step before it is evaluated. M stands for K + λ S.
#[derive(Clone, Copy, Debug)]
pub struct DampedStep {
    /// UᵀM⁻¹U, the squared length that the step would have without bounds.
    pub squared_length: f64,
    /// 2 Uᵀδ − δᵀMδ, the predicted decrease of a deviance or a sum of squares.
    pub predicted_decrease: f64,
    /// Whether the bounds changed the step.
    pub is_constrained: bool,
}

/// The state of the method between steps.
#[derive(Clone, Copy, Debug)]
pub struct LevenbergMarquardt {
    schedule: DampingSchedule,
    damping: f64,
    /// The factor by which the next rejection multiplies the damping.
    increase: f64,
}

impl LevenbergMarquardt {
    pub fn new(schedule: DampingSchedule) -> Self {
        LevenbergMarquardt {
            schedule,
            damping: schedule.initial,
            increase: schedule.increase,
        }
    }

    /// The damping λ of the next step.
    pub fn damping(&self) -> f64 {
        self.damping
    }

    /// Whether the last step was rejected.
    pub fn has_just_rejected(&self) -> bool {
        self.increase > self.schedule.increase
    }

    /// Sets `step` to the next step. `scale` gives the diagonal of S, and `factor` is scratch space.
    pub fn solve(
        &self,
        Quadratic { at, sums, held }: Quadratic,
        scale: impl Fn(usize) -> f64,
        factor: &mut Cholesky,
        bounds: &mut BoundedStepSolver,
        step: &mut [f64],
    ) -> DampedStep {
        let damped = |r: usize, s: usize| match r == s {
            true => sums.expected[(r, r)] + self.damping * scale(r),
            false => sums.expected[(r, s)],
        };
        factor.factor(damped, held);
        let squared_length = factor.solve(&sums.score, step);
        let is_constrained = bounds.constrain(at, damped, &sums.score, held, step);
        DampedStep {
            squared_length,
            predicted_decrease: match is_constrained {
                true => 2.0 * quadratic_gain(damped, &sums.score, step),
                false => squared_length,
            },
            is_constrained,
        }
    }

    /// Lessens the damping, after a step that improved the objective.
    pub fn accept(&mut self) {
        self.damping /= self.schedule.decrease;
        self.increase = self.schedule.increase;
    }

    /// Raises the damping, after a step that did not improve the objective.
    pub fn reject(&mut self) {
        self.damping *= self.increase;
        self.increase *= 2.0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Bounds, Region};
    use nalgebra::{DMatrix, DVector};

    /// Minimises Rosenbrock's function, the sum of the squares of 10 (y − x²) and 1 − x.
    fn rosenbrock_minimum(x_bounds: Option<Bounds>) -> [f64; 2] {
        let residuals = |[x, y]: [f64; 2]| DVector::from_row_slice(&[10.0 * (y - x * x), 1.0 - x]);
        let region = Region::new(2, |r| x_bounds.filter(|_| r == 0));
        let mut bounds = BoundedStepSolver::new(region, 2);
        let mut factor = Cholesky::new(2);
        let mut sums = Sums::new(2);
        let mut method = LevenbergMarquardt::new(DampingSchedule {
            initial: 1e-3,
            decrease: 5.0,
            increase: 2.0,
        });
        let mut at = [-1.2, 1.0];
        for _ in 0..60 {
            let jacobian = DMatrix::from_row_slice(2, 2, &[-20.0 * at[0], 10.0, -1.0, 0.0]);
            sums.expected = jacobian.tr_mul(&jacobian);
            sums.score = (-jacobian.tr_mul(&residuals(at))).as_slice().to_vec();
            let quadratic = Quadratic {
                at: &at,
                sums: &sums,
                held: &[false; 2],
            };
            let mut step = [0.0; 2];
            let scale = |r| sums.expected[(r, r)];
            method.solve(quadratic, scale, &mut factor, &mut bounds, &mut step);
            let mut trial = at;
            bounds.region.shift(&mut trial, &step, 1.0);
            if residuals(trial).norm() < residuals(at).norm() {
                at = trial;
                method.accept();
            } else {
                method.reject();
            }
        }
        at
    }

    #[test]
    fn it_finds_the_minimum_of_rosenbrocks_function_with_and_without_a_bound() {
        let up_to_half = Bounds::new(f64::NEG_INFINITY, 0.5, [false, true]);
        for (bounds, x) in [(None, 1.0), (Some(up_to_half), 0.5)] {
            let found = rosenbrock_minimum(bounds);
            assert!((found[0] - x).abs() < 1e-8, "{found:?}");
            assert!((found[1] - x * x).abs() < 1e-8, "{found:?}");
        }
    }
}
