//! Profile and r* intervals, of the parameters and of the `report` quantities.

use super::context::{FitContext, LikelihoodIntervals};
use crate::{EndStatus, Intervals, Options, explain};
use breg_likelihood::Observer;
use breg_likelihood::structure::Structure;
use breg_methods::estimators::{Corrector, Derived, Estimate};
use breg_methods::inference::{
    AdjustedEnd, End, Profile, Rewritten, Unadjusted, adjusted_interval, profile,
    restricted_profiles,
};
use breg_methods::optimise::Maximum;
use rayon::prelude::*;

/// The quantities that get intervals.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    /// The names of all the parameters, or of none.
    pub parameters: &'a [String],
    pub reports: &'a dyn Derived,
    pub report_names: &'a [String],
    /// Whether each of the first reports reads a smooth.
    pub read_smooths: &'a [bool],
}

impl<'a> Scope<'a> {
    /// A model's own parameters and reports.
    pub fn whole(context: &FitContext<'a>) -> Scope<'a> {
        Scope {
            parameters: context.names,
            reports: context.reports,
            report_names: &context.reports.names,
            read_smooths: &context.reports.read_smooths,
        }
    }
}

/// One result for each parameter, and one for each report. A report has `None` if the model cannot
/// be reparameterised to have it as a parameter.
struct PerQuantity<T> {
    parameters: Vec<T>,
    reports: Vec<Option<T>>,
}

/// The lower and the upper end of an interval.
type Ends = [(f64, EndStatus); 2];

const NOT_COMPUTED: (f64, EndStatus) = (f64::NAN, EndStatus::NotComputed);

fn to_intervals(ends: Vec<Ends>) -> Intervals {
    let (lower, lower_status) = ends.iter().map(|ends| ends[0]).unzip();
    let (upper, upper_status) = ends.iter().map(|ends| ends[1]).unzip();
    Intervals {
        lower,
        upper,
        lower_status,
        upper_status,
        derived: None,
    }
}

impl<T> PerQuantity<T> {
    fn intervals(&self, ends: fn(&T) -> Ends) -> Intervals {
        let of_report = |found: &Option<T>| found.as_ref().map_or([NOT_COMPUTED; 2], ends);
        let derived = to_intervals(self.reports.iter().map(of_report).collect());
        Intervals {
            derived: (!self.reports.is_empty()).then(|| Box::new(derived)),
            ..to_intervals(self.parameters.iter().map(ends).collect())
        }
    }
}

impl LikelihoodIntervals {
    /// Intervals with no ends, for a likelihood that has no maximum. `kind` names them in the
    /// warning.
    pub fn without_maximum(parameters: usize, kind: &str) -> LikelihoodIntervals {
        LikelihoodIntervals {
            intervals: to_intervals(vec![[NOT_COMPUTED; 2]; parameters]),
            warnings: vec![format!(
                "there are no {kind} intervals, as the likelihood has no maximum"
            )],
        }
    }

    /// The profile-likelihood intervals at the level of the `options`.
    pub fn of_profiles(
        context: &FitContext,
        maximum: &Maximum,
        scope: Scope,
        options: &Options,
    ) -> LikelihoodIntervals {
        let observer = &*options.observer;
        let find =
            |fit: Corrector, structure: &dyn Structure, position, rewritten: Option<&Rewritten>| {
                let mut found = profile(fit, structure, position, options.level, observer);
                for end in [&mut found.lower, &mut found.upper] {
                    if let (End::Edge(value), Some(model)) = (*end, rewritten) {
                        *end = match model.natural_end_near(value) {
                            Some(natural) => End::Bound(natural),
                            None if model.has_whole_range() => End::Edge(value),
                            None => End::Unknown,
                        };
                    }
                }
                found
            };
        let found = find_each(context, maximum, scope, "profile", observer, find);
        let mut warnings =
            explain::profile_warnings(&found.parameters, maximum, options.level, scope.parameters);
        let reports = found.reports.iter().zip(scope.report_names);
        let (profiles, names): (Vec<Profile>, Vec<String>) = reports
            .filter_map(|(found, name)| Some(((*found)?, name.clone())))
            .unzip();
        warnings.extend(explain::unusual_ends(&profiles, &names));
        warnings.extend(warn_of_missing_reports(scope, &found, "profile"));
        LikelihoodIntervals {
            intervals: found
                .intervals(|profile| [profile.lower, profile.upper].map(value_and_status)),
            warnings,
        }
    }

