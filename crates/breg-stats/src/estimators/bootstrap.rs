//! Refits of resamples. Each replicate has its own random stream, so threads do not change the result.

use super::{Corrector, Estimator};
use crate::observer::Muted;
use crate::optimise::Fitter;
use crate::{Cause, Observer, Purpose, Sample, Seed};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// Replicates that share one working space.
const BATCH: usize = 50;

#[derive(Clone, Debug)]
pub struct Resampling<'a> {
    pub replicates: usize,
    pub seed: Seed,
    /// The groups of rows that are resampled within themselves. With none, all rows are one group.
    pub strata: &'a [Vec<usize>],
    /// Off inside a study, whose runs already fill the threads.
    pub parallel: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Bootstrap {
    /// The estimates that succeeded, one after another.
    refits: Vec<f64>,
    parameters: usize,
    pub failures: BTreeMap<Cause, usize>,
}

/// The bootstrap distribution of one quantity.
#[derive(Clone, Copy, Debug)]
pub struct Spread {
    pub std_error: f64,
    /// Of the refits' mean, and so of the correction.
    pub monte_carlo_error: f64,
    pub percentiles: (f64, f64),
}

impl Spread {
    /// `values` are at least two.
    pub fn of(mut values: Vec<f64>, level: f64) -> Spread {
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let std_error = (values
            .iter()
            .map(|value| (value - mean).powi(2))
            .sum::<f64>()
            / (count - 1.0))
            .sqrt();
        values.sort_by(f64::total_cmp);
        // The order statistic at (count + 1) × probability, interpolated.
        let quantile = |probability: f64| {
            let place = ((count + 1.0) * probability - 1.0).clamp(0.0, count - 1.0);
            let (below, above) = (
                values[place.floor() as usize],
                values[place.ceil() as usize],
            );
            if std_error.is_nan() {
                f64::NAN
            } else {
                below + place.fract() * (above - below)
            }
        };
        let tail = 0.5 * (1.0 - level);
        Spread {
            std_error,
            monte_carlo_error: std_error / count.sqrt(),
            percentiles: (quantile(tail), quantile(1.0 - tail)),
        }
    }
}

impl Bootstrap {
    pub fn refits(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.refits.chunks_exact(self.parameters)
    }

    pub fn failed(&self) -> usize {
        self.failures.values().sum()
    }

    /// 2ζ̂ − the mean of the refits.
    pub(super) fn corrected(&self, estimate: &[f64]) -> Vec<f64> {
        let bias = |r: usize| {
            self.refits()
                .map(|refit| refit[r] - estimate[r])
                .sum::<f64>()
                / self.refits().len() as f64
        };
        (0..estimate.len()).map(|r| estimate[r] - bias(r)).collect()
    }

    fn append(&mut self, other: Bootstrap) {
        self.refits.extend(other.refits);
        other
            .failures
            .into_iter()
            .for_each(|(cause, count)| *self.failures.entry(cause).or_default() += count);
    }
}

/// The sample must be unweighted: case weights are first written out as repeated rows.
pub(super) fn run(
    corrector: Corrector,
    estimator: Estimator,
    resampling: &Resampling,
    observer: &dyn Observer,
) -> Result<Bootstrap, Cause> {
    let Corrector {
        regression,
        sample,
        maximum,
    } = corrector;
    assert!(
        sample.weights.is_none(),
        "a bootstrap resamples unweighted rows"
    );
    let parametric = estimator == Estimator::Pboot;
    let points = if parametric {
        regression.points(&maximum.estimate)
    } else {
        Vec::new()
    };
    let everything = [(0..if parametric {
        0
    } else {
        regression.layout.rows
    })
        .collect()];
    let strata = if resampling.strata.is_empty() {
        &everything
    } else {
        resampling.strata
    };
    let empty = Bootstrap {
        parameters: maximum.estimate.len(),
        ..Bootstrap::default()
    };

    let resample = |resample: &mut Sample, replicate: usize| {
        let mut random = resampling.seed.stream(
            if parametric {
                Purpose::Pboot
            } else {
                Purpose::Npboot
            },
            replicate,
        );
        if parametric {
            return resample.refill(
                points
                    .iter()
                    .map(|point| regression.family.draw(point, &mut random)),
            );
        }
        let counts = resample
            .weights
            .get_or_insert_with(|| vec![0.0; regression.layout.rows]);
        counts.fill(0.0);
        for rows in strata {
            (0..rows.len()).for_each(|_| counts[rows[random.index(rows.len())]] += 1.0);
        }
    };
    let batch = |replicates: std::ops::Range<usize>| {
        let (mut fitter, mut drawn, mut part) =
            (Fitter::new(regression, &[]), sample.clone(), empty.clone());
        for replicate in replicates.take_while(|_| !observer.interrupted()) {
            resample(&mut drawn, replicate);
            match fitter.refit(&drawn, &maximum.estimate, &Muted(observer)) {
                Ok(refit) => part.refits.extend(refit),
                Err(cause) => *part.failures.entry(cause).or_default() += 1,
            }
            observer.advance();
        }
        part
    };

    let total = resampling.replicates;
    observer.begin(estimator.name(), total as u64);
    let mut all = empty.clone();
    if resampling.parallel {
        let size = (total / (8 * rayon::current_num_threads())).clamp(1, BATCH);
        let firsts = (0..total).into_par_iter().step_by(size).with_max_len(1);
        let parts: Vec<Bootstrap> = firsts
            .filter(|_| !observer.interrupted())
            .map(|first| batch(first..total.min(first + size)))
            .collect();
        parts.into_iter().for_each(|part| all.append(part));
    } else {
        all = batch(0..total);
    }
    let succeeded = all.refits().len();
    match succeeded {
        _ if observer.interrupted() => Err(Cause::Interrupted),
        ..2 => Err(Cause::NoRefits),
        _ => Ok(all),
    }
}
