//! Finds the `report` quantities that differ between equivalent optima, which are parameter values
//! with the same fitted distribution.

use super::context::FitContext;
use crate::Options;
use crate::explain::{ChangingReports, changing_reports};
use breg_methods::estimators::Derived;
use breg_methods::optimise::{Equivalents, Fitter, Maximum};

/// A report has changed if it has moved by more than this many standard errors.
const CHANGE: f64 = 0.01;
/// A report must also move by this share of its value, which matters if its standard error is tiny
/// or missing.
const RELATIVE_CHANGE: f64 = 1e-6;
/// The worst relative error in the parameters of an equivalent optimum.
const ROUNDING: f64 = 1e-9;

impl FitContext<'_> {
    /// Searches for the optima that are equivalent to `maximum`.
    pub fn equivalents(&self, maximum: &Maximum, options: &Options) -> Equivalents {
        let mut fitter = Fitter::new(&self.model, &*self.structure);
        fitter.equivalents(&self.sample, maximum, &*options.observer)
    }

    /// The maximum at the equivalent optimum `to`, or `None` if the maximisation from there fails.
    pub fn move_maximum(
        &self,
        maximum: &Maximum,
        to: &[f64],
        options: &Options,
    ) -> Option<Maximum> {
        let mut fitter = Fitter::new(&self.model, &*self.structure);
        fitter.moved(&self.sample, maximum, to, &*options.observer)
    }

    /// Warnings that name each report which has another value at some equivalent optimum.
    pub fn ambiguous_reports(&self, maximum: &Maximum, equivalents: &Equivalents) -> Vec<String> {
        if equivalents.points.len() == 1 {
            return Vec::new();
        }
        let points = equivalents.points.iter();
        let values: Vec<Vec<f64>> = points.map(|at| self.reports.values(at)).collect();
        let tolerances = self.report_tolerances(maximum);
        // A report that is undefined at the other optimum has no competing value there.
        let changes = |report: usize, from: usize, to: usize| {
            let [own, other] = [from, to].map(|point| values[point][report]);
            other.is_finite() && (!own.is_finite() || (other - own).abs() > tolerances[report])
        };

        let mut warnings = Vec::new();
        let mut left: Vec<usize> = (0..tolerances.len()).collect();
        loop {
            let changed_at = |point: usize| -> Vec<usize> {
                let is_changed = |&report: &usize| changes(report, 0, point);
                left.iter().copied().filter(is_changed).collect()
            };
            // The points are taken in reverse, so that the simplest one wins a tie.
            let others = (1..values.len()).rev().map(|at| (at, changed_at(at)));
            let most_changed = others.max_by_key(|(_, reports)| reports.len());
            let Some((other, reports)) = most_changed.filter(|(_, own)| !own.is_empty()) else {
                return warnings;
            };
            let choosing = |kept: usize| {
                let differs = |&to: &usize| reports.iter().any(|&k| changes(k, kept, to));
                let unwanted: Vec<usize> = (0..values.len()).filter(differs).collect();
                let restrictions = equivalents.restrictions(kept, &unwanted);
                restrictions.filter(|own| !own.is_empty())
            };
            let changing = ChangingReports {
                reports: &reports,
                here: &values[0],
                there: &values[other],
                point: &equivalents.points[other],
                differences: equivalents.differences(&equivalents.points[other]),
                keeping: choosing(0),
                switching: choosing(other).filter(|_| equivalents.is_finite()),
            };
            warnings.push(changing_reports(
                &changing,
                &self.reports.names,
                self.names,
                self.declared,
            ));
            left.retain(|report| !reports.contains(report));
        }
    }

    /// For each report, the least difference that counts as a change.
    fn report_tolerances(&self, maximum: &Maximum) -> Vec<f64> {
        let expansions = self.reports.expansions(&maximum.estimate).into_iter();
        expansions
            .map(|expansion| {
                let variance = maximum.covariance.variance_of(&expansion.gradient);
                // A value that is a difference of large terms inherits their rounding error.
                let terms = expansion.gradient.iter();
                let size: f64 = terms
                    .map(|&(r, derivative)| (derivative * maximum.estimate[r]).abs())
                    .sum();
                let of_size = (RELATIVE_CHANGE * expansion.value.abs()).max(ROUNDING * size);
                of_size.max(CHANGE * variance.sqrt())
            })
            .collect()
    }
}
