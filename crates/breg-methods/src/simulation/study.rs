//! Draws samples at known parameters, and applies the estimators to each.

use super::tally::{Answers, Interval, Tally};
use crate::estimators::{
    Corrector, Derived, Estimate, Estimator, Resampling, corrected_fitted_values,
    corrected_quantities, direct_fitted_values, root_without_maximum,
};
use crate::optimise::{Fitter, Maximum, Optimizer};
use breg_likelihood::structure::Structure;
use breg_likelihood::{
    Cause, FittedRows, Likelihood, Muted, Observer, Purpose, Sample, Sampler, Seed,
};
use rayon::prelude::*;
use std::ops::Range;

/// Each thread gets at least this many batches of runs, so that all finish together.
const BATCHES_PER_THREAD: u64 = 16;
/// The most runs that share a working space, without a bootstrap and with one.
const BATCH: u64 = 128;
const BOOTSTRAP_BATCH: u64 = 4;

/// The rows whose fitted values are studied.
#[derive(Clone, Copy)]
pub struct WatchedRows<'a> {
    pub model: &'a dyn FittedRows,
    pub rows: &'a [usize],
}

/// What is asked of each run's maximum, beyond its estimates.
pub trait Questions: Sync {
    fn count(&self) -> usize;

    /// The answer to each question, or `None` for one that has no answer in this run.
    fn ask(
        &self,
        fit: Corrector,
        resampling: &Resampling,
        observer: &dyn Observer,
    ) -> Vec<Option<bool>>;
}

/// The accumulated results of a range of runs.
pub struct Totals {
    /// One tally for each estimator.
    pub tallies: Vec<Tally>,
    /// The counts of answers to each question.
    pub answers: Vec<Answers>,
}

/// The design of a Monte Carlo study.
pub struct Study<'a> {
    pub likelihood: &'a dyn Likelihood,
    pub structure: &'a dyn Structure,
    pub derived: &'a dyn Derived,
    pub optimizer: Optimizer,
    /// The true parameters, at which the model must be in range.
    pub truth: &'a [f64],
    pub estimators: &'a [Estimator],
    /// The settings of the bootstraps. Each run puts its own number in the seed.
    pub resampling: Resampling<'a>,
    pub watched: Option<WatchedRows<'a>>,
    pub questions: &'a dyn Questions,
    pub level: f64,
}

impl Study<'_> {
    /// The true value of each quantity in an estimator's [`Tally`].
    pub fn targets(&self, estimator: Estimator) -> Vec<f64> {
        let mut targets = [self.truth, &self.derived.values(self.truth)].concat();
        if let Some(WatchedRows { model, rows }) = self.watched {
            let fitted = model.fitted(self.truth);
            let versions = if estimator.is_bootstrap() { 2 } else { 1 };
            for values in (0..versions).flat_map(|_| &fitted) {
                targets.extend(rows.iter().map(|&row| values[row]));
            }
        }
        targets
    }

    pub fn run(&self, runs: Range<u64>, observer: &dyn Observer) -> Result<Totals, Cause> {
        let runner = Runner {
            study: self,
            simulator: self.likelihood.simulator(self.truth),
            targets: self
                .estimators
                .iter()
                .map(|&estimator| self.targets(estimator))
                .collect(),
            observer,
        };
        let count = runs.end - runs.start;
        let has_bootstrap = self
            .estimators
            .iter()
            .any(|estimator| estimator.is_bootstrap());
        let largest = if has_bootstrap {
            BOOTSTRAP_BATCH
        } else {
            BATCH
        };
        let size =
            (count / (BATCHES_PER_THREAD * rayon::current_num_threads() as u64)).clamp(1, largest);
        let batch = |index: usize| {
            let first = runs.start + index as u64 * size;
            runner.batch(first..runs.end.min(first + size))
        };
        let merge = |mut all: Totals, part: Totals| {
            for (tally, other) in all.tallies.iter_mut().zip(&part.tallies) {
                tally.merge(other);
            }
            for (answers, other) in all.answers.iter_mut().zip(part.answers) {
                answers.merge(other);
            }
            Ok(all)
        };
        observer.begin("simulate", count);
        let batches = (0..count.div_ceil(size) as usize)
            .into_par_iter()
            .with_max_len(1);
        batches
            .map(batch)
            .try_reduce(|| runner.blank_totals(), merge)
    }
}

struct Runner<'r> {
    study: &'r Study<'r>,
    simulator: Sampler<'r>,
    /// The true values of each estimator's quantities.
    targets: Vec<Vec<f64>>,
    observer: &'r dyn Observer,
}

