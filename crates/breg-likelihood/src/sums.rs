//! A log-likelihood with its first and second derivatives, at one point.

use nalgebra::DMatrix;

/// A log-likelihood, its score and its information, as sums over the rows.
///
/// The vector and the matrices have a spare last position, which takes the rows of a level that is fixed at
/// zero.
#[derive(Clone, Debug)]
pub struct Sums {
    pub loglik: f64,
    /// The score, U.
    pub score: Vec<f64>,
    /// K: the expected information, or a positive definite surrogate for it that serves to choose steps.
    pub expected: DMatrix<f64>,
    /// The observed information less K.
    pub excess: DMatrix<f64>,
    /// Whether a pass computes `excess`. If not, it leaves that as it is.
    pub has_excess: bool,
}

impl Sums {
    pub fn new(parameters: usize) -> Sums {
        let matrix = DMatrix::zeros(parameters + 1, parameters + 1);
        Sums {
            loglik: 0.0,
            score: vec![0.0; parameters + 1],
            expected: matrix.clone(),
            excess: matrix,
            has_excess: true,
        }
    }

    pub fn parameters(&self) -> usize {
        self.score.len() - 1
    }

    pub fn clear(&mut self) {
        self.loglik = 0.0;
        self.score.fill(0.0);
        self.expected.as_mut_slice().fill(0.0);
        if self.has_excess {
            self.excess.as_mut_slice().fill(0.0);
        }
    }

    pub fn add(&mut self, other: &Sums) {
        self.loglik += other.loglik;
        for (sum, part) in self.score.iter_mut().zip(&other.score) {
            *sum += part;
        }
        self.expected += &other.expected;
        if self.has_excess {
            self.excess += &other.excess;
        }
    }

    /// Adds to each matrix its transpose.
    pub fn symmetrise(&mut self) {
        add_transpose(&mut self.expected);
        if self.has_excess {
            add_transpose(&mut self.excess);
        }
    }

    /// K without its spare position.
    pub fn square_expected(&self) -> DMatrix<f64> {
        let size = self.parameters();
        self.expected.view((0, 0), (size, size)).into()
    }

    /// The excess without its spare position.
    pub fn square_excess(&self) -> DMatrix<f64> {
        let size = self.parameters();
        self.excess.view((0, 0), (size, size)).into()
    }

    /// The standard error of parameter `r` if all the others were known.
    pub fn conditional_error(&self, r: usize) -> f64 {
        self.expected[(r, r)].sqrt().recip()
    }

    /// The distance, in standard errors, by which rounding to double precision can move the parameters `at`.
    pub fn rounding_distance(&self, at: &[f64]) -> f64 {
        rounding_distance(at, |r| self.expected[(r, r)])
    }

    pub fn is_finite(&self) -> bool {
        (0..self.parameters()).all(|r| (self.score[r] + self.expected[(r, r)]).is_finite())
    }
}

/// [`Sums::rounding_distance`], for any information with this `diagonal`.
pub fn rounding_distance(at: &[f64], diagonal: impl Fn(usize) -> f64) -> f64 {
    let square = |(r, value): (usize, &f64)| match value.is_infinite() {
        true => 0.0,
        false => diagonal(r) * value * value,
    };
    let squares: f64 = at.iter().enumerate().map(square).sum();
    f64::EPSILON * squares.sqrt()
}

/// Adds its transpose to a matrix, except in the spare position.
fn add_transpose(matrix: &mut DMatrix<f64>) {
    let height = matrix.nrows();
    let entries = matrix.as_mut_slice();
    for j in 0..height - 1 {
        let (earlier, column) = entries.split_at_mut(j * height);
        let (above, diagonal) = column.split_at_mut(j);
        for (above, earlier_column) in above.iter_mut().zip(earlier.chunks_exact_mut(height)) {
            *above += earlier_column[j];
            earlier_column[j] = *above;
        }
        diagonal[0] *= 2.0;
    }
}
