//! What standard error says beside a result.

use crate::progress;
use crate::stderr::say;
use crate::stop::{Outcome, Stop};
use breg::text::escaped;
use breg::{Fit, Study};

pub fn warn(warnings: &[String]) {
    remark("warning", warnings);
}

pub fn note(notes: &[String]) {
    remark("note", notes);
}

fn remark(kind: &str, remarks: &[String]) {
    progress::clear();
    for remark in remarks {
        say(&format!("{kind}: {}", escaped(remark)));
    }
}

/// Shows a fit's remarks, and fails if it lacks anything.
pub fn conclude_fit(fit: &Fit) -> Outcome {
    warn(&fit.warnings);
    note(&fit.notes);
    let mut lacks = Vec::new();
    for failure in fit.failures.values() {
        lacks.push(failure.message.clone());
    }
    lacks.extend(missing_report(fit).map(String::from));
    Stop::unless_whole(lacks)
}

pub fn missing_report(fit: &Fit) -> Option<&'static str> {
    let reports = fit.estimators.values().flat_map(|own| &own.derived);
    let mut estimates = reports.flat_map(|own| &own.estimate);
    estimates
        .any(|value| !value.is_finite())
        .then_some("a report has no estimate")
}

/// Shows a study's remarks, and fails if an estimator failed in every run and so has no figures.
pub fn conclude_study(study: &Study) -> Outcome {
    warn(&study.warnings);
    note(&study.notes);
    let mut lacks = Vec::new();
    for (estimator, record) in &study.estimators {
        if record.failed == study.runs {
            lacks.push(format!("{estimator} failed in every run"));
        }
    }
    Stop::unless_whole(lacks)
}
