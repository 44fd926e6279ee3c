//! The estimates of a fit: the maximum of the likelihood, its bias corrections, and its intervals
//! and tests. The code serves both a compiled model and a predictor that a host program supplies.
//!
//! Two types divide the work. A [`FitContext`] borrows the data and computes whatever needs them.
//! An [`Estimation`] keeps the results and holds no data, so it can be saved. Its tables can be
//! made without the data, except for the fitted values.

mod context;
mod criteria;
mod equivalents;
mod estimates;
mod explained;
mod f_test;
mod fitted_values;
mod hypothesis;
mod intervals;
mod record;
mod settings;
mod tables;

pub(crate) use context::{Correction, FitContext, LikelihoodIntervals};
pub(crate) use criteria::criteria;
pub(crate) use hypothesis::{Hypothesis, NullDistribution, TestInputs, TestResults};
pub(crate) use intervals::Scope;
pub(crate) use record::Estimation;
