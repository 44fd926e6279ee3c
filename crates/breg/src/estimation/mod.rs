//! A maximum with its corrections, for a compiled model and for a host's own predictor alike.
//!
//! The `context` holds the rows, and computes what needs them. The `record` keeps the results, and
//! its `tables` need no rows but for fitted values.

mod context;
mod equivalents;
mod hypothesis;
mod intervals;
mod record;
mod settings;
mod tables;

pub(crate) use context::{Correction, FitContext};
pub(crate) use hypothesis::{Hypothesis, NullDistribution, TestInputs, TestResults};
pub(crate) use intervals::LikelihoodIntervals;
pub(crate) use record::Estimation;
pub(crate) use tables::criteria;
