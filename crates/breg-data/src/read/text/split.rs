//! Splits text into cells.
//!
//! CSV libraries do not offer what is needed here: runs of whitespace as the delimiter, padding around
//! quotes, an error for a quote left open, and numbers parsed in the same pass that finds their end.

use std::borrow::Cow;

use super::blocks::line_ends;
use crate::read::number::plain_prefix;

/// The delimiter that stands for any run of spaces and tabs.
pub const WHITESPACE: u8 = b' ';

pub struct Cell<'a> {
    pub text: Cow<'a, [u8]>,
    pub quoted: bool,
}

pub enum OpenQuote {
    /// The text ended first. The next block may close it.
    SoFar,
    /// The next quote is on a later line and does not end a cell.
    ForGood,
}

pub struct Splitter<'a> {
    text: &'a [u8],
    delimiter: u8,
    pub offset: usize,
    /// Line endings passed so far.
    pub line: usize,
    /// Whether the cell just taken was the last of its row.
    pub row_ended: bool,
}

impl<'a> Splitter<'a> {
    pub fn new(text: &'a [u8], delimiter: u8) -> Self {
        Self {
            text,
            delimiter,
            offset: 0,
            line: 0,
            row_ended: true,
        }
    }

    pub fn at_end(&self) -> bool {
        self.offset >= self.text.len()
    }

    /// Takes the next cell if it is a bare number with a decimal point: the hot path.
    #[inline]
    pub fn number(&mut self) -> Option<f64> {
        let (value, length) = plain_prefix(&self.text[self.offset..])?;
        self.end_cell(self.offset + length).then_some(value)
    }

    /// Takes the next cell, without its quotes and padding.
    pub fn cell(&mut self) -> Result<Cell<'a>, OpenQuote> {
        let start = self.after_padding(self.offset);
        if self.text.get(start) == Some(&b'"')
            && let Some(cell) = self.quoted_cell(start + 1)?
        {
            return Ok(cell);
        }
        let rest = &self.text[start..];
        let length = match self.delimiter {
            WHITESPACE => rest.iter().position(|byte| b" \t\n\r".contains(byte)),
            delimiter => memchr::memchr3(delimiter, b'\n', b'\r', rest),
        };
        let text = &rest[..length.unwrap_or(rest.len())];
        self.end_cell(start + text.len());
        Ok(Cell {
            text: text.trim_ascii().into(),
            quoted: false,
        })
    }

    /// Takes a cell in quotes. It is `None` if the quotes are only part of the cell, as in `"Big"
    /// Joe`.
    fn quoted_cell(&mut self, start: usize) -> Result<Option<Cell<'a>>, OpenQuote> {
        let mut end = start;
        let mut doubled = false;
        loop {
            end += memchr::memchr(b'"', &self.text[end..]).ok_or(OpenQuote::SoFar)?;
            if self.text.get(end + 1) != Some(&b'"') {
                break;
            }
            end += 2;
            doubled = true;
        }
        let inside = &self.text[start..end];
        let lines = line_ends(inside).count();
        if !self.end_cell(end + 1) {
            return if lines == 0 {
                Ok(None)
            } else {
                Err(OpenQuote::ForGood)
            };
        }
        self.line += lines;
        let inside = inside.trim_ascii();
        let text = if doubled {
            undouble(inside).into()
        } else {
            inside.into()
        };
        Ok(Some(Cell { text, quoted: true }))
    }

    /// Moves past the delimiter or line ending at `end`. Stays and returns false if there is none.
    #[inline]
    fn end_cell(&mut self, end: usize) -> bool {
        let next = self.after_padding(end);
        match self.text.get(next) {
            Some(&byte) if byte == self.delimiter => self.start_cell(next + 1),
            Some(b'\r') if self.text.get(next + 1) == Some(&b'\n') => self.start_row(next + 2),
            Some(b'\n' | b'\r') => self.start_row(next + 1),
            None => self.start_row(next),
            Some(_) if self.delimiter == WHITESPACE && next > end => self.start_cell(next),
            Some(_) => return false,
        }
        true
    }

    #[inline]
    fn start_cell(&mut self, offset: usize) {
        self.offset = offset;
        self.row_ended = false;
    }

    #[inline]
    fn start_row(&mut self, offset: usize) {
        self.offset = offset;
        self.row_ended = true;
        self.line += 1;
    }

    #[inline]
    fn after_padding(&self, mut at: usize) -> usize {
        let is_padding = |&byte: &u8| byte == b' ' || (byte == b'\t' && self.delimiter != b'\t');
        while self.text.get(at).is_some_and(is_padding) {
            at += 1;
        }
        at
    }
}

/// Replaces each doubled quote by a single one.
fn undouble(text: &[u8]) -> Vec<u8> {
    let mut kept = Vec::with_capacity(text.len());
    let mut bytes = text.iter();
    while let Some(&byte) = bytes.next() {
        kept.push(byte);
        if byte == b'"' {
            bytes.next();
        }
    }
    kept
}

/// The delimiter as messages name it.
pub fn describe(delimiter: u8) -> String {
    match delimiter {
        WHITESPACE => "whitespace".to_owned(),
        b'\t' => "tabs".to_owned(),
        b',' => "commas".to_owned(),
        b';' => "semicolons".to_owned(),
        other => crate::error::quoted(&char::from(other).to_string()),
    }
}
