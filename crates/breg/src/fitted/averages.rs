//! The averages of a fit's reports, which a saved fit holds in place of their rows.

use super::file::SavedAverage;
use crate::estimation::Estimation;
use crate::problem::Reports;
use breg_methods::estimators::{Expansion, HessianEntry};

/// Each point at which the reports are evaluated, and whether their derivatives are needed there.
fn points(estimation: &Estimation) -> Vec<(&[f64], bool)> {
    let mut points = vec![(&estimation.maximum.estimate[..], true)];
    for correction in estimation.corrections.values().flatten() {
        let estimate = &correction.estimate;
        points.push((&estimate.values, true));
        let refits = estimate
            .bootstrap
            .iter()
            .flat_map(|bootstrap| bootstrap.refits());
        points.extend(refits.map(|refit| (refit, false)));
    }
    points
}

pub(super) fn save(reports: &Reports, estimation: &Estimation) -> Vec<Vec<SavedAverage>> {
    if reports.averages.len() == 0 {
        return Vec::new();
    }
    let saved = |average: Expansion| SavedAverage {
        value: Some(average.value),
        gradient: average
            .gradient
            .iter()
            .map(|&(r, derivative)| (r, Some(derivative)))
            .collect(),
        hessian: average
            .hessian
            .iter()
            .map(|second_derivative| {
                (
                    second_derivative.r,
                    second_derivative.s,
                    Some(second_derivative.value),
                )
            })
            .collect(),
    };
    let at_point = |(at, with_derivatives)| {
        reports
            .all_averages(at, with_derivatives)
            .into_iter()
            .map(saved)
            .collect()
    };
    points(estimation).into_iter().map(at_point).collect()
}

/// Gives `reports` the averages that were `saved`. Returns `None` if those do not match the fit.
pub(super) fn restore(
    reports: &mut Reports,
    estimation: &Estimation,
    saved: &[Vec<SavedAverage>],
) -> Option<()> {
    let count = reports.averages.len();
    if count == 0 {
        return Some(());
    }
    let points = points(estimation);
    if saved.len() != points.len() || saved.iter().any(|averages| averages.len() != count) {
        return None;
    }
    // A refit may equal an estimate, whose derivatives must then be kept.
    let mut in_order: Vec<_> = points.into_iter().zip(saved).collect();
    in_order.sort_by_key(|&((_, with_derivatives), _)| !with_derivatives);
    for ((at, _), averages) in in_order {
        let expansions = averages.iter().map(|average| expansion(average, at.len()));
        reports
            .averages
            .remember(at, expansions.collect::<Option<_>>()?);
    }
    Some(())
}

fn expansion(saved: &SavedAverage, parameters: usize) -> Option<Expansion> {
    let number = |saved: Option<f64>| saved.unwrap_or(f64::NAN);
    let derivative = |&(r, derivative)| (r < parameters).then(|| (r, number(derivative)));
    let second_derivative = |&(r, s, value)| {
        (usize::max(r, s) < parameters).then(|| HessianEntry {
            r,
            s,
            value: number(value),
        })
    };
    Some(Expansion {
        value: number(saved.value),
        gradient: saved
            .gradient
            .iter()
            .map(derivative)
            .collect::<Option<_>>()?,
        hessian: saved
            .hessian
            .iter()
            .map(second_derivative)
            .collect::<Option<_>>()?,
    })
}
