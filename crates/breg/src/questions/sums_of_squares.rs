//! The sums of squares of a least-squares fit, for its test for lack of fit.

use crate::Problem;
use crate::problem::Cells;

/// The weighted sums of squares of a least-squares fit's residuals.
pub(super) struct SumsOfSquares {
    /// The sum about the fitted means.
    pub residual: f64,
    /// The sum about the mean of each cell.
    pub pure_error: f64,
}

impl SumsOfSquares {
    pub fn new(problem: &Problem, estimate: &[f64], cells: &Cells) -> SumsOfSquares {
        let points = problem.frame.regression().points(estimate);
        let precision = problem.frame.precision_weights();
        let weight = |row: usize| precision.map_or(problem.sample.weight(row), |own| own[row]);
        // The fitted mean is the same throughout a cell, so the residuals vary as the responses do.
        let residual = |row: usize| problem.sample.values()[row] - points[row].value(0);
        let weights = cells.sums(weight);
        let totals = cells.sums(|row| weight(row) * residual(row));
        let mut sums = SumsOfSquares {
            residual: 0.0,
            pure_error: 0.0,
        };
        for (row, &cell) in cells.of_row.iter().enumerate() {
            sums.residual += weight(row) * residual(row).powi(2);
            sums.pure_error += weight(row) * (residual(row) - totals[cell] / weights[cell]).powi(2);
        }
        sums
    }
}
