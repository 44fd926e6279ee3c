//! Compares models of the same responses by their log-likelihoods and information criteria.

use crate::estimation::criteria;
use crate::model::family::Measure;
use crate::wording::number;
use crate::{
    Compared, Comparison, Diagnostic, Error, ErrorKind, Estimator, FORMAT_VERSION, Failure, Fitted,
    Model, Named, Options, Problem,
};
use std::borrow::Cow;

/// Two ways of writing one response may differ by this share of it.
const SAME_RESPONSE: f64 = 1e-12;

/// One model of a comparison.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Candidate<'a> {
    /// A problem that is fitted first. If that fails, the others are still compared.
    Unfitted(&'a Problem),
    /// A model that is already fitted. It need not have its rows.
    Fitted(&'a Fitted),
}

/// Tabulates named models by their log-likelihoods at the maximum, AIC, AICc, BIC and Akaike weights.
///
/// # Errors
/// If they do not all fit the same responses on the same rows with the same weights.
pub fn compare_candidates(
    candidates: &[(impl AsRef<str>, Candidate)],
    options: &Options,
) -> Result<Comparison, Error> {
    check_comparable(candidates, options)?;
    Ok(fit_and_compare(candidates, options)?.0)
}

/// Refuses models whose likelihoods cannot be compared, before any is fitted.
pub(super) fn check_comparable(
    candidates: &[(impl AsRef<str>, Candidate)],
    options: &Options,
) -> Result<(), Error> {
    options.check()?;
    let Some(((first_name, first), others)) = candidates.split_first() else {
        return Err(Error::usage("name the models to compare"));
    };
    for (_, candidate) in candidates {
        candidate.model().require_likelihood("a comparison")?;
    }
    for (name, other) in others {
        if let Some(reason) = first.difference(*other) {
            let message = format!(
                "{} and {} cannot be compared: {reason}",
                first_name.as_ref(),
                name.as_ref()
            );
            let help = "likelihoods compare only on the same rows and responses: give the models \
                        one `where`, and no missing values that only one of them sees";
            return Err(Diagnostic::new(message)
                .help(help)
                .into_error(ErrorKind::Data));
        }
    }
    Ok(())
}

/// The comparison of candidates that have been checked, and the fit of each model in it.
pub(super) fn fit_and_compare<'a>(
    candidates: &[(impl AsRef<str>, Candidate<'a>)],
    options: &Options,
) -> Result<(Comparison, Vec<Cow<'a, Fitted>>), Error> {
    let mut fits = Vec::new();
    let mut comparison = Comparison {
        format_version: FORMAT_VERSION,
        n: candidates[0].1.rows(),
        models: Vec::new(),
        failures: Named(Vec::new()),
        averaged: None,
        level: None,
        warnings: Vec::new(),
        notes: Vec::new(),
    };
    for (name, candidate) in candidates {
        let name = name.as_ref();
        let fitted = candidate.fitted(options).and_then(|fitted| {
            fitted.estimation.true_maximum("a comparison")?;
            Ok(fitted)
        });
        match fitted {
            Ok(fitted) => {
                comparison.models.push(compared(name, &fitted));
                let doubts = fitted.estimation.warnings.iter();
                comparison
                    .warnings
                    .extend(doubts.map(|doubt| format!("{name}: {doubt}")));
                fits.push(fitted);
            }
            Err(error) => comparison
                .failures
                .0
                .push((name.into(), Failure::of(&error))),
        }
        options.stop_if_interrupted()?;
    }
    let lowest_aic = comparison
        .models
        .iter()
        .map(|model| model.aic)
        .fold(f64::INFINITY, f64::min);
    let lowest_bic = comparison
        .models
        .iter()
        .map(|model| model.bic)
        .fold(f64::INFINITY, f64::min);
    for model in &mut comparison.models {
        model.delta_aic = model.aic - lowest_aic;
        model.delta_bic = model.bic - lowest_bic;
    }
    let evidence = |model: &Compared| (-0.5 * model.delta_aic).exp();
    let total: f64 = comparison.models.iter().map(evidence).sum();
    for model in &mut comparison.models {
        model.weight = evidence(model) / total;
    }
    Ok((comparison, fits))
}

fn compared(name: &str, fitted: &Fitted) -> Compared {
    let criteria = criteria(&fitted.estimation);
    Compared {
        model: name.into(),
        parameters: fitted.parameters().len(),
        loglik: fitted.estimation.maximum.loglik,
        aic: criteria.aic,
        bic: criteria.bic,
        delta_aic: 0.0,
        delta_bic: 0.0,
        aicc: criteria.aicc,
        weight: 0.0,
    }
}

impl<'a> Candidate<'a> {
    fn fitted(self, options: &Options) -> Result<Cow<'a, Fitted>, Error> {
        match self {
            Candidate::Fitted(fitted) => Ok(Cow::Borrowed(fitted)),
            Candidate::Unfitted(problem) => {
                let only_ml = Options {
                    strata: None,
                    cluster: None,
                    ..options.for_only(Estimator::Ml)
                };
                Fitted::new(problem, &only_ml).map(Cow::Owned)
            }
        }
    }

    fn model(self) -> &'a Model {
        match self {
            Candidate::Unfitted(problem) => &problem.model,
            Candidate::Fitted(fitted) => fitted.model(),
        }
    }

    /// The names of its reports.
    pub(super) fn reports(self) -> &'a [String] {
        match self {
            Candidate::Unfitted(problem) => &problem.reports.names,
            Candidate::Fitted(fitted) => &fitted.reports.names,
        }
    }

    fn problem(self) -> Option<&'a Problem> {
        match self {
            Candidate::Unfitted(problem) => Some(problem),
            Candidate::Fitted(fitted) => fitted.bound(),
        }
    }

    fn rows(self) -> usize {
        match self {
            Candidate::Unfitted(problem) => problem.rows(),
            Candidate::Fitted(fitted) => fitted.estimation.rows,
        }
    }

    fn response_fingerprint(self) -> String {
        match self {
            Candidate::Unfitted(problem) => problem.response_fingerprint(),
            Candidate::Fitted(fitted) => fitted.response_fingerprint(),
        }
    }

    /// The reason why the likelihoods of two candidates cannot be compared, if there is one.
    fn difference(self, other: Candidate) -> Option<String> {
        if self.rows() != other.rows() {
            return Some(format!(
                "they are fitted to different rows, {} and {}",
                self.rows(),
                other.rows()
            ));
        }
        let in_rows = match self.problem().zip(other.problem()) {
            Some((first, second)) => {
                (0..first.rows()).find_map(|position| difference_at(first, second, position))
            }
            None => (self.response_fingerprint() != other.response_fingerprint())
                .then(|| "their rows have different responses or weights".into()),
        };
        let measures = [self, other].map(|candidate| candidate.model().definition.family.measure());
        let in_kind = (measures[0] != measures[1]).then(|| {
            if measures.contains(&Measure::Counts) {
                "one gives each count a probability, and the other a density".into()
            } else {
                "one gives exact 0 or 1 a probability, and the other a density".into()
            }
        });
        let recordings =
            [self, other].map(|candidate| candidate.model().definition.family.recording());
        let in_recording = (recordings[0] != recordings[1])
            .then(|| "they censor or bin the response in different ways".into());
        in_rows.or(in_recording).or(in_kind)
    }
}

fn difference_at(first: &Problem, second: &Problem, position: usize) -> Option<String> {
    let [row, other_row] = [first, second].map(|problem| problem.selection.rows.get(position));
    let [y, other_y] = [first, second].map(|problem| problem.sample.values()[position]);
    let is_one_table = first.columns.table.rows() == second.columns.table.rows();
    if is_one_table && row != other_row {
        let place = first.columns.table.place(row.min(other_row));
        Some(format!(
            "they are fitted to different rows, and only one uses {place}"
        ))
    } else if (y - other_y).abs() > SAME_RESPONSE * y.abs() {
        Some(format!(
            "their rows have different responses, first on {} ({} and {})",
            first.place(position),
            number(y),
            number(other_y)
        ))
    } else if first.sample.weight(position) != second.sample.weight(position) {
        Some(format!(
            "their rows have different weights, first on {}",
            first.place(position)
        ))
    } else {
        None
    }
}
