//! A maximum with its corrections, for a compiled model and for a host's own predictor alike.
//!
//! The `subject` holds the rows, and computes what needs them. The `record` keeps the results, and
//! its `tables` need no rows but for fitted values.

mod method;
mod record;
mod subject;
mod tables;

pub(crate) use record::Estimation;
pub(crate) use subject::{Correction, ProfileIntervals, Subject};
pub(crate) use tables::criteria;
