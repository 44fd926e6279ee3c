//! Why a command ends early, and its exit status.

use crate::stderr::say;
use breg::ErrorKind;
use breg::text::{escaped, printable};

pub type Outcome<T = ()> = Result<T, Stop>;

pub struct Stop {
    message: String,
    status: u8,
}

const NOT_OBTAINED: u8 = 1;
const BAD_INPUT: u8 = 2;

impl Stop {
    pub fn usage(message: impl AsRef<str>) -> Stop {
        Stop {
            message: format!("error: {}", printable(message.as_ref())),
            status: BAD_INPUT,
        }
    }

    /// A failure with no message, for faults that standard output has already listed.
    pub fn already_reported() -> Stop {
        Stop {
            message: String::new(),
            status: BAD_INPUT,
        }
    }

    /// Fails if any part of a result is missing, after the rest has been written.
    pub fn unless_whole(failures: impl IntoIterator<Item = String>) -> Outcome {
        let lines: Vec<String> = failures
            .into_iter()
            .map(|failure| format!("error: {}", escaped(&failure)))
            .collect();
        if lines.is_empty() {
            Ok(())
        } else {
            Err(Stop {
                message: lines.join("\n"),
                status: NOT_OBTAINED,
            })
        }
    }

    /// Whether the input was bad, so that no work was done.
    pub fn is_refusal(&self) -> bool {
        self.status == BAD_INPUT
    }

    /// Shows the message, and returns the exit status.
    pub fn report(self) -> u8 {
        if !self.message.is_empty() {
            say(&self.message);
        }
        self.status
    }
}

impl From<breg::Error> for Stop {
    fn from(error: breg::Error) -> Stop {
        let status = if matches!(error.kind(), ErrorKind::Fit(_)) {
            NOT_OBTAINED
        } else {
            BAD_INPUT
        };
        Stop {
            message: error.to_string(),
            status,
        }
    }
}
