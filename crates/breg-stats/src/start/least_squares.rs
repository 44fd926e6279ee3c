//! Fits one predictor to targets by variable projection: the linear parameters are solved for at every step.

use crate::cholesky::Cholesky;
use crate::likelihood::{Engine, Sums, add_gradient, add_information};
use crate::predictor::pair;
use crate::{Sample, Undefined};
use breg_math::LANES;

/// What a predictor should equal.
pub(super) enum Target {
    /// A value and a weight for each row that the engine visits, in order.
    Rows(Vec<(f64, f64)>),
    Constant(f64),
}

pub(super) struct LeastSquares<'a> {
    pub engine: Engine<'a>,
    sample: &'a Sample,
    predictor: usize,
    target: Target,
    /// Where each block's targets begin, by the block's first row.
    offsets: Vec<(usize, usize)>,
    held: Vec<bool>,
    held_or_nonlinear: Vec<bool>,
    /// `loglik` holds the residual sum of squares.
    sums: Sums,
    accepted: Sums,
    factor: Cholesky,
    step: Vec<f64>,
    pub passes: usize,
}

impl<'a> LeastSquares<'a> {
    pub fn new(engine: Engine<'a>, sample: &'a Sample) -> Self {
        let size = engine.regression.layout.parameters;
        let sums = Sums {
            has_excess: false,
            ..Sums::new(size)
        };
        let mut seen = 0;
        let offset = |rows: &std::ops::Range<usize>| {
            seen += rows.len();
            (rows.start, seen - rows.len())
        };
        let offsets = engine.rows().0.iter().map(offset).collect();
        LeastSquares {
            engine,
            sample,
            predictor: 0,
            target: Target::Constant(0.0),
            offsets,
            held: vec![true; size],
            held_or_nonlinear: vec![true; size],
            accepted: sums.clone(),
            sums,
            factor: Cholesky::new(size),
            step: vec![0.0; size],
            passes: 0,
        }
    }

    /// Sets the task. `is_linear` is `None` for a parameter that must stay as it is.
    pub fn aim(
        &mut self,
        predictor: usize,
        target: Target,
        is_linear: impl Fn(usize) -> Option<bool>,
    ) {
        (self.predictor, self.target) = (predictor, target);
        for r in 0..self.held.len() {
            (self.held[r], self.held_or_nonlinear[r]) =
                (is_linear(r).is_none(), is_linear(r) != Some(true));
        }
    }

    fn evaluate(&mut self, at: &[f64]) -> Result<f64, Undefined> {
        let (a, sample, target, offsets) =
            (self.predictor, self.sample, &self.target, &self.offsets);
        self.passes += 1;
        self.engine.sweep(&mut self.sums, |block, rows, sums| {
            block.evaluate(at, rows.clone());
            let offset = offsets[offsets.partition_point(|&(start, _)| start < rows.start)].1;
            let layout = block.regression.layout;
            let values = &block.predictors.columns[layout.values[a]];
            let (residuals, weights) = (
                &mut block.terms.score[a],
                &mut block.terms.information[pair(a, a)],
            );
            for (i, row) in rows.clone().enumerate() {
                let (wanted, weight) = match target {
                    Target::Rows(targets) => targets[offset + i],
                    Target::Constant(value) => (*value, sample.weight(row)),
                };
                (residuals[i], weights[i]) = (weight * (wanted - values[i]), weight);
                sums.loglik += residuals[i] * (wanted - values[i]);
            }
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
        Ok(self.sums.loglik)
    }

    /// Solves for the linear parameters, and returns the sum of squares that this should leave.
    pub fn project(&mut self, at: &mut [f64]) -> Result<f64, Undefined> {
        // From zero, so that no huge earlier value has to cancel.
        at.iter_mut()
            .zip(&self.held_or_nonlinear)
            .filter(|(_, other)| !**other)
            .for_each(|(value, _)| *value = 0.0);
        let squares = self.evaluate(at)?;
        self.factor
            .factor(|r, s| self.sums.expected[(r, s)], &self.held_or_nonlinear);
        let gain = self.factor.solve(&self.sums.score, &mut self.step);
        at.iter_mut()
            .zip(&self.step)
            .for_each(|(value, step)| *value += step);
        if gain.is_finite() {
            Ok((squares - gain).abs())
        } else {
            Err(Undefined)
        }
    }

    fn project_and_evaluate(&mut self, at: &mut [f64]) -> Result<f64, Undefined> {
        if self.held_or_nonlinear.contains(&false) {
            self.project(at)?;
        }
        self.evaluate(at)
    }

    /// Levenberg and Marquardt's method on the nonlinear parameters. Returns the sum of squares.
    pub fn descend(&mut self, at: &mut [f64], trials: usize) -> Result<f64, Undefined> {
        let mut squares = self.project_and_evaluate(at)?;
        std::mem::swap(&mut self.sums, &mut self.accepted);
        let (mut trial, mut damping, mut growth) = (at.to_vec(), 1e-2, 2.0);
        for _ in 0..trials {
            let (gram, damped) = (&self.accepted.expected, &self.held_or_nonlinear);
            self.factor.factor(
                |r, s| {
                    gram[(r, s)]
                        * if r == s && damped[r] {
                            1.0 + damping
                        } else {
                            1.0
                        }
                },
                &self.held,
            );
            let gain = self.factor.solve(&self.accepted.score, &mut self.step);
            if gain < 1e-9 * squares && (damping < 1e-8 || growth > 2.0) {
                break;
            }
            trial
                .iter_mut()
                .zip(at.iter().zip(&self.step))
                .for_each(|(trial, (at, step))| *trial = at + step);
            match self.project_and_evaluate(&mut trial) {
                Ok(smaller) if smaller < squares => {
                    at.copy_from_slice(&trial);
                    std::mem::swap(&mut self.sums, &mut self.accepted);
                    (squares, damping, growth) = (smaller, damping / 8.0, 2.0);
                }
                _ => (damping, growth) = (damping * growth * 1.5, growth * 2.0),
            }
        }
        Ok(squares)
    }
}
