//! The cells of one sheet, and the table that they form.

use super::cell::{Cell, Value};
use super::formulas::{Evidence, REMEDY, Verdict};
use super::moment::{Resolution, resolution_for};
use super::refusals::{too_many_bytes, too_many_cells};
use crate::error::DataError;
use crate::origin::Origin;
use crate::read::draft::Draft;
use crate::read::header::{self, Hits, Row, Wanted};
use crate::read::limits::{COLUMNS, SAMPLE_ROWS, SHEET_CELLS, UNPACKED_BYTES};
use crate::read::options::ReadOptions;
use crate::read::summary;
use crate::setting::ReadSetting;
use crate::spelling::LONG_INTEGER;

/// A sheet that stores only the cells that hold something, so that a stray one far away costs
/// nothing.
#[derive(Default)]
pub struct Sheet {
    cells: Vec<Cell>,
    height: usize,
    width: usize,
    text_bytes: usize,
    /// Whether its workbook asks to be calculated when it is opened.
    awaits_calculation: bool,
}

/// How well a sheet answers a request. Values are compared field by field, in order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Merit {
    pub hits: Hits,
    pub has_numbers: bool,
}

impl Sheet {
    pub fn new(awaits_calculation: bool) -> Self {
        Self {
            awaits_calculation,
            ..Self::default()
        }
    }

    pub fn push(&mut self, cell: Cell) -> Result<(), String> {
        if !cell.is_filled() && !cell.is_formula {
            return Ok(());
        }
        if let Value::Text(text) = &cell.value {
            self.text_bytes += text.len();
        }
        self.height = self.height.max(cell.row as usize + 1);
        self.width = self.width.max(cell.column as usize + 1);
        let spanned = self.height.saturating_mul(self.width);
        if spanned.max(self.cells.len()) > SHEET_CELLS || self.width > COLUMNS {
            return Err(too_many_cells());
        }
        if self.text_bytes > UNPACKED_BYTES {
            return Err(too_many_bytes());
        }
        self.cells.push(cell);
        Ok(())
    }

    /// Puts the cells in reading order and drops the rows above the header that the user named.
    pub fn arrange(&mut self, skip: usize) {
        self.cells.retain(|cell| cell.row as usize >= skip);
        self.cells.sort_by_key(|cell| (cell.row, cell.column));
        self.cells.dedup_by_key(|cell| (cell.row, cell.column));
    }

    fn sample(&self) -> Vec<Row> {
        let row = |cells: &[Cell]| {
            let mut texts = vec![String::new(); self.width];
            for cell in cells {
                texts[cell.column as usize] = cell.value.shown();
            }
            Row {
                line: cells[0].line(),
                cells: texts,
                ..Row::default()
            }
        };
        filled_rows(&self.cells)
            .take(SAMPLE_ROWS)
            .map(row)
            .collect()
    }

    /// How well this sheet holds the wanted columns, or `None` if it is empty.
    pub fn merit(&self, wanted: &Wanted, options: &ReadOptions) -> Option<Merit> {
        let rows = Some(self.sample()).filter(|rows| !rows.is_empty())?;
        let header = header::find(&rows, wanted, options);
        Some(Merit {
            hits: wanted.hits(&rows[header]),
            has_numbers: rows[header + 1..].iter().any(|row| row.numbers() > 0),
        })
    }

    pub fn into_draft(self, origin: Origin, options: &ReadOptions) -> Result<Draft, DataError> {
        let sample = self.sample();
        if sample.is_empty() {
            let skipped = match options.skip {
                Some(rows @ 1..) => format!(" after {}", ReadSetting::SkipLines(rows)),
                _ => String::new(),
            };
            let problem = format!(
                "the sheet is empty{skipped}. Choose another with {}.",
                ReadSetting::Sheet
            );
            return Err(origin.error(&problem));
        }
        let header = header::find(&sample, &Wanted::new(options), options);
        let mut draft = Draft::new(origin, &sample, header, false, options)?;
        let last_line_above = sample[header::body_index(&sample, header) - 1].line;
        let above = self
            .cells
            .partition_point(|cell| cell.line() <= last_line_above);
        let body = &self.cells[above..];

        let evidence = Evidence::new(self.awaits_calculation, &self.cells);
        let mut resolutions = Vec::with_capacity(self.width);
        for (index, column) in loaded_columns(body, &draft).iter().enumerate() {
            report_formulas(evidence.judge(column), index, &mut draft);
            note_rounded_identifiers(column, index, &mut draft);
            resolutions.push(resolution_of(column));
        }
        for cells in filled_rows(body) {
            add_row(cells, &resolutions, &mut draft)?;
        }
        Ok(draft)
    }
}

