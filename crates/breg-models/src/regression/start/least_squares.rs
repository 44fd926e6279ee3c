//! Fits one predictor to targets by weighted nonlinear least squares.
//!
//! It uses variable projection (Golub and Pereyra 1973): Levenberg-Marquardt steps move the nonlinear
//! parameters, and the linear ones are solved for at every step. That solution is called the *projection*.

use super::replicates::Replicates;
use super::targets::Target;
use crate::regression::engine::Engine;
use crate::regression::outer::add_information;
use crate::regression::products::add_gradient;
use breg_likelihood::structure::Hint;
use breg_likelihood::{
    BoundedStepSolver, Cholesky, DampingSchedule, LevenbergMarquardt, Likelihood, Quadratic,
    Region, Sample, Sums, Undefined, pair, quadratic_gain,
};
use breg_math::LANES;
use std::mem::swap;

/// A random start is far from any minimum, so the damping starts higher than that of Fisher scoring.
const DAMPING: DampingSchedule = DampingSchedule {
    initial: 1e-2,
    decrease: 8.0,
    increase: 3.0,
};
/// Damping below this hardly shortens a step.
const NEGLIGIBLE_DAMPING: f64 = 1e-8;
/// A minimisation ends when a step's predicted decrease is less than this share of the sum of squares.
const LEAST_GAIN: f64 = 1e-9;
/// A step of this many length scales is rejected. It arises when the curve has ceased to depend on that
/// parameter.
const EXCESSIVE_STEP: f64 = 1e15;
/// A projection predicts its sum of squares to within this share of the sum that it starts from.
const PROJECTION_ERROR: f64 = 1e-4;

/// The state of a minimisation after a step that gained.
pub(super) struct Progress<'p> {
    pub at: &'p [f64],
    pub squares: f64,
    /// The decrease of the sum of squares in that step.
    pub decrease: f64,
}

/// One declared parameter that enters its predictor nonlinearly.
pub(super) struct Nonlinear<'a> {
    pub hint: &'a Hint,
    /// The positions of its levels that are not held.
    pub positions: Vec<usize>,
}

impl Nonlinear<'_> {
    pub fn set(&self, at: &mut [f64], value: f64) {
        for &r in &self.positions {
            at[r] = value;
        }
    }
}

/// The workspace of least squares, for one predictor and one set of targets at a time.
pub(super) struct LeastSquares<'a> {
    pub engine: Engine<'a>,
    pub sample: &'a Sample,
    pub hints: &'a [Hint],
    /// The parameters that keep their values, whichever predictor is fitted.
    pub fixed: Vec<bool>,
    /// The number of passes over the rows, by which a search measures its work.
    pub passes: usize,
    predictor: usize,
    /// The target of each row that the engine visits, in order.
    targets: Vec<Target>,
    /// For each of the engine's blocks, how many rows come before it.
    offsets: Vec<usize>,
    /// What takes the place of the engine and the targets in a sum of squares, if the rows have many replicates.
    replicates: Option<Replicates<'a>>,
    /// The parameters that are fixed, or that belong to another predictor.
    held: Vec<bool>,
    held_or_nonlinear: Vec<bool>,
    /// The normal equations at the last point that was evaluated. `loglik` holds the residual sum of squares.
    sums: Sums,
    /// The normal equations at the last point that was accepted.
    accepted: Sums,
    factor: Cholesky,
    bounded_step: BoundedStepSolver,
    step: Vec<f64>,
}

impl<'a> LeastSquares<'a> {
    pub fn new(engine: Engine<'a>, sample: &'a Sample, hints: &'a [Hint]) -> Self {
        let size = engine.regression.layout.parameters;
        let mut sums = Sums::new(size);
        sums.has_excess = false;
        let mut offsets = vec![0];
        for rows in &engine.rows().0 {
            offsets.push(offsets[offsets.len() - 1] + rows.len());
        }
        let region = Region::new(size, |r| engine.regression.space().bounds(r));
        LeastSquares {
            bounded_step: BoundedStepSolver::new(region, size),
            replicates: Replicates::find(&engine),
            engine,
            sample,
            hints,
            fixed: vec![false; size],
            passes: 0,
            predictor: 0,
            targets: Vec::new(),
            offsets,
            held: vec![true; size],
            held_or_nonlinear: vec![true; size],
            accepted: sums.clone(),
            sums,
            factor: Cholesky::new(size),
            step: vec![0.0; size],
        }
    }

    /// Chooses the predictor to fit, and its targets. Only that predictor's own parameters will move.
    pub fn set_targets(&mut self, predictor: usize, targets: impl IntoIterator<Item = Target>) {
        self.predictor = predictor;
        self.targets.clear();
        self.targets.extend(targets);
        if let Some(replicates) = &mut self.replicates {
            replicates.pool(&self.targets);
        }
        for hint in self.hints {
            for r in hint.positions.clone() {
                self.held[r] = self.fixed[r] || hint.predictor != predictor;
                self.held_or_nonlinear[r] = self.held[r] || !hint.is_linear();
            }
        }
    }

