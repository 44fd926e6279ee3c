//! A part of a result that is missing.

use crate::{Cause, Error, ErrorKind};
use serde::{Deserialize, Serialize};

/// Why one part of a result was not obtained.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Failure {
    /// The kind of reason.
    pub cause: Cause,
    /// The reason in the model's terms, with a remedy.
    pub message: String,
}

impl Failure {
    pub(crate) fn of(error: &Error) -> Failure {
        let cause = match error.kind() {
            ErrorKind::Fit(cause) => cause,
            _ => Cause::BadData,
        };
        Failure {
            cause,
            message: error.diagnostics()[0].message.clone(),
        }
    }

    pub(crate) fn to_error(&self) -> Error {
        Error::fit(self.cause, &self.message)
    }
}
