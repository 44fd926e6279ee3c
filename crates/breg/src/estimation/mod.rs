//! A maximum with its corrections, for a compiled model and for a host's own predictor alike.
//!
//! The `subject` holds the rows, and computes what needs them. The `record` keeps the results, and
//! its `tables` need no rows but for fitted values.

mod equivalents;
mod hypothesis;
mod intervals;
mod method;
mod record;
mod subject;
mod tables;

pub(crate) use hypothesis::{Evidence, Findings, Hypothesis, Reference};
pub(crate) use intervals::LikelihoodIntervals;
pub(crate) use method::why_unadjustable;
pub(crate) use record::Estimation;
pub(crate) use subject::{Correction, Subject};
pub(crate) use tables::criteria;
