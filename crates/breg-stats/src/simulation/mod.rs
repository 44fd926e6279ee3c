//! Monte Carlo studies. A run depends on the seed and its own number alone.

mod exact_sum;
mod tally;

pub use tally::{Errors, Figures, Tally};

use crate::estimators::{Corrector, Derived, Estimate, Estimator, Resampling};
use crate::inference::critical_value;
use crate::observer::Muted;
use crate::optimise::{Fitter, Optimizer};
use crate::start::Hint;
use crate::{Cause, Observer, Point, Purpose, Regression, Sample, Seed};
use rayon::prelude::*;
use std::ops::Range;

pub struct Study<'a> {
    pub regression: Regression<'a>,
    pub hints: &'a [Hint],
    pub derived: &'a dyn Derived,
    pub optimizer: Optimizer,
    pub truth: &'a [f64],
    /// The family's parameters at the truth, all in range.
    pub points: &'a [Point],
    pub estimators: &'a [Estimator],
    /// Its seed's run is ignored.
    pub resampling: Resampling<'a>,
    /// The rows whose fitted values are studied.
    pub fitted_rows: &'a [usize],
    pub level: f64,
}

impl Study<'_> {
    /// The true value of each quantity in an estimator's [`Tally`].
    pub fn targets(&self, estimator: Estimator) -> Vec<f64> {
        let fitted = |a: usize| {
            self.fitted_rows
                .iter()
                .map(move |&row| self.points[row].value(a))
        };
        let versions = 0..1 + usize::from(estimator.is_bootstrap());
        let fitted = versions.flat_map(|_| (0..self.regression.links.len()).flat_map(fitted));
        self.truth
            .iter()
            .copied()
            .chain(self.derived.values(self.truth))
            .chain(fitted)
            .collect()
    }

    /// One tally for each estimator.
    pub fn run(&self, runs: Range<u64>, observer: &dyn Observer) -> Result<Vec<Tally>, Cause> {
        let targets: Vec<Vec<f64>> = self
            .estimators
            .iter()
            .map(|&estimator| self.targets(estimator))
            .collect();
        let blank = |targets: &Vec<f64>| Tally {
            quantities: vec![Errors::default(); targets.len()],
            ..Tally::default()
        };
        let blanks = || targets.iter().map(blank).collect::<Vec<_>>();
        let (count, start) = (
            runs.end - runs.start,
            self.truth.iter().copied().map(Some).collect::<Vec<_>>(),
        );
        // Runs that share a working space: enough to pay for it, and few enough to keep every thread busy.
        let slow = self
            .estimators
            .iter()
            .any(|estimator| estimator.is_bootstrap());
        let size = (count / (16 * rayon::current_num_threads() as u64))
            .clamp(1, if slow { 4 } else { 128 });
        let batch = |index: usize| {
            let (mut tallies, mut sample) = (blanks(), Sample::default());
            let mut fitter = Fitter::new(self.regression, self.hints);
            fitter.optimizer = self.optimizer;
            let first = runs.start + index as u64 * size;
            for run in first..runs.end.min(first + size) {
                let seed = Seed {
                    run: run + 1,
                    ..self.resampling.seed
                };
                let mut random = seed.stream(Purpose::Responses, 0);
                sample.refill(
                    self.points
                        .iter()
                        .map(|point| self.regression.family.draw(point, &mut random)),
                );
                let maximum = fitter
                    .maximise(&sample, &start, &Muted(observer))
                    .map_err(|failure| failure.cause);
                let resampling = Resampling {
                    seed,
                    parallel: false,
                    ..self.resampling
                };
                for ((&estimator, tally), targets) in
                    self.estimators.iter().zip(&mut tallies).zip(&targets)
                {
                    let outcome = maximum
                        .as_ref()
                        .map_err(|&cause| cause)
                        .and_then(|maximum| {
                            let fit = Corrector {
                                regression: self.regression,
                                sample: &sample,
                                maximum,
                            };
                            self.record(
                                fit,
                                &fit.estimate(estimator, &resampling, &Muted(observer))?,
                                targets,
                                tally,
                                observer,
                            );
                            Ok(())
                        });
                    outcome.unwrap_or_else(|cause| *tally.failures.entry(cause).or_default() += 1);
                }
                if observer.interrupted() {
                    return Err(Cause::Interrupted);
                }
                observer.advance();
            }
            Ok(tallies)
        };
        observer.begin("simulate", count);
        (0..count.div_ceil(size) as usize)
            .into_par_iter()
            .with_max_len(1)
            .map(batch)
            .try_reduce(blanks, |mut all, part| {
                all.iter_mut()
                    .zip(&part)
                    .for_each(|(all, part)| all.merge(part));
                Ok(all)
            })
    }

    /// An estimate with no standard error has no interval, and counts as not covering.
    fn record(
        &self,
        fit: Corrector,
        estimate: &Estimate,
        targets: &[f64],
        tally: &mut Tally,
        observer: &dyn Observer,
    ) {
        let errors = estimate
            .covariance
            .as_ref()
            .map_or(vec![f64::NAN; self.truth.len()], |covariance| {
                covariance.std_errors()
            });
        let mut results: Vec<(f64, f64)> = estimate.values.iter().copied().zip(errors).collect();
        results.extend(
            fit.derived(self.derived, estimate)
                .iter()
                .map(|quantity| (quantity.estimate, quantity.std_error)),
        );
        if !self.fitted_rows.is_empty() {
            let direct = estimate
                .bootstrap
                .iter()
                .flat_map(|bootstrap| fit.fitted_direct(bootstrap, observer));
            for values in fit.fitted(estimate).into_iter().chain(direct) {
                results.extend(self.fitted_rows.iter().map(|&row| (values[row], f64::NAN)));
            }
        }
        let reach = critical_value(self.level);
        for ((errors, target), (value, std_error)) in
            tally.quantities.iter_mut().zip(targets).zip(results)
        {
            errors.add(value - target, (value - target).abs() <= reach * std_error);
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
