//! The conditional covariance of the effects at levels that the fit has seen, on each row of a new table.
//!
//! The effects are b = L z. Given the responses and the parameters, z is approximately normal with the
//! covariance H⁻¹, where H is the negative Hessian of the joint log-density at the modes.

use super::arrangement::links;
use super::posterior::Posterior;
use super::precision::PosteriorPrecision;
use super::sparse::{Entry, TooDense};
use crate::latent::LatentTerms;
use nalgebra::DMatrix;

/// The entries of H⁻¹ for each two values of z that share a row of the fit or of the new table.
pub(super) struct SeenLevels {
    /// The effects that are at seen levels.
    effects: Vec<usize>,
    /// For each seen effect and each new row, the position of its value of z.
    indices: Vec<Vec<u32>>,
    precision: PosteriorPrecision,
    inverse: Vec<f64>,
}

impl SeenLevels {
    /// `levels` has each row's level, for the effects that are at seen ones.
    pub fn new(
        effects: &LatentTerms,
        posterior: &Posterior,
        levels: &[Option<&[u32]>],
    ) -> Result<SeenLevels, TooDense> {
        let mut seen = Vec::new();
        let mut indices: Vec<Vec<u32>> = Vec::new();
        for (effect, levels) in levels.iter().enumerate() {
            if let Some(levels) = levels {
                let first = effects.values_of(effect).start as u32;
                seen.push(effect);
                indices.push(levels.iter().map(|level| first + level).collect());
            }
        }
        let on_new_rows: Vec<Entry> = links(&indices).collect();
        let precision = PosteriorPrecision::new(posterior, &on_new_rows)?;
        Ok(SeenLevels {
            effects: seen,
            indices,
            inverse: precision.inverse(),
            precision,
        })
    }

    /// The conditional variance of Σ_j gradient_j b_j on one row, where j runs over the seen effects.
    pub fn variance(&self, root: &DMatrix<f64>, gradient: &[f64], row: usize) -> f64 {
        let by_standard = |k: usize| {
            self.effects
                .iter()
                .map(|&j| gradient[j] * root[(j, k)])
                .sum::<f64>()
        };
        let mut variance = 0.0;
        for (&j, first) in self.effects.iter().zip(&self.indices) {
            for (&k, second) in self.effects.iter().zip(&self.indices) {
                let place = self.precision.place([first[row], second[row]]);
                variance += by_standard(j) * by_standard(k) * self.inverse[place];
            }
        }
        variance
    }
}
