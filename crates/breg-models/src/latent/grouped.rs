//! Random effects by level, as a latent term.

use super::cholesky_root::CholeskyRoot;
use super::compound_root::CompoundRoot;
use super::grouped_layout::GroupedEffects;
use super::identification::undetermined_covariances;
use super::term::{DesignColumn, LatentTerm, TermCoordinates, TermRows};
use breg_likelihood::Random;
use nalgebra::{DMatrix, DMatrixView};
use std::ops::Range;

impl LatentTerm for GroupedEffects {
    fn parameters(&self) -> Range<usize> {
        self.positions()
    }

    fn unknowns(&self) -> usize {
        self.size() * self.levels
    }

    fn columns(&self) -> usize {
        self.size()
    }

    fn design(&self, rows: &TermRows) -> Vec<DesignColumn> {
        let column = |(i, effect): (usize, usize)| {
            let first = (i * self.levels) as u32;
            DesignColumn {
                effect,
                unknowns: rows.levels[self.grouping]
                    .iter()
                    .map(|level| first + level)
                    .collect(),
                basis: None,
                weights: None,
                centres: None,
            }
        };
        self.effects.clone().enumerate().map(column).collect()
    }

    fn by_level(&self) -> Option<&GroupedEffects> {
        Some(self)
    }

    fn grouping(&self) -> Option<usize> {
        Some(self.grouping)
    }

    fn range(&self, position: usize) -> (f64, f64) {
        match position < self.first + self.size() {
            true => (0.0, f64::INFINITY),
            false => (self.least_correlation(), 1.0),
        }
    }

    fn scale_parameter(&self, column: usize) -> Option<usize> {
        Some(self.deviation(column))
    }

    fn coordinates(&self, held: &[bool], at: &[f64], scales: &[f64]) -> Box<dyn TermCoordinates> {
        match self.is_equicorrelated {
            true => Box::new(CompoundRoot::new(self, held)),
            false => Box::new(CholeskyRoot::new(self, held, at, scales)),
        }
    }

    fn draw(&self, _at: &[f64], root: DMatrixView<f64>, random: &mut Random) -> Vec<f64> {
        let standard: Vec<f64> = (0..self.unknowns()).map(|_| random.normal()).collect();
        let mut values = vec![0.0; standard.len()];
        for (j, own) in values.chunks_mut(self.levels).enumerate() {
            for (k, standard) in standard.chunks(self.levels).enumerate() {
                for (value, z) in own.iter_mut().zip(standard) {
                    *value += root[(j, k)] * z;
                }
            }
        }
        values
    }

    /// A correlation has no meaning unless both effects of some pair that has it vary.
    fn mask_unidentified(&self, at: &mut [f64]) {
        let varies = |i: usize| at[self.deviation(i)] != 0.0;
        let meaningful: Vec<usize> = (self.couples())
            .filter(|&(i, j)| varies(i) && varies(j))
            .map(|(i, j)| self.correlation(i, j))
            .collect();
        for position in self.positions().skip(self.size()) {
            if !meaningful.contains(&position) {
                at[position] = f64::NAN;
            }
        }
    }

    fn unidentified(&self, informations: &[DMatrix<f64>]) -> Vec<usize> {
        let position = |(i, j): (usize, usize)| match i == j {
            true => self.deviation(i),
            false => self.correlation(i, j),
        };
        let undetermined = undetermined_covariances(informations);
        // One pair whose covariance is determined gives a shared correlation to all the others.
        let is_determined = |couple: (usize, usize)| !undetermined.contains(&couple);
        if self.is_equicorrelated && self.couples().any(is_determined) {
            return Vec::new();
        }
        let mut positions: Vec<usize> = undetermined.into_iter().map(position).collect();
        if self.is_equicorrelated {
            positions.sort_unstable();
            positions.dedup();
        }
        positions
    }
}
