//! The sandwich covariance of a model with latent terms.

use super::model::{Mixed, with_values};
use super::objective::MarginalObjective;
use crate::questions::Clusters;
use breg_likelihood::{Covariance, Sample, Undefined};
use nalgebra::DMatrix;

impl Mixed<'_> {
    /// The sandwich C (Σ u uᵀ) C around the `observed` covariance C. The scores u are those of the independent
    /// groups, or of `clusters` that each hold whole groups.
    pub fn sandwich(
        self,
        sample: &Sample,
        at: &[f64],
        observed: &Covariance,
        clusters: Option<&Clusters>,
    ) -> Result<Covariance, Undefined> {
        let mut marginal = MarginalObjective::new(self);
        marginal.settle_at(sample, at)?;
        let quasi_newton = &mut marginal.quasi_newton;
        let mut scores = quasi_newton
            .integral
            .cluster_scores(&quasi_newton.parameterisation, &with_values(at))?;
        for (mut score, &weight) in scores
            .column_iter_mut()
            .zip(sample.repeats.iter().flatten())
        {
            score *= weight;
        }
        let Some(clusters) = clusters else {
            return Ok(observed.around(&scores));
        };
        let mut owners = vec![0; scores.ncols()];
        for (row, &code) in clusters.codes.iter().enumerate() {
            owners[self.arrangement.cluster_of(row)] = code as usize;
        }
        let mut totals = DMatrix::zeros(at.len(), clusters.count);
        for (score, owner) in scores.column_iter().zip(owners) {
            let mut total = totals.column_mut(owner);
            total += score;
        }
        Ok(clusters.sandwich(observed, totals))
    }
}
