//! Averages the reports of several models by their Akaike weights.
//!
//! For weights wᵢ, estimates θᵢ and standard errors sᵢ, the average is θ = Σ wᵢ θᵢ. Its unconditional
//! standard error is Σ wᵢ √(sᵢ² + (θᵢ − θ)²), after Buckland, Burnham and Augustin (1997).

use super::compare::{Candidate, check_comparable, fit_and_compare};
use crate::wording::{list, number, ticked};
use crate::{
    AveragedReport, Compared, Comparison, Diagnostic, Error, ErrorKind, Estimator, Fitted, Named,
    Options,
};
use breg_likelihood::critical_t;
use breg_methods::estimators::corrected_quantities;
use std::collections::{HashMap, HashSet};

/// One model's maximum likelihood estimate of one report.
struct Reported {
    estimate: f64,
    std_error: f64,
    /// Why there is no estimate or no standard error, if that is known.
    reason: Option<String>,
}

/// As [`compare_candidates`](crate::compare_candidates), and averages each report that all the models
/// have by their Akaike weights. The intervals have the `level` of the options.
///
/// # Errors
/// If the models cannot be compared or share no report, or a saved fit needs its rows for the
/// standard errors of its maximum.
pub fn average_candidates(
    candidates: &[(impl AsRef<str>, Candidate)],
    options: &Options,
) -> Result<Comparison, Error> {
    check_comparable(candidates, options)?;
    let (shared, unshared) = shared_reports(candidates);
    if shared.is_empty() {
        return Err(nothing_to_average(candidates));
    }
    let (mut comparison, fits) = fit_and_compare(candidates, options)?;
    let mut by_model = Vec::new();
    for (model, fitted) in comparison.models.iter().zip(&fits) {
        by_model.push(reported(fitted, &model.model, options)?);
    }

    let mut averaged = Vec::new();
    for name in shared.into_iter().filter(|_| !fits.is_empty()) {
        let reports = by_model.iter().map(|reports| &reports[name]);
        let terms: Vec<_> = comparison.models.iter().zip(reports).collect();
        comparison.warnings.extend(gaps(name, &terms));
        averaged.push((name.to_owned(), average(&terms, options.level)));
    }
    let failed: Vec<&str> = comparison.failures.iter().map(|(name, _)| name).collect();
    if !failed.is_empty() && !fits.is_empty() {
        comparison.warnings.push(format!(
            "the weights and averages leave out {}, which could not be fitted",
            list(failed)
        ));
    }
    if !unshared.is_empty() {
        comparison.notes.push(format!(
            "a report is averaged only if every model has it, which leaves out {}",
            list(unshared.into_iter().map(ticked))
        ));
    }
    comparison.averaged = Some(Named(averaged));
    comparison.level = Some(options.level);
    Ok(comparison)
}

/// The reports that every candidate has, and those that only some have, each in the order first written.
fn shared_reports<'a>(
    candidates: &[(impl AsRef<str>, Candidate<'a>)],
) -> (Vec<&'a str>, Vec<&'a str>) {
    let names = |candidate: Candidate<'a>| candidate.reports().iter().map(String::as_str);
    let of_each: Vec<HashSet<&str>> = (candidates.iter())
        .map(|&(_, candidate)| names(candidate).collect())
        .collect();
    let mut seen = HashSet::new();
    candidates
        .iter()
        .flat_map(|&(_, candidate)| names(candidate))
        .filter(|&name| seen.insert(name))
        .partition(|name| of_each.iter().all(|own| own.contains(name)))
}

fn nothing_to_average(candidates: &[(impl AsRef<str>, Candidate)]) -> Error {
    let holdings = candidates.iter().map(|(name, candidate)| {
        let reports = list(candidate.reports().iter().map(|report| ticked(report)));
        format!("{} has {reports}", name.as_ref())
    });
    let holdings: Vec<String> = holdings.collect();
    Diagnostic::new(format!(
        "the models share no report to average: {}",
        holdings.join("; ")
    ))
    .help("give each model a `report` statement of the same name, for the same quantity")
    .into_error(ErrorKind::Usage)
}

/// The reports of one fit at its maximum, with the kind of standard errors that it was made with.
fn reported<'f>(
    fitted: &'f Fitted,
    name: &str,
    options: &Options,
) -> Result<HashMap<&'f str, Reported>, Error> {
    let own_options = Options {
        observer: options.observer.clone(),
        ..fitted.options()
    };
    let names = &fitted.reports.names;
    let expanded = fitted.expanded_at(Estimator::Ml, &own_options)?;
    let fitted = expanded.as_ref().unwrap_or(fitted);
    let ml = fitted
        .correction(Estimator::Ml, &own_options)
        .map_err(|error| {
            let mut fault = error.diagnostics()[0].clone();
            fault.message = format!("{name}: {}", fault.message);
            fault.labels.clear();
            fault.into_error(error.kind())
        })?;
    let reports = &*fitted.reports;
    let quantities = corrected_quantities(reports, &fitted.estimation.maximum, &ml.estimate);
    let mut by_name = HashMap::new();
    for (k, quantity) in quantities.iter().enumerate() {
        let reason = match quantity.estimate.is_finite() {
            true => ml.why_no_errors.clone(),
            false => reports.why_undefined(k, &ml.estimate.values),
        };
        let reported = Reported {
            estimate: quantity.estimate,
            std_error: quantity.std_error,
            reason,
        };
        by_name.insert(names[k].as_str(), reported);
    }
    Ok(by_name)
}

fn average(terms: &[(&Compared, &Reported)], level: f64) -> AveragedReport {
    let weighted_mean = |value: &dyn Fn(&Reported) -> f64| {
        let weighted = terms.iter().map(|(model, own)| model.weight * value(own));
        let mean: f64 = weighted.sum();
        if mean.is_finite() { mean } else { f64::NAN }
    };
    let estimate = weighted_mean(&|own| own.estimate);
    let std_error = weighted_mean(&|own| own.std_error.hypot(own.estimate - estimate));
    let half_width = critical_t(level, f64::INFINITY) * std_error;
    AveragedReport {
        estimate,
        std_error,
        lower: estimate - half_width,
        upper: estimate + half_width,
    }
}

/// A warning for each model that leaves the average of a `report` without a value, or else without an
/// error. Its weight is not shared among the others, since their average would be another quantity.
fn gaps(report: &str, terms: &[(&Compared, &Reported)]) -> Vec<String> {
    let common_reason = terms.first().and_then(|(_, own)| own.reason.as_ref());
    if terms
        .iter()
        .all(|(_, own)| !own.estimate.is_finite() && own.reason.as_ref() == common_reason)
    {
        let reason = common_reason.map_or(String::new(), |reason| format!(": {reason}"));
        return vec![format!(
            "the report {} is undefined in every model, and has no average{reason}",
            ticked(report)
        )];
    }
    let has_value = terms.iter().all(|(_, own)| own.estimate.is_finite());
    let mut warnings = Vec::new();
    for (model, own) in terms {
        let (outcome, cause) = match own.estimate.is_finite() {
            false => ("is undefined", "has no finite value"),
            true if has_value && !own.std_error.is_finite() => {
                ("has no standard error", "has none")
            }
            true => continue,
        };
        let reason = own.reason.as_ref().map(|reason| format!(": {reason}"));
        warnings.push(format!(
            "the average of {} {outcome}, since that report {cause} in {}, whose weight is {}{}",
            ticked(report),
            model.model,
            number(model.weight),
            reason.unwrap_or_default()
        ));
    }
    warnings
}
