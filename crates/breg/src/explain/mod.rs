//! The messages of errors, warnings and notes about a fit. The statistical crates return typed
//! reasons, and this module alone puts them into words.

mod bounds;
mod causes;
mod correction;
mod doubts;
mod equivalents;
mod failure;
mod flaw;
mod hypothesis;
mod limits;
mod obstacles;
mod prediction;
mod profile;
mod random;
mod reml;
mod undefined;

pub(crate) use bounds::corrected_to_bounds;
pub(crate) use causes::{by_cause, estimator_failure, failed_refits};
pub(crate) use correction::{cluster_warnings, large_correction, out_of_range, why_no_errors};
pub(crate) use doubts::doubts;
pub(crate) use equivalents::{ChangingReports, changing_reports, interchangeable};
pub(crate) use failure::{Firth, no_maximum, no_maximum_in, suits_firth};
pub(crate) use flaw::flawed_density;
pub(crate) use hypothesis::{missing_test, test_warnings};
pub(crate) use obstacles::{
    left_out_estimators, obstacle_name, refused_estimator, why_no_higher_moments,
    why_no_independent_units,
};
pub(crate) use prediction::prediction_gaps;
pub(crate) use profile::{
    missing_adjusted_ends, profile_warnings, reports_without_intervals, unusual_ends,
    why_unadjusted,
};
pub(crate) use random::{corrected_spread, mixed_doubts, unpredictable};
pub(crate) use reml::{narrow_intervals, reml_doubts, reml_failure, spreads_on_bounds};
pub(crate) use undefined::undefined_row;
