//! From cases to estimates, with their corrections, errors and likelihood intervals.

use super::curve::Curve;
use super::entry::{Ends, Entries, Entry};
use super::search::{Absence, Case, Located, Search};
use crate::estimation::{Correction, FitContext, LikelihoodIntervals, Scope};
use crate::wording::{number, ticked};
use crate::{Error, Estimator, InverseStatus, Options};
use breg_likelihood::Bounds;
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

impl<'a> Crossings<'a> {
    fn none(curve: &'a Curve<'a>) -> Crossings<'a> {
        Crossings {
            curve,
            names: Vec::new(),
            located: Vec::new(),
        }
    }

    fn add(&mut self, entry: &Entry, located: Located) {
        self.names.push(entry.name());
        self.located.push(located);
    }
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

    fn bounds(&self, _quantity: usize) -> Option<Bounds> {
        let low_end = self.curve.low_end();
        (low_end.is_finite()).then(|| Bounds::new(low_end, f64::INFINITY, [false; 2]))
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
    /// The search for a `case`. An estimator that is not equivariant corrects the crossing at the maximum.
    fn search<'s>(&'s self, case: &'s Case) -> Search<'s> {
        let estimate = &self.correction.estimate;
        Search {
            curve: self.curve,
            case,
            parameters: match estimate.estimator.is_equivariant() {
                true => &estimate.values,
                false => &self.curve.fitted.estimation.maximum.estimate,
            },
        }
    }

    /// Fills in the entry of each of the `cases`. An entry that has no case stays as it is.
    pub fn solve(&self, cases: &[Option<Case>], entries: &mut Entries) -> Result<(), Error> {
        let estimate = &self.correction.estimate;
        let locate = |case: &Option<Case>| {
            let case = case
                .as_ref()
                .filter(|_| !self.options.observer.interrupted())?;
            Some(self.search(case).locate(estimate, self.options.level))
        };
        let outcomes: Vec<_> = cases.par_iter().map(locate).collect();
        self.options.stop_if_interrupted()?;

        let mut reports = Crossings::none(self.curve);
        let mut found: Vec<(&mut Entry, &Case)> = Vec::new();
        for ((entry, case), outcome) in entries.each.iter_mut().zip(cases).zip(outcomes) {
            match (case, outcome) {
                (Some(case), Some(Ok(located))) => {
                    entry.remarks.extend(located.remark.clone());
                    reports.add(entry, located);
                    found.push((entry, case));
                }
                (_, Some(Err(absence))) => entry.leave_empty(absence),
                _ => {}
            }
        }
        if self.options.profile || self.options.rstar {
            let warnings = self.add_likelihood_intervals(&reports, &mut found)?;
            entries.warnings.extend(warnings);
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

    /// Gives the profile and r* intervals that the options ask for to the entry that was `found` for each of the
    /// `reports`. Returns the warnings about those intervals.
    fn add_likelihood_intervals(
        &self,
        reports: &Crossings,
        found: &mut [(&mut Entry, &Case)],
    ) -> Result<Vec<String>, Error> {
        let fitted = self.curve.fitted;
        let options = &fitted.model.resolve_options(&Options {
            estimators: vec![Estimator::Ml],
            nodes: fitted.estimation.settings.nodes,
            ..self.options.clone()
        })?;
        let purpose = if options.profile {
            "a profile"
        } else {
            "an r* interval"
        };
        let maximum = fitted.estimation.true_maximum(purpose)?;
        let context = FitContext::of(fitted.problem(purpose)?, options)?;

        let mut followed = Crossings::none(self.curve);
        let mut entries = Vec::new();
        for ((entry, case), located) in found.iter_mut().zip(&reports.located) {
            if self
                .search(case)
                .is_near_turn(located, &self.correction.estimate, options.level)
            {
                let remark = "it has no profile or r* interval, since the curve barely passes the target before it turns back";
                entry.remarks.push(remark.into());
            } else {
                followed.add(entry, located.clone());
                entries.push(entry);
            }
        }
        let scope = Scope {
            parameters: &[],
            reports: &followed,
            report_names: &followed.names,
            read_smooths: &[],
        };
        let mut warnings = Vec::new();
        let mut store = |own: LikelihoodIntervals, field: fn(&mut Entry) -> &mut Ends| {
            warnings.extend(own.warnings);
            let Some(all) = own.intervals.derived else {
                return;
            };
            for (k, entry) in entries.iter_mut().enumerate() {
                *field(entry) = [
                    (all.lower[k], all.lower_status[k]),
                    (all.upper[k], all.upper_status[k]),
                ];
            }
        };
        if options.profile {
            let intervals = LikelihoodIntervals::of_profiles(&context, maximum, scope, options);
            store(intervals, |entry| &mut entry.profile);
        }
        if options.rstar {
            let intervals =
                LikelihoodIntervals::of_adjusted_roots(&context, maximum, scope, options);
            store(intervals, |entry| &mut entry.rstar);
        }
        Ok(warnings)
    }
}
