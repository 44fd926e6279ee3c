//! Why an estimate was not obtained.

use serde::{Deserialize, Serialize};

/// Why an estimate was not obtained.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Cause {
    /// The model is undefined or out of range on some row.
    Undefined,
    /// Some parameters cannot be told apart.
    Unidentified,
    /// The likelihood keeps rising towards infinite parameters or the edge of their range.
    Runaway,
    /// The search stopped short of a smooth maximum.
    Stalled,
    /// Firth's equations have no root that can be reached from the maximum.
    NoRoot,
    /// Too few refits of a bootstrap succeeded.
    NoRefits,
    /// The observer asked to stop.
    Interrupted,
    /// The best point lies where the model ceases to be defined, as when a power's base reaches 0.
    Edge,
    /// The rows do not suit the model, as when one group of many has too few.
    BadData,
}

impl std::fmt::Display for Cause {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Cause::Undefined => "undefined",
            Cause::Unidentified => "unidentified",
            Cause::Runaway => "runaway",
            Cause::Stalled => "stalled",
            Cause::NoRoot => "no-root",
            Cause::NoRefits => "no-refits",
            Cause::Interrupted => "interrupted",
            Cause::Edge => "edge",
            Cause::BadData => "bad-data",
        })
    }
}

/// The likelihood or a derivative is not a finite number at some point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Undefined;

impl From<Undefined> for Cause {
    fn from(_: Undefined) -> Cause {
        Cause::Undefined
    }
}

/// What the log-likelihood at the end of a failed search says about the supremum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoglikStatus {
    /// Nothing nearby is higher: it has levelled off towards a limit, or met an edge.
    Supremum,
    /// It may rise further.
    LowerBound,
    /// Rounding error in the predictors is so large that it bounds nothing.
    Imprecise,
    /// The variance of some rows is collapsing to zero at their responses, so the likelihood is unbounded.
    Degenerate,
    /// The integral over the latent values cannot be computed accurately here, or any further on.
    Unresolved,
}

/// A failed search for the maximum.
#[derive(Clone, Debug)]
pub struct Failure {
    pub cause: Cause,
    /// The parameters at fault, where they are known.
    pub parameters: Vec<usize>,
    /// Where the search ended.
    pub at: Vec<f64>,
    /// The log-likelihood there, or minus infinity if it is undefined.
    pub loglik: f64,
    pub status: LoglikStatus,
    /// For [`Cause::Edge`], a point just past the edge. For [`Cause::Runaway`], the limit point, if some
    /// parameters tend to open ends of their bounds.
    pub beyond: Option<Vec<f64>>,
}

impl Failure {
    pub fn new(cause: Cause, at: &[f64]) -> Failure {
        Failure {
            cause,
            parameters: Vec::new(),
            at: at.to_vec(),
            loglik: f64::NEG_INFINITY,
            status: LoglikStatus::LowerBound,
            beyond: None,
        }
    }
}
