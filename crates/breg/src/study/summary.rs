//! From a study's sums to its figures and warnings.

use super::answers;
use super::plan::{Part, Plan};
use crate::wording::{count, list, rounded, ticked};
use crate::{Accuracy, Estimator, FORMAT_VERSION, Measures, Named, Record, Study, explain};
use breg_methods::simulation::{Errors, Figures, Tally};
use std::collections::BTreeMap;
use std::ops::Range;

/// A coverage that is significantly more than this below its nominal level gets a warning.
const POOR_COVERAGE: f64 = 0.25;

/// The figures of a whole study. `knows_missing_intervals` is whether every shard counted the runs
/// that had no interval.
pub(super) fn summary(total: &Part, knows_missing_intervals: bool) -> Study {
    let plan = &total.study;
    let mut estimators = BTreeMap::new();
    let mut warnings = Vec::new();
    for (&estimator, tally) in plan.estimators.iter().zip(&total.tallies) {
        let reading = Reading {
            total,
            estimator,
            tally,
            knows_missing_intervals,
        };
        let record = reading.record();
        warnings.extend(reading.warnings(&record));
        estimators.insert(estimator, record);
    }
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
        derived_truth: total.targets[plan.derived_positions()].to_vec(),
        rows: plan.fitted_rows.clone(),
        fitted_truth: by_family_parameter(plan, |rows| total.targets[rows].to_vec()),
        estimators,
        intervals: answers::intervals(total, &mut warnings),
        null: plan.null.clone(),
        tests: answers::tests(total, &mut warnings),
        warnings,
        notes: (total.study.notes.iter().chain(total.left_out.values()))
            .cloned()
            .collect(),
    }
}

/// Applies `read` to the positions of each family parameter's fitted values, if those were studied.
fn by_family_parameter<T>(plan: &Plan, read: impl Fn(Range<usize>) -> T) -> Option<Named<T>> {
    let rows = Some(plan.fitted_rows.len()).filter(|&rows| rows > 0)?;
    let starts = plan.fitted_positions().step_by(rows);
    Some(Named::zip(
        &plan.family_parameters,
        starts.map(|start| read(start..start + rows)),
    ))
}

/// Reads the figures of one estimator from its tally.
struct Reading<'a> {
    total: &'a Part,
    estimator: Estimator,
    tally: &'a Tally,
    knows_missing_intervals: bool,
}

