//! From the counts of a study's answers to the coverage of its intervals and the size of its tests.

use super::plan::Part;
use crate::wording::{count, list, ticked};
use crate::{Coverage, Named, Rejection};
use breg_methods::simulation::Answers;

fn coverage(answers: &[Answers], runs: u64) -> Coverage {
    Coverage {
        coverage: answers.iter().map(|own| own.share()).collect(),
        monte_carlo_error: answers.iter().map(|own| own.share_error()).collect(),
        failed: answers.iter().map(|own| runs - own.given()).collect(),
        derived: None,
    }
}

/// The coverage of each kind of interval. An interval that some runs lacked adds to the `warnings`.
pub(super) fn intervals(total: &Part, warnings: &mut Vec<String>) -> Option<Named<Coverage>> {
    let plan = &total.study;
    let mut kinds = Vec::new();
    for (kind, answers) in plan
        .intervals
        .iter()
        .zip(total.answers.chunks(plan.derived_positions().end))
    {
        let named = plan.parameters.iter().chain(&plan.derived).zip(answers);
        let lacking = named.filter(|(_, own)| own.given() < plan.runs);
        let lacking: Vec<String> = lacking
            .map(|(name, own)| {
                format!(
                    "{} in {}",
                    ticked(name),
                    count(plan.runs - own.given(), "run")
                )
            })
            .collect();
        if !lacking.is_empty() {
            warnings.push(format!(
                "there was no {kind} interval for {}; the coverage is of the rest",
                list(lacking)
            ));
        }
        let (parameters, derived) = answers.split_at(plan.parameters.len());
        let own = Coverage {
            derived: (!derived.is_empty()).then(|| Box::new(coverage(derived, plan.runs))),
            ..coverage(parameters, plan.runs)
        };
        kinds.push((kind.clone(), own));
    }
    (!kinds.is_empty()).then_some(Named(kinds))
}

/// The rejection rate of each test. A test that some runs lacked adds to the `warnings`.
pub(super) fn tests(total: &Part, warnings: &mut Vec<String>) -> Option<Named<Rejection>> {
    let plan = &total.study;
    let mut tests = Vec::new();
    for (name, answers) in plan
        .tests
        .iter()
        .zip(&total.answers[total.answers.len() - plan.tests.len()..])
    {
        let failed = plan.runs - answers.given();
        if failed > 0 {
            warnings.push(format!(
                "there was no {name} test in {failed} of {}; its rejections are of the rest",
                count(plan.runs, "run")
            ));
        }
        let rejection = Rejection {
            rejection: answers.share(),
            monte_carlo_error: answers.share_error(),
            failed,
        };
        tests.push((name.clone(), rejection));
    }
    (!tests.is_empty()).then_some(Named(tests))
}
