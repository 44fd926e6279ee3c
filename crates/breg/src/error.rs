//! Errors, and the one place that renders them.

use crate::remedy::Remedy;
use crate::text::printable;
use breg_data::DataError;
use breg_likelihood::Cause;
use breg_syntax::{Span, SyntaxError};
use codespan_reporting::{diagnostic as codespan, files::SimpleFiles, term};
use serde::Serialize;
use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

/// A source line longer than this is cited and not shown.
const LONGEST_LINE: usize = 400;

/// What went wrong. It displays as the whole message, with the source underlined.
///
/// ```
/// let error = breg::Kernel::compile("b * lg(x)", &["b"]).unwrap_err();
/// assert_eq!(error.kind(), breg::ErrorKind::Model);
/// assert_eq!(error.diagnostics()[0].labels[0].span, 4..6);
/// assert!(error.to_string().contains("did you mean `log`?"));
/// ```
#[derive(Clone)]
pub struct Error {
    kind: ErrorKind,
    diagnostics: Vec<Diagnostic>,
    source: Option<Source>,
    in_table: Option<Arc<DataError>>,
}

/// The kind of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The text of a model or expression is at fault.
    Model,
    /// The data are at fault, or do not suit the model.
    Data,
    /// An argument or option is at fault.
    Usage,
    /// The estimate was not obtained.
    Fit(Cause),
}

/// One fault.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Diagnostic {
    /// What is wrong.
    pub message: String,
    /// Places in the model's text. The first is the fault itself.
    pub labels: Vec<Label>,
    /// The remedy, where one is known.
    pub help: Option<String>,
}

/// A place in a model's text. Lines and columns count characters from 1, and the end is exclusive.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Label {
    /// What is there.
    pub message: String,
    /// The file that it is in, if that is one which the model uses. The other fields then refer to
    /// that file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// Its place in the model's text with all that it uses.
    #[serde(skip)]
    joined_span: Span,
    /// Byte offsets in the text, as UTF-8.
    pub span: Span,
    /// The line of its start.
    pub line: usize,
    /// The column of its start.
    pub column: usize,
    /// The line of its end.
    pub end_line: usize,
    /// The column of its end.
    pub end_column: usize,
}

impl Label {
    /// Whether a line of this label in `text`, or the line before or after those, is too long to
    /// show.
    fn is_near_a_long_line(&self, text: &str) -> bool {
        text.lines()
            .take(self.end_line + 1)
            .skip(self.line.saturating_sub(2))
            .any(|line| line.len() > LONGEST_LINE)
    }
}

/// A text with the name that messages give it.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub name: Arc<str>,
    pub text: Arc<str>,
    /// Where the parts of the text come from, in order, if it is joined from several files.
    pieces: Option<Arc<[Piece]>>,
}

/// A part of a joined text, which runs from `start` to the next piece.
#[derive(Clone, Debug)]
pub(crate) struct Piece {
    pub start: usize,
    /// The name and the whole text of its file.
    pub name: Arc<str>,
    pub text: Arc<str>,
    /// Where it starts in that file.
    pub offset: usize,
}

impl Source {
    pub fn new(name: &str, text: &str) -> Source {
        Source {
            name: name.into(),
            text: text.into(),
            pieces: None,
        }
    }

    pub fn joined(name: &str, text: &str, pieces: Vec<Piece>) -> Source {
        Source {
            pieces: Some(pieces.into()),
            ..Source::new(name, text)
        }
    }

    /// The file that a span comes from, and its place there.
    fn origin(&self, span: &Span) -> (Source, Span) {
        let mut pieces = self.pieces.iter().flat_map(|pieces| pieces.iter());
        let Some(piece) = pieces.rfind(|piece| piece.start <= span.start) else {
            return (self.clone(), span.clone());
        };
        let file = Source {
            name: piece.name.clone(),
            text: piece.text.clone(),
            pieces: None,
        };
        let place = |at: usize| {
            file.text
                .floor_char_boundary(at - piece.start + piece.offset)
        };
        let span = place(span.start)..place(span.end);
        (file, span)
    }

    /// The line and column of a byte offset.
    fn position(&self, offset: usize) -> (usize, usize) {
        let before = &self.text[..self.text.floor_char_boundary(offset)];
        let line = before.matches('\n').count() + 1;
        let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
        (line, column)
    }

    /// The text of a span on one line, without its comments.
    pub fn excerpt(&self, span: &Span) -> String {
        breg_syntax::on_one_line(&self.text[span.clone()])
    }

    pub fn error(&self, kind: ErrorKind, mut diagnostics: Vec<Diagnostic>) -> Error {
        diagnostics.truncate(breg_syntax::limits::MAX_ERRORS);
        for label in diagnostics
            .iter_mut()
            .flat_map(|diagnostic| &mut diagnostic.labels)
        {
            let (file, span) = self.origin(&label.joined_span);
            (label.line, label.column) = file.position(span.start);
            (label.end_line, label.end_column) = file.position(span.end);
            label.file = (file.name != self.name).then(|| file.name.to_string());
            label.span = span;
        }
        Error {
            kind,
            diagnostics,
            source: Some(self.clone()),
            in_table: None,
        }
    }

