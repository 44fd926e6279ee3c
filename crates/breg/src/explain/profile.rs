//! The ends of profile intervals that are not plain ones.

use super::causes::named;
use crate::wording::{list, rounded, ticked};
use breg_stats::inference::{End, Profile, critical_value};
use breg_stats::optimise::{Maximum, Rival};

/// A profile that rises by more than this shows that the maximum is a local one.
const NOTABLE: f64 = 0.01;

pub(crate) fn profile_warnings(
    profiles: &[Profile],
    maximum: &Maximum,
    level: f64,
    names: &[String],
) -> Vec<String> {
    let ends = |is_wanted: fn(End) -> bool| {
        let mut found = Vec::new();
        for (profile, name) in profiles.iter().zip(names) {
            let sides = match [profile.lower, profile.upper].map(is_wanted) {
                [true, true] => "both ends",
                [true, false] => "the lower end",
                [false, true] => "the upper end",
                [false, false] => continue,
            };
            found.push(format!("{sides} of {}", ticked(name)));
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
            let is_beyond = |rival: &Rival| {
                matches!(profiles[r].lower, End::At(lower) if rival.at[r] < lower)
                    || matches!(profiles[r].upper, End::At(upper) if rival.at[r] > upper)
            };
            maximum
                .rivals
                .iter()
                .any(|rival| rival.loglik > floor && is_beyond(rival))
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
