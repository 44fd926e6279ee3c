//! A study's settings and sums. Shard files hold these types, so a change to their fields is a
//! change of format.

use crate::Estimator;
use breg_methods::simulation::{Answers, Tally};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ops::Range;

/// What all the shards of one study share.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Plan {
    pub fingerprint: String,
    pub n: usize,
    pub runs: u64,
    pub seed: u64,
    pub level: f64,
    pub replicates: Option<usize>,
    pub estimators: Vec<Estimator>,
    pub parameters: Vec<String>,
    pub truth: Vec<f64>,
    pub derived: Vec<String>,
    pub family_parameters: Vec<String>,
    pub fitted_rows: Vec<usize>,
    pub factor: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub intervals: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub null: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tests: Vec<String>,
    /// The notes on the coefficients that were dropped.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

impl Plan {
    pub fn runs_of(&self, index: u64, count: u64) -> Range<u64> {
        let bound =
            |index: u64| (u128::from(self.runs) * u128::from(index) / u128::from(count)) as u64;
        bound(index - 1)..bound(index)
    }

    /// The positions of the parameters among a tally's quantities. The derived quantities follow
    /// them.
    pub fn parameter_positions(&self) -> Range<usize> {
        0..self.parameters.len()
    }

    pub fn derived_positions(&self) -> Range<usize> {
        self.parameters.len()..self.parameters.len() + self.derived.len()
    }

    /// The positions of the fitted values among a tally's quantities. A bootstrap has as many
    /// direct fitted values after them.
    pub fn fitted_positions(&self) -> Range<usize> {
        let first = self.derived_positions().end;
        first..first + self.family_parameters.len() * self.fitted_rows.len()
    }

    /// The first thing in which two plans differ.
    pub fn difference(&self, other: &Plan) -> Option<&'static str> {
        let differences = [
            (self.seed != other.seed, "seed"),
            (self.runs != other.runs, "number of runs"),
            (self.estimators != other.estimators, "estimators"),
            (self.replicates != other.replicates, "number of replicates"),
            (self.level != other.level, "level"),
            (
                self.fingerprint != other.fingerprint,
                "model, data, strata or optimizer",
            ),
            (self.truth != other.truth, "truth"),
            (self.intervals != other.intervals, "intervals"),
            (
                self.null != other.null || self.tests != other.tests,
                "tests",
            ),
            (self != other, "fitted values"),
        ];
        differences
            .into_iter()
            .find(|&(differs, _)| differs)
            .map(|(_, what)| what)
    }
}

/// The sums over some of a study's runs.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Part {
    pub shard: u64,
    pub shards: u64,
    pub study: Plan,
    /// The true value of each quantity that maximum likelihood's tally holds.
    pub targets: Vec<f64>,
    pub tallies: Vec<Tally>,
    /// The counts of answers: for each kind of interval, those of the parameters and the derived
    /// quantities, and then those of the tests.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub answers: Vec<Answers>,
    /// A note for each optional estimator that the rows ruled out.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub left_out: BTreeMap<Estimator, String>,
}

impl Part {
    pub fn name(&self) -> String {
        format!("shard {}/{}", self.shard, self.shards)
    }

    pub fn is_consistent(&self) -> bool {
        let plan = &self.study;
        let fitted = plan.fitted_positions();
        let suits_plan = |(estimator, tally): (&Estimator, &Tally)| {
            let runs = plan.runs_of(self.shard, self.shards);
            let counted = tally
                .failures
                .values()
                .try_fold(tally.succeeded, |sum, &count| sum.checked_add(count));
            let direct = if estimator.is_bootstrap() {
                fitted.len()
            } else {
                0
            };
            tally.quantities.len() == fitted.end + direct && counted == Some(runs.end - runs.start)
        };
        let questions = plan.intervals.len() * plan.derived_positions().end + plan.tests.len();
        let fits_runs = |answers: &Answers| {
            let runs = plan.runs_of(self.shard, self.shards);
            answers.given() <= runs.end - runs.start
        };
        (1..=self.shards).contains(&self.shard)
            && self.answers.len() == questions
            && self.answers.iter().all(fits_runs)
            && self.targets.len() == fitted.end
            && plan.truth.len() == plan.parameters.len()
            && self.tallies.len() == plan.estimators.len()
            && plan.estimators.iter().zip(&self.tallies).all(suits_plan)
    }
}
