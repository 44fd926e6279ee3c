//! One module for each command: its flags, its help, and the library calls that it makes.

mod check;
mod compare;
mod completions;
mod derive;
mod diagnose;
mod effects;
mod eval;
mod example;
mod family;
mod fit;
mod function;
mod invert;
mod merge;
mod predict;
mod report;
mod simulate;
mod test;

use crate::idle::Idle;
use crate::stop::Outcome;
use clap::{CommandFactory, Parser, Subcommand};

const MAX_THREADS: i64 = 1024;

/// Nonlinear beta regression with bias corrections, compiled from a model file
#[derive(Parser)]
#[command(name = "breg", bin_name = "breg", version, max_term_width = 110)]
#[command(after_help = "Start from an example:
  breg example gasoline
  breg fit gasoline.breg --estimator ml,cox-snell,firth

Exit status: 0 if all that was asked for was obtained, 1 if an estimator or a group failed, \
2 for bad usage, model or data.")]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// The threads to use; results do not depend on it [default: all cores]
    #[arg(long, global = true, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=MAX_THREADS))]
    pub threads: Option<u16>,
}

#[derive(Subcommand)]
pub enum Command {
    Fit(fit::Fit),
    Test(test::Test),
    Predict(predict::Predict),
    Effects(effects::Effects),
    Invert(invert::Invert),
    Diagnose(diagnose::Diagnose),
    Report(report::Report),
    Compare(compare::Compare),
    Simulate(simulate::Simulate),
    Merge(merge::Merge),
    Derive(derive::Derive),
    Eval(eval::Eval),
    Check(check::Check),
    Family(family::Family),
    Function(function::Function),
    Example(example::Example),
    Completions(completions::Completions),
}

pub fn run(command: Command, idle: &mut Idle) -> Outcome {
    match command {
        Command::Fit(command) => command.run(idle),
        Command::Test(command) => command.run(idle),
        Command::Predict(command) => command.run(idle),
        Command::Effects(command) => command.run(idle),
        Command::Invert(command) => command.run(idle),
        Command::Diagnose(command) => command.run(idle),
        Command::Report(command) => command.run(idle),
        Command::Compare(command) => command.run(idle),
        Command::Simulate(command) => command.run(idle),
        Command::Merge(command) => command.run(),
        Command::Derive(command) => command.run(),
        Command::Eval(command) => command.run(idle),
        Command::Check(command) => command.run(idle),
        Command::Family(command) => command.run(),
        Command::Function(command) => command.run(),
        Command::Example(command) => command.run(),
        Command::Completions(command) => command.run(Arguments::command()),
    }
}
