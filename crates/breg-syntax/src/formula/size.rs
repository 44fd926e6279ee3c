//! Errors for a formula whose model would exceed a limit.

use crate::limits::{MAX_SOURCE_BYTES, MAX_TERMS};
use crate::{Span, SyntaxError};

pub fn too_large(span: Span, reason: &str) -> SyntaxError {
    let message = format!("this formula is too large when written out: {reason}");
    SyntaxError::new(message, span, "too large")
        .with_help("keep only the interactions that you need, as in `(a + b + c)^2`")
}

pub fn too_many_bytes(span: Span) -> SyntaxError {
    too_large(span, &format!("the limit is {MAX_SOURCE_BYTES} bytes"))
}

pub fn too_many_terms(span: Span) -> SyntaxError {
    too_large(span, &format!("the limit is {MAX_TERMS} terms"))
}
