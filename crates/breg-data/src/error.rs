//! The error type, and the safe display of users' text in messages.

use std::fmt;

/// Why a table could not be built or read, or a column could not be used.
///
/// It displays as the whole message: the place, the cause and the remedy.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DataError {
    message: String,
    line: Option<usize>,
    column: Option<String>,
}

impl DataError {
    pub(crate) fn new(message: String, line: Option<usize>, column: Option<&str>) -> Self {
        Self {
            message,
            line,
            column: column.map(str::to_owned),
        }
    }

    /// The line of the file or the row of the sheet that is at fault, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// The name of the column that is at fault.
    pub fn column(&self) -> Option<&str> {
        self.column.as_deref()
    }
}

impl fmt::Display for DataError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for DataError {}

/// `text` with everything escaped that could steer a terminal or hide from the reader.
pub fn escaped(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || is_hidden(c) {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// Whether a character has no width, breaks a line or turns the direction of writing.
fn is_hidden(c: char) -> bool {
    matches!(c, '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}')
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// A cell or a name as messages show it: escaped, cut short and in quotes.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 40;
    match text.char_indices().nth(LONGEST) {
        Some((cut, _)) => format!("\"{}...\"", escaped(&text[..cut])),
        None => format!("\"{}\"", escaped(text)),
    }
}
