//! Every kind of model is crossed with every estimator and question, and must give an answer or a refusal
//! that names both what was asked and what rules it out.
//!
//! A new kind of model is one line in `kinds.rs`, and a new question one line in `questions.rs`.
//! `docs/combinations.md` must hold the tables that result; `INSTA_UPDATE=always` rewrites them.

mod kinds;
mod questions;

use crate::support::root;
use breg::Estimator;
use kinds::{Case, INDEPENDENT_ROWS, Kind, RANDOM_EFFECTS, SMOOTHS_AND_SERIES};
use questions::{Outcome, QUESTIONS, Question, estimates};
use rayon::prelude::*;

/// The questions that ask for other standard errors, which REML refuses by its own name.
const OTHER_ERRORS: [&str; 2] = ["observed", "sandwich"];

/// Whether the outcome is an answer. It is an error if it is neither that nor a refusal that has a word
/// from each of the lists of `names`.
fn is_answer(names: &[Vec<&str>], outcome: Outcome) -> Result<bool, String> {
    let is_named = |text: &str| {
        names
            .iter()
            .all(|words| words.iter().any(|word| text.contains(word)))
    };
    match outcome {
        Ok(numbers) if !numbers.is_empty() && numbers.iter().all(|x| x.is_finite()) => Ok(true),
        Ok(numbers) => Err(format!(
            "the answer is {:?}",
            &numbers[..numbers.len().min(5)]
        )),
        Err(refusal) if is_named(&refusal.0) => Ok(false),
        Err(refusal) => Err(format!("the refusal lacks a name: {}", refusal.0)),
    }
}

/// For each estimator and then each question, whether this kind of model has it. A question that takes an
/// estimator must be answered either at every estimator that the model has, or at none.
fn column(kind: &Kind) -> (Vec<bool>, Vec<String>) {
    let case = Case::new(kind);
    let mut faults = Vec::new();
    let mut judge = |label: &str, names: &[Vec<&str>], outcome: Outcome| {
        is_answer(names, outcome).unwrap_or_else(|fault| {
            faults.push(format!("{}, {label}: {fault}", kind.name));
            false
        })
    };
    let mut cells = Vec::new();
    for &estimator in Estimator::EVERY {
        let name = estimator.name();
        cells.push(judge(
            name,
            &[vec![name], kind.obstacles.to_vec()],
            estimates(&case, estimator),
        ));
    }
    // A question at an estimator that the model lacks passes on that estimator's own refusal.
    let has_estimator = cells.clone();
    let names_at = |estimator: Estimator, question: &'static str| {
        let position = Estimator::EVERY.iter().position(|&own| own == estimator);
        match has_estimator[position.unwrap()] {
            true => vec![vec![question], kind.obstacles.to_vec()],
            false => vec![[kind.obstacles, &[estimator.name()]].concat()],
        }
    };
    let mut uneven = Vec::new();
    for (label, name, question) in QUESTIONS {
        let answered = match question {
            Question::Once(ask) => judge(label, &names_at(Estimator::Ml, name), ask(&case)),
            Question::AtEachEstimator(ask) => {
                let mut ask_at = |&estimator: &Estimator| {
                    let label = format!("{label} at {estimator}");
                    if estimator == Estimator::Reml && OTHER_ERRORS.contains(name) {
                        let names = [[kind.obstacles, &["reml"]].concat()];
                        judge(&label, &names, ask(&case, estimator));
                        return None;
                    }
                    Some(judge(
                        &label,
                        &names_at(estimator, name),
                        ask(&case, estimator),
                    ))
                };
                let answers = Vec::from_iter(Estimator::EVERY.iter().map(&mut ask_at));
                let has_any = answers.contains(&Some(true));
                let is_even =
                    |(answer, has): (&Option<bool>, &bool)| answer.is_none_or(|own| own == *has);
                if has_any && !answers.iter().zip(&has_estimator).all(is_even) {
                    uneven.push(format!(
                        "{}, {label}: the estimators give {answers:?}",
                        kind.name
                    ));
                }
                has_any
            }
        };
        cells.push(answered);
    }
    (cells, [faults, uneven].concat())
}

/// The Markdown table of these kinds. Each cell that is neither an answer nor a refusal adds to `faults`.
fn table(kinds: &[Kind], faults: &mut Vec<String>) -> String {
    let columns: Vec<_> = kinds.par_iter().map(column).collect();
    faults.extend(columns.iter().flat_map(|(_, own)| own.clone()));
    let names = Vec::from_iter(kinds.iter().map(|kind| kind.name));
    let mut text = format!(
        "| | {} |\n{}|\n",
        names.join(" | "),
        "|---".repeat(kinds.len() + 1)
    );
    let estimators = Estimator::EVERY.iter().map(|own| format!("`{own}`"));
    let questions = QUESTIONS.iter().map(|(label, ..)| label.to_string());
    for (row, label) in estimators.chain(questions).enumerate() {
        let cell = |(cells, _): &(Vec<bool>, _)| if cells[row] { "yes" } else { "**no**" };
        let cells = Vec::from_iter(columns.iter().map(cell));
        text += &format!("| {label} | {} |\n", cells.join(" | "));
    }
    text
}

#[test]
fn each_combination_is_answered_or_refused_by_name_as_the_manual_says() {
    let mut faults = Vec::new();
    let tables = [INDEPENDENT_ROWS, RANDOM_EFFECTS, SMOOTHS_AND_SERIES]
        .map(|kinds| table(kinds, &mut faults));

    let path = root().join("docs/combinations.md");
    let page = std::fs::read_to_string(&path).unwrap();
    // The tables are the paragraphs whose first heading is empty.
    let mut tables = tables.iter();
    let paragraphs =
        page.trim_end()
            .split("\n\n")
            .map(|paragraph| match paragraph.starts_with("| |") {
                true => tables.next().unwrap().trim_end(),
                false => paragraph,
            });
    let found = Vec::from_iter(paragraphs).join("\n\n") + "\n";
    assert_eq!(tables.next(), None, "the page lacks a table");
    let is_rewritten = std::env::var("INSTA_UPDATE").is_ok_and(|own| own == "always");
    if is_rewritten {
        std::fs::write(&path, &found).unwrap();
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(
        is_rewritten || page == found,
        "{path:?} should be:\n{found}"
    );
}
