//! The remarks and failures of any number of groups, in a few lines.

use crate::remarks::{missing_report, note, warn};
use crate::stop::{Outcome, Stop};
use breg::text::{count, quoted};
use breg::{Fit, Group, Groups};
use std::collections::{BTreeMap, HashMap};

/// The most failures that are shown in full. The rest are listed under their causes.
const MAX_FAILURES: usize = 20;
/// The most kinds of warning, or of note, that are shown.
const MAX_KINDS: usize = 10;
/// The most other groups that are named beside a remark.
const MAX_NAMED: usize = 5;

/// Shows the groups' remarks, and fails if any group lacks anything.
pub fn conclude_groups(groups: &Groups) -> Outcome {
    warn(&groups.warnings);
    warn(&digest(groups, "warning", |fit| &fit.warnings));
    note(&digest(groups, "note", |fit| &fit.notes));
    Stop::unless_whole(failures(groups))
}

/// Remarks that differ in their numbers at most.
struct Kind<'a> {
    first_level: &'a str,
    first_text: &'a str,
    other_levels: Vec<&'a str>,
}

fn digest(groups: &Groups, noun: &str, remarks: fn(&Fit) -> &Vec<String>) -> Vec<String> {
    let mut kinds: Vec<Kind> = Vec::new();
    let mut positions = HashMap::new();
    for group in &groups.groups {
        for text in group.fit.iter().flat_map(remarks) {
            let position = *positions
                .entry(without_numbers(text))
                .or_insert(kinds.len());
            match kinds.get_mut(position) {
                Some(kind) => kind.add(&group.level),
                None => kinds.push(Kind {
                    first_level: &group.level,
                    first_text: text,
                    other_levels: Vec::new(),
                }),
            }
        }
    }
    kinds.sort_by_key(|kind| std::cmp::Reverse(kind.other_levels.len()));
    let shown = kinds.iter().take(MAX_KINDS);
    let mut lines: Vec<String> = shown.map(|kind| kind.line(&groups.by)).collect();
    if kinds.len() > MAX_KINDS {
        let more = count(kinds.len() - MAX_KINDS, "more kind");
        lines.push(format!(
            "the groups have {more} of {noun}; JSON holds them all"
        ));
    }
    lines
}

/// The words of a remark, without those that are numbers. A name such as `b1` stays.
fn without_numbers(text: &str) -> Vec<&str> {
    let is_number = |word: &str| {
        let word = word.trim_start_matches(['(', '-']);
        word.starts_with(|first: char| first.is_ascii_digit())
    };
    text.split(' ').filter(|word| !is_number(word)).collect()
}

impl<'a> Kind<'a> {
    fn add(&mut self, level: &'a str) {
        if level != self.first_level && self.other_levels.last() != Some(&level) {
            self.other_levels.push(level);
        }
    }

    fn line(&self, column: &str) -> String {
        let line = format!("{column} {}: {}", quoted(self.first_level), self.first_text);
        let others = self.other_levels.len();
        if others == 0 {
            return line;
        }
        let mut named = listed(&self.other_levels[..others.min(MAX_NAMED)]);
        if others > MAX_NAMED {
            named += &format!(" and {} more", others - MAX_NAMED);
        }
        format!("{line} (likewise {named})")
    }
}

/// One thing that a group lacks.
struct Lack<'a> {
    message: &'a str,
    in_brief: String,
}

fn lacks(group: &Group) -> Vec<Lack<'_>> {
    let mut lacks = Vec::new();
    for (estimator, failure) in &group.failures {
        let message = &failure.message;
        let cause = failure.cause;
        if group.fit.is_none() {
            let in_brief = format!("no fit ({cause})");
            return vec![Lack { message, in_brief }];
        }
        let in_brief = format!("no {estimator} estimate ({cause})");
        lacks.push(Lack { message, in_brief });
    }
    if let Some(message) = group.fit.as_ref().and_then(missing_report) {
        let in_brief = message.into();
        lacks.push(Lack { message, in_brief });
    }
    lacks
}

/// The lines that describe the failures. Every group that lacks anything is named.
fn failures(groups: &Groups) -> Vec<String> {
    let column = &groups.by;
    let mut lines = Vec::new();
    let mut rest: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    for group in &groups.groups {
        for lack in lacks(group) {
            if lines.len() < MAX_FAILURES {
                lines.push(format!(
                    "{column} {}: {}",
                    quoted(&group.level),
                    lack.message
                ));
            } else {
                rest.entry(lack.in_brief).or_default().push(&group.level);
            }
        }
    }
    for (in_brief, levels) in rest {
        let more = count(levels.len(), "more group");
        lines.push(format!(
            "{in_brief} in {more}: {column} {}",
            listed(&levels)
        ));
    }
    lines
}

fn listed(levels: &[&str]) -> String {
    let levels: Vec<String> = levels.iter().map(|level| quoted(level)).collect();
    levels.join(", ")
}
