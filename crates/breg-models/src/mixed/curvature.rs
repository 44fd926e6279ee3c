//! The observed information of the marginal likelihood, from differences of its exact gradient.
//!
//! The differences are taken along directions that a rough information makes independent, each one
//! standard error long, so that their accuracy survives collinear parameters.

use super::integral::{Evaluation, Integral};
use crate::latent::Parameterisation;
use breg_likelihood::{Cholesky, Undefined};
use nalgebra::{DMatrix, DVector};

/// The steps of forward and of central differences, in standard errors.
const FORWARD_STEP: f64 = 1e-4;
const CENTRAL_STEP: f64 = 1e-3;
/// A step that leaves the domain is cut to each of these shares in turn.
const SHARES: [f64; 3] = [1.0, 0.03, 1e-3];
/// One measurement leaves each direction at least this share of the information that it had.
const LEAST_EIGENVALUE: f64 = 1e-8;

/// Where differences are taken, and how.
#[derive(Clone, Copy)]
pub(super) enum Difference<'d> {
    Forward(&'d Evaluation),
    Central(&'d DVector<f64>),
}

/// A factored metric K, over the parameters that are free.
pub(super) struct Metric {
    /// R, with RᵀR = K.
    root: DMatrix<f64>,
    /// The columns of R⁻¹.
    pub directions: DMatrix<f64>,
    pub conditioning: f64,
}

/// One principal axis of the observed information, which is an eigenvector relative to a [`Metric`].
pub(super) struct Axis {
    /// The information along the axis, as a multiple of the metric's.
    pub information: f64,
    /// The axis, with length 1 in the metric.
    pub direction: DVector<f64>,
    /// The metric times the direction.
    covector: DVector<f64>,
}

impl Metric {
    /// `None` if some free parameters cannot be told apart.
    pub fn new(metric: &DMatrix<f64>, held: &[bool]) -> Option<Metric> {
        let mut factor = Cholesky::new(held.len());
        factor.factor(|r, s| metric[(r, s)], held);
        let free: Vec<usize> = (0..held.len()).filter(|&r| !held[r]).collect();
        (factor.aliased == 0).then(|| Metric {
            root: factor.root().select_rows(&free),
            directions: factor.whitener().select_rows(&free).transpose(),
            conditioning: factor.conditioning,
        })
    }

    /// The length of a step, in standard errors.
    pub fn length(&self, step: &DVector<f64>) -> f64 {
        (&self.root * step).norm()
    }

    /// The length of the step K⁻¹U that a score U calls for, in standard errors.
    pub fn step_length(&self, score: &DVector<f64>) -> f64 {
        self.directions.tr_mul(score).norm()
    }

    /// The principal axes of the observed information, from differences of the score.
    pub fn axes(
        &self,
        integral: &mut Integral,
        parameterisation: &Parameterisation,
        difference: Difference,
    ) -> Result<Vec<Axis>, Undefined> {
        let size = self.directions.ncols();
        if size == 0 {
            return Ok(Vec::new());
        }
        let mut whitened = DMatrix::zeros(size, size);
        for k in 0..size {
            let direction = self.directions.column(k).into_owned();
            let mut score_at = |centre: &DVector<f64>, step: f64| {
                Some(
                    integral
                        .evaluate(parameterisation, &(centre + &direction * step))
                        .ok()?
                        .score,
                )
            };
            let decrease = SHARES.into_iter().find_map(|share| match difference {
                Difference::Forward(centre) => {
                    let step = share * FORWARD_STEP;
                    Some((&centre.score - score_at(&centre.at, step)?) / step)
                }
                Difference::Central(centre) => {
                    let step = share * CENTRAL_STEP;
                    Some((score_at(centre, -step)? - score_at(centre, step)?) / (2.0 * step))
                }
            });
            whitened.set_column(k, &self.directions.tr_mul(&decrease.ok_or(Undefined)?));
        }
        let symmetric = (&whitened + whitened.transpose()) * 0.5;
        if !symmetric.iter().all(|entry| entry.is_finite()) {
            return Err(Undefined);
        }
        let eigen = symmetric.symmetric_eigen();
        let axis = |k: usize| {
            let vector = eigen.eigenvectors.column(k).into_owned();
            Axis {
                information: eigen.eigenvalues[k],
                direction: &self.directions * &vector,
                covector: self.root.tr_mul(&vector),
            }
        };
        Ok((0..size).map(axis).collect())
    }
}

/// The information with each axis made positive, so that Newton's step goes uphill.
pub(super) fn positive_information(axes: &[Axis], size: usize) -> DMatrix<f64> {
    let mut information = DMatrix::zeros(size, size);
    for axis in axes {
        let positive = axis.information.abs().max(LEAST_EIGENVALUE);
        information.ger(positive, &axis.covector, &axis.covector, 1.0);
    }
    information
}
