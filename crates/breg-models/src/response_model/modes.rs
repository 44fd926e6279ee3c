//! The conditional modes of the latent values, which are their most probable values given the responses.
//!
//! A fit finds them once for each estimate and keeps them. Every question about its rows takes that
//! [`Posterior`], so that fitted values, predictions and residuals all rest on the same modes.

use super::model::ResponseModel;
use crate::mixed::{EffectScores, Posterior};
use breg_likelihood::{Covariance, Sample, Undefined};

impl ResponseModel<'_> {
    /// The posterior at the parameters `at`, with the modes' derivatives along the directions of `covariance`.
    /// `known_modes` are those that the likelihood used there, and if they are empty the highest modes are
    /// searched for. The result is empty if the model has no latent terms.
    pub fn posterior(
        self,
        sample: &Sample,
        at: &[f64],
        known_modes: &[f64],
        covariance: Option<&Covariance>,
    ) -> Result<Posterior, Undefined> {
        match self.latent {
            Some(mixed) => mixed.posterior(sample, at, known_modes, covariance, false),
            None => Ok(Posterior::default()),
        }
    }

    /// Does as [`posterior`](Self::posterior) does, and adds what the degrees of freedom of a prediction need.
    pub fn posterior_for_reml(
        self,
        sample: &Sample,
        at: &[f64],
        known_modes: &[f64],
        covariance: &Covariance,
    ) -> Result<Posterior, Undefined> {
        match self.latent {
            Some(mixed) => mixed.posterior(sample, at, known_modes, Some(covariance), true),
            None => Ok(Posterior::default()),
        }
    }

    /// The position of a standard deviation whose every level has responses at only one end of their range.
    /// Its estimate is then usually infinite.
    pub fn separated_deviation(self, sample: &Sample, at: &[f64]) -> Option<usize> {
        self.latent?.separated_deviation(sample, at)
    }

    /// What each row says of one of the model's effects, with the latent values at their `modes`.
    pub fn effect_scores(
        self,
        sample: &Sample,
        at: &[f64],
        modes: &[f64],
        effect: usize,
    ) -> Option<EffectScores> {
        Some(self.latent?.effect_scores(sample, at, modes, effect))
    }

    /// The rank of the covariance of each of the [`grouped_effects`](Self::grouped_effects).
    /// It fails if no distribution has the correlations in `at`.
    pub fn ranks(self, at: &[f64]) -> Result<Vec<usize>, Undefined> {
        self.latent.map_or(Ok(Vec::new()), |mixed| mixed.ranks(at))
    }
}

impl Posterior {
    /// The same modes, with their derivatives along the directions of the covariance `new` in the place of
    /// those of `old`. A sandwich around `old` has directions that are linear combinations of its directions,
    /// so the derivatives are the same combinations, and the modes need not be found again.
    pub fn with_covariance(&self, old: &Covariance, new: &Covariance) -> Posterior {
        if self.shifts.is_empty() {
            return self.clone();
        }
        let combinations = old.in_directions(&new.direction_matrix());
        let mut shifts = vec![vec![0.0; self.modes.len()]; combinations.ncols()];
        for (shift, weights) in shifts.iter_mut().zip(combinations.column_iter()) {
            for (old_shift, weight) in self.shifts.iter().zip(weights.iter()) {
                for (sum, change) in shift.iter_mut().zip(old_shift) {
                    *sum += weight * change;
                }
            }
        }
        Posterior {
            shifts,
            ..self.clone()
        }
    }
}
