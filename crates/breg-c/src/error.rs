//! Errors as values, and the guard that keeps a panic from reaching C.

use crate::text::terminated;
use breg::{Cause, ErrorKind};
use std::any::Any;
use std::ffi::{CString, c_char};
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// What is at fault. Later releases may add kinds.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub enum BregErrorKind {
    /// The text of a model or expression.
    Model = 1,
    /// The data, which may only not suit the model.
    Data = 2,
    /// An argument or option.
    Usage = 3,
    /// An estimate was not obtained.
    Fit = 4,
    /// The progress callback stopped the work.
    Interrupted = 5,
    /// A bug in breg, or a system that gives no threads.
    Internal = 6,
}

/// Why a call failed.
#[derive(Debug)]
pub struct BregError {
    kind: BregErrorKind,
    message: CString,
    cause: Option<CString>,
}

/// Where a call leaves a new error if it fails, and NULL if it succeeds. It may itself be NULL.
pub type BregErrorSlot<'a> = Option<&'a mut MaybeUninit<Option<Box<BregError>>>>;

pub type Outcome<T> = Result<T, BregError>;

impl BregError {
    pub fn new(kind: BregErrorKind, message: &str) -> BregError {
        BregError {
            kind,
            message: terminated(message),
            cause: None,
        }
    }

    pub fn usage(message: &str) -> BregError {
        BregError::new(BregErrorKind::Usage, message)
    }

    pub fn interrupted() -> BregError {
        BregError::new(BregErrorKind::Interrupted, "interrupted")
    }

    fn of_panic(payload: &(dyn Any + Send)) -> BregError {
        let formatted = payload.downcast_ref::<String>().map(String::as_str);
        let literal = payload.downcast_ref::<&str>().copied();
        let reason = formatted.or(literal).unwrap_or("no reason is known");
        let message = format!("a bug in breg stopped the work: {reason}");
        BregError::new(BregErrorKind::Internal, &message)
    }
}

impl From<breg::Error> for BregError {
    fn from(error: breg::Error) -> BregError {
        let (kind, cause) = match error.kind() {
            ErrorKind::Model => (BregErrorKind::Model, None),
            ErrorKind::Data => (BregErrorKind::Data, None),
            ErrorKind::Fit(Cause::Interrupted) => (BregErrorKind::Interrupted, None),
            ErrorKind::Fit(cause) => (BregErrorKind::Fit, Some(cause)),
            _ => (BregErrorKind::Usage, None),
        };
        let text = error.to_string();
        BregError {
            kind,
            message: terminated(text.strip_prefix("error: ").unwrap_or(&text)),
            cause: cause.map(|cause| terminated(&cause.to_string())),
        }
    }
}

impl From<breg::DataError> for BregError {
    fn from(error: breg::DataError) -> BregError {
        breg::Error::from(error).into()
    }
}

/// Runs the body of an exported function. Its error or panic goes to the `slot`.
pub fn guarded<T>(slot: BregErrorSlot, body: impl FnOnce() -> Outcome<T>) -> Option<T> {
    let caught = catch_unwind(AssertUnwindSafe(body));
    let (value, error) = match caught {
        Ok(Ok(value)) => (Some(value), None),
        Ok(Err(error)) => (None, Some(error)),
        Err(payload) => (None, Some(BregError::of_panic(&*payload))),
    };
    if let Some(slot) = slot {
        slot.write(error.map(Box::new));
    }
    value
}

/// As [`guarded`], for a body that makes a handle.
pub fn new_handle<T>(slot: BregErrorSlot, body: impl FnOnce() -> Outcome<T>) -> Option<Box<T>> {
    guarded(slot, body).map(Box::new)
}

/// Which part is at fault.
#[unsafe(no_mangle)]
pub extern "C" fn breg_error_kind(error: Option<&BregError>) -> BregErrorKind {
    error.map_or(BregErrorKind::Usage, |error| error.kind)
}

/// The message, which may have several lines. It names the command's flags, unless `breg_set_spellings` has
/// replaced them.
#[unsafe(no_mangle)]
pub extern "C" fn breg_error_message(error: Option<&BregError>) -> *const c_char {
    error.map_or(c"", |error| &error.message).as_ptr()
}

/// Why an estimate was not obtained, such as "runaway". It is NULL for the other kinds.
#[unsafe(no_mangle)]
pub extern "C" fn breg_error_cause(error: Option<&BregError>) -> *const c_char {
    let cause = error.and_then(|error| error.cause.as_ref());
    cause.map_or(std::ptr::null(), |cause| cause.as_ptr())
}

#[unsafe(no_mangle)]
pub extern "C" fn breg_error_free(error: Option<Box<BregError>>) {
    drop(error);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_on_a_worker_becomes_an_error_and_the_next_call_works() {
        let mut slot = MaybeUninit::uninit();
        let failing = || crate::threads::run(|| -> Result<(), breg::Error> { panic!("row {}", 7) });
        assert!(guarded(Some(&mut slot), failing).is_none());
        // SAFETY: `guarded` has written it.
        let error = unsafe { slot.assume_init() }.unwrap();
        assert_eq!(error.kind, BregErrorKind::Internal);
        assert_eq!(&*error.message, c"a bug in breg stopped the work: row 7");
        assert_eq!(guarded(None, || crate::threads::run(|| Ok(3))), Some(3));
    }
}