    /// The intervals from the profile of the restricted likelihood, around a REML `estimate`. The
    /// coefficients have none, since they are integrated out.
    pub fn of_restricted_profiles(
        context: &FitContext,
        estimate: &Estimate,
        options: &Options,
    ) -> LikelihoodIntervals {
        let found = restricted_profiles(
            &context.model,
            &context.sample,
            estimate,
            options.level,
            &*options.observer,
        );
        let named = found.iter().zip(context.names);
        let (profiles, names): (Vec<Profile>, Vec<String>) = named
            .filter_map(|(found, name)| Some(((*found)?, name.clone())))
            .unzip();
        let ends = |found: &Option<Profile>| {
            found.map_or([NOT_COMPUTED; 2], |own| {
                [own.lower, own.upper].map(value_and_status)
            })
        };
        let warnings = explain::unusual_ends(&profiles, &names).into_iter();
        LikelihoodIntervals {
            intervals: to_intervals(found.iter().map(ends).collect()),
            warnings: warnings
                .map(|warning| format!("under reml, {warning}"))
                .collect(),
        }
    }

    /// The r* intervals at the level of the `options`.
    pub fn of_adjusted_roots(
        context: &FitContext,
        maximum: &Maximum,
        scope: Scope,
        options: &Options,
    ) -> LikelihoodIntervals {
        let observer = &*options.observer;
        let find = |fit: Corrector, structure: &dyn Structure, position, _: Option<&Rewritten>| {
            adjusted_interval(fit, structure, position, options.level, observer)
        };
        let found = find_each(context, maximum, scope, "r*", observer, find);
        let reports = found
            .reports
            .iter()
            .zip(scope.report_names)
            .filter_map(|(ends, name)| Some((ends.as_ref()?, name)));
        let named = found.parameters.iter().zip(scope.parameters).chain(reports);
        let reasons =
            named.map(|(ends, name)| (name.as_str(), ends.map(|end: AdjustedEnd| end.err())));
        let mut warnings = explain::missing_adjusted_ends(
            &reasons.collect::<Vec<(&str, [Option<Unadjusted>; 2])>>(),
        );
        warnings.extend(warn_of_missing_reports(scope, &found, "r*"));
        LikelihoodIntervals {
            intervals: found.intervals(|ends| {
                ends.map(|end| end.map_or(NOT_COMPUTED, |value| (value, EndStatus::Found)))
            }),
            warnings,
        }
    }
}

/// Calls `find` for each parameter and each report, in parallel. A report is treated as a parameter
/// of a reparameterised model, which is then the last argument of `find`.
fn find_each<T: Send>(
    context: &FitContext,
    maximum: &Maximum,
    scope: Scope,
    task: &str,
    observer: &dyn Observer,
    find: impl Fn(Corrector, &dyn Structure, usize, Option<&Rewritten>) -> T + Sync,
) -> PerQuantity<T> {
    let fit = context.corrector(maximum);
    let structure = &*context.structure;
    let reports = scope.reports;
    let parameters = scope.parameters.len();
    let count = parameters + scope.report_names.len();
    observer.begin(task, count as u64);
    let one = |number: usize| {
        let found = match number.checked_sub(parameters) {
            None => Some(find(fit, structure, number, None)),
            Some(report) => Rewritten::new(fit, structure, reports, &[report], None)
                .ok()
                .map(|model| {
                    find(
                        model.fit(),
                        model.structure(),
                        model.positions()[0],
                        Some(&model),
                    )
                }),
        };
        observer.advance();
        found
    };
    let mut all: Vec<Option<T>> = (0..count)
        .into_par_iter()
        .with_max_len(1)
        .map(one)
        .collect();
    PerQuantity {
        reports: all.split_off(parameters),
        parameters: all.into_iter().flatten().collect(),
    }
}

fn warn_of_missing_reports<T>(scope: Scope, found: &PerQuantity<T>, kind: &str) -> Vec<String> {
    let warning = |reads_smooth: bool| {
        let is_lacking = |&k: &usize| {
            found.reports[k].is_none() && (scope.read_smooths.get(k) == Some(&true)) == reads_smooth
        };
        let lacking = (0..found.reports.len()).filter(is_lacking);
        let names = Vec::from_iter(lacking.map(|k| &scope.report_names[k]));
        explain::reports_without_intervals(&names, kind, reads_smooth)
    };
    [false, true].into_iter().filter_map(warning).collect()
}

fn value_and_status(end: End) -> (f64, EndStatus) {
    match end {
        End::At(value) => (value, EndStatus::Found),
        End::Edge(value) | End::Bound(value) => (value, EndStatus::Edge),
        End::Open => (f64::NAN, EndStatus::Open),
        End::Unknown => NOT_COMPUTED,
    }
}
