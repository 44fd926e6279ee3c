//! The error that the parser returns.

use crate::tree::Span;

/// A fault in the text, with what a diagnostic needs to show it.
#[derive(Clone, Debug, PartialEq)]
pub struct SyntaxError {
    pub message: String,
    /// Places to underline, each with a label. The first is the fault itself.
    pub labels: Vec<(Span, String)>,
    pub help: Option<String>,
    /// Whether the text looks like an R formula, which each front takes in a way of its own.
    pub suggests_formula: bool,
}

impl SyntaxError {
    pub(crate) fn new(message: impl Into<String>, span: Span, label: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            labels: vec![(span, label.into())],
            help: None,
            suggests_formula: false,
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
