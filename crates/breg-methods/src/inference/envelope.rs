//! A half-normal plot of quantile residuals, with an envelope from refits of simulated responses
//! (Atkinson 1985).

use crate::estimators::Corrector;
use crate::optimise::Fitter;
use breg_likelihood::structure::Opaque;
use breg_likelihood::{Muted, Observer, Purpose, Random, Sample, Seed};
use breg_math::distributions::qnorm;
use rayon::prelude::*;

const SIMULATIONS: usize = 199;
/// With fewer that succeed, there is no envelope.
const LEAST_SIMULATIONS: usize = 10;
/// A longer table is represented by this many evenly spaced rows.
const MAX_ROWS: usize = 2000;
/// Above this many rows, estimation barely narrows the envelope, and the refits are skipped.
const MAX_REFITTED_ROWS: usize = 20_000;

#[derive(Clone, Debug)]
pub struct Envelope {
    pub expected: Vec<f64>,
    /// The sorted absolute residuals.
    pub observed: Vec<f64>,
    /// For each of them. Empty if too few refits succeeded.
    pub bands: Vec<Band>,
    pub simulations: usize,
    pub refitted: bool,
}

/// The spread of one order statistic.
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

/// `residuals_at` gives the quantile residuals of some rows of a sample, at an estimate.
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