impl Reading<'_> {
    fn record(&self) -> Record {
        let plan = &self.total.study;
        let fitted =
            |shift: usize| by_family_parameter(plan, |rows| self.without_intervals(rows, shift));
        let is_bootstrap = self.estimator.is_bootstrap();
        Record {
            failed: plan.runs - self.tally.succeeded,
            failures: self.tally.failures.clone(),
            failed_refits: self.tally.failed_refits.clone(),
            parameters: self.with_intervals(plan.parameter_positions()),
            derived: (!plan.derived.is_empty())
                .then(|| self.with_intervals(plan.derived_positions())),
            fitted: fitted(0),
            fitted_direct: is_bootstrap
                .then(|| fitted(plan.fitted_positions().len()))
                .flatten(),
        }
    }

    fn with_intervals(&self, positions: Range<usize>) -> Accuracy {
        let mut accuracy = self.accuracy(positions.clone(), 0);
        if self.knows_missing_intervals {
            let quantities = &self.tally.quantities[positions];
            accuracy.no_interval = quantities
                .iter()
                .map(Errors::runs_with_no_interval)
                .collect();
            accuracy.no_interval_causes = quantities
                .iter()
                .map(|errors| errors.no_interval.clone())
                .collect();
        }
        accuracy
    }

    fn without_intervals(&self, positions: Range<usize>, shift: usize) -> Accuracy {
        let mut accuracy = self.accuracy(positions, shift);
        accuracy.measures.coverage.clear();
        accuracy.monte_carlo_error.coverage.clear();
        accuracy
    }

    /// The accuracy of the quantities at `positions` among the targets. The tally holds them
    /// `shift` positions further on.
    fn accuracy(&self, positions: Range<usize>, shift: usize) -> Accuracy {
        let quantities = &self.tally.quantities[shift..][positions.clone()];
        let figures: Vec<Figures> = quantities
            .iter()
            .map(|errors| errors.figures(self.tally.succeeded))
            .collect();
        let each = |figure: fn(&Figures) -> f64| figures.iter().map(figure).collect();
        let truths = self.total.targets[positions].iter();
        Accuracy {
            mean: truths
                .zip(&figures)
                .map(|(truth, own)| truth + own.bias)
                .collect(),
            measures: Measures {
                bias: each(|own| own.bias),
                variance: each(|own| own.variance),
                mse: each(|own| own.mse),
                coverage: each(|own| own.coverage),
            },
            monte_carlo_error: Measures {
                bias: each(|own| own.bias_error),
                variance: each(|own| own.variance_error),
                mse: each(|own| own.mse_error),
                coverage: each(|own| own.coverage_error),
            },
            no_interval: Vec::new(),
            no_interval_causes: Vec::new(),
        }
    }

    fn warnings(&self, record: &Record) -> Vec<String> {
        let plan = &self.total.study;
        let estimator = self.estimator;
        let mut warnings = Vec::new();
        if record.failed > 0 {
            warnings.push(format!(
                "{estimator} failed in {} of {}, which its figures leave out ({})",
                record.failed,
                count(plan.runs, "run"),
                explain::by_cause(&record.failures)
            ));
        }
        warnings.extend(self.missing_intervals());
        warnings.extend(self.poor_coverage(record));
        for (name, mean) in plan.parameters.iter().zip(&record.parameters.mean) {
            if self.tally.succeeded > 0 && mean.is_nan() {
                warnings.push(format!(
                    "{} did not exist in some runs of {estimator}, where an effect did not vary, so it has no mean",
                    ticked(name)
                ));
            }
        }
        let means = record.derived.iter().flat_map(|derived| &derived.mean);
        for (name, mean) in plan.derived.iter().zip(means) {
            if self.tally.succeeded > 0 && mean.is_nan() {
                warnings.push(format!(
                    "the report {} was undefined in some runs of {estimator}, so it has no mean",
                    ticked(name)
                ));
            }
        }
        let tried = self
            .tally
            .succeeded
            .saturating_mul(plan.replicates.unwrap_or(0) as u64);
        warnings.extend(explain::failed_refits(
            estimator,
            &record.failed_refits,
            tried,
            plan.factor.as_deref(),
        ));
        warnings
    }

    /// A warning about very poor coverage, which says that the intervals are at fault and not the
    /// study.
    fn poor_coverage(&self, record: &Record) -> Option<String> {
        let plan = &self.total.study;
        let named = [
            (&plan.parameters, Some(&record.parameters)),
            (&plan.derived, record.derived.as_ref()),
        ];
        let mut poor = Vec::new();
        for (names, accuracy) in named {
            let Some(accuracy) = accuracy else { continue };
            for (k, name) in names.iter().enumerate() {
                let coverage = accuracy.measures.coverage[k];
                let at_best = coverage + 3.0 * accuracy.monte_carlo_error.coverage[k];
                if at_best < plan.level - POOR_COVERAGE {
                    poor.push(format!(
                        "{}% for {}",
                        rounded(100.0 * coverage, 2),
                        ticked(name)
                    ));
                }
            }
        }
        (self.knows_missing_intervals && !poor.is_empty()).then(|| {
            format!(
                "of the intervals that {} gave, far too few hold the truth: {}",
                self.estimator,
                list(poor)
            )
        })
    }

    /// One warning for each set of quantities whose intervals were missing in the same way.
    fn missing_intervals(&self) -> Vec<String> {
        let plan = &self.total.study;
        let mut alike: BTreeMap<_, Vec<String>> = BTreeMap::new();
        for (name, errors) in plan
            .parameters
            .iter()
            .chain(&plan.derived)
            .zip(&self.tally.quantities)
        {
            if let runs @ 1.. = errors.runs_with_no_interval() {
                alike
                    .entry((runs, &errors.no_interval))
                    .or_default()
                    .push(ticked(name));
            }
        }
        let warning = |((runs, causes), names)| {
            format!(
                "{} gave no interval for {} in {runs} of {} ({}); the coverage is of the rest",
                self.estimator,
                list::<String>(names),
                count(self.tally.succeeded, "run"),
                explain::by_cause(causes)
            )
        };
        alike.into_iter().map(warning).collect()
    }
}
