//! Warnings of flags that were given, but have no effect on this run.

use breg::{Estimator, Model};
use clap::parser::ValueSource;
use clap::{ArgMatches, Command};

pub const BOOTSTRAP: &[&str] = &["replicates", "seed", "strata"];
const MAXIMISATION: &[&str] = &["optimizer", "nodes", "trace"];
const RANDOM_EFFECTS: &[&str] = &["nodes", "groups", "modes"];
pub const READING: &[&str] = &[
    "delimiter",
    "decimal",
    "encoding",
    "sheet",
    "skip",
    "missing",
];

/// The flags that the user gave. A command marks those that its run does not use, and they get a
/// warning.
pub struct Idle {
    /// The long names of the given flags that are not yet marked.
    given: Vec<String>,
    marked: Vec<Marked>,
}

struct Marked {
    flags: Vec<String>,
    reason: &'static str,
}

impl Idle {
    pub fn new(grammar: &Command, matches: &ArgMatches) -> Idle {
        let mut given = Vec::new();
        if let Some((name, matches)) = matches.subcommand()
            && let Some(command) = grammar.find_subcommand(name)
        {
            for flag in command.get_arguments() {
                if matches.value_source(flag.get_id().as_str()) == Some(ValueSource::CommandLine) {
                    given.extend(flag.get_long().map(String::from));
                }
            }
        }
        Idle {
            given,
            marked: Vec::new(),
        }
    }

    /// Marks `flags` as unused. A flag that is marked twice keeps its first reason.
    pub fn mark(&mut self, flags: &[&str], reason: &'static str) {
        self.mark_where(|flag| flags.contains(&flag), reason);
    }

    pub fn mark_all_but(&mut self, used: &[&str], reason: &'static str) {
        self.mark_where(|flag| !used.contains(&flag), reason);
    }

    /// Marks those of `flags`, which are among [`BOOTSTRAP`], that none of the estimators reads.
    pub fn mark_unless_resampled(&mut self, flags: &[&str], estimators: &[Estimator]) {
        if flags.contains(&"strata") && !estimators.contains(&Estimator::Npboot) {
            self.mark(&["strata"], "only npboot resamples rows");
        }
        if !estimators.iter().any(|estimator| estimator.is_bootstrap()) {
            self.mark(flags, "no estimator is a bootstrap");
        }
    }

    pub fn mark_unless_mixed(&mut self, model: &Model) {
        if !model.has_random_effects() {
            self.mark(RANDOM_EFFECTS, "the model has no random effects");
        }
    }

    pub fn mark_maximisation(&mut self) {
        self.mark(MAXIMISATION, "a saved fit is not fitted again");
    }

    pub fn mark_reading(&mut self) {
        self.mark(READING, "no table is read");
    }

    fn mark_where(&mut self, is_idle: impl Fn(&str) -> bool, reason: &'static str) {
        let idle = self.given.extract_if(.., |flag| is_idle(flag));
        let flags: Vec<String> = idle.map(|flag| format!("--{flag}")).collect();
        self.marked.push(Marked { flags, reason });
    }

    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for Marked { flags, reason } in &self.marked {
            let subject = match flags.as_slice() {
                [] => continue,
                [only] => format!("{only} has"),
                [others @ .., last] => format!("{} and {last} have", others.join(", ")),
            };
            warnings.push(format!("{subject} no effect, since {reason}"));
        }
        warnings
    }
}
