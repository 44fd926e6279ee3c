//! The result of one fit for each level of a column.

use super::{Estimates, Failure, Fit};
use crate::Estimator;
use serde::{Serialize, Serializer};
use std::collections::BTreeMap;

/// One model's fits to the groups of a table.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Groups {
    /// The version of this structure's JSON.
    pub format_version: u32,
    /// The column that tells the groups apart.
    pub by: String,
    /// In the order of their levels.
    pub groups: Vec<Group>,
    /// Of the table as a whole. Each fit has its own too.
    pub warnings: Vec<String>,
}

/// One group's fit. It serialises as the fit's own keys, after `level`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Group {
    /// Its value in the column.
    pub level: String,
    /// `None` if it has no maximum, or its rows do not suit the model.
    pub fit: Option<Fit>,
    /// The estimators that were not obtained. Without a fit, that is all of them.
    pub failures: BTreeMap<Estimator, Failure>,
}

#[derive(Serialize)]
struct FittedGroup<'a> {
    level: &'a str,
    #[serde(flatten)]
    fit: &'a Fit,
}

#[derive(Serialize)]
struct FailedGroup<'a> {
    level: &'a str,
    estimators: BTreeMap<Estimator, Estimates>,
    failures: &'a BTreeMap<Estimator, Failure>,
    warnings: [&'a str; 0],
}

impl Serialize for Group {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let level = &self.level;
        match &self.fit {
            Some(fit) => FittedGroup { level, fit }.serialize(serializer),
            None => {
                let failed = FailedGroup {
                    level,
                    estimators: BTreeMap::new(),
                    failures: &self.failures,
                    warnings: [],
                };
                failed.serialize(serializer)
            }
        }
    }
}
