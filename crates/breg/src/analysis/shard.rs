//! Parts of a study, their file format, and their sum. `docs/commands.md` describes the format.

use super::results::{Accuracy, Measures, Named, Record, Study};
use super::{FORMAT_VERSION, Fingerprint, explain};
use crate::wording::{count, list};
use crate::{Error, Estimator};
use breg_stats::simulation::{Figures, Tally};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::ops::Range;

const FORMAT: &str = "breg-shard";
/// Every later release must read this version too. `tests/shards/` holds a study in each.
const SHARD_VERSION: u64 = 1;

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
}

impl Plan {
    pub fn runs_of(&self, index: u64, count: u64) -> Range<u64> {
        let bound = |index: u64| (u128::from(self.runs) * u128::from(index) / u128::from(count)) as u64;
        bound(index - 1)..bound(index)
    }

    /// How many quantities one version of the fitted values adds, and how many there are with it.
    fn sizes(&self) -> (usize, usize) {
        let fitted = self.family_parameters.len() * self.fitted_rows.len();
        (fitted, self.parameters.len() + self.derived.len() + fitted)
    }

    /// The first thing in which two plans differ.
    fn difference(&self, other: &Plan) -> Option<&'static str> {
        let differences = [
            (self.seed != other.seed, "seed"),
            (self.runs != other.runs, "number of runs"),
            (self.estimators != other.estimators, "estimators"),
            (self.replicates != other.replicates, "number of replicates"),
            (self.level != other.level, "level"),
            (self.fingerprint != other.fingerprint, "model, data, strata or optimizer"),
            (self.truth != other.truth, "truth"),
            (self != other, "fitted values"),
        ];
        differences.into_iter().find(|&(differs, _)| differs).map(|(_, what)| what)
    }
}

/// One part of a Monte Carlo study, from [`Model::simulate_shard`](crate::Model::simulate_shard).
#[derive(Clone, Debug)]
pub struct Shard(Contents);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Contents {
    shard: u64,
    shards: u64,
    study: Plan,
    /// The true value of each quantity that maximum likelihood's tally holds.
    targets: Vec<f64>,
    tallies: Vec<Tally>,
}

fn checksum(contents: &Value) -> String {
    let mut print = Fingerprint::new();
    print.add(contents.to_string().as_bytes());
    format!("{:016x}", print.0)
}

impl Shard {
    pub(super) fn new(
        study: Plan,
        (shard, shards): (u64, u64),
        targets: Vec<f64>,
        tallies: Vec<Tally>,
    ) -> Shard {
        Shard(Contents { shard, shards, study, targets, tallies })
    }

    /// The text of a shard file, which every later release can read.
    pub fn to_json(&self) -> String {
        let contents = serde_json::json!(self.0);
        serde_json::json!({"format": FORMAT, "format_version": SHARD_VERSION, "checksum": checksum(&contents), "contents": contents}).to_string()
    }

    /// Reads the text of a shard file.
    ///
    /// # Errors
    /// If it is no shard, is damaged or cut short, or comes from a newer format.
    pub fn from_json(text: &str) -> Result<Shard, Error> {
        let file: Value = serde_json::from_str(text)
            .map_err(|error| Error::data(format!("this is no shard, or it is cut short: {error}")))?;
        match (file["format"].as_str(), file["format_version"].as_u64()) {
            (Some(FORMAT), Some(SHARD_VERSION)) => {}
            (Some(FORMAT), Some(version)) => {
                return Err(Error::data(format!(
                    "this shard has format version {version}, which needs a newer breg"
                )));
            }
            _ => return Err(Error::data("this is no shard: `breg simulate --shard I/N` writes them")),
        }
        let intact =
            Some(&file["contents"]).filter(|contents| file["checksum"].as_str() == Some(&checksum(contents)));
        let contents =
            intact.and_then(|contents| Contents::deserialize(contents).ok()).filter(Contents::is_consistent);
        contents.map(Shard).ok_or_else(|| Error::data("this shard is damaged: run it again"))
    }

    /// Joins all the shards of a study, in any order, into exactly its unsharded result.
    ///
    /// # Errors
    /// If one is missing, repeated or from another study.
    pub fn merge(shards: &[Shard]) -> Result<Study, Error> {
        let Some((Shard(first), others)) = shards.split_first() else {
            return Err(Error::usage("there are no shards to merge"));
        };
        let (mut total, mut seen) = (first.clone(), std::collections::BTreeSet::from([first.shard]));
        for Shard(other) in others {
            let name = |contents: &Contents| format!("shard {}/{}", contents.shard, contents.shards);
            if let Some(what) = first
                .study
                .difference(&other.study)
                .or((first.shards != other.shards).then_some("number of shards"))
            {
                return Err(Error::data(format!(
                    "{} is from another study than {}: they differ in the {what}",
                    name(other),
                    name(first)
                )));
            }
            if !seen.insert(other.shard) {
                return Err(Error::data(format!("{} is repeated", name(other))));
            }
            total.tallies.iter_mut().zip(&other.tallies).for_each(|(total, other)| total.merge(other));
        }
        if let missing @ 1.. = first.shards - seen.len() as u64 {
            let numbers = list(
                (1..=first.shards)
                    .filter(|shard| !seen.contains(shard))
                    .take(12)
                    .map(|shard| shard.to_string()),
            );
            return Err(Error::data(format!(
                "{missing} of {} missing: {numbers}{}",
                count(first.shards, "shard"),
                if missing > 12 { " come first" } else { "" }
            )));
        }
        Ok(total.summary())
    }
}

