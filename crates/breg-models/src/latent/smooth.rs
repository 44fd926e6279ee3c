//! The penalised part of a smooth, as a latent term.
//!
//! It is σ Σ z_k X_k(x), for the functions X_k of a [`Spline`](super::Spline) and standard normal z_k. A smooth
//! by level is one term for each level, whose weight is 0 on the rows of the others.

use super::cholesky_root::CholeskyRoot;
use super::grouped_layout::GroupedEffects;
use super::term::{DesignColumn, LatentTerm, TermCoordinates, TermRows};
use breg_likelihood::Random;
use nalgebra::DMatrixView;
use std::ops::Range;

#[derive(Clone, Debug)]
pub struct Smooth {
    /// The number of its spline among the model's.
    pub spline: usize,
    /// Its level, if there is a smooth for each.
    pub level: Option<u32>,
    /// The effect that it adds to.
    pub effect: usize,
    /// The number of its functions.
    pub size: usize,
    /// The position of σ.
    pub deviation: usize,
}

impl LatentTerm for Smooth {
    fn parameters(&self) -> Range<usize> {
        self.deviation..self.deviation + 1
    }

    fn unknowns(&self) -> usize {
        self.size
    }

    fn columns(&self) -> usize {
        1
    }

    fn design(&self, rows: &TermRows) -> Vec<DesignColumn> {
        let own = &rows.splines[self.spline];
        let indicator = |level: u32| {
            own.levels
                .iter()
                .map(|&at| f64::from(at == level))
                .collect()
        };
        vec![DesignColumn {
            effect: self.effect,
            unknowns: vec![0; rows.count],
            basis: Some(own.basis.clone()),
            weights: self.level.map(indicator),
            centres: None,
        }]
    }

    fn scale_parameter(&self, _column: usize) -> Option<usize> {
        Some(self.deviation)
    }

    /// σ moves as the standard deviation of a single random effect does.
    fn coordinates(&self, held: &[bool], at: &[f64], scales: &[f64]) -> Box<dyn TermCoordinates> {
        let alone = GroupedEffects {
            effects: 0..1,
            grouping: 0,
            levels: self.size,
            first: self.deviation,
            is_equicorrelated: false,
        };
        Box::new(CholeskyRoot::new(&alone, held, at, scales))
    }

    fn draw(&self, _at: &[f64], root: DMatrixView<f64>, random: &mut Random) -> Vec<f64> {
        (0..self.size).map(|_| root[0] * random.normal()).collect()
    }
}
