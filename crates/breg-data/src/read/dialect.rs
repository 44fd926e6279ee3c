//! Finds a text file's delimiter, by trying each on the first rows and keeping the likeliest table.

use std::collections::HashSet;

use super::header::{self, Row, Wanted};
use super::limits::{COLUMNS, SAMPLE_ROWS};
use super::number::Numeral;
use super::split::{Splitter, WHITESPACE};
use super::{ReadOptions, missing, tidy};
use crate::decode::utf8_or_1252;

/// The first rows of a file, split at one delimiter.
pub struct Sample {
    pub delimiter: u8,
    pub rows: Vec<Row>,
    /// The index of the header in `rows`.
    pub header: usize,
    /// Whether each row starts with a name that the header has no cell for, as R writes them.
    pub row_names: bool,
    /// The offset and the line that follow each row.
    ends: Vec<(usize, usize)>,
    /// The line of a quote that is never closed, at which the sample stops.
    pub open_quote: Option<usize>,
}

pub fn detect(text: &[u8], first_line: usize, given: Option<u8>, options: &ReadOptions) -> Sample {
    let wanted = Wanted::new(options);
    let sample = |delimiter| Sample::new(text, first_line, delimiter, &wanted, options);
    let mut best = sample(given.unwrap_or(b','));
    if given.is_none() {
        let occurs = |byte| memchr::memchr(byte, text).is_some();
        let others = [b'\t', b';', b'|', WHITESPACE].into_iter();
        for other in others
            .filter(|&byte| occurs(byte) || (byte == WHITESPACE && occurs(b'\t')))
            .map(sample)
        {
            if other.merit(&wanted) > best.merit(&wanted) {
                best = other;
            }
        }
        // One column of decimal commas has no delimiter to find.
        if best.delimiter == b','
            && best
                .rows
                .get(best.header)
                .is_some_and(|row| row.cells.len() == 1)
        {
            let whole = sample(b';');
            if whole.header == best.header && whole.body().iter().any(|row| row.numbers() > 0) {
                best = whole;
            }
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
        let (rows, ends) = (Vec::new(), Vec::new());
        let mut sample = Self {
            delimiter,
            rows,
            header: 0,
            row_names: false,
            ends,
            open_quote: None,
        };
        let mut splitter = Splitter::new(text, delimiter);
        let mut cells = 0;
        while !splitter.at_end() && sample.rows.len() < SAMPLE_ROWS && cells < 4 * COLUMNS {
            let line = first_line + splitter.line;
            let Some(row) = take_row(&mut splitter, line) else {
                sample.open_quote = Some(line);
                break;
            };
            if row.extent() > 0 {
                cells += row.cells.len();
                sample.rows.push(row);
                sample
                    .ends
                    .push((splitter.offset, first_line + splitter.line));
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

    /// The offset and the line at which the rows of data start.
    pub fn body_start(&self) -> (usize, usize) {
        self.ends[header::body_index(&self.rows, self.header) - 1]
    }

    fn uncomment_header(&mut self, wanted: &Wanted) {
        let width = self.body().first().map(|row| row.cells.len());
        let row = &mut self.rows[self.header];
        if !row.is_comment() || wanted.get(&row.cells[0]).is_some() {
            return;
        }
        let name = header::uncomment(&row.cells[0]);
        if name.is_empty()
            && self.delimiter == WHITESPACE
            && width.is_some_and(|n| n < row.cells.len())
        {
            row.cells.remove(0);
        } else if wanted.get(name).is_some()
            || (row.cells[0].starts_with("# ") && !name.contains(' '))
        {
            row.cells[0] = name.to_owned();
        }
    }

    fn has_row_names(&self) -> bool {
        let (width, body) = (self.rows[self.header].cells.len(), self.body());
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
        // So would two tabs in a row that only line the columns up.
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

    /// How much the rows look like a table. Earlier parts count first.
    fn merit(&self, wanted: &Wanted) -> Option<impl Ord + use<>> {
        let header = self.rows.get(self.header)?;
        let body: Vec<&Row> = self.body().iter().filter(|row| !row.is_comment()).collect();
        let per_mille =
            |part: usize, whole: usize| (1000 * part).checked_div(whole).unwrap_or(1000);
        let extra = usize::from(self.row_names);
        let fits = |row: &Row| {
            row.cells.len() >= header.extent() + extra && row.extent() <= header.cells.len() + extra
        };
        let agreement = per_mille(body.iter().filter(|row| fits(row)).count(), body.len());
        let cells = body.iter().map(|row| row.filled().count()).sum();
        let numeric = per_mille(body.iter().map(|row| row.numbers()).sum(), cells);
        let (hits, several) = (wanted.hits(header), header.cells.len() > 1);
        let plausible = agreement >= 500 && (several || numeric > 500 || hits > 0);
        let named = header.numbers() == 0;
        Some((
            plausible,
            hits,
            several,
            numeric > 0,
            agreement,
            named,
            self.delimiter != WHITESPACE,
            numeric,
        ))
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
            let (text, recoded) = utf8_or_1252(&cell.text);
            row.cells.push(tidy(&text));
            row.recoded |= recoded;
        }
        if splitter.row_ended {
            return Some(row);
        }
    }
}
