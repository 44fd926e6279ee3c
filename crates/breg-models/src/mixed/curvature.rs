//! The observed information of the marginal likelihood, from differences of its exact gradient.
//!
//! The differences are taken along directions that a rough information makes independent, each one
//! standard error long, so that their accuracy survives collinear parameters.
//!
//! Very short forward differences are as accurate as central ones, at half the cost, unless the gradient is noisy.
//! The information is symmetric and its errors are not, so its asymmetry shows whether they can be used.

use super::integral::{Evaluation, Integral};
use super::modes::Change;
use crate::latent::Parameterisation;
use breg_likelihood::{Cholesky, Undefined};
use nalgebra::{DMatrix, DVector, DVectorView};

/// The steps of the differences, in standard errors.
const SHORT_STEP: f64 = 1e-6;
const FORWARD_STEP: f64 = 1e-4;
const CENTRAL_STEP: f64 = 1e-3;
/// Short differences are rejected if their asymmetry is more than this share of their least eigenvalue.
const MAX_ASYMMETRY: f64 = 1e-5;
/// With fewer parameters than this, noise could too easily be symmetric by chance.
const LEAST_FOR_SHORT: usize = 4;
/// A step that leaves the domain is cut to each of these shares in turn.
const SHARES: [f64; 3] = [1.0, 0.03, 1e-3];
/// One measurement leaves each direction at least this share of the information that it had.
const LEAST_EIGENVALUE: f64 = 1e-8;

/// Where differences are taken, and how.
#[derive(Clone, Copy)]
pub(super) enum Difference<'d> {
    /// Accurate enough to choose steps.
    Forward(&'d Evaluation),
    /// At the point whose modes were kept. They fail if they are not accurate.
    Short(&'d DVector<f64>),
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

    /// A column for each direction, which `difference` gives from that direction and a share of its step.
    fn each_direction(
        &self,
        mut difference: impl FnMut(DVectorView<f64>, f64) -> Result<DVector<f64>, Undefined>,
    ) -> Result<DMatrix<f64>, Undefined> {
        let mut columns = self.directions.clone();
        for (k, direction) in self.directions.column_iter().enumerate() {
            let mut tries = SHARES.into_iter();
            let column = tries.find_map(|share| difference(direction, share).ok());
            columns.set_column(k, &column.ok_or(Undefined)?);
        }
        Ok(columns)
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
        let mut score_at = |at: &DVector<f64>, change: Change| {
            Ok(integral.evaluate(parameterisation, at, change)?.score)
        };
        let decreases = match difference {
            Difference::Forward(centre) => self.each_direction(|direction, share| {
                let step = share * FORWARD_STEP;
                let there = score_at(&(&centre.at + direction * step), Change::Tiny)?;
                Ok((&centre.score - there) / step)
            }),
            Difference::Short(_) if size < LEAST_FOR_SHORT => Err(Undefined),
            Difference::Short(centre) => {
                let here = score_at(centre, Change::Tiny)?;
                self.each_direction(|direction, share| {
                    let step = share * SHORT_STEP;
                    let there = score_at(&(centre + direction * step), Change::Tiny)?;
                    Ok((&here - there) / step)
                })
            }
            Difference::Central(centre) => self.each_direction(|direction, share| {
                let step = share * CENTRAL_STEP;
                let before = score_at(&(centre - direction * step), Change::Any)?;
                let after = score_at(&(centre + direction * step), Change::Any)?;
                Ok((before - after) / (2.0 * step))
            }),
        };
        let whitened = self.directions.tr_mul(&decreases?);
        let symmetric = (&whitened + whitened.transpose()) * 0.5;
        if !symmetric.iter().all(|entry| entry.is_finite()) {
            return Err(Undefined);
        }
        let asymmetry = 2.0 * (whitened - &symmetric).amax();
        let eigen = symmetric.symmetric_eigen();
        if matches!(difference, Difference::Short(_))
            && asymmetry >= MAX_ASYMMETRY * eigen.eigenvalues.min()
        {
            return Err(Undefined);
        }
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
