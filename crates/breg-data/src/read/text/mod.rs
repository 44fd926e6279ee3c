//! Reads delimited text.
//!
//! The stream is cut into `blocks` of whole lines, and `split` into cells. The first lines give the
//! `dialect` and the header; the `body` then has each block's `rows` parsed.

mod blocks;
mod body;
mod dialect;
mod rows;
mod split;

use super::draft::Draft;
use super::input::Stream;
use super::limits::{ROW_BYTES, SAMPLE_ROWS};
use super::options::ReadOptions;
use crate::error::DataError;
use crate::origin::Origin;
use crate::setting::ReadSetting::SkipLines;
use blocks::{Blocks, line_ends};
use body::{Body, OPEN_QUOTE};
use rows::Shape;

pub fn read(stream: Stream, origin: Origin, options: &ReadOptions) -> Result<Draft, DataError> {
    let mut blocks = Blocks::new(stream);
    let skip = options.skip.unwrap_or(0);
    let mut head = Head::read(&mut blocks, skip).map_err(|error| origin.io_error(&error))?;
    let declared = head.take_declared_delimiter();
    let delimiter = options.delimiter.map(|c| c as u8).or(declared);
    let sample = dialect::detect(&head.text, head.first_line, delimiter, options);
    if sample.rows.is_empty() {
        return Err(match sample.open_quote {
            Some(line) => origin.line_error(line, OPEN_QUOTE),
            None if skip > 0 => {
                origin.error(&format!("nothing is left after {}.", SkipLines(skip)))
            }
            None => origin
                .error("the file is empty. It needs a line of column names, and rows below it."),
        });
    }

    let mut draft = Draft::new(
        origin,
        &sample.rows,
        sample.header,
        sample.row_names,
        options,
    )?;
    if sample.delimiter == b';' {
        draft.doubt_points(sample.body(), options);
    }
    let shape = shape_of(&draft, sample.delimiter);
    let start = sample.body_start();
    head.text.drain(..start.offset);
    let header_line = sample.rows[sample.header].line;
    let mut body = Body::new(draft, &shape, header_line, start.line);
    body.read(head.text, &mut blocks)?;
    body.finish()
}

fn shape_of(draft: &Draft, delimiter: u8) -> Shape {
    let headings = &draft.headings;
    let last_named = headings.iter().rposition(|own| !own.name.is_empty());
    Shape {
        delimiter,
        mark: draft.mark,
        slots: headings.iter().map(|heading| heading.slot).collect(),
        least: last_named.map_or(0, |last| last + 1),
        keep_spelling: draft.columns.iter().map(|own| own.keep_spelling).collect(),
    }
}

/// The first lines of a file, which are enough to find the header in.
struct Head {
    text: Vec<u8>,
    first_line: usize,
}

impl Head {
    /// Passes over `skip` lines, and any blank ones that follow.
    fn read(blocks: &mut Blocks, skip: usize) -> std::io::Result<Self> {
        let mut text = Vec::new();
        let mut skipped = 0;
        let mut lines = 0;
        while lines < SAMPLE_ROWS && text.len() < ROW_BYTES {
            let Some(block) = blocks.next()? else { break };
            let mut start = 0;
            for end in line_ends(&block) {
                let is_blank = block[start..end].trim_ascii().is_empty();
                if text.is_empty() && (skipped < skip || is_blank) {
                    skipped += 1;
                } else if lines < SAMPLE_ROWS {
                    text.extend_from_slice(&block[start..end]);
                    lines += usize::from(!is_blank);
                } else {
                    break;
                }
                start = end;
            }
            text.extend_from_slice(&block[start..]);
        }
        Ok(Self {
            text,
            first_line: skipped + 1,
        })
    }

    /// Removes a first line such as Excel's `sep=;`, and returns the delimiter that it declares.
    fn take_declared_delimiter(&mut self) -> Option<u8> {
        let &[delimiter, b'\r' | b'\n', ..] = self.text.strip_prefix(b"sep=")? else {
            return None;
        };
        if !b",;\t| :".contains(&delimiter) {
            return None;
        }
        let length = line_ends(&self.text).next()?;
        self.text.drain(..length);
        self.first_line += 1;
        Some(delimiter)
    }
}
