//! The parametric and the nonparametric bootstrap. Each replicate has its own random stream, so the number of
//! threads does not change the result.

use crate::optimise::Refits;
use breg_likelihood::{Cause, Likelihood, Observer, Purpose, Sample, Seed};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::ops::Range;

/// The most replicates that share one working space.
const BATCH: usize = 50;
/// The replicates that share one workspace when they are refitted in vector lanes. A lane's last bits could
/// depend on its neighbours, so this does not depend on the number of threads.
const VECTORISED_BATCH: usize = 150;
/// Each thread gets at least this many batches, so that all finish together.
const BATCHES_PER_THREAD: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scheme {
    /// Responses are drawn from the fit.
    Parametric,
    /// Whole units are resampled.
    Nonparametric,
}

/// The settings of a bootstrap.
#[derive(Clone, Debug)]
pub struct Resampling<'a> {
    pub replicates: usize,
    pub seed: Seed,
    /// The groups of rows that are resampled within themselves. With none, all rows are one group.
    pub strata: &'a [Vec<usize>],
    /// Whether the refits use several threads. It is off inside a study, whose runs already fill them.
    pub parallel: bool,
}

/// The results of a bootstrap's refits.
#[derive(Clone, Debug)]
pub struct Bootstrap {
    /// The estimates that succeeded, one after another.
    refits: Vec<f64>,
    parameters: usize,
    /// The number of refits that failed, by cause.
    pub failures: BTreeMap<Cause, usize>,
}

impl Bootstrap {
    fn empty(parameters: usize) -> Bootstrap {
        Bootstrap::new(&[], parameters, BTreeMap::new())
    }

    /// Refits these `replicates`, and keeps their estimates in the order of their numbers.
    fn of(refits: &Refits, replicates: Range<usize>) -> Bootstrap {
        let parameters = refits.start.len();
        let mut part = Bootstrap::empty(parameters);
        let mut estimates = vec![0.0; replicates.len() * parameters];
        let mut has_estimate = vec![false; replicates.len()];
        refits.run(replicates.clone(), |replicate, outcome| match outcome {
            Ok(estimate) => {
                let place = replicate - replicates.start;
                estimates[place * parameters..][..parameters].copy_from_slice(estimate);
                has_estimate[place] = true;
            }
            Err(cause) => *part.failures.entry(cause).or_default() += 1,
        });
        for (estimate, has_estimate) in estimates.chunks_exact(parameters).zip(has_estimate) {
            if has_estimate {
                part.refits.extend(estimate);
            }
        }
        part
    }

    /// A bootstrap from stored `refits`, each of which has `parameters` values.
    pub fn new(
        refits: &[Vec<f64>],
        parameters: usize,
        failures: BTreeMap<Cause, usize>,
    ) -> Bootstrap {
        Bootstrap {
            refits: refits.concat(),
            parameters,
            failures,
        }
    }

    pub fn refits(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.refits.chunks_exact(self.parameters)
    }

    /// One parameter in each refit that has it. A correlation is NaN where an effect does not vary.
    pub fn values_of(&self, r: usize) -> impl Iterator<Item = f64> {
        self.refits()
            .map(move |refit| refit[r])
            .filter(|value| !value.is_nan())
    }

    /// The bias-corrected estimate: twice the `estimate`, less the mean of the refits.
    pub(super) fn corrected(&self, estimate: &[f64]) -> Vec<f64> {
        let bias = |r: usize| {
            let errors = self.values_of(r).map(|value| value - estimate[r]);
            errors.sum::<f64>() / self.values_of(r).count() as f64
        };
        (0..estimate.len()).map(|r| estimate[r] - bias(r)).collect()
    }

    fn append(&mut self, other: Bootstrap) {
        self.refits.extend(other.refits);
        for (cause, count) in other.failures {
            *self.failures.entry(cause).or_default() += count;
        }
    }
}

impl Resampling<'_> {
    /// Draws and refits every replicate. The sample must be unweighted, so the caller first writes case
    /// weights out as repeated rows.
    pub(super) fn run(
        &self,
        scheme: Scheme,
        likelihood: &dyn Likelihood,
        sample: &Sample,
        estimate: &[f64],
        observer: &dyn Observer,
    ) -> Result<Bootstrap, Cause> {
        assert!(
            sample.weights.is_none(),
            "a bootstrap resamples unweighted rows"
        );
        let (sampler, purpose) = match scheme {
            Scheme::Parametric => (likelihood.simulator(estimate), Purpose::Pboot),
            Scheme::Nonparametric => (likelihood.resampler(self.strata), Purpose::Npboot),
        };
        let draw = |replicate: usize, drawn: &mut Sample| {
            sampler(drawn, &mut self.seed.stream(purpose, replicate));
        };
        let refits = Refits {
            likelihood,
            sample,
            draw: &draw,
            start: estimate,
            observer,
        };
        let batch = |replicates: Range<usize>| Bootstrap::of(&refits, replicates);

        let mut all = Bootstrap::empty(estimate.len());
        if self.parallel {
            let batches = BATCHES_PER_THREAD * rayon::current_num_threads();
            let size = match likelihood.search_support().has_batch_objective() {
                true => VECTORISED_BATCH,
                false => (self.replicates / batches).clamp(1, BATCH),
            };
            let firsts = (0..self.replicates)
                .into_par_iter()
                .step_by(size)
                .with_max_len(1);
            let parts: Vec<Bootstrap> = firsts
                .filter(|_| !observer.interrupted())
                .map(|first| batch(first..self.replicates.min(first + size)))
                .collect();
            for part in parts {
                all.append(part);
            }
        } else {
            all = batch(0..self.replicates);
        }
        if observer.interrupted() {
            return Err(Cause::Interrupted);
        }
        if all.refits().len() < 2 {
            return Err(Cause::NoRefits);
        }
        Ok(all)
    }
}

/// The bootstrap distribution of one quantity.
#[derive(Clone, Copy, Debug)]
pub struct Spread {
    pub std_error: f64,
    /// The Monte Carlo standard error of the refits' mean, and so of the correction.
    pub monte_carlo_error: f64,
    /// The ends of the percentile interval.
    pub lower: f64,
    pub upper: f64,
}

impl Spread {
    /// Summarises the `values` of the refits, with an interval of this `level`. Every field is NaN if there
    /// are fewer than two.
    pub fn of(mut values: Vec<f64>, level: f64) -> Spread {
        values.resize(values.len().max(2), f64::NAN);
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        let std_error = (squares / (count - 1.0)).sqrt();
        values.sort_by(f64::total_cmp);
        // The order statistic at (count + 1) × probability, interpolated.
        let quantile = |probability: f64| {
            let place = ((count + 1.0) * probability - 1.0).clamp(0.0, count - 1.0);
            let below = values[place.floor() as usize];
            let above = values[place.ceil() as usize];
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
            lower: quantile(tail),
            upper: quantile(1.0 - tail),
        }
    }
}
