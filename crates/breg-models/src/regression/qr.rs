//! A square root of the information K, by a Householder QR decomposition of the weighted Jacobian. It is for
//! when forming K as a sum of products loses too many digits.

use super::block::Block;
use breg_likelihood::pair;
use breg_math::Column;
use nalgebra::DMatrix;

/// An upper triangle R, with RᵀR the information of the blocks so far.
pub(super) struct QrFactor {
    pub triangle: DMatrix<f64>,
    /// The columns of the rows that are being added: one for each parameter, and one for the spare position.
    columns: Vec<Column>,
}

impl QrFactor {
    pub fn new(parameters: usize) -> QrFactor {
        QrFactor {
            triangle: DMatrix::zeros(parameters, parameters),
            columns: Column::zeros(parameters + 1),
        }
    }

    /// Adds the rows of a block that has been weighed, and overwrites the block's information.
    pub fn add(&mut self, block: &mut Block) {
        factor_each_row(
            &mut block.terms.information,
            block.terms.score.len(),
            block.rows.len(),
        );
        let layout = block.regression.layout;
        // A row adds JᵀIJ to K. With I = LLᵀ, that stacks LᵀJ under R: here, its row c.
        for c in 0..layout.values.len() {
            self.columns.fill(Column::ZERO);
            for partial in layout.gradient.iter().filter(|partial| partial.of >= c) {
                let scales = &block.terms.information[pair(c, partial.of)];
                let derivatives = &block.predictors.columns[partial.column];
                let slot = &layout.slots[partial.slots[0]];
                for (i, row) in block.rows.clone().enumerate() {
                    self.columns[slot.at(row)][i] += scales[i] * derivatives[i];
                }
            }
            self.reflect(block.rows.len());
        }
    }

    /// Folds the columns into the triangle, by one Householder reflection each.
    ///
    /// With v = (top + length, below), a later column x becomes x − v × 2vᵀx / vᵀv.
    fn reflect(&mut self, rows: usize) {
        let size = self.triangle.nrows();
        let dot = |a: &[f64], b: &[f64]| {
            nalgebra::DVectorView::from(a).dot(&nalgebra::DVectorView::from(b))
        };
        for j in 0..size {
            let (done, later) = self.columns[..size].split_at_mut(j + 1);
            let below = &done[j][..rows];
            let top = self.triangle[(j, j)];
            let squares = dot(below, below);
            if squares < f64::MIN_POSITIVE {
                continue;
            }
            // With the top's sign, so that their sum does not cancel.
            let length = (top * top + squares).sqrt().copysign(top);
            self.triangle[(j, j)] = -length;
            let head = top + length;
            let half_squared_norm = length * head;
            for (k, other) in (j + 1..).zip(later) {
                let projection = head * self.triangle[(j, k)] + dot(below, &other[..rows]);
                let share = projection / half_squared_norm;
                self.triangle[(j, k)] -= share * head;
                for (value, below) in other.iter_mut().zip(below) {
                    *value -= share * below;
                }
            }
        }
    }
}

/// Replaces each row's small information matrix by its Cholesky factor.
///
/// With rest = I_ac − Σ_k l_ak l_ck over k < c, l_cc = √rest and l_ac = rest / l_cc.
fn factor_each_row(matrix: &mut [Column], count: usize, rows: usize) {
    for (c, a) in (0..count).flat_map(|c| (c..count).map(move |a| (c, a))) {
        let entry = |row: usize| {
            let explained: f64 = (0..c)
                .map(|k| matrix[pair(k, a)][row] * matrix[pair(k, c)][row])
                .sum();
            let rest = matrix[pair(c, a)][row] - explained;
            let pivot = matrix[pair(c, c)][row];
            if a == c {
                rest.max(0.0).sqrt()
            } else if pivot > 0.0 {
                rest / pivot
            } else {
                0.0
            }
        };
        let mut entries = Column::ZERO;
        for (value, row) in entries.iter_mut().zip(0..rows) {
            *value = entry(row);
        }
        matrix[pair(c, a)] = entries;
    }
}
