//! Running the library without the interpreter's lock, and raising its errors.

use breg::{ErrorKind, Observer};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);
/// As much as a main thread has.
const STACK_BYTES: usize = 8 << 20;

#[derive(Default)]
pub struct Interrupt(AtomicBool);

impl Observer for Interrupt {
    fn interrupted(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// The exception of `breg._errors` that holds this error's message and places.
pub fn raised(error: breg::Error) -> PyErr {
    let (class, cause) = match error.kind() {
        ErrorKind::Model => ("ModelError", None),
        ErrorKind::Data => ("DataError", None),
        ErrorKind::Fit(cause) => ("FitError", Some(cause.to_string())),
        _ => ("UsageError", None),
    };
    let text = error.to_string();
    let details =
        serde_json::json!({"cause": cause, "diagnostics": error.diagnostics()}).to_string();
    let arguments = (text.strip_prefix("error: ").unwrap_or(&text), details);
    Python::attach(|py| {
        match py
            .import("breg._errors")
            .and_then(|errors| errors.call_method1(class, arguments))
        {
            Ok(exception) => PyErr::from_value(exception),
            Err(other) => other,
        }
    })
}

/// Runs `work` while this thread watches for Ctrl-C. `threads` is 0 for all cores.
///
/// Each call has a pool of its own: a forked process would wait forever for the threads of a shared one.
pub fn run<T: Send>(
    py: Python,
    threads: usize,
    work: impl FnOnce(Arc<Interrupt>) -> Result<T, breg::Error> + Send,
) -> PyResult<T> {
    py.detach(|| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .stack_size(STACK_BYTES)
            .build();
        let pool =
            pool.map_err(|error| PyOSError::new_err(format!("cannot start threads: {error}")))?;
        let interrupt = Arc::<Interrupt>::default();
        let (sender, receiver) = channel();
        pool.in_place_scope(|scope| {
            let observer = Arc::clone(&interrupt);
            scope.spawn(move |_| drop(sender.send(work(observer))));
            loop {
                match receiver.recv_timeout(SIGNAL_INTERVAL) {
                    Ok(outcome) => return outcome.map_err(raised),
                    Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())
                        .inspect_err(|_| interrupt.0.store(true, Ordering::Relaxed))?,
                    // The work has panicked, and the scope passes that on.
                    Err(RecvTimeoutError::Disconnected) => {
                        return Err(PyOSError::new_err("the work stopped"));
                    }
                }
            }
        })
    })
}