impl Runner<'_> {
    fn blank_totals(&self) -> Totals {
        Totals {
            tallies: self
                .targets
                .iter()
                .map(|targets| Tally::new(targets.len()))
                .collect(),
            answers: vec![Answers::default(); self.study.questions.count()],
        }
    }

    fn batch(&self, runs: Range<u64>) -> Result<Totals, Cause> {
        let study = self.study;
        let muted = Muted(self.observer);
        // A standard deviation may have several maxima, so it gets the search that a fit gives it.
        let given = |(r, &value): (usize, &f64)| {
            study.likelihood.space().range(r).is_none().then_some(value)
        };
        let start: Vec<Option<f64>> = study.truth.iter().enumerate().map(given).collect();
        let Totals {
            mut tallies,
            mut answers,
        } = self.blank_totals();
        let mut sample = Sample::default();
        let mut fitter = Fitter::new(study.likelihood, study.structure);
        fitter.optimizer = study.optimizer;
        for run in runs {
            let seed = Seed {
                run: run + 1,
                ..study.resampling.seed
            };
            let resampling = Resampling {
                seed,
                parallel: false,
                ..study.resampling
            };
            (self.simulator)(&mut sample, &mut seed.stream(Purpose::Responses, 0));
            let outcome = fitter.maximise(&sample, &start, &muted);
            let runaway = outcome
                .as_ref()
                .err()
                .filter(|failure| failure.cause == Cause::Runaway)
                .cloned();
            let outcome = outcome.map_err(|failure| failure.cause);
            let outcome = outcome.and_then(|mut maximum| {
                maximum
                    .make_final(study.likelihood, &sample)
                    .map(|()| maximum)
            });
            for (k, tally) in tallies.iter_mut().enumerate() {
                let own_root = runaway
                    .as_ref()
                    .filter(|_| study.estimators[k].needs_no_maximum())
                    .map(|failure| {
                        root_without_maximum(
                            study.estimators[k],
                            study.likelihood,
                            study.structure,
                            &sample,
                            &start,
                            failure,
                            &muted,
                        )
                    });
                let base = own_root.as_ref().unwrap_or(&outcome).as_ref();
                let recorded = base.map_err(|&cause| cause).and_then(|maximum| {
                    let fit = Corrector {
                        likelihood: study.likelihood,
                        sample: &sample,
                        maximum,
                    };
                    let estimate = fit.estimate(study.estimators[k], &resampling, &muted)?;
                    self.record(maximum, &estimate, &self.targets[k], tally);
                    Ok(())
                });
                if let Err(cause) = recorded {
                    *tally.failures.entry(cause).or_default() += 1;
                }
            }
            if let Ok(maximum) = &outcome {
                let fit = Corrector {
                    likelihood: study.likelihood,
                    sample: &sample,
                    maximum,
                };
                for (answers, answer) in
                    answers
                        .iter_mut()
                        .zip(study.questions.ask(fit, &resampling, &muted))
                {
                    answers.yes += u64::from(answer == Some(true));
                    answers.no += u64::from(answer == Some(false));
                }
            }
            if self.observer.interrupted() {
                return Err(Cause::Interrupted);
            }
            self.observer.advance();
        }
        Ok(Totals { tallies, answers })
    }

    fn record(&self, maximum: &Maximum, estimate: &Estimate, targets: &[f64], tally: &mut Tally) {
        let level = self.study.level;
        let why_none = match &estimate.covariance {
            Ok(covariance) if (0..estimate.values.len()).any(|r| covariance.holds(r)) => {
                Cause::Edge
            }
            Ok(_) => Cause::Undefined,
            Err(cause) => *cause,
        };
        let mut quantities = tally.quantities.iter_mut().zip(targets);
        let mut add = |value: f64, ends: Option<[f64; 2]>| {
            let Some((errors, target)) = quantities.next() else {
                return;
            };
            let interval = match ends {
                None => Interval::NotWanted,
                Some([lower, upper]) if !lower.is_finite() || upper.is_nan() => {
                    Interval::Missing(why_none)
                }
                Some([lower, upper]) if (lower..=upper).contains(target) => Interval::Covers,
                Some(_) => Interval::Misses,
            };
            errors.add(value - target, interval);
        };
        for (&value, ends) in estimate.values.iter().zip(estimate.intervals(level)) {
            add(value, Some(ends));
        }
        for quantity in corrected_quantities(self.study.derived, maximum, estimate) {
            add(quantity.estimate, Some(quantity.interval(level)));
        }
        if let Some(WatchedRows { model, rows }) = self.study.watched {
            let mut fitted = corrected_fitted_values(model, maximum, estimate);
            if let Some(bootstrap) = &estimate.bootstrap {
                fitted.extend(direct_fitted_values(
                    model,
                    maximum,
                    bootstrap,
                    self.observer,
                ));
            }
            for values in fitted {
                for &row in rows {
                    add(values[row], None);
                }
            }
        }
        tally.succeeded += 1;
        for (&cause, &count) in estimate
            .bootstrap
            .iter()
            .flat_map(|bootstrap| &bootstrap.failures)
        {
            *tally.failed_refits.entry(cause).or_default() += count as u64;
        }
    }
}
