//! Warnings about ends of profile and r* intervals that are open, at an edge, or missing.

use super::causes::named;
use crate::wording::{list, rounded, ticked};
use breg_likelihood::critical_value;
use breg_methods::inference::{End, Profile, Unadjusted};
use breg_methods::optimise::{LocalMaximum, Maximum};
use std::collections::BTreeSet;

/// A profile that exceeds the fit's log-likelihood by more than this shows that the fit is a local
/// maximum.
const NOTABLE: f64 = 0.01;

/// Names the lower end, the upper end or both, as in "the lower end of `b`". It is `None` if
/// neither is meant.
fn ends_of(name: &str, are_meant: [bool; 2]) -> Option<String> {
    let sides = match are_meant {
        [true, true] => "both ends",
        [true, false] => "the lower end",
        [false, true] => "the upper end",
        [false, false] => return None,
    };
    Some(format!("{sides} of {}", ticked(name)))
}

pub(crate) fn unusual_ends(profiles: &[Profile], names: &[String]) -> Vec<String> {
    let ends = |is_wanted: fn(End) -> bool| {
        let mut found = Vec::new();
        for (profile, name) in profiles.iter().zip(names) {
            found.extend(ends_of(name, [profile.lower, profile.upper].map(is_wanted)));
        }
        (!found.is_empty()).then(|| list(found))
    };
    let mut warnings = Vec::new();
    warnings.extend(ends(|end| end == End::Open).map(|ends| {
        format!("the profile interval is open at {ends}: there the likelihood levels off, and no value is ruled out")
    }));
    warnings.extend(ends(|end| matches!(end, End::Edge(_))).map(|ends| {
        format!("the profile interval stops at the edge of the model's domain, at {ends}")
    }));
    warnings.extend(ends(|end| end == End::Unknown).map(|ends| {
        format!(
            "the profile interval could not be computed at {ends}: the best fit there was not found"
        )
    }));
    let split: Vec<usize> = (0..profiles.len())
        .filter(|&r| profiles[r].is_split)
        .collect();
    if !split.is_empty() {
        warnings.push(format!(
            "the data also allow values of {} outside the profile interval, beyond a range that they rule out",
            named(&split, names)
        ));
    }
    warnings
}

/// The reason why an adjustment does not exist, as a clause that can follow "as".
pub(crate) fn why_unadjusted(reason: Unadjusted) -> &'static str {
    match reason {
        Unadjusted::Bound => "a parameter reaches a bound or a limit",
        Unadjusted::Kink => "a maximum lies on a kink",
        Unadjusted::Limit => "no restricted maximum was found that gives it",
        Unadjusted::NotPositive => {
            "the adjustment is the logarithm of a number that is not positive"
        }
        Unadjusted::Singular => {
            "an information or expectation that it needs is singular or was not found"
        }
        Unadjusted::AtEstimate => {
            "the restricted fit is as good as the full one, where the adjustment is 0/0"
        }
    }
}

/// Warnings about missing ends of r* intervals. Each quantity comes with the reasons for its lower
/// and its upper end.
pub(crate) fn missing_adjusted_ends(quantities: &[(&str, [Option<Unadjusted>; 2])]) -> Vec<String> {
    let reasons: BTreeSet<Unadjusted> = quantities
        .iter()
        .flat_map(|(_, ends)| ends)
        .flatten()
        .copied()
        .collect();
    let warning = |reason: Unadjusted| {
        let ends = quantities
            .iter()
            .filter_map(|(name, ends)| ends_of(name, ends.map(|own| own == Some(reason))));
        format!(
            "the r* interval is left out at {}, as {}",
            list(ends),
            why_unadjusted(reason)
        )
    };
    reasons.into_iter().map(warning).collect()
}

/// A warning that these `reports` have no intervals of the given `kind`, if there are any such
/// reports.
pub(crate) fn reports_without_intervals(
    reports: &[&String],
    kind: &str,
    reads_smooth: bool,
) -> Option<String> {
    let reason = match reads_smooth {
        true => "it reads a smooth, whose values are integrated out of the likelihood",
        false => "at the maximum it is undefined, or varies with no free parameter",
    };
    let names = list(reports.iter().map(|name| ticked(name)));
    (!reports.is_empty()).then(|| format!("there is no {kind} interval for {names}: {reason}"))
}

pub(crate) fn profile_warnings(
    profiles: &[Profile],
    maximum: &Maximum,
    level: f64,
    names: &[String],
) -> Vec<String> {
    let mut warnings = unusual_ends(profiles, names);
    let highest = profiles
        .iter()
        .map(|profile| profile.highest)
        .fold(f64::NEG_INFINITY, f64::max);
    if highest > maximum.loglik + NOTABLE {
        warnings.push(format!(
            "a profile rose {} above the fit's log-likelihood, so the fit is a local optimum, \
             and the intervals are measured from too low",
            rounded(highest - maximum.loglik, 2)
        ));
    }
    let floor = maximum.loglik - 0.5 * critical_value(level).powi(2);
    let split: Vec<usize> = (0..names.len())
        .filter(|&r| {
            let is_beyond = |other_maximum: &LocalMaximum| {
                matches!(profiles[r].lower, End::At(lower) if other_maximum.at[r] < lower)
                    || matches!(profiles[r].upper, End::At(upper) if other_maximum.at[r] > upper)
            };
            maximum
                .other_maxima
                .iter()
                .any(|other_maximum| other_maximum.loglik > floor && is_beyond(other_maximum))
        })
        .collect();
    if !split.is_empty() {
        warnings.push(format!(
            "the data also allow values of {} outside the profile interval, around the other optimum",
            named(&split, names)
        ));
    }
    warnings
}
