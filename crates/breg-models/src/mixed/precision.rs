//! The precision matrix H of the Gaussian approximation to the posterior of the standardised effects z.
//!
//! H is the negative Hessian of the joint log-density at the modes. A [`Posterior`] keeps the entries of H − I.

use super::posterior::Posterior;
use super::sparse::{Entry, Factor, Pattern, TooDense, ranks};

/// H on a sparsity pattern, with its Cholesky factor. Entries are named by the positions of two values of z.
pub(super) struct PosteriorPrecision {
    /// Each value's place in the order of elimination.
    ranks: Vec<u32>,
    pattern: Pattern,
    /// The entries of H − I.
    entries: Vec<f64>,
    /// `None` if H is not positive definite.
    factor: Option<Factor>,
}

impl PosteriorPrecision {
    /// The pattern holds the entries of H, and also those that `more` lists.
    pub fn new(posterior: &Posterior, more: &[Entry]) -> Result<Self, TooDense> {
        let size = posterior.modes.len();
        let links = || posterior.links.iter().chain(more).copied();
        let ranks = ranks(size, links());
        let ranked = |link: Entry| link.map(|value| ranks[value as usize]);
        let pattern = Pattern::new(size, links().map(ranked))?;
        let mut entries = pattern.zeros();
        for (&link, &entry) in posterior.links.iter().zip(&posterior.entries) {
            entries[pattern.place(ranked(link)) as usize] = entry;
        }
        let mut factor = Factor::new(&pattern);
        Ok(PosteriorPrecision {
            factor: factor.factor(&pattern, &entries).then_some(factor),
            ranks,
            pattern,
            entries,
        })
    }

    /// The position of an entry of the pattern in the list that [`inverse`](Self::inverse) gives.
    pub fn place(&self, entry: Entry) -> usize {
        self.pattern
            .place(entry.map(|value| self.ranks[value as usize])) as usize
    }

    /// An entry of H that the pattern holds.
    pub fn get(&self, entry: Entry) -> f64 {
        self.entries[self.place(entry)] + f64::from(entry[0] == entry[1])
    }

    /// The entries of H⁻¹ on the pattern. They are NaN if H is not positive definite.
    pub fn inverse(&self) -> Vec<f64> {
        match &self.factor {
            Some(factor) => factor.inverse(&self.pattern),
            None => vec![f64::NAN; self.entries.len()],
        }
    }

    /// The column of H⁻¹ for one value, if H is positive definite.
    pub fn inverse_column(&self, value: usize) -> Option<Vec<f64>> {
        let mut column = vec![0.0; self.ranks.len()];
        column[self.ranks[value] as usize] = 1.0;
        self.factor.as_ref()?.solve(&self.pattern, &mut column);
        Some(
            self.ranks
                .iter()
                .map(|&rank| column[rank as usize])
                .collect(),
        )
    }

    /// Turns independent standard normal values into ones with the covariance H⁻¹, if H is positive definite.
    pub fn correlate(&self, mut standard: Vec<f64>) -> Option<Vec<f64>> {
        self.factor.as_ref()?.backward(&self.pattern, &mut standard);
        Some(
            self.ranks
                .iter()
                .map(|&rank| standard[rank as usize])
                .collect(),
        )
    }
}