    pub fn set_constant_target(&mut self, predictor: usize, value: f64) {
        let target = |row| Target {
            value,
            weight: self.sample.weight(row),
        };
        let targets: Vec<Target> = self.engine.rows().each().map(target).collect();
        self.set_targets(predictor, targets);
    }

    pub fn region(&self) -> &Region {
        &self.bounded_step.region
    }

    /// `at`, with what is not fixed brought within its bounds.
    pub fn admitted(&self, mut at: Vec<f64>) -> Vec<f64> {
        self.region().admit(&mut at, &self.fixed);
        at
    }

    pub fn targets(&self) -> &[Target] {
        &self.targets
    }

    /// The sum of squares that the best constant leaves.
    pub fn total_squares(&self) -> f64 {
        let sum = |term: &dyn Fn(f64) -> f64| -> f64 {
            self.targets
                .iter()
                .map(|target| target.weight * term(target.value))
                .sum()
        };
        let mean = sum(&|value| value) / sum(&|_| 1.0);
        sum(&|value| (value - mean).powi(2))
    }

    /// The free nonlinear parameters of one predictor.
    pub fn nonlinear(&self, predictor: usize) -> Vec<Nonlinear<'a>> {
        let mut found = Vec::new();
        for hint in self.hints {
            if hint.predictor == predictor && !hint.is_linear() {
                let positions = hint.positions.clone().filter(|&r| !self.fixed[r]).collect();
                found.push(Nonlinear { hint, positions });
            }
        }
        found.retain(|nonlinear| !nonlinear.positions.is_empty());
        found
    }

    /// Returns the weighted sum of squares at `at`, and keeps the normal equations there.
    pub fn evaluate(&mut self, at: &[f64]) -> Result<f64, Undefined> {
        if !self.region().contains(at) {
            return Err(Undefined);
        }
        let a = self.predictor;
        let layout = self.engine.regression.layout;
        let (engine, targets, offsets) = match &mut self.replicates {
            Some(pooled) => (&mut pooled.engine, &pooled.targets, None),
            None => (&mut self.engine, &self.targets, Some(&self.offsets)),
        };
        self.passes += 1;
        engine.sweep(&mut self.sums, |workspace, number, rows, sums| {
            let block = &mut workspace.block;
            block.predictors.order = Some(1);
            block.evaluate(at, rows.clone());
            let values = &block.predictors.columns[layout.values[a]];
            let residuals = &mut block.terms.score[a];
            let weights = &mut block.terms.information[pair(a, a)];
            let first = offsets.map_or(number, |offsets| offsets[number]);
            let mut squares = 0.0;
            for (i, target) in targets[first..][..rows.len()].iter().enumerate() {
                let residual = target.value - values[i];
                residuals[i] = target.weight * residual;
                weights[i] = target.weight;
                squares += residuals[i] * residual;
            }
            sums.loglik += squares;
            let padding = rows.len()..rows.len().next_multiple_of(LANES);
            residuals[padding.clone()].fill(0.0);
            weights[padding].fill(0.0);
            if !sums.loglik.is_finite() {
                return Err(Undefined);
            }
            add_gradient(block, layout.gradient_of(a), &mut sums.score);
            add_information(block, layout.gradient_of(a), sums);
            Ok(())
        })?;
        self.sums.loglik += self
            .replicates
            .as_ref()
            .map_or(0.0, |own| own.squares_within);
        let squares = self.sums.loglik;
        squares.is_finite().then_some(squares).ok_or(Undefined)
    }

    /// The targets less the predictor at `at`.
    pub fn residuals(&mut self, at: &[f64]) -> Vec<Target> {
        let mut residuals = self.targets.clone();
        let mut unseen = residuals.iter_mut();
        let visited = self.engine.visit(|block, rows| {
            block.evaluate(at, rows.clone());
            let values = &block.predictor(self.predictor)[..rows.len()];
            for (value, residual) in values.iter().zip(&mut unseen) {
                residual.value -= value;
            }
            Ok(())
        });
        visited.map_or(Vec::new(), |()| residuals)
    }

    /// Solves for the linear parameters, and returns the sum of squares that the normal equations predict.
    pub fn project(&mut self, at: &mut [f64]) -> Result<f64, Undefined> {
        // They start from zero, so that no huge earlier value has to cancel.
        for (value, &stays) in at.iter_mut().zip(&self.held_or_nonlinear) {
            if !stays {
                *value = 0.0;
            }
        }
        self.region().admit(at, &self.held_or_nonlinear);
        let squares = self.evaluate(at)?;
        let Sums {
            expected, score, ..
        } = &self.sums;
        let gram = |r, s| expected[(r, s)];
        let mut gain = self.factor.factor_and_solve(
            [(1.0, expected)],
            &self.held_or_nonlinear,
            score,
            &mut self.step,
        );
        if self
            .bounded_step
            .constrain(at, gram, score, &self.held_or_nonlinear, &mut self.step)
        {
            gain = 2.0 * quadratic_gain(gram, score, &self.step);
        }
        self.region().shift(at, &self.step, 1.0);
        if gain.is_finite() {
            Ok((squares - gain).abs())
        } else {
            Err(Undefined)
        }
    }

    /// Solves for the linear parameters, and evaluates the sum of squares there.
    pub fn project_and_evaluate(&mut self, at: &mut [f64]) -> Result<f64, Undefined> {
        if self.held_or_nonlinear.contains(&false) {
            self.project(at)?;
        }
        self.evaluate(at)
    }

    /// Projects `trial`, and gives its sum of squares if that is less than the `squares` of `from`.
    ///
    /// A step that plainly fails is not evaluated, since its huge numbers would be slow to compute.
    fn squares_if_lower(&mut self, trial: &mut [f64], from: &[f64], squares: f64) -> Option<f64> {
        if is_excessive_step(self.hints, from, trial) {
            return None;
        }
        if self.held_or_nonlinear.contains(&false) {
            let expected = self.project(trial).ok()?;
            if expected > squares + PROJECTION_ERROR * self.sums.loglik
                || is_excessive_step(self.hints, from, trial)
            {
                return None;
            }
        }
        self.evaluate(trial)
            .ok()
            .filter(|&smaller| smaller < squares)
    }

    /// Moves `at` by the step, which is taken in the logarithm of a [raised rate](Hint::is_raised_rate).
    fn take_step(&mut self, at: &mut [f64]) {
        for hint in self.hints.iter().filter(|hint| hint.is_raised_rate()) {
            for r in hint.positions.clone().filter(|&r| !self.held[r]) {
                self.step[r] = at[r] * (self.step[r] / at[r]).exp_m1();
            }
        }
        self.region().shift(at, &self.step, 1.0);
    }

    /// Minimises the sum of squares by up to `trials` Levenberg-Marquardt steps, and returns it.
    pub fn minimise(&mut self, at: &mut [f64], trials: usize) -> Result<f64, Undefined> {
        self.minimise_until(at, trials, |_| false)
    }

    /// Does as [`minimise`](Self::minimise) does, but asks `should_stop` after each step that gains.
    pub fn minimise_until(
        &mut self,
        at: &mut [f64],
        trials: usize,
        mut should_stop: impl FnMut(Progress) -> bool,
    ) -> Result<f64, Undefined> {
        let mut squares = self.project_and_evaluate(at)?;
        if self.held == self.held_or_nonlinear {
            return Ok(squares);
        }
        swap(&mut self.sums, &mut self.accepted);
        let mut trial = at.to_vec();
        let mut method = LevenbergMarquardt::new(DAMPING);
        for _ in 0..trials {
            let quadratic = Quadratic {
                at,
                sums: &self.accepted,
                held: &self.held,
            };
            // The linear parameters are not damped, since they are solved for exactly.
            let scale = |r: usize| match self.held_or_nonlinear[r] {
                true => self.accepted.expected[(r, r)],
                false => 0.0,
            };
            let step = method.solve(
                quadratic,
                scale,
                &mut self.factor,
                &mut self.bounded_step,
                &mut self.step,
            );
            // A short step shows convergence only if less damping would not lengthen it, or has just failed.
            let can_lengthen =
                method.damping() >= NEGLIGIBLE_DAMPING && !method.has_just_rejected();
            if step.predicted_decrease < LEAST_GAIN * squares && !can_lengthen {
                break;
            }
            trial.copy_from_slice(at);
            self.take_step(&mut trial);
            match self.squares_if_lower(&mut trial, at, squares) {
                Some(smaller) => {
                    at.copy_from_slice(&trial);
                    swap(&mut self.sums, &mut self.accepted);
                    let decrease = squares - smaller;
                    squares = smaller;
                    if should_stop(Progress {
                        at,
                        squares,
                        decrease,
                    }) {
                        break;
                    }
                    method.accept();
                }
                None => method.reject(),
            }
        }
        Ok(squares)
    }
}

/// Whether some parameter moves by more than [`EXCESSIVE_STEP`] length scales between `from` and `to`.
pub(super) fn is_excessive_step(hints: &[Hint], from: &[f64], to: &[f64]) -> bool {
    hints.iter().any(|hint| {
        let mut positions = hint.positions.clone();
        positions.any(|r| (to[r] - from[r]).abs() > EXCESSIVE_STEP * hint.length_scale(from[r]))
    })
}
