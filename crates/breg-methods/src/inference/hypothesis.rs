//! The Wald, likelihood-ratio and score tests of the hypothesis that some parameters have given
//! values, with Skovgaard's adjustment and a parametric bootstrap of the likelihood ratio.

use super::adjustment::{Adjuster, Unadjusted};
use crate::estimators::{Corrector, Resampling};
use crate::optimise::{EndPoint, Fitter, Outcome};
use breg_likelihood::structure::{Opaque, Structure};
use breg_likelihood::{
    Cause, Covariance, Likelihood, LoglikStatus, Muted, Observer, Purpose, Sample, local,
};
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// Likelihood ratios that differ by less than this are equal to within the precision of the fits.
const ROUNDING: f64 = 1e-5;

/// The three classical test statistics of one hypothesis.
pub struct Statistics {
    /// Wald's statistic, or NaN if the covariance of the held parameters is singular.
    pub wald: f64,
    /// The best fit under the hypothesis. It may be a supremum that no finite parameters reach.
    pub restricted: Outcome,
    /// Twice the difference in log-likelihood, or `None` if the supremum under the hypothesis was
    /// not found.
    pub likelihood_ratio: Option<f64>,
    /// The score statistic UᵀK⁻¹U at the restricted fit, for the score U and the information K. It
    /// needs a maximum under the hypothesis, at which K has an inverse.
    pub score: Result<f64, Cause>,
}

impl Statistics {
    /// How much higher the log-likelihood is under the hypothesis than at the full fit, if it is
    /// higher. The full fit is then only a local maximum.
    pub fn excess_under_null(&self) -> Option<f64> {
        self.likelihood_ratio
            .filter(|&ratio| ratio < -ROUNDING)
            .map(|ratio| -0.5 * ratio)
    }
}

/// Fits the model under a hypothesis, and computes the three statistics. `null` gives the position
/// of each held parameter once, with its value. Wald's test uses `covariance`.
pub fn test(
    fit: Corrector,
    structure: &dyn Structure,
    covariance: &Covariance,
    null: &[(usize, f64)],
    observer: &dyn Observer,
) -> Statistics {
    let Corrector {
        likelihood,
        sample,
        maximum,
    } = fit;
    let mut start = maximum.estimate.clone();
    for &(r, value) in null {
        start[r] = value;
    }
    let held = null.iter().map(|&(r, _)| r).collect();
    let mut fitter = Fitter::new(likelihood, structure);
    let mut search = fitter.restricted(sample, held, &maximum.estimate, observer);
    let near = search.follow(&maximum.estimate, &start);
    let restricted = search.supremum(near);

    let score = match &restricted {
        Ok(restricted) => {
            local(likelihood, sample, &restricted.estimate).map(|local| local.squared_distance)
        }
        Err(failure) => Err(failure.cause),
    };
    let is_known = restricted.status() == LoglikStatus::Supremum;
    Statistics {
        wald: wald(&maximum.estimate, covariance, null),
        likelihood_ratio: is_known.then(|| 2.0 * (maximum.loglik - restricted.loglik())),
        restricted,
        score,
    }
}

/// Skovgaard's adjusted likelihood ratio, for the `statistics` that [`test`] found with these
/// parameters `held`.
pub fn skovgaard(
    fit: Corrector,
    statistics: &Statistics,
    held: &[usize],
) -> Result<f64, Unadjusted> {
    Adjuster::new(fit)?.adjusted_ratio(&statistics.restricted, held)
}

/// The likelihood ratios of samples that are drawn under a hypothesis.
pub struct NullRatios {
    pub ratios: Vec<f64>,
    /// The number of samples whose refits failed, by cause.
    pub failures: BTreeMap<Cause, usize>,
}

impl NullRatios {
    /// The bootstrap p-value of the `observed` ratio. The observed sample counts as one of the
    /// samples (Davison and Hinkley 1997, 4.11).
    pub fn p_value(&self, observed: f64) -> f64 {
        if self.ratios.is_empty() {
            return f64::NAN;
        }
        let as_large = self
            .ratios
            .iter()
            .filter(|&&ratio| ratio > observed - ROUNDING)
            .count();
        (as_large + 1) as f64 / (self.ratios.len() + 1) as f64
    }
}

/// Simulates samples from the `restricted` estimate, and fits each twice: with the `held`
/// parameters fixed, and with all of them free.
pub fn null_ratios(
    likelihood: &dyn Likelihood,
    restricted: &[f64],
    held: &[usize],
    resampling: &Resampling,
    observer: &dyn Observer,
) -> NullRatios {
    let simulator = likelihood.simulator(restricted);
    let fitters = || {
        let mut under_null = Fitter::new(likelihood, &Opaque);
        for &position in held {
            under_null.hold(position);
        }
        (under_null, Fitter::new(likelihood, &Opaque))
    };
    let ratio = |(under_null, free): &mut (Fitter, Fitter), replicate: usize| {
        let mut sample = Sample::default();
        simulator(
            &mut sample,
            &mut resampling.seed.stream(Purpose::NullBootstrap, replicate),
        );
        observer.advance();
        let muted = Muted(observer);
        let (start, null_loglik) = under_null.refit_with_limits(&sample, restricted, &muted)?;
        let (_, loglik) = free.refit_with_limits(&sample, &start, &muted)?;
        Ok((2.0 * (loglik - null_loglik)).max(0.0))
    };
    observer.begin("test", resampling.replicates as u64);
    let least_chunk = if resampling.parallel {
        1
    } else {
        resampling.replicates
    };
    let replicates = (0..resampling.replicates)
        .into_par_iter()
        .with_min_len(least_chunk)
        .filter(|_| !observer.interrupted());
    let outcomes: Vec<Result<f64, Cause>> = replicates.map_init(fitters, ratio).collect();
    let mut failures = BTreeMap::new();
    for &cause in outcomes.iter().filter_map(|outcome| outcome.as_ref().err()) {
        *failures.entry(cause).or_default() += 1;
    }
    NullRatios {
        ratios: outcomes.into_iter().flatten().collect(),
        failures,
    }
}

/// Wald's statistic dᵀC⁻¹d, where d is the hypothesis less the estimate, and C is its block of the
/// covariance.
fn wald(estimate: &[f64], covariance: &Covariance, null: &[(usize, f64)]) -> f64 {
    let positions: Vec<usize> = null.iter().map(|&(r, _)| r).collect();
    let differences = DVector::from_iterator(
        null.len(),
        null.iter().map(|&(r, value)| value - estimate[r]),
    );
    // An ill-conditioned covariance keeps a square root, which gives the block's factor more
    // accurately.
    let lower = match &covariance.root {
        Some(root) => Some(root.select_columns(&positions).qr().r().transpose()),
        None => {
            let entry = |i: usize, j: usize| covariance.get(positions[i], positions[j]);
            let block = DMatrix::from_fn(null.len(), null.len(), entry);
            block.cholesky().map(|factor| factor.l())
        }
    };
    let whitened = lower.and_then(|lower| lower.solve_lower_triangular(&differences));
    whitened.map_or(f64::NAN, |differences| differences.norm_squared())
}
