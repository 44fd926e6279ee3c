//! Failures and doubts, in the user's terms.

use crate::wording::{count, list, number, rounded, ticked};
use crate::{Cause, Diagnostic, Estimator};
use breg_stats::Failure;
use breg_stats::optimise::{Maximum, Origin};
use std::collections::BTreeMap;

pub(crate) fn values(
    positions: impl IntoIterator<Item = usize>,
    names: &[String],
    at: &[f64],
) -> String {
    list(
        positions
            .into_iter()
            .map(|r| format!("{} = {}", names[r], number(at[r]))),
    )
}

/// Why there is no maximum, from the parameters' names alone.
pub(crate) fn failure(failure: &Failure, names: &[String]) -> Diagnostic {
    let Failure {
        cause,
        parameters,
        at,
        ..
    } = failure;
    let (named, reached) = (
        list(parameters.iter().map(|&r| ticked(&names[r]))),
        values(parameters.iter().copied(), names, at),
    );
    let (message, help) = match (cause, parameters.len()) {
        (Cause::Interrupted, _) => return Diagnostic::new("interrupted"),
        (Cause::Undefined, _) => (
            "the likelihood is undefined at the start values".into(),
            "give start values at which every row is in range",
        ),
        (Cause::Unidentified, 1) => (
            format!("{named} is not identified: it has no effect on any row in use"),
            "remove it, or check that its column is not always zero and that some row has its level",
        ),
        (Cause::Unidentified, _) => (
            format!(
                "{named} cannot be told apart: a change in one is undone by the others, so they are not identified"
            ),
            "remove one of them, or fix it with `let`",
        ),
        (Cause::Runaway, 0) => (
            "no maximum was found: the likelihood keeps rising towards the edge of the model's range".into(),
            "try a simpler model",
        ),
        (Cause::Runaway, several) => (
            format!(
                "no maximum was found: the likelihood keeps rising as {named} {} away (the search stopped at {reached})",
                if several > 1 { "run" } else { "runs" }
            ),
            "the data favour a limit of this model: fit that simpler form, or fix a parameter with `let`",
        ),
        _ => (
            format!(
                "the search did not converge: it stalled at {}",
                if parameters.is_empty() { values(0..names.len(), names, at) } else { reached }
            ),
            "the best point may lie at the edge of the model's range, at a limit of it, or on a kink: \
             try other start values or a simpler model; --trace shows the steps",
        ),
    };
    Diagnostic::new(message).help(help)
}

pub(super) fn briefly(cause: Cause) -> &'static str {
    match cause {
        Cause::Undefined => "undefined on some row",
        Cause::Unidentified => "parameters not identified",
        Cause::Runaway => "a parameter ran away",
        Cause::NoRoot => "no root",
        Cause::NoRefits => "too few refits",
        Cause::Interrupted => "interrupted",
        _ => "no convergence",
    }
}

pub(super) fn by_cause<T: std::fmt::Display>(counts: &BTreeMap<Cause, T>) -> String {
    counts
        .iter()
        .map(|(&cause, count)| format!("{}: {count}", briefly(cause)))
        .collect::<Vec<_>>()
        .join(", ")
}

pub(super) fn estimator_failure(estimator: Estimator, cause: Cause) -> crate::Failure {
    let message = match cause {
        Cause::NoRoot => "Firth's adjusted score has no root that can be reached from the maximum; use cox-snell or pboot instead".into(),
        Cause::NoRefits => format!("fewer than two {estimator} refits succeeded; the model may have too many parameters for resamples of these rows"),
        _ => format!("{estimator} could not be computed at the maximum: {}", briefly(cause)),
    };
    crate::Failure { cause, message }
}

/// What the way to a maximum gives reason to doubt.
pub(super) fn doubts(maximum: &Maximum, names: &[String]) -> Vec<String> {
    let mut warnings = Vec::new();
    if let Origin::SearchAfter(cause) = maximum.origin {
        warnings.push(format!(
            "the given start values failed ({}), so this fit comes from a search for others",
            briefly(cause)
        ));
    }
    if maximum.origin == Origin::SearchAbove {
        warnings.push(
            "the given start values wandered to a lower optimum, so this fit comes from a search for others"
                .into(),
        );
    }
    if !maximum.kinks.is_empty() {
        warnings.push(format!(
            "the maximum lies on a kink, at {}; standard errors and Cox-Snell take the slope of one side, \
             so prefer --profile and the bootstrap",
            values(maximum.kinks.iter().copied(), names, &maximum.estimate)
        ));
    }
    let errors = maximum.covariance.std_errors();
    for (rival, loglik) in maximum.rivals.iter().take(3) {
        let differing =
            (0..names.len()).filter(|&r| (rival[r] - maximum.estimate[r]).abs() > 0.1 * errors[r]);
        let height = match maximum.loglik - loglik {
            ..1e-4 => "the same likelihood".into(),
            gap => format!("a log-likelihood only {} lower", rounded(gap, 2)),
        };
        warnings.push(format!(
            "there is another optimum with {height}, at {}; give start values to choose",
            values(differing, names, rival)
        ));
    }
    if let Some(Failure {
        loglik,
        parameters,
        at,
        ..
    }) = &maximum.beaten_by
    {
        let (gap, place) = (
            rounded(loglik - maximum.loglik, 2),
            values(parameters.iter().copied(), names, at),
        );
        warnings.push(format!("this optimum is a local one: another search rose {gap} higher in log-likelihood without finding a maximum, towards {place}"));
    }
    warnings
}

/// `factor` is a column whose levels a resample could lose.
pub(super) fn failed_refits<T: Copy + TryInto<u64> + std::fmt::Display>(
    estimator: Estimator,
    failures: &BTreeMap<Cause, T>,
    tried: u64,
    factor: Option<&str>,
) -> Option<String> {
    let failed: u64 = failures
        .values()
        .filter_map(|&count| count.try_into().ok())
        .sum();
    let share = failed as f64 / tried as f64;
    let mut warning = format!(
        "{failed} of {} failed and were left out ({})",
        count(tried, &format!("{estimator} refit")),
        by_cause(failures)
    );
    if share > 0.02 {
        warning += &format!(
            "; at {}%, the rest may give a biased picture",
            rounded(100.0 * share, 2)
        );
    }
    if let Some(factor) = factor
        .filter(|_| estimator == Estimator::Npboot && failures.contains_key(&Cause::Unidentified))
    {
        warning += &format!(
            "; resamples lose levels of {}, which `--strata {factor}` prevents",
            ticked(factor)
        );
    }
    (failed > 0).then_some(warning)
}
