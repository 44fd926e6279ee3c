//! The conditional covariance of the effects at levels that the fit has seen, on each row of a new table.
//!
//! The effects are b = L z. Given the responses and the parameters, z is approximately normal with the
//! covariance H⁻¹, where H is the negative Hessian of the joint log-density at the modes.

use super::arrangement::links;
use super::effects::RandomEffects;
use super::posterior::Posterior;
use super::sparse::{Entry, Factor, Pattern, TooDense, ranks};
use nalgebra::DMatrix;

/// The entries of H⁻¹ for each two values of z that share a row of the fit or of the new table.
pub(super) struct SeenLevels {
    /// The effects that are at seen levels.
    effects: Vec<usize>,
    /// For each seen effect and each new row, the position of its value of z in the pattern.
    indices: Vec<Vec<u32>>,
    pattern: Pattern,
    inverse: Vec<f64>,
}

impl SeenLevels {
    /// `levels` has each row's level, for the effects that are at seen ones.
    pub fn new(
        effects: &RandomEffects,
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
        let size = posterior.modes.len();
        let ranks = ranks(size, posterior.links.iter().copied().chain(links(&indices)));
        let ranked = |link: &Entry| link.map(|value| ranks[value as usize]);
        for index in indices.iter_mut().flatten() {
            *index = ranks[*index as usize];
        }
        let pattern = Pattern::new(
            size,
            posterior.links.iter().map(ranked).chain(links(&indices)),
        )?;
        let mut entries = pattern.zeros();
        for (link, &entry) in posterior.links.iter().zip(&posterior.entries) {
            entries[pattern.place(ranked(link)) as usize] = entry;
        }
        let mut factor = Factor::new(&pattern);
        let inverse = match factor.factor(&pattern, &entries) {
            true => factor.inverse(&pattern),
            false => vec![f64::NAN; entries.len()],
        };
        Ok(SeenLevels {
            effects: seen,
            indices,
            pattern,
            inverse,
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
                let place = self.pattern.place([first[row], second[row]]);
                variance += by_standard(j) * by_standard(k) * self.inverse[place as usize];
            }
        }
        variance
    }
}
