//! The library's errors as Python's exceptions.

use breg::ErrorKind;
use pyo3::prelude::*;

/// The exception of `breg._errors` that holds this error's message and places.
pub fn raised(error: impl Into<breg::Error>) -> PyErr {
    let error = error.into();
    let kind = match error.kind() {
        ErrorKind::Model => "model",
        ErrorKind::Data => "data",
        ErrorKind::Fit(_) => "fit",
        _ => "usage",
    };
    let cause = match error.kind() {
        ErrorKind::Fit(cause) => Some(cause.to_string()),
        _ => None,
    };
    let text = error.to_string();
    let message = text.strip_prefix("error: ").unwrap_or(&text);
    let details = serde_json::json!({"cause": cause, "diagnostics": error.diagnostics()});
    Python::attach(|py| {
        let arguments = (kind, message, details.to_string());
        let module = py.import("breg._errors");
        match module.and_then(|module| module.call_method1("from_library", arguments)) {
            Ok(exception) => PyErr::from_value(exception),
            Err(other) => other,
        }
    })
}
