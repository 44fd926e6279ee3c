//! The result of one fit for each level of a column.

use super::{Estimates, Failure, Fit};
use crate::Estimator;
use serde::ser::Error as _;
use serde::{Serialize, Serializer};
use serde_json::{Map, Value};
use std::collections::BTreeMap;

/// One model's fits to the groups of a table.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Groups {
    /// The version of this structure's JSON.
    pub format_version: u32,
    /// The column that tells the groups apart.
    pub by: String,
    /// The groups, in the order of their levels.
    pub groups: Vec<Group>,
    /// Warnings about the table as a whole. Each fit has its own too.
    pub warnings: Vec<String>,
}

/// One group's fit. It serialises as the fit's own keys, after `level`. The fit's key of that
/// name, the level of its intervals, becomes `interval_level`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Group {
    /// Its value in the column.
    pub level: String,
    /// The group's fit, or `None` if it has no maximum or its rows do not suit the model.
    pub fit: Option<Fit>,
    /// The estimators that were not obtained. Without a fit, that is all of them.
    pub failures: BTreeMap<Estimator, Failure>,
}

#[derive(Serialize)]
struct FittedGroup<'a> {
    level: &'a str,
    interval_level: f64,
    #[serde(flatten)]
    other_keys: Map<String, Value>,
}

impl<'a> FittedGroup<'a> {
    fn new(level: &'a str, fit: &Fit) -> serde_json::Result<Self> {
        let mut other_keys = Map::new();
        if let Value::Object(keys) = serde_json::to_value(fit)? {
            other_keys.extend(keys.into_iter().filter(|(key, _)| key != "level"));
        }
        Ok(FittedGroup {
            level,
            interval_level: fit.level,
            other_keys,
        })
    }
}

#[derive(Serialize)]
struct FailedGroup<'a> {
    level: &'a str,
    estimators: BTreeMap<Estimator, Estimates>,
    failures: &'a BTreeMap<Estimator, Failure>,
    warnings: [&'a str; 0],
    notes: [&'a str; 0],
}

impl Serialize for Group {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let level = &self.level;
        match &self.fit {
            Some(fit) => FittedGroup::new(level, fit)
                .map_err(S::Error::custom)?
                .serialize(serializer),
            None => {
                let failed = FailedGroup {
                    level,
                    estimators: BTreeMap::new(),
                    failures: &self.failures,
                    warnings: [],
                    notes: [],
                };
                failed.serialize(serializer)
            }
        }
    }
}
