//! What a study remembers of its runs. Its size does not grow with them, and its parts add up exactly.
//!
//! Shard files hold these types, so a change to their fields is a change of format.

use super::exact_sum::ExactSum;
use crate::Cause;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The errors of one quantity under one estimator.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Errors {
    /// Sums of the first four powers of estimate − truth.
    powers: [ExactSum; 4],
    covered: u64,
}

/// Each Monte Carlo error is the standard error of its figure.
#[derive(Clone, Copy, Debug)]
pub struct Figures {
    pub bias: f64,
    pub variance: f64,
    pub mse: f64,
    pub coverage: f64,
    pub bias_error: f64,
    pub variance_error: f64,
    pub mse_error: f64,
    pub coverage_error: f64,
}

impl Errors {
    pub(super) fn add(&mut self, error: f64, covered: bool) {
        let square = error * error;
        self.powers
            .iter_mut()
            .zip([error, square, square * error, square * square])
            .for_each(|(sum, power)| sum.add(power));
        self.covered += u64::from(covered);
    }

    fn merge(&mut self, other: &Errors) {
        self.powers
            .iter_mut()
            .zip(&other.powers)
            .for_each(|(sum, other)| sum.merge(other));
        self.covered = self.covered.saturating_add(other.covered);
    }

    pub fn figures(&self, runs: u64) -> Figures {
        let count = runs as f64;
        let [bias, mse, third, fourth] = [0, 1, 2, 3].map(|k| self.powers[k].value() / count);
        // `abs`, because rounding can push a spread of zero below it.
        let standard_error = |spread: f64| {
            if runs > 1 {
                (spread.abs() / (count - 1.0)).sqrt()
            } else {
                f64::NAN
            }
        };
        let (spread, coverage) = (mse - bias * bias, self.covered as f64 / count);
        let central_fourth =
            fourth - 4.0 * bias * third + 6.0 * bias * bias * mse - 3.0 * bias.powi(4);
        Figures {
            bias,
            variance: count * standard_error(spread).powi(2),
            mse,
            coverage,
            bias_error: standard_error(spread),
            variance_error: standard_error(central_fourth - spread * spread),
            mse_error: standard_error(fourth - mse * mse),
            coverage_error: standard_error(coverage * (1.0 - coverage)),
        }
    }
}

/// The record of one estimator.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Tally {
    pub succeeded: u64,
    pub failures: BTreeMap<Cause, u64>,
    pub failed_refits: BTreeMap<Cause, u64>,
    /// The parameters, the derived quantities, then any fitted values and direct fitted values, by family
    /// parameter and row.
    pub quantities: Vec<Errors>,
}

impl Tally {
    /// Both must come from one study.
    pub fn merge(&mut self, other: &Tally) {
        self.succeeded = self.succeeded.saturating_add(other.succeeded);
        for (counts, others) in [
            (&mut self.failures, &other.failures),
            (&mut self.failed_refits, &other.failed_refits),
        ] {
            for (&cause, &count) in others {
                let total = counts.entry(cause).or_default();
                *total = total.saturating_add(count);
            }
        }
        self.quantities
            .iter_mut()
            .zip(&other.quantities)
            .for_each(|(errors, other)| errors.merge(other));
    }
}
