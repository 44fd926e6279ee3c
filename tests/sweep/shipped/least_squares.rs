//! The normal log-likelihood of a curve's nonlinear parameters, with its coefficients and σ solved for.

use super::curves::Curve;
use super::data::Data;
use std::f64::consts::TAU;

/// A term is left out if the others give it to this relative accuracy, so that rounding error is never fitted.
const COLLINEAR: f64 = 1e-9;

pub struct LeastSquares<'a> {
    curve: &'a Curve,
    xs: &'a [f64],
    means: Vec<f64>,
    replicates: f64,
    /// The sum of squares within replicates.
    pure_error: f64,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Takes from `vector` its part along the unit vector `direction`.
fn remove(vector: &mut [f64], direction: &[f64]) {
    let part = dot(vector, direction);
    for (own, along) in vector.iter_mut().zip(direction) {
        *own -= part * along;
    }
}

impl<'a> LeastSquares<'a> {
    pub fn new(curve: &'a Curve, data: &'a Data) -> Self {
        let replicates = data.ys[0].len() as f64;
        let mean = |ys: &Vec<f64>| ys.iter().sum::<f64>() / replicates;
        let means: Vec<f64> = data.ys.iter().map(mean).collect();
        let squares =
            |(ys, mean): (&Vec<f64>, &f64)| -> f64 { ys.iter().map(|y| (y - mean).powi(2)).sum() };
        LeastSquares {
            curve,
            xs: &data.xs,
            pure_error: data.ys.iter().zip(&means).map(squares).sum(),
            means,
            replicates,
        }
    }

    /// By Gram and Schmidt's orthogonalisation of the terms.
    pub fn loglik(&self, shapes: &[f64]) -> f64 {
        let terms: Vec<[f64; 3]> = self
            .xs
            .iter()
            .map(|&x| (self.curve.terms)(x, shapes))
            .collect();
        if !terms.iter().flatten().all(|term| term.is_finite()) {
            return f64::NEG_INFINITY;
        }
        let mut residuals = self.means.clone();
        let mut directions: Vec<Vec<f64>> = Vec::new();
        for k in 0..3 {
            let mut column: Vec<f64> = terms.iter().map(|row| row[k]).collect();
            let whole = dot(&column, &column).sqrt();
            for direction in &directions {
                remove(&mut column, direction);
            }
            let length = dot(&column, &column).sqrt();
            if length > COLLINEAR * whole && (length * length).is_normal() {
                column.iter_mut().for_each(|own| *own /= length);
                remove(&mut residuals, &column);
                directions.push(column);
            }
        }
        let squares = self.pure_error + self.replicates * dot(&residuals, &residuals);
        let rows = self.replicates * self.xs.len() as f64;
        -0.5 * rows * (1.0 + (TAU * squares / rows).ln())
    }
}
