//! A half-normal plot of quantile residuals, with an envelope from refits of simulated responses.

use super::diagnostics::quantile_residual;
use crate::estimators::Corrector;
use crate::family::Distribution;
use crate::observer::Muted;
use crate::optimise::Fitter;
use crate::{Observer, Purpose, Random, Sample, Seed};
use breg_math::distributions::qnorm;
use rayon::prelude::*;

/// A longer table is represented by this many evenly spaced rows.
const MAX_ROWS: usize = 2000;
/// Above this many rows, estimation barely narrows the envelope, and the refits are skipped.
const MAX_REFITTED_ROWS: usize = 20_000;

#[derive(Clone, Debug, Default)]
pub struct Envelope {
    pub expected: Vec<f64>,
    /// The sorted absolute residuals.
    pub observed: Vec<f64>,
    /// The lower end, median and upper end of each order statistic. Empty if too few refits succeeded.
    pub bands: Vec<[f64; 3]>,
    pub simulations: usize,
    pub refitted: bool,
}

pub fn envelope(
    fit: Corrector,
    distribution: &dyn Distribution,
    simulations: usize,
    level: f64,
    seed: Seed,
    observer: &dyn Observer,
) -> Envelope {
    let Corrector {
        regression,
        sample,
        maximum,
    } = fit;
    let (points, rows) = (regression.points(&maximum.estimate), regression.layout.rows);
    let (shown, refitted) = (rows.min(MAX_ROWS), rows <= MAX_REFITTED_ROWS);
    let sorted = |residuals: &mut dyn Iterator<Item = f64>| {
        let mut sizes: Vec<f64> = residuals.map(f64::abs).collect();
        sizes.sort_by(f64::total_cmp);
        sizes
    };
    let residuals = |sample: &Sample, points: &[crate::Point], random: &mut Random| {
        let residual = |row: usize| {
            quantile_residual(
                distribution,
                sample.get(row),
                &points[row],
                random.uniform(),
            )
        };
        sorted(&mut (0..shown).map(|k| k * rows / shown).map(residual))
    };
    let simulate = |replicate: usize| {
        let mut random = seed.stream(Purpose::Envelope, replicate);
        observer.advance();
        if !refitted {
            return Some(sorted(&mut (0..shown).map(|_| random.normal())));
        }
        let mut drawn = Sample::default();
        drawn.refill(
            points
                .iter()
                .map(|point| regression.family.draw(point, &mut random)),
        );
        drawn.weights.clone_from(&sample.weights);
        let mut fitter = Fitter::new(regression, &[]);
        let refit = fitter
            .refit(&drawn, &maximum.estimate, &Muted(observer))
            .ok()?;
        Some(residuals(&drawn, &regression.points(refit), &mut random))
    };
    observer.begin("envelope", simulations as u64);
    let simulated: Vec<Vec<f64>> = (0..simulations)
        .into_par_iter()
        .filter_map(simulate)
        .collect();

    let band = |k: usize| {
        let sizes = sorted(&mut simulated.iter().map(|sizes| sizes[k]));
        [0.5 - 0.5 * level, 0.5, 0.5 + 0.5 * level]
            .map(|share| sizes[(share * (sizes.len() - 1) as f64).round() as usize])
    };
    let count = shown as f64;
    Envelope {
        expected: (1..=shown)
            .map(|k| qnorm((k as f64 + count - 0.125) / (2.0 * count + 0.5)))
            .collect(),
        observed: residuals(sample, &points, &mut seed.stream(Purpose::Residuals, 0)),
        bands: (0..shown)
            .filter(|_| simulated.len() >= 10)
            .map(band)
            .collect(),
        simulations: simulated.len(),
        refitted,
    }
}
