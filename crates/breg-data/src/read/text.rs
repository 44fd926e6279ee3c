//! Reads delimited text: the header from its first lines, then the rows block by block.

use rayon::prelude::*;

use super::ReadOptions;
use super::blocks::{Blocks, line_ends};
use super::dialect;
use super::draft::Draft;
use super::input::Stream;
use super::limits::{MIB, ROW_BYTES, SAMPLE_ROWS};
use super::rows::{self, Part, Shape, Stop};
use super::split::describe;
use crate::DataError;
use crate::origin::Origin;

/// A file of fewer blocks than this is read on the calling thread alone.
const SMALL_FILE_BLOCKS: usize = 4;

const OPEN_QUOTE: &str =
    "a quote is opened and never closed. Close it, and write a quote inside a quoted cell as \"\".";

pub fn read(stream: Stream, origin: Origin, options: &ReadOptions) -> Result<Draft, DataError> {
    let mut blocks = Blocks::new(stream);
    let skip = options.skip.unwrap_or(0);
    let (mut head, mut first_line) =
        read_head(&mut blocks, skip).map_err(|error| origin.io_error(&error))?;
    let mut delimiter = options.delimiter.map(|c| c as u8);
    if let Some((declared, length)) = declared_delimiter(&head) {
        delimiter = delimiter.or(Some(declared));
        head.drain(..length);
        first_line += 1;
    }
    let sample = dialect::detect(&head, first_line, delimiter, options);
    if sample.rows.is_empty() {
        return Err(match sample.open_quote {
            Some(line) => origin.line_error(line, OPEN_QUOTE),
            None if skip > 0 => origin.error(&format!("nothing is left after --skip {skip}.")),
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
    let shape = Shape {
        delimiter: sample.delimiter,
        mark: draft.mark,
        slots: draft.slots.clone(),
        least: draft
            .names
            .iter()
            .rposition(|name| !name.is_empty())
            .map_or(0, |last| last + 1),
        keep_spelling: draft
            .columns
            .iter()
            .map(|column| column.keep_spelling)
            .collect(),
    };
    let (offset, line) = sample.body_start();
    head.drain(..offset);
    let (header_line, unfinished) = (sample.rows[sample.header].line, Vec::new());
    let mut body = Body {
        draft,
        shape: &shape,
        line,
        header_line,
        unfinished,
        comment: None,
        multiline: None,
    };
    body.read(head, &mut blocks)?;
    body.finish()
}

/// Enough lines to find the header in, and the number of the first.
fn read_head(blocks: &mut Blocks, skip: usize) -> std::io::Result<(Vec<u8>, usize)> {
    let (mut head, mut skipped, mut lines) = (Vec::new(), 0, 0);
    while lines < SAMPLE_ROWS && head.len() < ROW_BYTES {
        let Some(block) = blocks.next()? else { break };
        let mut start = 0;
        for end in line_ends(&block) {
            let blank = block[start..end].trim_ascii().is_empty();
            if head.is_empty() && (skipped < skip || blank) {
                skipped += 1;
            } else if lines < SAMPLE_ROWS {
                head.extend_from_slice(&block[start..end]);
                lines += usize::from(!blank);
            } else {
                break;
            }
            start = end;
        }
        head.extend_from_slice(&block[start..]);
    }
    Ok((head, skipped + 1))
}

/// The delimiter that a first line such as Excel's `sep=;` declares, and that line's length.
fn declared_delimiter(head: &[u8]) -> Option<(u8, usize)> {
    match head.strip_prefix(b"sep=")? {
        [
            delimiter @ (b',' | b';' | b'\t' | b'|' | b' ' | b':'),
            b'\r' | b'\n',
            ..,
        ] => Some((*delimiter, line_ends(head).next()?)),
        _ => None,
    }
}

/// Joins the parsed blocks in order.
struct Body<'a> {
    draft: Draft,
    shape: &'a Shape,
    /// The line that the next row starts on.
    line: usize,
    header_line: usize,
    /// A row whose quoted cell runs past the end of the last block.
    unfinished: Vec<u8>,
    comment: Option<usize>,
    multiline: Option<usize>,
}

impl Body<'_> {
    fn read(&mut self, head: Vec<u8>, blocks: &mut Blocks) -> Result<(), DataError> {
        let (shape, origin) = (self.shape, self.draft.origin.clone());
        let mut next_batch = |count| blocks.batch(count).map_err(|error| origin.io_error(&error));
        let parse = |block: Vec<u8>| (rows::parse(&block, shape), block);
        let mut batch = next_batch(SMALL_FILE_BLOCKS)?;
        batch.insert(0, head);
        if batch.len() <= SMALL_FILE_BLOCKS {
            return batch
                .into_iter()
                .map(parse)
                .try_for_each(|(part, block)| self.join(part, block));
        }
        // While the pool parses one batch, this thread joins the one before and reads the one after.
        let batch_size = (4 * rayon::current_num_threads()).min(32);
        let mut parsed = Vec::new();
        while !batch.is_empty() || !parsed.is_empty() {
            let earlier = std::mem::take(&mut parsed);
            batch = rayon::in_place_scope(|scope| {
                scope.spawn(|_| parsed = batch.into_par_iter().map(parse).collect());
                earlier
                    .into_iter()
                    .try_for_each(|(part, block)| self.join(part, block))?;
                next_batch(batch_size)
            })?;
        }
        Ok(())
    }

    fn join(&mut self, mut part: Part, mut block: Vec<u8>) -> Result<(), DataError> {
        if !self.unfinished.is_empty() {
            // The block was parsed as if it began a row, and it did not.
            self.unfinished.append(&mut block);
            block = std::mem::take(&mut self.unfinished);
            part = rows::parse(&block, self.shape);
        }
        let first_line = self.line;
        self.line += part.end_line;
        match part.stop {
            None => {}
            Some(Stop::Unfinished(offset)) if block.len() - offset <= ROW_BYTES => {
                self.unfinished = block.split_off(offset);
            }
            Some(Stop::Unfinished(_)) => {
                let limit = ROW_BYTES / MIB;
                return Err(self.error(&format!(
                    "a quote is not closed within {limit} MiB, the limit for a row."
                )));
            }
            Some(Stop::OpenQuote) => return Err(self.error(OPEN_QUOTE)),
            Some(Stop::Ragged(cells)) => return Err(self.ragged(cells)),
        }
        self.comment = self
            .comment
            .or(part.first_comment.map(|line| first_line + line));
        self.multiline = self
            .multiline
            .or(part.first_multiline.map(|line| first_line + line));
        let draft = &mut self.draft;
        if part.rows > 0 {
            draft.last_summary_word = part.last_summary_word;
        }
        draft
            .origin
            .lines
            .append(&part.lines, draft.rows, first_line);
        draft.add_rows(part.rows)?;
        for (column, cells) in draft.columns.iter_mut().zip(part.columns) {
            column.append(cells);
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Draft, DataError> {
        if !self.unfinished.is_empty() {
            return Err(self.error(OPEN_QUOTE));
        }
        if let Some(line) = self.comment {
            self.draft.note(&format!(
                "skipped the comments among the rows, the first on line {line}."
            ));
        }
        if let Some(line) = self.multiline {
            self.draft.note(&format!(
                "a quoted cell on line {line} runs over several lines, which were read as one row."
            ));
        }
        Ok(self.draft)
    }

    fn error(&self, problem: &str) -> DataError {
        self.draft.origin.line_error(self.line, problem)
    }

    fn ragged(&self, cells: usize) -> DataError {
        let expected = self.shape.least;
        let remedy = if cells < expected {
            "Write NA for each missing value, or delete the line if it is not data."
        } else if self.shape.delimiter == b',' {
            "Put quotes around any cell that holds a comma, a decimal comma too."
        } else {
            "Put quotes around any cell that holds the delimiter."
        };
        self.error(&format!(
            "the row has {cells} cell{}, but the header on line {} calls for {expected} (split at {}). {remedy} \
             If the delimiter or the header is another, give --delimiter or --skip.",
            if cells == 1 { "" } else { "s" },
            self.header_line,
            describe(self.shape.delimiter),
        ))
    }
}
