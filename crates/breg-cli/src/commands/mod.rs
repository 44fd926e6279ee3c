//! One module for each command: its flags, its help, and the library calls that it makes.

mod check;
mod compare;
mod completions;
mod derive;
mod diagnose;
mod eval;
mod example;
mod fit;
mod merge;
mod predict;
mod report;
mod simulate;
mod test;

use crate::stop::Outcome;
use clap::{CommandFactory, Parser, Subcommand};

/// Nonlinear beta regression with bias corrections, compiled from a model file
#[derive(Parser)]
#[command(name = "breg", bin_name = "breg", version, max_term_width = 110)]
#[command(after_help = "Start from an example:
  breg example gasoline
  breg fit gasoline.breg --estimator ml,cox-snell,firth

Exit status: 0 if all that was asked for was obtained, 1 if an estimator failed, 2 for bad usage, model or data.")]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// The threads to use; results do not depend on it [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

#[derive(Subcommand)]
pub enum Command {
    Fit(fit::Fit),
    Test(test::Test),
    Predict(predict::Predict),
    Diagnose(diagnose::Diagnose),
    Report(report::Report),
    Compare(compare::Compare),
    Simulate(simulate::Simulate),
    Merge(merge::Merge),
    Derive(derive::Derive),
    Eval(eval::Eval),
    Check(check::Check),
    Example(example::Example),
    Completions(completions::Completions),
}

pub fn run(command: Command) -> Outcome {
    match command {
        Command::Fit(command) => command.run(),
        Command::Test(command) => command.run(),
        Command::Predict(command) => command.run(),
        Command::Diagnose(command) => command.run(),
        Command::Report(command) => command.run(),
        Command::Compare(command) => command.run(),
        Command::Simulate(command) => command.run(),
        Command::Merge(command) => command.run(),
        Command::Derive(command) => command.run(),
        Command::Eval(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::Example(command) => command.run(),
        Command::Completions(command) => command.run(Arguments::command()),
    }
}
