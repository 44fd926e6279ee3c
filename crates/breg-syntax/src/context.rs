//! The context of a parse failure, from which an error message is chosen.

use crate::cursor::{Expected, Source};
use crate::error::{SyntaxError, excerpt};
use crate::token::{Kind, Line};

/// A parse failure, with the statement in which it occurred.
pub struct ErrorContext<'a> {
    pub source: &'a Source<'a>,
    /// The statement's first token.
    pub start: usize,
    /// The token that the parser could not use.
    pub at: usize,
    pub expected: Expected,
}

impl ErrorContext<'_> {
    /// The token at fault, or `End` if the statement stopped short of it.
    pub fn found(&self) -> Kind {
        let Some(token) = self.source.tokens.get(self.at) else {
            return Kind::End;
        };
        let carried_on = self.at == self.start
            || token.line != Line::Starts
            || matches!(self.expected, Expected::Closing { .. })
            || matches!(self.previous(), Kind::Open | Kind::OpenSquare)
            || self.previous().joins_lines();
        if carried_on && !token.kind.separates() {
            token.kind
        } else {
            Kind::End
        }
    }

    pub fn previous(&self) -> Kind {
        if self.at > self.start {
            self.source.kind(self.at - 1)
        } else {
            Kind::End
        }
    }

    pub fn shown(&self, at: usize) -> String {
        excerpt(self.source.written(at))
    }

    /// An error at the token at fault, or at the last one of a statement that stopped short.
    pub fn error(&self, message: impl Into<String>, label: &str) -> SyntaxError {
        let at = if self.found() == Kind::End {
            self.at.saturating_sub(1)
        } else {
            self.at
        };
        SyntaxError::new(message, self.source.span(at), label)
    }
}
