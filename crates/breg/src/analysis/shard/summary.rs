//! From a study's sums to its figures and warnings.

use super::Contents;
use crate::Estimator;
use crate::analysis::results::{Accuracy, Measures, Named, Record, Study};
use crate::analysis::{FORMAT_VERSION, explain};
use crate::wording::{count, ticked};
use breg_stats::simulation::{Figures, Tally};
use std::ops::Range;

impl Contents {
    pub(super) fn summary(&self) -> Study {
        let plan = &self.study;
        let (parameters, first_fitted) = (
            plan.parameters.len(),
            plan.parameters.len() + plan.derived.len(),
        );
        let mut warnings = Vec::new();
        for (&estimator, tally) in plan.estimators.iter().zip(&self.tallies) {
            if let failed @ 1.. = plan.runs - tally.succeeded {
                warnings.push(format!(
                    "{estimator} failed in {failed} of {}, which its figures leave out ({})",
                    count(plan.runs, "run"),
                    explain::by_cause(&tally.failures)
                ));
            }
            let figures = self
                .accuracy(tally, parameters..first_fitted, 0, false)
                .mean;
            let undefined = plan
                .derived
                .iter()
                .zip(figures)
                .filter(|(_, mean)| tally.succeeded > 0 && mean.is_nan());
            warnings.extend(undefined.map(|(name, _)| {
                format!(
                    "the report {} was undefined in some runs of {estimator}, so it has no mean",
                    ticked(name)
                )
            }));
            let tried = tally
                .succeeded
                .saturating_mul(plan.replicates.unwrap_or(0) as u64);
            warnings.extend(explain::failed_refits(
                estimator,
                &tally.failed_refits,
                tried,
                plan.factor.as_deref(),
            ));
        }
        let record = |(&estimator, tally): (&Estimator, &Tally)| {
            let fitted = |shift: usize| {
                self.by_family_parameter(|rows| self.accuracy(tally, rows, shift, false))
            };
            let record = Record {
                failed: plan.runs - tally.succeeded,
                failures: tally.failures.clone(),
                failed_refits: tally.failed_refits.clone(),
                parameters: self.accuracy(tally, 0..parameters, 0, true),
                derived: (!plan.derived.is_empty())
                    .then(|| self.accuracy(tally, parameters..first_fitted, 0, true)),
                fitted: fitted(0),
                fitted_direct: estimator
                    .is_bootstrap()
                    .then(|| fitted(plan.sizes().0))
                    .flatten(),
            };
            (estimator, record)
        };
        Study {
            format_version: FORMAT_VERSION,
            n: plan.n,
            runs: plan.runs,
            seed: plan.seed,
            level: plan.level,
            replicates: plan.replicates,
            parameters: plan.parameters.clone(),
            truth: plan.truth.clone(),
            derived: plan.derived.clone(),
            derived_truth: self.targets[parameters..first_fitted].to_vec(),
            rows: plan.fitted_rows.clone(),
            fitted_truth: self.by_family_parameter(|rows| self.targets[rows].to_vec()),
            estimators: plan
                .estimators
                .iter()
                .zip(&self.tallies)
                .map(record)
                .collect(),
            warnings,
        }
    }

    /// What `read` makes of the positions of each family parameter's rows, if fitted values were studied.
    fn by_family_parameter<T>(&self, read: impl Fn(Range<usize>) -> T) -> Option<Named<T>> {
        let (plan, rows) = (&self.study, self.study.fitted_rows.len());
        let starts = (0..)
            .map(|a| plan.parameters.len() + plan.derived.len() + a * rows)
            .take(plan.family_parameters.len());
        (rows > 0).then(|| {
            Named::zip(
                &plan.family_parameters,
                starts.map(|start| read(start..start + rows)),
            )
        })
    }

    /// The quantities at `positions` among the targets, which the tally holds `shift` further on.
    fn accuracy(
        &self,
        tally: &Tally,
        positions: Range<usize>,
        shift: usize,
        has_intervals: bool,
    ) -> Accuracy {
        let figures: Vec<Figures> = positions
            .clone()
            .map(|position| tally.quantities[position + shift].figures(tally.succeeded))
            .collect();
        let measures = |read: fn(&Figures) -> [f64; 4]| {
            let [bias, variance, mse, coverage] =
                [0, 1, 2, 3].map(|k| figures.iter().map(|figures| read(figures)[k]).collect());
            Measures {
                bias,
                variance,
                mse,
                coverage: if has_intervals { coverage } else { Vec::new() },
            }
        };
        Accuracy {
            mean: figures
                .iter()
                .zip(&self.targets[positions])
                .map(|(figures, truth)| truth + figures.bias)
                .collect(),
            measures: measures(|own| [own.bias, own.variance, own.mse, own.coverage]),
            monte_carlo_error: measures(|own| {
                [
                    own.bias_error,
                    own.variance_error,
                    own.mse_error,
                    own.coverage_error,
                ]
            }),
        }
    }
}
