//! Finds a text file's delimiter, by trying each on the first rows and keeping the likeliest table.

use std::collections::HashSet;

use super::split::{Splitter, WHITESPACE};
use crate::decode::utf8_or_1252;
use crate::read::header::{self, Hits, Row, Wanted};
use crate::read::limits::{COLUMNS, SAMPLE_ROWS};
use crate::read::missing;
use crate::read::number::Numeral;
use crate::read::options::ReadOptions;
use crate::spelling::tidy;

/// The sample of a very wide table stops after this many cells, which is still a few rows.
const SAMPLE_CELLS: usize = 4 * COLUMNS;

/// Shares are whole numbers out of this many, so that they can be ordered.
const WHOLE: usize = 1000;

/// A place between two rows.
#[derive(Clone, Copy)]
pub struct Position {
    pub offset: usize,
    pub line: usize,
}

/// How much some rows look like a table. Values are compared field by field, in order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    is_plausible: bool,
    hits: Hits,
    has_several_columns: bool,
    has_numbers: bool,
    /// The share of rows that fit the header.
    agreement: usize,
    header_has_no_number: bool,
    has_visible_delimiter: bool,
    /// The share of cells that are numbers.
    numeric: usize,
}

/// The first rows of a file, split at one delimiter.
pub struct Sample {
    pub delimiter: u8,
    pub rows: Vec<Row>,
    /// The index of the header in `rows`.
    pub header: usize,
    /// Whether each row starts with a name that the header has no cell for, as R writes them.
    pub row_names: bool,
    /// The position after each row.
    ends: Vec<Position>,
    /// The line of a quote that is never closed, at which the sample stops.
    pub open_quote: Option<usize>,
}

pub fn detect(text: &[u8], first_line: usize, given: Option<u8>, options: &ReadOptions) -> Sample {
    let wanted = Wanted::new(options);
    let sample = |delimiter| Sample::new(text, first_line, delimiter, &wanted, options);
    if let Some(delimiter) = given {
        return sample(delimiter);
    }
    let occurs = |byte| memchr::memchr(byte, text).is_some();
    let mut best = sample(b',');
    for delimiter in [b'\t', b';', b'|', WHITESPACE] {
        if occurs(delimiter) || (delimiter == WHITESPACE && occurs(b'\t')) {
            let other = sample(delimiter);
            if other.merit(&wanted) > best.merit(&wanted) {
                best = other;
            }
        }
    }
    // One column of decimal commas has no delimiter to find.
    let header = best.rows.get(best.header);
    if best.delimiter == b',' && header.is_some_and(|row| row.cells.len() == 1) {
        let whole = sample(b';');
        if whole.header == best.header && whole.body().iter().any(|row| row.numbers() > 0) {
            return whole;
        }
    }
    best
}

impl Sample {
    fn new(
        text: &[u8],
        first_line: usize,
        delimiter: u8,
        wanted: &Wanted,
        options: &ReadOptions,
    ) -> Self {
        let mut sample = Self {
            delimiter,
            rows: Vec::new(),
            header: 0,
            row_names: false,
            ends: Vec::new(),
            open_quote: None,
        };
        let mut splitter = Splitter::new(text, delimiter);
        let mut cells = 0;
        while !splitter.at_end() && sample.rows.len() < SAMPLE_ROWS && cells < SAMPLE_CELLS {
            let line = first_line + splitter.line;
            let Some(row) = take_row(&mut splitter, line) else {
                sample.open_quote = Some(line);
                break;
            };
            if row.extent() > 0 {
                cells += row.cells.len();
                sample.rows.push(row);
                sample.ends.push(Position {
                    offset: splitter.offset,
                    line: first_line + splitter.line,
                });
            }
        }
        if !sample.rows.is_empty() {
            sample.header = header::find(&sample.rows, wanted, options);
            sample.uncomment_header(wanted);
            sample.row_names = sample.has_row_names();
        }
        sample
    }

