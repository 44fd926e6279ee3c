//! Parts of a study, their file format, and their sum. `docs/commands.md` describes the format.

mod summary;

use super::Fingerprint;
use super::results::Study;
use crate::wording::{count, list};
use crate::{Error, Estimator};
use breg_stats::simulation::Tally;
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
        let bound =
            |index: u64| (u128::from(self.runs) * u128::from(index) / u128::from(count)) as u64;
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
            (
                self.fingerprint != other.fingerprint,
                "model, data, strata or optimizer",
            ),
            (self.truth != other.truth, "truth"),
            (self != other, "fitted values"),
        ];
        differences
            .into_iter()
            .find(|&(differs, _)| differs)
            .map(|(_, what)| what)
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
        Shard(Contents {
            shard,
            shards,
            study,
            targets,
            tallies,
        })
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
        let file: Value = serde_json::from_str(text).map_err(|error| {
            Error::data(format!("this is no shard, or it is cut short: {error}"))
        })?;
        match (file["format"].as_str(), file["format_version"].as_u64()) {
            (Some(FORMAT), Some(SHARD_VERSION)) => {}
            (Some(FORMAT), Some(version)) => {
                return Err(Error::data(format!(
                    "this shard has format version {version}, which needs a newer breg"
                )));
            }
            _ => {
                return Err(Error::data(
                    "this is no shard: `breg simulate --shard I/N` writes them",
                ));
            }
        }
        let intact = Some(&file["contents"])
            .filter(|contents| file["checksum"].as_str() == Some(&checksum(contents)));
        let contents = intact
            .and_then(|contents| Contents::deserialize(contents).ok())
            .filter(Contents::is_consistent);
        contents
            .map(Shard)
            .ok_or_else(|| Error::data("this shard is damaged: run it again"))
    }

    /// Joins all the shards of a study, in any order, into exactly its unsharded result.
    ///
    /// # Errors
    /// If one is missing, repeated or from another study.
    pub fn merge(shards: &[Shard]) -> Result<Study, Error> {
        let Some((Shard(first), others)) = shards.split_first() else {
            return Err(Error::usage("there are no shards to merge"));
        };
        let (mut total, mut seen) = (
            first.clone(),
            std::collections::BTreeSet::from([first.shard]),
        );
        for Shard(other) in others {
            let name =
                |contents: &Contents| format!("shard {}/{}", contents.shard, contents.shards);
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
            total
                .tallies
                .iter_mut()
                .zip(&other.tallies)
                .for_each(|(total, other)| total.merge(other));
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
            let counted = tally
                .failures
                .values()
                .try_fold(tally.succeeded, |sum, &count| sum.checked_add(count));
            tally.quantities.len() == size + fitted * usize::from(estimator.is_bootstrap())
                && counted == Some(runs.end - runs.start)
        };
        (1..=self.shards).contains(&self.shard)
            && (self.targets.len(), self.tallies.len()) == (size, plan.estimators.len())
            && plan.estimators.iter().zip(&self.tallies).all(fits)
    }
}
