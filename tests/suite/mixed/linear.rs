//! Linear normal models by dense algebra: y has mean b0 + b1 x and covariance σ² I + Z G Zᵀ.

use super::rows::Rows;
use breg::{Fitted, Options};
use nalgebra::{DMatrix, DVector};
use std::f64::consts::TAU;

pub const SIGMA: usize = 2;

/// One `random` statement.
#[derive(Clone, Copy)]
pub enum Term {
    Intercept(&'static [&'static str]),
    /// With a correlated slope in x.
    Line(&'static [&'static str]),
}

pub struct Linear {
    effects: &'static str,
    terms: &'static [Term],
}

pub const INTERCEPTS: Linear = Linear {
    effects: "u[g]; random u[g]",
    terms: &[Term::Intercept(&["g"])],
};
pub const SLOPES: Linear = Linear {
    effects: "u[g] + v[g]*x; random u[g], v[g]",
    terms: &[Term::Line(&["g"])],
};
pub const NESTED: Linear = Linear {
    effects: "u[g] + v[g, half]; random u[g]; random v[g, half]",
    terms: &[Term::Intercept(&["g"]), Term::Intercept(&["g", "half"])],
};
pub const CROSSED: Linear = Linear {
    effects: "u[g] + v[g]*x + w[h]; random u[g], v[g]; random w[h]",
    terms: &[Term::Line(&["g"]), Term::Intercept(&["h"])],
};
pub const ALL: [Linear; 4] = [INTERCEPTS, SLOPES, NESTED, CROSSED];

/// The distribution of some sums of effects, given the responses.
pub struct Given {
    pub mean: DVector<f64>,
    pub variance: DVector<f64>,
}

impl Linear {
    pub fn text(&self) -> String {
        format!(
            "y ~ normal(mu, sigma); param b0, b1; mu = b0 + b1*x + {}",
            self.effects
        )
    }

    pub fn fitted(&self, rows: &Rows) -> Fitted {
        rows.fitted(&self.text(), &Options::default())
    }

    /// Z G Zᵀ, between the rows of two tables. A missing level is shared with no row.
    pub fn shared(&self, at: &[f64], left: &Rows, right: &Rows) -> DMatrix<f64> {
        let mut shared = DMatrix::zeros(left.len(), right.len());
        let mut spread = at[SIGMA + 1..].iter().copied();
        let mut next = || spread.next().unwrap();
        for term in self.terms {
            let (columns, [sd_u, sd_v, cor]) = match *term {
                Term::Intercept(columns) => (columns, [next(), 0.0, 0.0]),
                Term::Line(columns) => (columns, [next(), next(), next()]),
            };
            let labels: Vec<_> = columns.iter().map(|&c| (&left[c], &right[c])).collect();
            let right_x = &right["x"];
            for (i, x) in left["x"].iter().enumerate() {
                for (j, other) in right_x.iter().enumerate() {
                    if labels.iter().all(|(left, right)| left[i] == right[j]) {
                        shared[(i, j)] +=
                            sd_u * sd_u + cor * sd_u * sd_v * (x + other) + sd_v * sd_v * x * other;
                    }
                }
            }
        }
        shared
    }

    fn covariance(&self, at: &[f64], rows: &Rows) -> DMatrix<f64> {
        let noise = DMatrix::identity(rows.len(), rows.len()) * at[SIGMA].powi(2);
        self.shared(at, rows, rows) + noise
    }

    pub fn loglik(&self, at: &[f64], rows: &Rows) -> f64 {
        let Some(factor) = self.covariance(at, rows).cholesky() else {
            return f64::NEG_INFINITY;
        };
        let residuals = residuals(at, rows);
        let distance = residuals.dot(&factor.solve(&residuals));
        -0.5 * (rows.len() as f64 * TAU.ln() + factor.ln_determinant() + distance)
    }

    /// For quantities with this `prior` variance, and this covariance `with_rows`.
    pub fn given(
        &self,
        at: &[f64],
        rows: &Rows,
        with_rows: &DMatrix<f64>,
        prior: &DVector<f64>,
    ) -> Given {
        let gain = with_rows * self.covariance(at, rows).try_inverse().unwrap();
        Given {
            mean: &gain * residuals(at, rows),
            variance: prior - (gain * with_rows.transpose()).diagonal(),
        }
    }
}

fn residuals(at: &[f64], rows: &Rows) -> DVector<f64> {
    let (x, y) = (&rows["x"], &rows["y"]);
    DVector::from_fn(rows.len(), |row, _| y[row] - at[0] - at[1] * x[row])
}

pub fn rows() -> Rows {
    Rows::simulated(7, 6, 3)
}
