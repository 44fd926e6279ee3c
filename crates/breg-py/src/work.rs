//! Running the library without the interpreter's lock, while the calling thread attends to Python.

use crate::errors::raised;
use crate::settings::Settings;
use crate::watch::Watch;
use breg::{Error, Options};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

/// How often the calling thread checks for Ctrl-C and reports progress.
const INTERVAL: Duration = Duration::from_millis(50);
/// The stack size of each worker, which is that of a main thread.
const STACK_BYTES: usize = 8 << 20;

/// A Python function of a task's name, its units done and its total.
pub type Listener = Py<PyAny>;

/// Runs work that takes no options. `threads` is `None` for all cores.
pub fn run<T: Send>(
    py: Python,
    threads: Option<usize>,
    work: impl FnOnce() -> Result<T, Error> + Send,
) -> PyResult<T> {
    watched(py, threads, &Watch::new(false), None, work)
}

/// Runs work under the options that `settings` stand for. It stops on Ctrl-C, or if the listener
/// raises an exception.
pub fn analyse<T: Send>(
    py: Python,
    settings: &Settings,
    listener: Option<&Listener>,
    work: impl FnOnce(&Options) -> Result<T, Error> + Send,
) -> PyResult<T> {
    let watch = Arc::new(Watch::new(listener.is_some()));
    let mut options = settings.options();
    options.observer = watch.clone();
    watched(py, settings.threads, &watch, listener, || work(&options))
}

fn watched<T: Send>(
    py: Python,
    threads: Option<usize>,
    watch: &Watch,
    listener: Option<&Listener>,
    work: impl FnOnce() -> Result<T, Error> + Send,
) -> PyResult<T> {
    py.detach(|| {
        let (sender, receiver) = channel();
        new_pool(threads)?.in_place_scope(|scope| {
            scope.spawn(move |_| drop(sender.send(work())));
            let outcome = wait(&receiver, watch, listener);
            // The scope waits for the work, which must stop if it is no longer wanted.
            outcome.inspect_err(|_| watch.interrupt())
        })
    })
}

/// A thread pool for one call. A forked process would wait forever for the threads of a shared
/// pool.
fn new_pool(threads: Option<usize>) -> PyResult<rayon::ThreadPool> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads.unwrap_or_default())
        .stack_size(STACK_BYTES)
        .build()
        .map_err(|error| PyOSError::new_err(format!("cannot start threads: {error}")))
}

fn wait<T>(
    receiver: &Receiver<Result<T, Error>>,
    watch: &Watch,
    listener: Option<&Listener>,
) -> PyResult<T> {
    loop {
        match receiver.recv_timeout(INTERVAL) {
            Ok(outcome) => {
                tell_progress(watch, listener)?;
                return outcome.map_err(raised);
            }
            Err(RecvTimeoutError::Timeout) => {
                Python::attach(|py| py.check_signals())?;
                tell_progress(watch, listener)?;
            }
            // The work has panicked, and the scope passes that on.
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyOSError::new_err("the work stopped"));
            }
        }
    }
}

fn tell_progress(watch: &Watch, listener: Option<&Listener>) -> PyResult<()> {
    let Some(listener) = listener else {
        return Ok(());
    };
    for task in watch.collect_news() {
        Python::attach(|py| {
            listener
                .call1(py, (task.name, task.done, task.total))
                .map(drop)
        })?;
    }
    Ok(())
}
