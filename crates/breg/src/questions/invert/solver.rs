//! From cases to estimates, with their corrections, errors and likelihood intervals.

use super::curve::Curve;
use super::entry::{Ends, Entries, Entry};
use super::search::{Absence, Case, Located, Search};
use crate::estimation::{Correction, FitContext, LikelihoodIntervals, Scope};
use crate::wording::{number, ticked};
use crate::{Error, Estimator, InverseStatus, Options};
use breg_methods::estimators::{Derived, Expansion, Quantity, corrected_quantities};
use rayon::prelude::*;

pub(super) struct Solver<'a> {
    pub curve: &'a Curve<'a>,
    pub correction: &'a Correction,
    pub options: &'a Options,
}

/// Some crossings as reports, which are functions of the parameters.
struct Crossings<'a> {
    curve: &'a Curve<'a>,
    names: Vec<String>,
    located: Vec<Located>,
}

impl Derived for Crossings<'_> {
    fn values(&self, parameters: &[f64]) -> Vec<f64> {
        let expansions = self.expansions(parameters).into_iter();
        expansions.map(|own| own.value).collect()
    }

    fn expansions(&self, parameters: &[f64]) -> Vec<Expansion> {
        let quantities = (0..self.located.len()).into_par_iter();
        quantities.map(|k| self.expansion(k, parameters)).collect()
    }

    fn expansion(&self, quantity: usize, parameters: &[f64]) -> Expansion {
        let Located {
            equation, rises, ..
        } = &self.located[quantity];
        let crossing = self.curve.crossing(equation, parameters);
        let slope = || self.curve.slope(&equation.row, crossing.value, parameters);
        match rises.is_none_or(|rises| rises == (slope() > 0.0)) {
            true => crossing,
            false => Expansion::undefined(),
        }
    }
}

impl Solver<'_> {
    /// The parameters at which crossings are located. An estimator that is not equivariant corrects the
    /// crossing at the maximum.
    fn parameters(&self) -> &[f64] {
        let estimate = &self.correction.estimate;
        match estimate.estimator.is_equivariant() {
            true => &estimate.values,
            false => &self.curve.fitted.estimation.maximum.estimate,
        }
    }

    /// Fills in the entry of each of the `cases`. An entry that has no case stays as it is.
    pub fn solve(&self, cases: &[Option<Case>], entries: &mut Entries) -> Result<(), Error> {
        let estimate = &self.correction.estimate;
        let locate = |case: &Option<Case>| {
            let search = Search {
                curve: self.curve,
                case: case
                    .as_ref()
                    .filter(|_| !self.options.observer.interrupted())?,
                parameters: self.parameters(),
            };
            Some(search.locate(estimate, self.options.level))
        };
        let outcomes: Vec<_> = cases.par_iter().map(locate).collect();
        self.options.stop_if_interrupted()?;

        let mut reports = Crossings {
            curve: self.curve,
            names: Vec::new(),
            located: Vec::new(),
        };
        let mut found: Vec<(&mut Entry, &Case)> = Vec::new();
        for ((entry, case), outcome) in entries.each.iter_mut().zip(cases).zip(outcomes) {
            match (case, outcome) {
                (Some(case), Some(Ok(located))) => {
                    entry.remarks.extend(located.remark.clone());
                    reports.names.push(entry.name());
                    reports.located.push(located);
                    found.push((entry, case));
                }
                (_, Some(Err(absence))) => entry.leave_empty(absence),
                _ => {}
            }
        }
        for (intervals, is_profile) in self.likelihood_intervals(&reports)? {
            entries.warnings.extend(intervals.warnings);
            let Some(all) = intervals.intervals.derived else {
                continue;
            };
            for (k, (entry, _)) in found.iter_mut().enumerate() {
                let ends: Ends = [
                    (all.lower[k], all.lower_status[k]),
                    (all.upper[k], all.upper_status[k]),
                ];
                *(if is_profile {
                    &mut entry.profile
                } else {
                    &mut entry.rstar
                }) = ends;
            }
        }
        let maximum = &self.curve.fitted.estimation.maximum;
        let quantities = corrected_quantities(&reports, maximum, estimate);
        for ((entry, case), quantity) in found.into_iter().zip(quantities) {
            match self.status(case, &quantity) {
                Ok(status) => {
                    entry.status = status;
                    entry.quantity = quantity;
                    if !entry.quantity.std_error.is_finite() {
                        entry.quantity.std_error = f64::NAN;
                        entry.remarks.push("it has no standard error".into());
                    }
                }
                Err(absence) => entry.leave_empty(absence),
            }
        }
        self.options.stop_if_interrupted()
    }

    fn status(&self, case: &Case, quantity: &Quantity) -> Result<InverseStatus, Absence> {
        let estimator = self.correction.estimate.estimator;
        let x = quantity.estimate;
        let lacking = quantity.refits.iter().filter(|own| own.is_nan()).count();
        let reason = if lacking > 0 {
            format!(
                "the mean does not meet the target in {lacking} of the {} refits of {estimator}",
                quantity.refits.len()
            )
        } else if !x.is_finite() {
            format!("its {estimator} correction is undefined")
        } else if x < self.curve.low_end() {
            let name = ticked(self.curve.column);
            format!(
                "the {estimator} correction takes {name} below 0, to {}",
                number(x)
            )
        } else if case.covers(x) {
            return Ok(InverseStatus::Found);
        } else {
            return Ok(InverseStatus::Extrapolated);
        };
        Err(Absence::undefined(reason))
    }

    /// The intervals of the `reports` that the options ask for, each with whether it is the profile's.
    fn likelihood_intervals(
        &self,
        reports: &Crossings,
    ) -> Result<Vec<(LikelihoodIntervals, bool)>, Error> {
        let fitted = self.curve.fitted;
        let options = &fitted.model.resolve_options(&Options {
            estimators: vec![Estimator::Ml],
            nodes: fitted.estimation.settings.nodes,
            ..self.options.clone()
        })?;
        let purpose = match (options.profile, options.rstar) {
            (true, _) => "a profile",
            (false, true) => "an r* interval",
            (false, false) => return Ok(Vec::new()),
        };
        let maximum = fitted.estimation.true_maximum(purpose)?;
        let context = FitContext::of(fitted.problem(purpose)?, options)?;
        let scope = Scope {
            parameters: &[],
            reports,
            report_names: &reports.names,
        };
        let mut intervals = Vec::new();
        if options.profile {
            let own = LikelihoodIntervals::of_profiles(&context, maximum, scope, options);
            intervals.push((own, true));
        }
        if options.rstar {
            let own = LikelihoodIntervals::of_adjusted_roots(&context, maximum, scope, options);
            intervals.push((own, false));
        }
        Ok(intervals)
    }
}
