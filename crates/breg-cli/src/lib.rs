//! The `breg` command. The command line is its interface; this library is internal.

mod assignments;
mod commands;
mod flags;
mod input;
mod output;
mod paths;
mod progress;
mod replace;
mod stderr;
mod stop;

use clap::Parser;
use std::ffi::OsString;

/// Runs the command, and returns its exit status.
#[doc(hidden)]
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let arguments = commands::Arguments::parse_from(arguments);
    // Without a handler, Ctrl-C still stops the process; it only skips the tidying.
    let _ = ctrlc::set_handler(|| {
        progress::clear();
        replace::abandon()
    });
    let outcome = use_threads(arguments.threads).and_then(|()| commands::run(arguments.command));
    progress::clear();
    outcome.map_or_else(stop::Stop::report, |()| 0)
}

fn use_threads(threads: Option<u16>) -> stop::Outcome {
    let Some(threads) = threads else {
        return Ok(());
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into());
    pool.build_global()
        .map_err(|error| stop::Stop::usage(format!("cannot start {threads} threads: {error}")))
}
