//! The likelihood ratio of a model against a larger one that has parameters of its own.

use super::hypothesis::NullRatios;
use crate::estimators::Resampling;
use crate::optimise::{EndPoint, Fitter};
use breg_likelihood::structure::Opaque;
use breg_likelihood::{Cause, Likelihood, LoglikStatus, Muted, Observer, Purpose, Sample};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// A larger model of the same rows.
pub struct Alternative<'a> {
    pub likelihood: &'a dyn Likelihood,
    /// The parameters at which it agrees with the fit of the smaller model.
    pub start: &'a [f64],
    /// The positions of the parameters that keep their start values.
    pub held: &'a [usize],
}

impl Alternative<'_> {
    /// The supremum of its log-likelihood, which may be reached only in a limit.
    pub fn supremum(&self, sample: &Sample, observer: &dyn Observer) -> Result<f64, Cause> {
        let mut fitter = Fitter::new(self.likelihood, &Opaque);
        let mut search = fitter.restricted(sample, self.held.to_vec(), self.start, observer);
        let mut outcome = search.follow(self.start, self.start);
        if outcome.status() != LoglikStatus::Supremum {
            outcome = search.supremum(outcome);
        }
        match &outcome {
            Err(failure) if failure.status != LoglikStatus::Supremum => Err(failure.cause),
            _ => Ok(outcome.loglik()),
        }
    }

    /// The likelihood ratios of samples that are drawn from the `smaller` model at its `estimate`.
    pub fn null_ratios(
        &self,
        smaller: &dyn Likelihood,
        estimate: &[f64],
        resampling: &Resampling,
        observer: &dyn Observer,
    ) -> NullRatios {
        let simulator = smaller.simulator(estimate);
        let ratio = |fitter: &mut Fitter, replicate: usize| {
            let mut sample = Sample::default();
            let mut random = resampling.seed.stream(Purpose::NullBootstrap, replicate);
            simulator(&mut sample, &mut random);
            observer.advance();
            let muted = Muted(observer);
            let (_, null_loglik) = fitter.refit_with_limits(&sample, estimate, &muted)?;
            Ok((2.0 * (self.supremum(&sample, &muted)? - null_loglik)).max(0.0))
        };
        observer.begin("test", resampling.replicates as u64);
        let outcomes: Vec<Result<f64, Cause>> = (0..resampling.replicates)
            .into_par_iter()
            .filter(|_| !observer.interrupted())
            .map_init(|| Fitter::new(smaller, &Opaque), ratio)
            .collect();
        let mut failures = BTreeMap::new();
        for &cause in outcomes.iter().filter_map(|outcome| outcome.as_ref().err()) {
            *failures.entry(cause).or_default() += 1;
        }
        NullRatios {
            ratios: outcomes.into_iter().flatten().collect(),
            failures,
        }
    }
}
