//! A square root of K by reflections, for when sums of products lose too many digits.

use super::block::Block;
use crate::predictor::pair;
use breg_math::Column;
use nalgebra::DMatrix;

/// An upper triangle R, with RᵀR the information of the blocks so far.
pub(super) struct Root {
    pub triangle: DMatrix<f64>,
    /// One for each parameter, and the spare.
    columns: Vec<Column>,
}

impl Root {
    pub fn new(parameters: usize) -> Root {
        Root {
            triangle: DMatrix::zeros(parameters, parameters),
            columns: Column::zeros(parameters + 1),
        }
    }

    /// Takes in a weighed block, whose information it overwrites.
    pub fn add(&mut self, block: &mut Block) {
        factor_each_row(
            &mut block.terms.information,
            block.terms.score.len(),
            block.rows.len(),
        );
        let layout = block.regression.layout;
        for c in 0..layout.values.len() {
            self.columns.fill(Column::ZERO);
            for partial in layout.gradient.iter().filter(|partial| partial.of >= c) {
                let (scales, slopes) = (
                    &block.terms.information[pair(c, partial.of)],
                    &block.predictors.columns[partial.column],
                );
                for (i, row) in block.rows.clone().enumerate() {
                    self.columns[layout.slots[partial.slots[0]].at(row)][i] +=
                        scales[i] * slopes[i];
                }
            }
            self.reflect(block.rows.len());
        }
    }

    /// Folds the columns into the triangle, by one Householder reflection each.
    fn reflect(&mut self, rows: usize) {
        let size = self.triangle.nrows();
        let dot = |a: &[f64], b: &[f64]| {
            nalgebra::DVectorView::from(a).dot(&nalgebra::DVectorView::from(b))
        };
        for j in 0..size {
            let (done, later) = self.columns[..size].split_at_mut(j + 1);
            let (below, top) = (&done[j][..rows], self.triangle[(j, j)]);
            let squares = dot(below, below);
            if squares < f64::MIN_POSITIVE {
                continue;
            }
            let length = (top * top + squares).sqrt().copysign(top);
            self.triangle[(j, j)] = -length;
            for (k, other) in (j + 1..).zip(later) {
                let share = ((top + length) * self.triangle[(j, k)] + dot(below, &other[..rows]))
                    / (length * (top + length));
                self.triangle[(j, k)] -= share * (top + length);
                other
                    .iter_mut()
                    .zip(below)
                    .for_each(|(value, below)| *value -= share * below);
            }
        }
    }
}

/// Replaces each row's small information matrix by its Cholesky factor.
fn factor_each_row(matrix: &mut [Column], count: usize, rows: usize) {
    for (c, a) in (0..count).flat_map(|c| (c..count).map(move |a| (c, a))) {
        let entry = |row: usize| {
            let explained: f64 = (0..c)
                .map(|k| matrix[pair(k, a)][row] * matrix[pair(k, c)][row])
                .sum();
            let (rest, pivot) = (matrix[pair(c, a)][row] - explained, matrix[pair(c, c)][row]);
            match a == c {
                true => rest.max(0.0).sqrt(),
                false if pivot > 0.0 => rest / pivot,
                false => 0.0,
            }
        };
        let mut entries = Column::ZERO;
        entries
            .iter_mut()
            .zip(0..rows)
            .for_each(|(value, row)| *value = entry(row));
        matrix[pair(c, a)] = entries;
    }
}
