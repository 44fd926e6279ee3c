//! A half-normal plot of residuals, with a simulated envelope (Atkinson 1985).
//!
//! The plot sets the sorted absolute residuals against the order statistics that a half-normal sample is
//! expected to have. The envelope is the pointwise range of the same order statistics over samples that are
//! simulated from the fit and refitted.

use crate::estimators::Corrector;
use crate::optimise::Fitter;
use breg_likelihood::structure::Opaque;
use breg_likelihood::{Muted, Observer, Purpose, Random, Sample, Seed};
use breg_math::distributions::qnorm;
use rayon::prelude::*;

/// The number of simulated samples.
const SIMULATIONS: usize = 199;
/// If fewer refits than this succeed, there is no envelope.
const LEAST_SIMULATIONS: usize = 10;
/// A longer table is represented by this many evenly spaced rows.
const MAX_ROWS: usize = 2000;
/// Above this many rows, estimation barely narrows the envelope, and the refits are skipped.
const MAX_REFITTED_ROWS: usize = 20_000;

/// The points of a half-normal plot, and the envelope around them.
#[derive(Clone, Debug)]
pub struct Envelope {
    /// The expected order statistics of a half-normal sample.
    pub expected: Vec<f64>,
    /// The sorted absolute residuals.
    pub observed: Vec<f64>,
    /// The envelope at each order statistic. It is empty if too few refits succeeded.
    pub bands: Vec<Band>,
    /// The number of simulated samples that succeeded.
    pub simulations: usize,
    /// Whether the samples were refitted. If not, their residuals are independent standard normal values.
    pub refitted: bool,
}

/// The quantiles of one order statistic among the simulated samples.
#[derive(Clone, Copy, Debug)]
pub struct Band {
    pub lower: f64,
    pub median: f64,
    pub upper: f64,
}

fn sorted_sizes(residuals: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut sizes: Vec<f64> = residuals.map(f64::abs).collect();
    sizes.sort_by(f64::total_cmp);
    sizes
}

/// The plot for a fit, with an envelope that holds the probability `level` at each point. `residuals_at` gives
/// the residuals of some rows of a sample at an estimate. They must be standard normal under the model.
pub fn envelope(
    fit: Corrector,
    residuals_at: impl Fn(&Sample, &[f64], &[usize], &mut Random) -> Option<Vec<f64>> + Sync,
    level: f64,
    seed: Seed,
    observer: &dyn Observer,
) -> Envelope {
    let Corrector {
        likelihood,
        sample,
        maximum,
    } = fit;
    let estimate = &maximum.estimate;
    let simulator = likelihood.simulator(estimate);
    let count = sample.values().len();
    let shown = count.min(MAX_ROWS);
    let refitted = count <= MAX_REFITTED_ROWS;
    let rows: Vec<usize> = (0..shown).map(|k| k * count / shown).collect();
    let residuals = |sample: &Sample, at: &[f64], random: &mut Random| {
        Some(sorted_sizes(
            residuals_at(sample, at, &rows, random)?.into_iter(),
        ))
    };
    let observed = residuals(sample, estimate, &mut seed.stream(Purpose::Residuals, 0));
    let observed = observed.unwrap_or_default();
    let shown = observed.len();
    let simulate = |replicate: usize| {
        let mut random = seed.stream(Purpose::Envelope, replicate);
        observer.advance();
        if !refitted {
            return Some(sorted_sizes((0..shown).map(|_| random.normal())));
        }
        let mut drawn = Sample::default();
        simulator(&mut drawn, &mut random);
        drawn.weights.clone_from(&sample.weights);
        let mut fitter = Fitter::new(likelihood, &Opaque);
        let refit = fitter.refit(&drawn, estimate, &Muted(observer)).ok()?;
        residuals(&drawn, refit, &mut random)
    };
    observer.begin("envelope", SIMULATIONS as u64);
    let simulated: Vec<Vec<f64>> = (0..SIMULATIONS)
        .into_par_iter()
        .filter_map(simulate)
        .collect();

    let band = |k: usize| {
        let sizes = sorted_sizes(simulated.iter().map(|sizes| sizes[k]));
        let quantile = |share: f64| sizes[(share * (sizes.len() - 1) as f64).round() as usize];
        Band {
            lower: quantile(0.5 - 0.5 * level),
            median: quantile(0.5),
            upper: quantile(0.5 + 0.5 * level),
        }
    };
    let bands = if simulated.len() >= LEAST_SIMULATIONS {
        (0..shown).map(band).collect()
    } else {
        Vec::new()
    };
    // The half-normal scores, Φ⁻¹((k + n − 1/8)/(2n + 1/2)).
    let score = |k: usize| qnorm(((k + shown) as f64 - 0.125) / (2.0 * shown as f64 + 0.5));
    Envelope {
        expected: (1..=shown).map(score).collect(),
        observed,
        bands,
        simulations: simulated.len(),
        refitted,
    }
}
