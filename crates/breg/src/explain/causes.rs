//! Short descriptions of the causes of failure, and of how often each occurred.

use crate::remedy::Remedy;
use crate::wording::{count, list, number, rounded, ticked};
use crate::{Cause, Estimator, Failure};
use std::collections::BTreeMap;

/// If more than this share of the refits fail, those that are left may mislead.
const WORRYING_SHARE: f64 = 0.02;

/// The parameters at `positions` with their values, as in "a = 1 and b = 2".
pub(super) fn values(positions: &[usize], names: &[String], at: &[f64]) -> String {
    list(
        positions
            .iter()
            .map(|&r| format!("{} = {}", names[r], number(at[r]))),
    )
}

/// The names of the parameters at `positions`, as in "`a` and `b`".
pub(super) fn named(positions: &[usize], names: &[String]) -> String {
    list(positions.iter().map(|&r| ticked(&names[r])))
}

pub(super) fn briefly(cause: Cause) -> &'static str {
    match cause {
        Cause::Undefined => "undefined on some row",
        Cause::Unidentified => "parameters not identified",
        Cause::Runaway => "a parameter ran away",
        Cause::Edge => "at the edge of the model's range",
        Cause::NoRoot => "no root",
        Cause::NoRefits => "too few refits",
        Cause::BadData => "unsuitable data",
        Cause::Interrupted => "interrupted",
        _ => "no convergence",
    }
}

pub(crate) fn by_cause<T: std::fmt::Display>(counts: &BTreeMap<Cause, T>) -> String {
    let each = counts
        .iter()
        .map(|(&cause, count)| format!("{}: {count}", briefly(cause)));
    each.collect::<Vec<_>>().join(", ")
}

pub(crate) fn estimator_failure(estimator: Estimator, cause: Cause) -> Failure {
    let message = match cause {
        Cause::NoRoot if estimator == Estimator::Median => {
            "the score as adjusted for median bias has no root that can be reached from the maximum"
                .into()
        }
        Cause::NoRoot => {
            "Firth's adjusted score has no root that can be reached from the maximum; \
                          use cox-snell or pboot instead"
                .into()
        }
        Cause::Edge => format!(
            "{estimator} would take a parameter past an open end of its bounds, so there is no such estimate"
        ),
        Cause::NoRefits => format!(
            "fewer than two {estimator} refits succeeded; \
             the model may have too many parameters for resamples of these rows"
        ),
        _ => format!(
            "{estimator} could not be computed at the maximum: {}",
            briefly(cause)
        ),
    };
    Failure { cause, message }
}

/// A warning about the refits of a bootstrap that failed, if any did. `factor` is a column whose
/// levels a resample could lose.
pub(crate) fn failed_refits<T: Copy + TryInto<u64> + std::fmt::Display>(
    estimator: Estimator,
    failures: &BTreeMap<Cause, T>,
    tried: u64,
    factor: Option<&str>,
) -> Option<String> {
    let counts = failures.values().filter_map(|&count| count.try_into().ok());
    let failed = counts.fold(0, u64::saturating_add);
    if failed == 0 {
        return None;
    }
    let refits = count(tried, &format!("{estimator} refit"));
    let mut warning = format!(
        "{failed} of {refits} failed and were left out ({})",
        by_cause(failures)
    );
    let share = failed as f64 / tried as f64;
    if share > WORRYING_SHARE {
        let percent = rounded(100.0 * share, 2);
        warning += &format!("; at {percent}%, the rest may give a biased picture");
    }
    let lost_levels = estimator == Estimator::Npboot && failures.contains_key(&Cause::Unidentified);
    if let Some(factor) = factor.filter(|_| lost_levels) {
        warning += &format!(
            "; resamples lose levels of {}, which {} prevents",
            ticked(factor),
            Remedy::Strata(factor)
        );
    }
    Some(warning)
}
