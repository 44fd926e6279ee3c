//! Puts a fault into words: a known slip if it is one, else what was expected and what was found.

use crate::cursor::{Fault, Source, Wanted};
use crate::limits::{MAX_NESTING, MAX_NODES, MAX_SOURCE_BYTES};
use crate::token::{Flaw, Kind, Line};
use crate::{Span, SyntaxError, layout, lexer, slips};

impl SyntaxError {
    pub(crate) fn new(message: impl Into<String>, span: Span, label: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            labels: vec![(span, label.into())],
            help: None,
        }
    }

    pub(crate) fn also(mut self, span: Span, label: &str) -> Self {
        self.labels.push((span, label.to_owned()));
        self
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> Self {
        Self {
            help: Some(help.into()),
            ..self
        }
    }
}

/// The user's text as a message may quote it: short, and with no control characters.
pub fn excerpt(text: &str) -> String {
    const LONGEST: usize = 80;
    let mut shown: String = text
        .chars()
        .take(LONGEST)
        .map(|c| if c.is_control() { ' ' } else { c })
        .collect();
    if text.chars().nth(LONGEST).is_some() {
        shown.push('…');
    }
    shown
}

/// A fault in its statement.
pub struct Scene<'a> {
    pub source: &'a Source<'a>,
    /// The statement's first token.
    pub start: usize,
    /// The token that the parser could not use.
    pub at: usize,
    pub wanted: Wanted,
}

