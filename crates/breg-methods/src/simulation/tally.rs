//! What a study remembers of its runs. Its size does not grow with them, and its parts add up
//! exactly.
//!
//! Shard files hold these types, so a change to their fields is a change of format.

use super::exact_sum::ExactSum;
use breg_likelihood::Cause;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// What one run's interval did.
#[derive(Clone, Copy)]
pub(super) enum Interval {
    Covers,
    Misses,
    Missing(Cause),
    NotWanted,
}

/// The errors of one quantity under one estimator.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Errors {
    /// Sums of the first four powers of estimate − truth.
    powers: [ExactSum; 4],
    covered: u64,
    /// The runs that gave an estimate but no interval. The first format of shards lacks it.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub no_interval: BTreeMap<Cause, u64>,
}

/// The bias, variance, mean squared error and coverage of one estimate, each with its Monte Carlo standard
/// error.
#[derive(Clone, Copy, Debug)]
pub struct Figures {
    pub bias: f64,
    pub variance: f64,
    pub mse: f64,
    /// The share of intervals that cover the truth, over the runs that have an interval.
    pub coverage: f64,
    pub bias_error: f64,
    pub variance_error: f64,
    pub mse_error: f64,
    pub coverage_error: f64,
}

fn add_counts(counts: &mut BTreeMap<Cause, u64>, others: &BTreeMap<Cause, u64>) {
    for (&cause, &count) in others {
        let total = counts.entry(cause).or_default();
        *total = total.saturating_add(count);
    }
}

/// The standard error of a mean of `count` values, whose squared deviations average `spread`.
fn standard_error(spread: f64, count: u64) -> f64 {
    // `abs`, because rounding can push a spread of zero below it.
    if count > 1 {
        (spread.abs() / (count as f64 - 1.0)).sqrt()
    } else {
        f64::NAN
    }
}

impl Errors {
    pub(super) fn add(&mut self, error: f64, interval: Interval) {
        let square = error * error;
        let powers = [error, square, square * error, square * square];
        for (sum, power) in self.powers.iter_mut().zip(powers) {
            sum.add(power);
        }
        match interval {
            Interval::Covers => self.covered += 1,
            Interval::Missing(cause) => *self.no_interval.entry(cause).or_default() += 1,
            Interval::Misses | Interval::NotWanted => {}
        }
    }

    fn merge(&mut self, other: &Errors) {
        for (sum, other) in self.powers.iter_mut().zip(&other.powers) {
            sum.merge(other);
        }
        self.covered = self.covered.saturating_add(other.covered);
        add_counts(&mut self.no_interval, &other.no_interval);
    }

    pub fn runs_with_no_interval(&self) -> u64 {
        self.no_interval
            .values()
            .fold(0, |total, &count| total.saturating_add(count))
    }

    pub fn figures(&self, runs: u64) -> Figures {
        let count = runs as f64;
        let [bias, mse, third, fourth] = self.powers.each_ref().map(|sum| sum.value() / count);
        // The central moments, from those about the truth.
        let second_central = mse - bias * bias;
        let fourth_central =
            fourth - 4.0 * bias * third + 6.0 * bias * bias * mse - 3.0 * bias.powi(4);
        let intervals = runs.saturating_sub(self.runs_with_no_interval());
        let coverage = self.covered as f64 / intervals as f64;
        Figures {
            bias,
            variance: count * standard_error(second_central, runs).powi(2),
            mse,
            coverage,
            bias_error: standard_error(second_central, runs),
            variance_error: standard_error(fourth_central - second_central * second_central, runs),
            mse_error: standard_error(fourth - mse * mse, runs),
            coverage_error: standard_error(coverage * (1.0 - coverage), intervals),
        }
    }
}

/// The answers to one question that each run is asked, such as whether a test rejects.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Answers {
    pub yes: u64,
    pub no: u64,
}

impl Answers {
    pub fn merge(&mut self, other: Answers) {
        self.yes = self.yes.saturating_add(other.yes);
        self.no = self.no.saturating_add(other.no);
    }

    pub fn given(self) -> u64 {
        self.yes.saturating_add(self.no)
    }

    /// The share of yes, over the runs that gave an answer.
    pub fn share(self) -> f64 {
        self.yes as f64 / self.given() as f64
    }

    pub fn share_error(self) -> f64 {
        standard_error(self.share() * (1.0 - self.share()), self.given())
    }
}

/// The record of one estimator.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Tally {
    pub succeeded: u64,
    pub failures: BTreeMap<Cause, u64>,
    pub failed_refits: BTreeMap<Cause, u64>,
    /// The parameters, the derived quantities, then any fitted values and direct fitted values, by
    /// family parameter and row.
    pub quantities: Vec<Errors>,
}

impl Tally {
    pub(super) fn new(quantities: usize) -> Tally {
        Tally {
            quantities: vec![Errors::default(); quantities],
            ..Tally::default()
        }
    }

    /// Adds the runs of `other`, which must come from the same study.
    pub fn merge(&mut self, other: &Tally) {
        self.succeeded = self.succeeded.saturating_add(other.succeeded);
        add_counts(&mut self.failures, &other.failures);
        add_counts(&mut self.failed_refits, &other.failed_refits);
        for (errors, other) in self.quantities.iter_mut().zip(&other.quantities) {
            errors.merge(other);
        }
    }
}