fn filled_rows(cells: &[Cell]) -> impl Iterator<Item = &[Cell]> {
    let rows = cells.chunk_by(|a, b| a.row == b.row);
    rows.filter(|row| row.iter().any(Cell::is_filled))
}

/// The cells of each column of the sheet; none for one that is not loaded.
fn loaded_columns<'a>(body: &'a [Cell], draft: &Draft) -> Vec<Vec<&'a Cell>> {
    let mut columns = vec![Vec::new(); draft.headings.len()];
    for cell in body {
        let index = cell.column as usize;
        if draft.headings[index].slot.is_some() {
            columns[index].push(cell);
        }
    }
    columns
}

fn resolution_of(column: &[&Cell]) -> Resolution {
    let moment = |cell: &&Cell| match cell.value {
        Value::Moment(moment) => Some(moment),
        _ => None,
    };
    resolution_for(column.iter().filter_map(moment).collect())
}

fn report_formulas(verdict: Verdict, index: usize, draft: &mut Draft) {
    let heading = &draft.headings[index];
    match (verdict, heading.slot) {
        (Verdict::NeverCalculated(cell), Some(slot)) => {
            let problem = format!("the formula was never calculated, so it has no value. {REMEDY}");
            let error = draft
                .origin
                .error_in_line(cell.line(), &heading.name, &problem);
            draft.columns[slot].fault = Some(error);
        }
        (Verdict::Doubtful(cell), _) => {
            let note = format!(
                "formulas that give 0 or nothing, as in row {}, may never have been calculated. \
                 {REMEDY}",
                cell.line()
            );
            draft.note_on_column(index, &note);
        }
        _ => {}
    }
}

/// Notes long identifiers that may have lost their last digits, since a workbook holds a number as
/// a double.
fn note_rounded_identifiers(column: &[&Cell], index: usize, draft: &mut Draft) {
    let is_long =
        |cell: &&&Cell| matches!(cell.value, Value::Number(value) if value.abs() >= LONG_INTEGER);
    if draft.headings[index].is_factor
        && let Some(cell) = column.iter().find(is_long)
    {
        let note = format!(
            "a workbook keeps only about 15 digits of a number, so identifiers as long as that of row {} \
             may have been rounded and merged. Enter them as text.",
            cell.line()
        );
        draft.note_on_column(index, &note);
    }
}

fn add_row(cells: &[Cell], resolutions: &[Resolution], draft: &mut Draft) -> Result<(), DataError> {
    draft.origin.lines.push(draft.rows, cells[0].line());
    draft.add_rows(1)?;
    for cell in cells {
        let index = cell.column as usize;
        let Some(slot) = draft.headings[index].slot else {
            continue;
        };
        let column = &mut draft.columns[slot];
        match &cell.value {
            Value::Unsaved => {}
            Value::Number(value) => column.values.push(*value),
            Value::Text(text) => {
                column.saw_marked_text(text.as_bytes());
                column.push_text(text.as_bytes(), false, draft.mark);
            }
            Value::Moment(moment) => {
                let text = moment.text(resolutions[index]);
                column.push_text(text.as_bytes(), false, draft.mark);
            }
        }
    }
    for column in &mut draft.columns {
        column.values.resize(draft.rows, f64::NAN);
    }
    draft.last_summary_word = cells.iter().find_map(|cell| match &cell.value {
        Value::Text(text) => summary::word(text.as_bytes()),
        _ => None,
    });
    Ok(())
}
