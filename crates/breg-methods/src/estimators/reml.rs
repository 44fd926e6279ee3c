//! Restricted maximum likelihood (REML).
//!
//! The restricted likelihood is maximised over the parameters ψ that are not coefficients of the mean, from
//! the maximum likelihood estimate. The coefficients are then at their joint mode with the latent values.

use crate::optimise::{Fitter, Maximum};
use breg_likelihood::structure::Opaque;
use breg_likelihood::{
    Cause, Cholesky, Covariance, Likelihood, Muted, Observer, Sample, Satterthwaite,
};

/// A REML estimate.
pub(super) struct RemlFit {
    pub values: Vec<f64>,
    /// The coefficients and ψ are taken to be uncorrelated.
    pub covariance: Covariance,
    /// The restricted log-likelihood.
    pub loglik: f64,
    pub details: Reml,
}

/// What a REML estimate has beyond its values and their covariance.
#[derive(Clone, Debug)]
pub struct Reml {
    /// The positions of the coefficients, which were integrated out.
    pub coefficients: Vec<usize>,
    /// For each parameter, its open range if it is a spread or a correlation.
    pub spread_ranges: Vec<Option<(f64, f64)>>,
    pub satterthwaite: Satterthwaite,
    /// The modes of the latent values at the estimate. A saved fit keeps the whole posterior instead.
    pub modes: Vec<f64>,
}

impl Reml {
    /// The interval of a spread or a correlation with this `value`, built on the log scale or on Fisher's so that
    /// it stays within its range. `half_width` is the interval's half-width on the parameter's own scale.
    pub(super) fn spread_interval(
        &self,
        position: usize,
        value: f64,
        half_width: f64,
    ) -> Option<[f64; 2]> {
        let (low, high) = self.spread_ranges[position]?;
        Some(
            [-half_width, half_width].map(|change| match high.is_finite() {
                false => low + (value - low) * (change / (value - low)).exp(),
                true => {
                    let share = (value - low) / (high - low);
                    let logit = (share / (1.0 - share)).ln()
                        + change / ((high - low) * share * (1.0 - share));
                    low + (high - low) / (1.0 + (-logit).exp())
                }
            }),
        )
    }
}

/// The least conditioning of the coefficients' covariance, without latent terms and with them. Below that,
/// rounding puts the degrees of freedom out by more than a few percent.
const LEAST_CONDITIONING: f64 = 1e-11;
const LEAST_LATENT_CONDITIONING: f64 = 1e-8;

/// A reason why REML cannot start from a maximum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RemlObstacle {
    /// The maximum is on a kink, where the log-density has no curvature in the coefficient at this position.
    Kink(usize),
    /// The coefficients are too nearly collinear for their information to be accurate.
    Collinear,
}

impl RemlObstacle {
    /// The obstacle at a `maximum`, if there is one, for the mean's `coefficients`.
    pub fn at(maximum: &Maximum, coefficients: &[usize]) -> Option<RemlObstacle> {
        if let Some(&position) = maximum.kinks.iter().find(|r| coefficients.contains(r)) {
            return Some(RemlObstacle::Kink(position));
        }
        let covariance = &maximum.covariance;
        let mut held = vec![true; maximum.estimate.len()];
        for &r in coefficients {
            held[r] = covariance.holds(r);
        }
        let mut factor = Cholesky::new(held.len());
        factor.factor(|r, s| covariance.get(r, s), &held);
        let least = maximum
            .integration
            .map_or(LEAST_CONDITIONING, |_| LEAST_LATENT_CONDITIONING);
        (factor.aliased > 0 || factor.conditioning < least).then_some(RemlObstacle::Collinear)
    }
}

/// A coefficient that is on a bound at the `maximum`, or whose mode would pass a closed one, is held there.
pub(super) fn fit(
    likelihood: &dyn Likelihood,
    sample: &Sample,
    maximum: &Maximum,
    observer: &dyn Observer,
) -> Result<RemlFit, Cause> {
    let mut start = maximum.estimate.clone();
    let mut known: Vec<bool> = (0..start.len())
        .map(|r| maximum.covariance.holds(r))
        .collect();
    // Each round but the last holds one more coefficient, so the loop ends.
    loop {
        let restricted = likelihood
            .restricted(&known, &maximum.modes)
            .ok_or(Cause::BadData)?;
        if RemlObstacle::at(maximum, restricted.coefficients()).is_some() {
            return Err(Cause::BadData);
        }
        let given: Vec<Option<f64>> = start.iter().copied().map(Some).collect();
        let outcome = Fitter::new(&*restricted, &Opaque).maximise(sample, &given, &Muted(observer));
        let best = outcome.map_err(|failure| failure.cause)?;
        let mode = restricted.joint_mode(
            sample,
            &best.estimate,
            &best.modes,
            &best.covariance.directions(),
        )?;
        let coefficients = restricted.coefficients().to_vec();
        let outside = coefficients.iter().find_map(|&r| {
            let bounds = likelihood
                .space()
                .bounds(r)
                .filter(|own| !own.contains(mode.estimate[r]))?;
            Some((r, bounds))
        });
        if let Some((position, bounds)) = outside {
            start[position] = mode.estimate[position].clamp(bounds.low, bounds.high);
            known[position] = true;
            if !bounds.contains(start[position]) {
                return Err(Cause::Edge);
            }
            continue;
        }
        let spread_range = |r: usize| {
            restricted
                .spread_range(r, &mode.estimate)
                .filter(|_| !coefficients.contains(&r))
        };
        return Ok(RemlFit {
            covariance: mode.covariance.beside(&best.covariance),
            loglik: best.loglik,
            details: Reml {
                spread_ranges: (0..start.len()).map(spread_range).collect(),
                coefficients,
                satterthwaite: Satterthwaite {
                    changes: mode.covariance_changes,
                },
                modes: mode.modes,
            },
            values: mode.estimate,
        });
    }
}