impl Contents {
    fn is_consistent(&self) -> bool {
        let ((fitted, size), plan) = (self.study.sizes(), &self.study);
        let fits = |(estimator, tally): (&Estimator, &Tally)| {
            let runs = plan.runs_of(self.shard, self.shards);
            let counted =
                tally.failures.values().try_fold(tally.succeeded, |sum, &count| sum.checked_add(count));
            tally.quantities.len() == size + fitted * usize::from(estimator.is_bootstrap())
                && counted == Some(runs.end - runs.start)
        };
        (1..=self.shards).contains(&self.shard)
            && (self.targets.len(), self.tallies.len()) == (size, plan.estimators.len())
            && plan.estimators.iter().zip(&self.tallies).all(fits)
    }

    fn summary(&self) -> Study {
        let plan = &self.study;
        let (parameters, first_fitted) = (plan.parameters.len(), plan.parameters.len() + plan.derived.len());
        let mut warnings = Vec::new();
        for (&estimator, tally) in plan.estimators.iter().zip(&self.tallies) {
            if let failed @ 1.. = plan.runs - tally.succeeded {
                warnings.push(format!(
                    "{estimator} failed in {failed} of {}, which its figures leave out ({})",
                    count(plan.runs, "run"),
                    explain::by_cause(&tally.failures)
                ));
            }
            let tried = tally.succeeded.saturating_mul(plan.replicates.unwrap_or(0) as u64);
            warnings.extend(explain::failed_refits(
                estimator,
                &tally.failed_refits,
                tried,
                plan.factor.as_deref(),
            ));
        }
        let record = |(&estimator, tally): (&Estimator, &Tally)| {
            let fitted =
                |shift: usize| self.by_family_parameter(|rows| self.accuracy(tally, rows, shift, false));
            let record = Record {
                failed: plan.runs - tally.succeeded,
                failures: tally.failures.clone(),
                failed_refits: tally.failed_refits.clone(),
                parameters: self.accuracy(tally, 0..parameters, 0, true),
                derived: (!plan.derived.is_empty())
                    .then(|| self.accuracy(tally, parameters..first_fitted, 0, true)),
                fitted: fitted(0),
                fitted_direct: estimator.is_bootstrap().then(|| fitted(plan.sizes().0)).flatten(),
            };
            (estimator, record)
        };
        Study {
            format_version: FORMAT_VERSION,
            n: plan.n,
            runs: plan.runs,
            seed: plan.seed,
            level: plan.level,
            replicates: plan.replicates,
            parameters: plan.parameters.clone(),
            truth: plan.truth.clone(),
            derived: plan.derived.clone(),
            derived_truth: self.targets[parameters..first_fitted].to_vec(),
            rows: plan.fitted_rows.clone(),
            fitted_truth: self.by_family_parameter(|rows| self.targets[rows].to_vec()),
            estimators: plan.estimators.iter().zip(&self.tallies).map(record).collect(),
            warnings,
        }
    }

    /// What `read` makes of the positions of each family parameter's rows, if fitted values were studied.
    fn by_family_parameter<T>(&self, read: impl Fn(Range<usize>) -> T) -> Option<Named<T>> {
        let (plan, rows) = (&self.study, self.study.fitted_rows.len());
        let starts = (0..)
            .map(|a| plan.parameters.len() + plan.derived.len() + a * rows)
            .take(plan.family_parameters.len());
        (rows > 0).then(|| Named::zip(&plan.family_parameters, starts.map(|start| read(start..start + rows))))
    }

    /// The quantities at `positions` among the targets, which the tally holds `shift` further on.
    fn accuracy(
        &self,
        tally: &Tally,
        positions: Range<usize>,
        shift: usize,
        has_intervals: bool,
    ) -> Accuracy {
        let figures: Vec<Figures> = positions
            .clone()
            .map(|position| tally.quantities[position + shift].figures(tally.succeeded))
            .collect();
        let measures = |read: fn(&Figures) -> [f64; 4]| {
            let [bias, variance, mse, coverage] =
                [0, 1, 2, 3].map(|k| figures.iter().map(|figures| read(figures)[k]).collect());
            Measures { bias, variance, mse, coverage: if has_intervals { coverage } else { Vec::new() } }
        };
        Accuracy {
            mean: figures
                .iter()
                .zip(&self.targets[positions])
                .map(|(figures, truth)| truth + figures.bias)
                .collect(),
            measures: measures(|own| [own.bias, own.variance, own.mse, own.coverage]),
            monte_carlo_error: measures(|own| {
                [own.bias_error, own.variance_error, own.mse_error, own.coverage_error]
            }),
        }
    }
}