    pub fn model_error(
        &self,
        diagnostics: impl IntoIterator<Item = impl Into<Diagnostic>>,
    ) -> Error {
        let mut diagnostics: Vec<Diagnostic> = diagnostics.into_iter().map(Into::into).collect();
        diagnostics.sort_by_key(|diagnostic| {
            diagnostic
                .labels
                .first()
                .map(|label| label.joined_span.start)
        });
        // A function is read once for the model and once for each family block.
        diagnostics.dedup_by(|a, b| {
            let place =
                |own: &Diagnostic| own.labels.first().map(|label| label.joined_span.clone());
            a.message == b.message && place(a) == place(b)
        });
        self.error(ErrorKind::Model, diagnostics)
    }
}

impl Diagnostic {
    pub(crate) fn new(message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            message: message.into(),
            labels: Vec::new(),
            help: None,
        }
    }

    pub(crate) fn at(mut self, span: &Span, label: impl Into<String>) -> Diagnostic {
        self.labels.push(Label {
            message: label.into(),
            file: None,
            joined_span: span.clone(),
            span: span.clone(),
            line: 0,
            column: 0,
            end_line: 0,
            end_column: 0,
        });
        self
    }

    pub(crate) fn help(self, help: impl Into<String>) -> Diagnostic {
        Diagnostic {
            help: Some(help.into()),
            ..self
        }
    }

    /// An error with this one diagnostic, for a fault that has no place in a source.
    pub(crate) fn into_error(self, kind: ErrorKind) -> Error {
        Error {
            kind,
            diagnostics: vec![self],
            source: None,
            in_table: None,
        }
    }

    fn render(&self, source: Option<&Source>) -> String {
        let mut rendered = codespan::Diagnostic::error().with_message(&self.message);
        let mut files = SimpleFiles::new();
        let mut ids = HashMap::new();
        let nowhere = Source::new("", "");
        for (position, label) in self.labels.iter().enumerate() {
            let (Source { name, text, .. }, _) =
                source.unwrap_or(&nowhere).origin(&label.joined_span);
            if label.is_near_a_long_line(&text) {
                let note = format!("{name}:{}:{}: {}", label.line, label.column, label.message);
                rendered.notes.push(note);
            } else {
                let style = match position {
                    0 => codespan::LabelStyle::Primary,
                    _ => codespan::LabelStyle::Secondary,
                };
                let file = *ids
                    .entry(name.clone())
                    .or_insert_with(|| files.add(name, text));
                let underline = codespan::Label::new(style, file, label.span.clone());
                rendered.labels.push(underline.with_message(&label.message));
            }
        }
        if let Some(help) = &self.help {
            rendered.notes.push(format!("help: {help}"));
        }
        let output = term::emit_into_string(&term::Config::default(), &files, &rendered);
        printable(output.as_deref().unwrap_or(&self.message).trim_end())
    }
}

impl From<SyntaxError> for Diagnostic {
    fn from(error: SyntaxError) -> Diagnostic {
        let mut diagnostic = Diagnostic::new(error.message);
        diagnostic.help = error.help.map(|help| match error.suggests_formula {
            true => format!("{help}, or pass an R formula with {}", Remedy::Formula),
            false => help,
        });
        for (span, label) in error.labels {
            diagnostic = diagnostic.at(&span, label);
        }
        diagnostic
    }
}

impl Error {
    pub(crate) fn usage(message: impl Into<String>) -> Error {
        Diagnostic::new(message).into_error(ErrorKind::Usage)
    }

    pub(crate) fn data(message: impl Into<String>) -> Error {
        Diagnostic::new(message).into_error(ErrorKind::Data)
    }

    pub(crate) fn fit(cause: Cause, message: impl Into<String>) -> Error {
        Diagnostic::new(message).into_error(ErrorKind::Fit(cause))
    }

    pub(crate) fn interrupted() -> Error {
        Error::fit(Cause::Interrupted, "interrupted")
    }

    /// Which part is at fault.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The faults, at least one.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The line and column, if the fault is in a table's file or cells.
    pub fn data_error(&self) -> Option<&DataError> {
        self.in_table.as_deref()
    }
}

impl From<DataError> for Error {
    fn from(error: DataError) -> Error {
        let described = Error::data(error.to_string());
        Error {
            in_table: Some(Arc::new(error)),
            ..described
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rendered: Vec<String> = self
            .diagnostics
            .iter()
            .map(|diagnostic| diagnostic.render(self.source.as_ref()))
            .collect();
        f.write_str(&rendered.join("\n\n"))
    }
}

/// It shows the message itself, so that `unwrap` and an error from `main` are readable.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} {self}", self.kind)
    }
}

impl std::error::Error for Error {}
