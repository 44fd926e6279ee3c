//! The rows below the header: their blocks are parsed in parallel, and joined in order.

use rayon::prelude::*;

use super::blocks::Blocks;
use super::rows::{self, Part, Shape, Stop};
use super::split::describe;
use crate::error::DataError;
use crate::read::draft::Draft;
use crate::read::limits::{MIB, ROW_BYTES};
use crate::setting::ReadSetting;

/// A file of fewer blocks than this is read on the calling thread alone.
const SMALL_FILE_BLOCKS: usize = 4;
/// A batch has enough blocks to keep each thread busy, within a bound on memory.
const BLOCKS_PER_THREAD: usize = 4;
const MAX_BATCH_BLOCKS: usize = 32;

pub const OPEN_QUOTE: &str = "a quote is opened and never closed. \
    Close it, and write a quote inside a quoted cell as \"\".";

/// A block with its rows.
struct Parsed {
    block: Vec<u8>,
    part: Part,
}

pub struct Body<'a> {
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

impl<'a> Body<'a> {
    /// Begins a body whose rows of data start on `line`.
    pub fn new(draft: Draft, shape: &'a Shape, header_line: usize, line: usize) -> Self {
        Self {
            draft,
            shape,
            line,
            header_line,
            unfinished: Vec::new(),
            comment: None,
            multiline: None,
        }
    }

    /// Reads the `first` block, then the others.
    pub fn read(&mut self, first: Vec<u8>, blocks: &mut Blocks) -> Result<(), DataError> {
        let shape = self.shape;
        let origin = self.draft.origin.clone();
        let mut next_batch = |count| blocks.batch(count).map_err(|error| origin.io_error(&error));
        let parse = |block: Vec<u8>| Parsed {
            part: rows::parse(&block, shape),
            block,
        };
        let mut batch = next_batch(SMALL_FILE_BLOCKS)?;
        batch.insert(0, first);
        if batch.len() <= SMALL_FILE_BLOCKS {
            for block in batch {
                self.join(parse(block))?;
            }
            return Ok(());
        }
        // While the pool parses one batch, this thread joins the one before and reads the one after.
        let batch_size = (BLOCKS_PER_THREAD * rayon::current_num_threads()).min(MAX_BATCH_BLOCKS);
        let mut parsed = Vec::new();
        while !batch.is_empty() || !parsed.is_empty() {
            let earlier = std::mem::take(&mut parsed);
            batch = rayon::in_place_scope(|scope| {
                scope.spawn(|_| parsed = batch.into_par_iter().map(parse).collect());
                for block in earlier {
                    self.join(block)?;
                }
                next_batch(batch_size)
            })?;
        }
        Ok(())
    }

    fn join(
        &mut self,
        Parsed {
            mut block,
            mut part,
        }: Parsed,
    ) -> Result<(), DataError> {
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
        let in_file = |line: usize| first_line + line;
        self.comment = self.comment.or(part.first_comment.map(in_file));
        self.multiline = self.multiline.or(part.first_multiline.map(in_file));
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

    pub fn finish(mut self) -> Result<Draft, DataError> {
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
                "a quoted cell on line {line} runs over several lines, \
                 which were read as one row."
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
            "the row has {cells} cell{}, but the header on line {} calls for {expected} \
             (split at {}). {remedy} \
             If the delimiter or the header is another, give {} or {}.",
            if cells == 1 { "" } else { "s" },
            self.header_line,
            describe(self.shape.delimiter),
            ReadSetting::Delimiter,
            ReadSetting::Skip,
        ))
    }
}
