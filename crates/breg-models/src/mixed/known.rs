//! The conditional covariance of the effects at levels that the fit has seen, on each row of a new table.
//!
//! The effects are b = L z. Given the responses and the parameters, z is approximately normal with the
//! covariance H⁻¹, where H is the negative Hessian of the joint log-density at the modes.

use super::posterior::Posterior;
use super::precision::PosteriorPrecision;
use super::sparse::{Entry, TooDense};
use breg_likelihood::pairs;

/// The entries of H⁻¹ for each two values of z that share a row of the fit or of the new table.
pub(super) struct SeenLevels {
    /// For each value of z that a row reads, its position on each new row.
    indices: Vec<Vec<u32>>,
    precision: PosteriorPrecision,
    inverse: Vec<f64>,
}

impl SeenLevels {
    pub fn new(posterior: &Posterior, indices: Vec<Vec<u32>>) -> Result<SeenLevels, TooDense> {
        let mut on_new_rows: Vec<Entry> = Vec::new();
        for (j, k) in pairs(indices.len()).filter(|(j, k)| j != k) {
            on_new_rows.extend(indices[j].iter().zip(&indices[k]).map(|(&i, &j)| [i, j]));
        }
        let precision = PosteriorPrecision::new(posterior, &on_new_rows)?;
        Ok(SeenLevels {
            indices,
            inverse: precision.inverse(),
            precision,
        })
    }

    /// The conditional variance of the sum of a row's values of z, each times its entry of `gradient`.
    pub fn variance(&self, gradient: &[f64], row: usize) -> f64 {
        let mut variance = 0.0;
        for (left, first) in gradient.iter().zip(&self.indices) {
            for (right, second) in gradient.iter().zip(&self.indices) {
                let place = self.precision.place([first[row], second[row]]);
                variance += left * right * self.inverse[place];
            }
        }
        variance
    }
}
