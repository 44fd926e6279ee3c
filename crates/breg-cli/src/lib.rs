//! The `breg` command. The command line is its interface; this library is internal.

mod assignments;
mod commands;
mod destination;
mod digest;
mod flags;
mod idle;
mod input;
mod paths;
mod progress;
mod remarks;
mod replace;
mod screen;
mod source;
mod stderr;
mod stop;

use clap::error::{ContextKind, ErrorKind};
use clap::{CommandFactory, FromArgMatches};
use commands::Arguments;
use idle::Idle;
use std::ffi::OsString;
use stop::{Outcome, Stop};

/// The stack of a main thread on Linux and macOS. On Windows it has an eighth of that.
const STACK_BYTES: usize = 8 << 20;

/// Runs the command, and returns its exit status.
#[doc(hidden)]
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let words: Vec<OsString> = arguments.into_iter().collect();
    let outcome = if cfg!(windows) {
        with_full_stack(|| parse_and_run(words))
    } else {
        parse_and_run(words)
    };
    progress::clear();
    outcome.map_or_else(Stop::report, |()| 0)
}

/// Does `work` on a thread whose stack holds the most deeply nested model that is accepted.
fn with_full_stack(work: impl FnOnce() -> Outcome + Send + 'static) -> Outcome {
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
    let started = thread
        .spawn(work)
        .map_err(|error| Stop::usage(format!("cannot start a thread: {error}")))?;
    started
        .join()
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

fn parse_and_run(words: impl IntoIterator<Item = OsString>) -> Outcome {
    let mut grammar = Arguments::command();
    let matches = grammar.try_get_matches_from_mut(words).map_err(refusal)?;
    let arguments = Arguments::from_arg_matches(&matches).map_err(refusal)?;
    // Without a handler, Ctrl-C still stops the process; it only skips the tidying.
    let _ = ctrlc::set_handler(|| {
        progress::clear();
        replace::abandon()
    });
    if let Some(threads) = arguments.threads {
        use_threads(threads)?;
    }
    let mut idle = Idle::new(&grammar, &matches);
    let outcome = commands::run(arguments.command, &mut idle);
    if !outcome.as_ref().is_err_and(Stop::is_refusal) {
        remarks::warn(&idle.warnings());
    }
    outcome
}

/// Explains a flag that only `fit` takes. clap reports every other mistake itself, and exits.
fn refusal(error: clap::Error) -> Stop {
    let argument = error.get(ContextKind::InvalidArg).map(ToString::to_string);
    match argument.as_deref() {
        Some(flag @ ("--by" | "--save")) if error.kind() == ErrorKind::UnknownArgument => {
            Stop::usage(format!("only `breg fit` takes {flag}"))
        }
        _ => error.exit(),
    }
}

fn use_threads(threads: u16) -> Outcome {
    let mut pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into());
    // A lone worker would be woken for every pass over the rows, while this thread slept.
    if threads == 1 {
        pool = pool.use_current_thread();
    }
    pool.build_global()
        .map_err(|error| Stop::usage(format!("cannot start {threads} threads: {error}")))
}