    pub fn body(&self) -> &[Row] {
        self.rows
            .get(header::body_index(&self.rows, self.header)..)
            .unwrap_or_default()
    }

    /// Where the rows of data start.
    pub fn body_start(&self) -> Position {
        self.ends[header::body_index(&self.rows, self.header) - 1]
    }

    fn uncomment_header(&mut self, wanted: &Wanted) {
        let width = self.body().first().map(|row| row.cells.len());
        let row = &mut self.rows[self.header];
        if !row.is_comment() || wanted.contains(&row.cells[0]) {
            return;
        }
        let name = header::uncomment(&row.cells[0]);
        if name.is_empty()
            && self.delimiter == WHITESPACE
            && width.is_some_and(|n| n < row.cells.len())
        {
            row.cells.remove(0);
        } else if wanted.contains(name) || (row.cells[0].starts_with("# ") && !name.contains(' ')) {
            row.cells[0] = name.to_owned();
        }
    }

    fn has_row_names(&self) -> bool {
        let width = self.rows[self.header].cells.len();
        let body = self.body();
        // Without quotes, a decimal comma or a name of two words would also make one cell too many.
        let is_name = |row: &Row| {
            let is_word = |index: usize| Numeral::parse(&row.cells[index]).is_none();
            let is_own_cell = match self.delimiter {
                b',' => is_word(0),
                WHITESPACE => !is_word(0) || !is_word(1) || missing::is_certain(&row.cells[1]),
                _ => true,
            };
            row.starts_quoted || (width > 1 && is_own_cell)
        };
        // Two tabs in a row that only line the columns up would also make one cell too many.
        let is_used = |index: usize| {
            body.iter()
                .any(|row| row.starts_quoted || !row.cells[index].is_empty())
        };
        let mut seen = HashSet::new();
        body.iter()
            .all(|row| row.cells.len() == width + 1 && is_name(row) && seen.insert(&row.cells[0]))
            && body.iter().any(|row| row.extent() > width)
            && (1..width).all(is_used)
    }

    fn merit(&self, wanted: &Wanted) -> Option<Merit> {
        let header = self.rows.get(self.header)?;
        let body: Vec<&Row> = self.body().iter().filter(|row| !row.is_comment()).collect();
        let share = |part: usize, all: usize| (WHOLE * part).checked_div(all).unwrap_or(WHOLE);
        let extra = usize::from(self.row_names);
        let fits = |row: &Row| {
            row.cells.len() >= header.extent() + extra && row.extent() <= header.cells.len() + extra
        };
        let agreement = share(body.iter().filter(|row| fits(row)).count(), body.len());
        let cells = body.iter().map(|row| row.filled().count()).sum();
        let numeric = share(body.iter().map(|row| row.numbers()).sum(), cells);
        let hits = wanted.hits(header);
        let has_several_columns = header.cells.len() > 1;
        let is_table = has_several_columns || numeric > WHOLE / 2 || hits.all > 0;
        Some(Merit {
            is_plausible: is_table && agreement >= WHOLE / 2,
            hits,
            has_several_columns,
            has_numbers: numeric > 0,
            agreement,
            header_has_no_number: header.numbers() == 0,
            has_visible_delimiter: self.delimiter != WHITESPACE,
            numeric,
        })
    }
}

/// The next row, cut one cell past the limit on columns; `None` at an open quote.
fn take_row(splitter: &mut Splitter, line: usize) -> Option<Row> {
    let mut row = Row {
        line,
        ..Row::default()
    };
    loop {
        let cell = splitter.cell().ok()?;
        row.starts_quoted |= cell.quoted && row.cells.is_empty();
        if row.cells.len() <= COLUMNS {
            let decoded = utf8_or_1252(&cell.text);
            row.cells.push(tidy(&decoded.text));
            row.recoded |= decoded.recoded;
        }
        if splitter.row_ended {
            return Some(row);
        }
    }
}
