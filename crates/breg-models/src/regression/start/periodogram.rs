//! The periodogram |Σ w r exp(iωt)|² of weighted residuals r at times t, after Schuster (1898).
//!
//! As a function of a frequency, the sum of squares has a local minimum for each cycle over the data, so
//! random starts would not find the right one.

use std::f64::consts::TAU;

/// The number of grid frequencies for each cycle over the data, which is about the width of a peak.
const OVERSAMPLING: f64 = 4.0;
/// The limit on frequencies × rows. Past it, the highest frequencies are left out.
const MAX_WORK: f64 = 4e8;

pub(super) struct TimedResidual {
    pub time: f64,
    pub residual: f64,
    pub weight: f64,
}

/// The frequencies of the peaks up to `fastest`, highest first. `span` is the range of the times.
pub(super) fn peaks(series: &[TimedResidual], span: f64, fastest: f64) -> Vec<f64> {
    let spacing = TAU / (OVERSAMPLING * span);
    let steps = (fastest / spacing).min(MAX_WORK / series.len().max(1) as f64) as usize;
    let powers = powers(series, spacing, steps + 2);

    let is_peak = |&k: &usize| powers[k] > powers[k - 1] && powers[k] >= powers[k + 1];
    let mut peaks: Vec<usize> = (1..=steps).filter(is_peak).collect();
    peaks.sort_by(|&a, &b| powers[b].total_cmp(&powers[a]));
    // Parabolic interpolation through a peak and its two neighbours.
    let frequency = |&k: &usize| {
        let curvature = powers[k - 1] - 2.0 * powers[k] + powers[k + 1];
        let offset = 0.5 * (powers[k - 1] - powers[k + 1]) / curvature;
        ((k as f64 + offset) * spacing).min(fastest)
    };
    peaks.iter().map(frequency).collect()
}

/// The periodogram at the first `steps` multiples of `spacing`. Each row's complex term is rotated from one
/// frequency to the next, which saves computing sines.
fn powers(series: &[TimedResidual], spacing: f64, steps: usize) -> Vec<f64> {
    let total_weight: f64 = series.iter().map(|row| row.weight).sum();
    let sum: f64 = series.iter().map(|row| row.weight * row.residual).sum();
    let centred = |row: &TimedResidual| row.weight * (row.residual - sum / total_weight);
    let mut real: Vec<f64> = series.iter().map(centred).collect();
    let mut imaginary = vec![0.0; series.len()];
    let turns: Vec<(f64, f64)> = series
        .iter()
        .map(|row| (spacing * row.time).sin_cos())
        .collect();

    let mut powers = Vec::with_capacity(steps);
    for _ in 0..steps {
        let mut real_sum = 0.0;
        let mut imaginary_sum = 0.0;
        for ((x, y), (sin, cos)) in real.iter_mut().zip(&mut imaginary).zip(&turns) {
            real_sum += *x;
            imaginary_sum += *y;
            let turned = *x * cos - *y * sin;
            *y = *x * sin + *y * cos;
            *x = turned;
        }
        powers.push(real_sum * real_sum + imaginary_sum * imaginary_sum);
    }
    powers
}
