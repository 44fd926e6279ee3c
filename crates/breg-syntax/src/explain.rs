//! Turns a parse failure into a message: a specific hint if it is a common mistake, and otherwise
//! what was expected and what was found.

use crate::context::ErrorContext;
use crate::cursor::{Expected, ParseFailure, Source};
use crate::limits::{MAX_NESTING, MAX_NODES};
use crate::token::{Kind, Line};
use crate::{Span, SyntaxError, hints, layout, lexical_errors};

/// A syntax error, with the point from which the parser recovers.
pub struct Explained {
    pub error: SyntaxError,
    /// The token at which parsing goes on.
    pub resume: usize,
}

impl ErrorContext<'_> {
    /// The error for a fault that has the same cause in any statement, and in a formula.
    pub fn in_expression(&self) -> SyntaxError {
        self.over_limit()
            .or_else(|| lexical_errors::lexical_error(self))
            .or_else(|| hints::in_expression(self))
            .unwrap_or_else(|| self.unexpected())
    }

    fn over_limit(&self) -> Option<SyntaxError> {
        match self.expected {
            Expected::LessNesting => {
                let message = format!("this expression nests more than {MAX_NESTING} levels deep");
                let help = "name the inner parts with `let`";
                Some(self.error(message, "too deep here").with_help(help))
            }
            Expected::FewerNodes => {
                let message =
                    format!("this text holds more than {MAX_NODES} numbers, names and operations");
                let help = "name repeated parts with `let`, and write `b[column]` for one \
                            coefficient per level";
                let span = self.source.span(self.at);
                Some(SyntaxError::new(message, span, "the limit is passed here").with_help(help))
            }
            _ => None,
        }
    }

    pub fn unexpected(&self) -> SyntaxError {
        let expected = match self.expected {
            Expected::Value if self.at == self.start => "a statement or a value",
            Expected::Value => "a value",
            Expected::Name(what) | Expected::Heading(what) | Expected::Set(what) => what,
            Expected::Level => "a level or a column",
            Expected::Effect => "an effect such as `u[group]`",
            Expected::Grouping => "`[`",
            Expected::Column => "a column's name",
            Expected::Path => "a path in quotes",
            Expected::Equals => "`=`",
            Expected::Relation => "`~` or `=`",
            Expected::Family => "a family such as `beta(mu, phi)`",
            Expected::Closing { opened } if self.source.kind(opened) == Kind::Open => "`)`",
            Expected::Closing { .. } => "`]`",
            _ => "the end of the statement",
        };
        let error = match self.found() {
            Kind::End => self.error(
                format!(
                    "expected {expected} after `{}`",
                    self.shown(self.at.saturating_sub(1))
                ),
                "nothing follows this",
            ),
            _ => self.error(
                format!("expected {expected}, found `{}`", self.shown(self.at)),
                "unexpected",
            ),
        };
        match self.expected {
            Expected::Closing { opened } => {
                error.also(self.source.span(opened), "the bracket opens here")
            }
            _ => error,
        }
    }

    /// The error for a line that ends in an operator or comma, and so runs into the next statement.
    fn dangling_line(&self) -> Option<Explained> {
        let tokens = &self.source.tokens;
        let last = self.at.min(tokens.len() - 1);
        let line = (self.start + 1..=last)
            .rev()
            .find(|&at| tokens[at].line != Line::Within)?;
        let before = tokens[line - 1].kind;
        let dangles =
            before.joins_lines() || before.as_operator().is_some() || before == Kind::Open;
        // If the line already has its `=` or `~`, it is a valid continuation with an error of its
        // own: `param a,` and then `b = 2x`.
        let relation = tokens[line..self.at]
            .iter()
            .any(|t| matches!(t.kind, Kind::Equals | Kind::Tilde));
        if !dangles || relation || !layout::begins_statement(&tokens[line..]) {
            return None;
        }
        let shown = self.shown(line - 1);
        let error = SyntaxError::new(
            format!("this line ends in `{shown}`, so it runs into the next statement"),
            self.source.span(line - 1),
            "nothing follows this",
        );
        let error = error.also(self.source.span(line), "the next statement begins here");
        let error = error.with_help(format!("finish the line, or remove the `{shown}`"));
        Some(Explained {
            error,
            resume: line,
        })
    }
}

/// The error for a fault in the statement that begins at token `start`.
pub fn explain<'a>(source: &'a Source<'a>, start: usize, fault: ParseFailure) -> Explained {
    let context = ErrorContext {
        source,
        start,
        at: fault.at,
        expected: fault.expected,
    };
    if fault.expected == Expected::FewerNodes {
        return Explained {
            error: context.in_expression(),
            resume: source.tokens.len(),
        };
    }
    if let Some(explained) = context.dangling_line() {
        return explained;
    }
    let known = context
        .over_limit()
        .or_else(|| hints::in_statement(&context));
    Explained {
        error: known.unwrap_or_else(|| context.in_expression()),
        resume: layout::next_statement(&source.tokens, start, fault.at),
    }
}

/// The error for a brace at token `opened` that is never closed. The block's statements stop before
/// token `stop`.
pub fn unclosed_block(source: &Source<'_>, opened: usize, stop: usize) -> SyntaxError {
    SyntaxError::new(
        "this `{` is never closed",
        source.span(opened),
        "opened here",
    )
    .also(source.span(stop - 1), "still open after this")
    .with_help("end the family with `}`")
}

pub fn after_block(next: Span) -> SyntaxError {
    SyntaxError::new("a family ends at its `}`", next, "unexpected")
        .with_help("begin the next statement on a new line, or after `;`")
}

pub fn no_expression(text: &str, after_let: bool) -> SyntaxError {
    let end = text.trim_end().len();
    let help = match after_let {
        true => "write it after the last `let`, in brackets if it starts with a sign",
        false => "write one such as `b0 + b1*x`",
    };
    SyntaxError::new("expected an expression", end..end, "the text ends here").with_help(help)
}

pub fn after_expression(extra: Span, expression: Span) -> SyntaxError {
    SyntaxError::new("nothing may follow the expression", extra, "unexpected")
        .also(expression, "the expression")
        .with_help("put any `let` statements first, and one expression last")
}