impl Scene<'_> {
    /// The token at fault, or `End` if the statement stopped short of it.
    pub fn found(&self) -> Kind {
        let Some(token) = self.source.tokens.get(self.at) else {
            return Kind::End;
        };
        let carried_on = self.at == self.start
            || token.line != Line::Starts
            || matches!(self.wanted, Wanted::Closing { .. })
            || matches!(self.previous(), Kind::Open | Kind::OpenSquare)
            || self.previous().joins_lines();
        if carried_on && token.kind != Kind::Semicolon {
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

    /// The error for a fault that has the same cause in any statement, and in a formula.
    pub fn in_expression(&self) -> SyntaxError {
        self.over_limit()
            .or_else(|| self.flaw())
            .or_else(|| slips::in_expression(self))
            .unwrap_or_else(|| self.unexpected())
    }

    fn over_limit(&self) -> Option<SyntaxError> {
        Some(match self.wanted {
            Wanted::LessNesting => self
                .error(format!("this expression nests more than {MAX_NESTING} levels deep"), "too deep here")
                .with_help("name the inner parts with `let`"),
            Wanted::FewerNodes => SyntaxError::new(
                format!("this text holds more than {MAX_NODES} numbers, names and operations"),
                self.source.span(self.at),
                "the limit is passed here",
            )
            .with_help("name repeated parts with `let`, and write `b[column]` for one coefficient per level"),
            _ => return None,
        })
    }

    pub fn flaw(&self) -> Option<SyntaxError> {
        let Kind::Flawed(flaw) = self.found() else {
            return None;
        };
        let shown = self.shown(self.at);
        Some(match flaw {
            Flaw::Character => self.stray_character(),
            Flaw::UnclosedQuote if shown.starts_with('`') => self
                .error(
                    "this quoted name is never closed",
                    "runs to the end of the line",
                )
                .with_help("end it with a backtick on the same line"),
            Flaw::UnclosedQuote => self
                .error("this string is never closed", "runs to the end of the line")
                .with_help("end it with a matching quote on the same line"),
            Flaw::NumberOutOfRange => self
                .error(
                    format!("the number `{shown}` is out of range"),
                    "cannot be represented",
                )
                .with_help("keep its size between 1e-308 and 1e308"),
            Flaw::NumberRunsOn => {
                let (tail, number) = lexer::numeral(&shown).unwrap_or_default();
                let help = match self.wanted {
                    Wanted::Level => format!("put the level in quotes: \"{shown}\""),
                    Wanted::Value if tail.starts_with(char::is_alphabetic) && !matches!(tail, "e" | "E") => {
                        format!("write `{number}*{tail}` to multiply")
                    }
                    _ => "write numbers like 1000, 0.5 or 1e-3; a name that starts with a digit needs backticks"
                        .to_owned(),
                };
                self.error(format!("`{shown}` is neither a number nor a name"), "here")
                    .with_help(help)
            }
        })
    }

    fn stray_character(&self) -> SyntaxError {
        let c = self
            .source
            .written(self.at)
            .chars()
            .next()
            .unwrap_or_default();
        let help = match c {
            '{' | '}' => "group with round brackets",
            '%' => "write a percentage as a fraction, and `x %in% c(1, 2)` as `x == 1 or x == 2`",
            '$' => "write the column's name alone",
            '\\' => "a statement goes on by itself after an operator or comma, and inside brackets",
            '²' | '³' => "write a power with `^`, as in `x^2`",
            '?' => "write a choice as `if(condition, a, b)`",
            '—' | '‐' | '‑' => "write a minus sign as `-`",
            _ => "a column's name that holds it needs backticks",
        };
        let shown = if c.is_ascii_graphic() {
            format!("`{c}`")
        } else {
            format!("`{}` (U+{:04X})", c.escape_debug(), u32::from(c))
        };
        self.error(
            format!("the character {shown} has no meaning here"),
            "unexpected",
        )
        .with_help(help)
    }

    fn unexpected(&self) -> SyntaxError {
        let wanted = match self.wanted {
            Wanted::Value if self.at == self.start => "a statement or a value",
            Wanted::Value => "a value",
            Wanted::Name(what) => what,
            Wanted::Level => "a level or a column",
            Wanted::Path => "a path in quotes",
            Wanted::Equals => "`=`",
            Wanted::Relation => "`~` or `=`",
            Wanted::Family => "a family such as `beta(mu, phi)`",
            Wanted::Closing { opened } if self.source.kind(opened) == Kind::Open => "`)`",
            Wanted::Closing { .. } => "`]`",
            _ => "the end of the statement",
        };
        let error = match self.found() {
            Kind::End => self.error(
                format!(
                    "expected {wanted} after `{}`",
                    self.shown(self.at.saturating_sub(1))
                ),
                "nothing follows this",
            ),
            _ => self.error(
                format!("expected {wanted}, found `{}`", self.shown(self.at)),
                "unexpected",
            ),
        };
        match self.wanted {
            Wanted::Closing { opened } => {
                error.also(self.source.span(opened), "the bracket opens here")
            }
            _ => error,
        }
    }

    /// A line that ends in an operator or comma and so swallows the next statement, which is returned too.
    fn dangling_line(&self) -> Option<(SyntaxError, usize)> {
        let tokens = &self.source.tokens;
        let last = self.at.min(tokens.len() - 1);
        let line = (self.start + 1..=last)
            .rev()
            .find(|&at| tokens[at].line != Line::Within)?;
        let before = tokens[line - 1].kind;
        let dangles =
            before.joins_lines() || before.as_operator().is_some() || before == Kind::Open;
        // Here the line is a fair continuation, and the fault is its own: `param a,` and then `b = 2x`.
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
        Some((
            error.with_help(format!("finish the line, or remove the `{shown}`")),
            line,
        ))
    }
}

/// The error for a fault in the statement that begins at token `start`, and the token at which to go on.
pub fn explain<'a>(source: &'a Source<'a>, start: usize, fault: Fault) -> (SyntaxError, usize) {
    let scene = Scene {
        source,
        start,
        at: fault.at,
        wanted: fault.wanted,
    };
    if fault.wanted == Wanted::FewerNodes {
        return (scene.in_expression(), source.tokens.len());
    }
    scene.dangling_line().unwrap_or_else(|| {
        let error = scene.over_limit().or_else(|| slips::in_statement(&scene));
        let error = error.unwrap_or_else(|| scene.in_expression());
        (
            error,
            layout::next_statement(&source.tokens, start, fault.at),
        )
    })
}

pub fn too_long(bytes: usize) -> SyntaxError {
    let message = format!("this text is {bytes} bytes long, and the limit is {MAX_SOURCE_BYTES}");
    SyntaxError::new(message, 0..0, "too long")
        .with_help("check that this is the model and not the data")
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
