//! Parts of a study, their files, and their sum. `docs/formats.md` describes the format.

use super::plan::Part;
use super::summary::summary;
use crate::remedy::Remedy;
use crate::sealed::FileFormat;
use crate::wording::{count, list};
use crate::{Error, Study};
use std::collections::BTreeSet;
use std::path::Path;

/// The format of a shard file. `tests/shards/` holds a study in each version.
const FORMAT: FileFormat = FileFormat {
    name: "breg-shard",
    version: 2,
    last_with_text_checksum: 1,
    noun: "shard",
    written_by: Remedy::SaveShard,
    remedy: "run it again",
};
/// The most missing shards that a message names.
const MAX_NAMED: usize = 12;

/// One part of a Monte Carlo study, from [`Model::simulate_shard`](crate::Model::simulate_shard).
#[derive(Clone, Debug)]
pub struct Shard {
    part: Part,
    /// The version of the file. Version 1 counted a run with no interval as one whose interval
    /// missed the truth.
    version: u64,
}

impl Shard {
    pub(super) fn new(part: Part) -> Shard {
        Shard {
            part,
            version: FORMAT.version,
        }
    }

    /// The text of a shard file, which every later release can read.
    pub fn to_json(&self) -> String {
        FORMAT.seal(self.version, &self.part)
    }

    /// Reads the text of a shard file.
    ///
    /// # Errors
    /// If it is no shard, is damaged or cut short, or comes from a newer format.
    pub fn from_json(text: &str) -> Result<Shard, Error> {
        let (part, version): (Part, u64) = FORMAT.open(text)?;
        if part.is_consistent() {
            Ok(Shard { part, version })
        } else {
            Err(FORMAT.damaged())
        }
    }

    /// Reads a shard file.
    ///
    /// # Errors
    /// If it cannot be read, and as for [`from_json`](Self::from_json).
    pub fn from_file(path: impl AsRef<Path>) -> Result<Shard, Error> {
        FORMAT.read(path.as_ref(), Shard::from_json)
    }

    /// Joins all the shards of a study, in any order, into exactly its unsharded result.
    ///
    /// # Errors
    /// If one is missing, repeated or from another study.
    pub fn merge(shards: &[Shard]) -> Result<Study, Error> {
        let total = sum(shards)?;
        let old = shards.iter().filter(|shard| shard.version == 1).count();
        let mut study = summary(&total, old == 0);
        let caveat = "format 1, which counts a run with no interval as a miss";
        if old == shards.len() {
            study.notes.push(format!("these shards have {caveat}"));
        } else if old > 0 {
            let all = count(shards.len(), "shard");
            study.warnings.push(format!(
                "{old} of {all} come from an earlier release, with {caveat}"
            ));
        }
        Ok(study)
    }
}

fn sum(shards: &[Shard]) -> Result<Part, Error> {
    let Some((Shard { part: first, .. }, others)) = shards.split_first() else {
        return Err(Error::usage("there are no shards to merge"));
    };
    let mut total = first.clone();
    let mut seen = BTreeSet::from([first.shard]);
    for Shard { part: other, .. } in others {
        let in_count = (first.shards != other.shards).then_some("number of shards");
        if let Some(what) = first.study.difference(&other.study).or(in_count) {
            return Err(Error::data(format!(
                "{} is from another study than {}: they differ in the {what}",
                other.name(),
                first.name()
            )));
        }
        if !seen.insert(other.shard) {
            return Err(Error::data(format!("{} is repeated", other.name())));
        }
        for (tally, other) in total.tallies.iter_mut().zip(&other.tallies) {
            tally.merge(other);
        }
        total.left_out.extend(other.left_out.clone());
        for (answers, &other) in total.answers.iter_mut().zip(&other.answers) {
            answers.merge(other);
        }
    }
    let missing = first.shards - seen.len() as u64;
    if missing > 0 {
        let absent = (1..=first.shards).filter(|shard| !seen.contains(shard));
        return Err(Error::data(format!(
            "{missing} of {} missing: {}{}",
            count(first.shards, "shard"),
            list(absent.take(MAX_NAMED).map(|shard| shard.to_string())),
            if missing > MAX_NAMED as u64 {
                " come first"
            } else {
                ""
            }
        )));
    }
    Ok(total)
}
