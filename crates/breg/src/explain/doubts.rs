//! Warnings about a maximum that follow from how the search found it.

use super::bounds::resting;
use super::causes::{briefly, values};
use crate::problem::LeastScatter;
use crate::remedy::Remedy;
use crate::wording::{number, rounded, ticked};
use breg_likelihood::{Failure, LoglikStatus};
use breg_methods::optimise::{Flat, LocalMaximum, Maximum, Origin};

/// The warnings about a maximum. `has_kinks` is whether the formula is known to have points where
/// it is not differentiable.
pub(crate) fn doubts(
    maximum: &Maximum,
    least_scatter: Option<LeastScatter>,
    names: &[String],
    has_kinks: bool,
) -> Vec<String> {
    let mut warnings = Vec::new();
    let start_trouble = match maximum.origin {
        Origin::SearchAfter(cause) => Some(format!("failed ({})", briefly(cause))),
        Origin::SearchAbove => Some("wandered to a lower optimum".into()),
        _ => None,
    };
    warnings.extend(start_trouble.map(|trouble| {
        format!("the given start values {trouble}, so this fit comes from a search for others")
    }));
    warnings.extend(resting(maximum, least_scatter, names));
    if !maximum.kinks.is_empty() {
        warnings.push(jump(maximum, names, has_kinks));
    }
    warnings.extend(maximum.flat.iter().map(|flat| undetermined(flat, names)));
    warnings.extend(
        maximum
            .other_maxima
            .iter()
            // Two points may differ only in a correlation that one of them leaves undefined.
            .filter(|other_maximum| !maximum.differences(&other_maximum.at).is_empty())
            .map(|other_maximum| another_optimum(maximum, other_maximum, names)),
    );
    warnings.extend(
        maximum
            .exceeded_by
            .iter()
            .map(|failure| beaten(maximum, failure, names)),
    );
    warnings
}

fn jump(maximum: &Maximum, names: &[String], has_kinks: bool) -> String {
    let place = values(&maximum.kinks, names, &maximum.estimate);
    let profile = Remedy::Profile;
    if has_kinks {
        format!(
            "the maximum lies on a kink, at {place}; standard errors and Cox-Snell take the slope of \
             one side, so prefer {profile} and the bootstrap"
        )
    } else {
        format!(
            "the score jumps at the maximum, at {place}, as it does on a kink or where rounding \
             swamps the formula; standard errors may mislead, so prefer {profile} and the bootstrap"
        )
    }
}

fn undetermined(flat: &Flat, names: &[String]) -> String {
    let cost = match flat.loss {
        ..1e-4 => "no loss".into(),
        loss => format!("a loss of only {}", rounded(loss, 2)),
    };
    format!(
        "the data do not determine {}: it can run away to {} at {cost} in log-likelihood, so its \
         standard error and corrections mean nothing; {} shows which values the data allow",
        ticked(&names[flat.position]),
        number(flat.value),
        Remedy::Profile
    )
}

fn another_optimum(maximum: &Maximum, other_maximum: &LocalMaximum, names: &[String]) -> String {
    let comparison = match maximum.loglik - other_maximum.loglik {
        ..1e-4 => "the same likelihood".into(),
        gap => format!("a log-likelihood only {} lower", rounded(gap, 2)),
    };
    let place = values(
        &maximum.differences(&other_maximum.at),
        names,
        &other_maximum.at,
    );
    format!("there is another optimum with {comparison}, at {place}; give start values to choose")
}

fn beaten(maximum: &Maximum, failure: &Failure, names: &[String]) -> String {
    let place = values(&failure.parameters, names, &failure.at);
    let gap = rounded(failure.loglik - maximum.loglik, 2);
    let ending = match failure.status {
        LoglikStatus::Degenerate => "as the spread of some rows collapsed",
        _ => "without finding a maximum",
    };
    format!(
        "this optimum is a local one: another search rose {gap} higher in log-likelihood {ending}, \
         towards {place}"
    )
}
