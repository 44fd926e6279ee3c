//! Models side by side.

use super::assemble::{check_interrupt, criteria};
use super::results::{Compared, Comparison, Failure, Named};
use super::{FORMAT_VERSION, explain};
use crate::wording::number;
use crate::{Diagnostic, Error, ErrorKind, Options, Problem};

/// Fits named problems by maximum likelihood, and tabulates their log-likelihoods, AIC and BIC.
///
/// # Errors
/// If they do not all fit the same responses on the same rows with the same weights.
pub fn compare(
    problems: &[(impl AsRef<str>, &Problem)],
    options: &Options,
) -> Result<Comparison, Error> {
    options.check()?;
    let problems: Vec<(&str, &Problem)> = problems
        .iter()
        .map(|(name, problem)| (name.as_ref(), *problem))
        .collect();
    let Some((&(first_name, first), others)) = problems.split_first() else {
        return Err(Error::usage("name the models to compare"));
    };
    if let Some((name, reason)) = others
        .iter()
        .find_map(|&(name, other)| Some((name, difference(first, other)?)))
    {
        let fault = Diagnostic::new(format!(
            "{first_name} and {name} cannot be compared: {reason}"
        ));
        let help = "likelihoods compare only on the same rows and responses: give the models one `where`, and no missing values that only one of them sees";
        return Err(fault.help(help).into_error(ErrorKind::Data));
    }
    let (mut models, mut failures, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
    for &(name, problem) in &problems {
        let (hints, parameters) = (
            problem.hints(problem.sample.values()),
            problem.parameters().len(),
        );
        match problem.fitter(&hints, options).maximise(
            &problem.sample,
            &problem.design.starts,
            &*options.observer,
        ) {
            Ok(maximum) => {
                let [aic, bic] = criteria(maximum.loglik, parameters, problem.total_weight());
                models.push(Compared {
                    model: name.into(),
                    parameters,
                    loglik: maximum.loglik,
                    aic,
                    bic,
                    delta_aic: 0.0,
                    delta_bic: 0.0,
                });
                warnings.extend(
                    explain::doubts(&maximum, problem.parameters())
                        .into_iter()
                        .map(|doubt| format!("{name}: {doubt}")),
                );
            }
            Err(failure) => failures.push((
                name.into(),
                Failure {
                    cause: failure.cause,
                    message: problem.explain(&failure).1.message,
                },
            )),
        }
        check_interrupt(options)?;
    }
    let lowest = |criterion: fn(&Compared) -> f64| {
        models.iter().map(criterion).fold(f64::INFINITY, f64::min)
    };
    let (aic, bic) = (lowest(|model| model.aic), lowest(|model| model.bic));
    models
        .iter_mut()
        .for_each(|model| (model.delta_aic, model.delta_bic) = (model.aic - aic, model.bic - bic));
    Ok(Comparison {
        format_version: FORMAT_VERSION,
        n: first.rows(),
        models,
        failures: Named(failures),
        warnings,
    })
}

fn difference(first: &Problem, second: &Problem) -> Option<String> {
    if first.rows() != second.rows() {
        return Some(format!(
            "they are fitted to different rows, {} and {}",
            first.rows(),
            second.rows()
        ));
    }
    let has_masses = |problem: &Problem| {
        problem
            .model
            .definition
            .family
            .masses
            .is_some_and(|masses| masses != [false; 2])
    };
    let same_table = first.columns.table.rows() == second.columns.table.rows();
    let by_row = (0..first.rows()).find_map(|position| {
        let [(row, y, weight), (other_row, other_y, other_weight)] =
            [first, second].map(|problem| {
                (
                    problem.selection.rows.get(position),
                    problem.sample.values()[position],
                    problem.sample.weight(position),
                )
            });
        let place = || first.columns.table.place(row);
        if same_table && row != other_row {
            Some(format!(
                "they are fitted to different rows, and only one uses {}",
                first.columns.table.place(row.min(other_row))
            ))
        } else if (y - other_y).abs() > 1e-12 * y.abs() {
            Some(format!(
                "their rows have different responses, first on {} ({} and {})",
                place(),
                number(y),
                number(other_y)
            ))
        } else {
            (weight != other_weight)
                .then(|| format!("their rows have different weights, first on {}", place()))
        }
    });
    by_row.or_else(|| {
        (has_masses(first) != has_masses(second))
            .then(|| "one gives exact 0 or 1 a probability, and the other a density".into())
    })
}
