//! Parses one block of lines into cells. Blocks are independent, so many can be parsed at once.

use super::blocks::line_ends;
use super::split::{OpenQuote, Splitter};
use crate::origin::Lines;
use crate::read::cells::Cells;
use crate::read::number::Mark;
use crate::read::summary;

/// What every row must look like.
pub struct Shape {
    pub delimiter: u8,
    pub mark: Mark,
    /// For each cell of the header, the loaded column that it fills.
    pub slots: Vec<Option<usize>>,
    /// The fewest cells that reach every named column.
    pub least: usize,
    /// For each loaded column, whether it holds labels.
    pub keep_spelling: Vec<bool>,
}

/// Why a block was not parsed to its end.
pub enum Stop {
    /// The row at this offset has a quote that the next block may close.
    Unfinished(usize),
    OpenQuote,
    /// A row has this many cells.
    Ragged(usize),
}

/// A block's rows. Its lines are counted from 0.
#[derive(Default)]
pub struct Part {
    pub columns: Vec<Cells>,
    pub rows: usize,
    pub lines: Lines,
    /// The line after the last whole row.
    pub end_line: usize,
    pub stop: Option<Stop>,
    pub first_comment: Option<usize>,
    pub first_multiline: Option<usize>,
    pub last_summary_word: Option<&'static str>,
}

enum Line {
    Data,
    Empty,
    Comment,
}

pub fn parse(block: &[u8], shape: &Shape) -> Part {
    let expected = expected_rows(block, shape);
    let new_column = |&keep_spelling: &bool| Cells::new(keep_spelling, expected);
    let mut part = Part {
        columns: shape.keep_spelling.iter().map(new_column).collect(),
        ..Part::default()
    };
    let mut splitter = Splitter::new(block, shape.delimiter);
    let mut last_row = None;
    while !splitter.at_end() {
        let offset = splitter.offset;
        let line = splitter.line;
        match parse_row(&mut splitter, block, shape, &mut part.columns) {
            Ok(Line::Data) => {
                part.lines.push(part.rows, line);
                part.rows += 1;
                last_row = Some(offset);
                if splitter.line > line + 1 {
                    part.first_multiline.get_or_insert(line);
                }
            }
            Ok(Line::Empty) => part.take_back_line(),
            Ok(Line::Comment) => {
                part.first_comment.get_or_insert(line);
                part.take_back_line();
            }
            Err(stop) => {
                part.stop = Some(stop);
                part.take_back_line();
                break;
            }
        }
        part.end_line = splitter.line;
    }
    part.last_summary_word =
        last_row.and_then(|offset| summary_word(&block[offset..], shape.delimiter));
    part
}

impl Part {
    /// Removes the cells that were stored from a line which turned out not to be a row.
    fn take_back_line(&mut self) {
        for column in &mut self.columns {
            if column.values.len() <= self.rows {
                break;
            }
            column.values.pop();
        }
    }
}

/// Estimates the rows in a block from the length of its first line, with an eighth to spare.
fn expected_rows(block: &[u8], shape: &Shape) -> usize {
    let first_line = line_ends(block).next().unwrap_or(0);
    // Each cell needs a character and a delimiter.
    let shortest_row = (2 * shape.slots.len()).max(1);
    let rows = block.len() / first_line.max(shortest_row);
    rows + rows / 8
}

#[inline]
fn parse_row(
    splitter: &mut Splitter,
    block: &[u8],
    shape: &Shape,
    columns: &mut [Cells],
) -> Result<Line, Stop> {
    let start = splitter.offset;
    let line = splitter.line;
    let mut count = 0;
    // The cells up to the last one that holds something.
    let mut extent = 0;
    loop {
        let slot = shape.slots.get(count).copied().flatten();
        let mut column = slot.map(|slot| &mut columns[slot]);
        count += 1;
        if let Some(column) = &mut column
            && !column.keep_spelling
            && shape.mark == Mark::Point
            && let Some(value) = splitter.number()
        {
            column.values.push(value);
            extent = count;
        } else {
            let cell = splitter.cell().map_err(|quote| match quote {
                OpenQuote::SoFar => Stop::Unfinished(start),
                OpenQuote::ForGood => Stop::OpenQuote,
            })?;
            // `""` is how a table of one column writes a missing value.
            if !cell.text.is_empty() || (cell.quoted && shape.slots.len() == 1 && count == 1) {
                extent = count;
            }
            if let Some(column) = column {
                column.push_text(&cell.text, cell.quoted, shape.mark);
            }
        }
        if splitter.row_ended {
            break;
        }
    }
    if extent == 0 {
        Ok(Line::Empty)
    } else if count >= shape.least && extent <= shape.slots.len() {
        Ok(Line::Data)
    } else if splitter.line == line + 1 && is_comment(&block[start..], count) {
        Ok(Line::Comment)
    } else {
        Err(Stop::Ragged(count))
    }
}

/// Whether a line that does not fit the header is a remark, rather than a broken row such as `#7,0.5`.
fn is_comment(line: &[u8], cells: usize) -> bool {
    let line = line.trim_ascii_start();
    line.starts_with(b"# ") || (cells == 1 && (line.starts_with(b"#") || line.starts_with(b"```")))
}

fn summary_word(row: &[u8], delimiter: u8) -> Option<&'static str> {
    let mut splitter = Splitter::new(row, delimiter);
    loop {
        let word = summary::word(&splitter.cell().ok()?.text);
        if word.is_some() || splitter.row_ended {
            return word;
        }
    }
}
