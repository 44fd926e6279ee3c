//! Intervals for spreads and correlations, from the profile of the restricted likelihood.

use super::profile::{End, Profile, profile};
use crate::estimators::{Corrector, Estimate};
use crate::optimise::Fitter;
use breg_likelihood::structure::Opaque;
use breg_likelihood::{Likelihood, Muted, Observer, Sample};
use rayon::prelude::*;

/// A profile for each parameter of a REML `estimate`, and `None` for each coefficient.
pub fn restricted_profiles(
    likelihood: &dyn Likelihood,
    sample: &Sample,
    estimate: &Estimate,
    level: f64,
    observer: &dyn Observer,
) -> Vec<Option<Profile>> {
    let size = estimate.values.len();
    let (Some(reml), Ok(covariance)) = (&estimate.reml, &estimate.covariance) else {
        return vec![None; size];
    };
    let known: Vec<bool> = (0..size).map(|r| covariance.holds(r)).collect();
    let start: Vec<Option<f64>> = estimate.values.iter().copied().map(Some).collect();
    let restricted = likelihood.restricted(&known, &reml.modes);
    let maximum = restricted.as_deref().and_then(|own| {
        Fitter::new(own, &Opaque)
            .maximise(sample, &start, &Muted(observer))
            .ok()
    });
    let of_spread = |position: usize| match (restricted.as_deref(), &maximum) {
        (Some(likelihood), Some(maximum)) => profile(
            Corrector {
                likelihood,
                sample,
                maximum,
            },
            &Opaque,
            position,
            level,
            observer,
        ),
        _ => Profile {
            lower: End::Unknown,
            upper: End::Unknown,
            highest: f64::NAN,
            is_split: false,
        },
    };
    (0..size)
        .into_par_iter()
        .map(|r| (!reml.coefficients.contains(&r)).then(|| of_spread(r)))
        .collect()
}
