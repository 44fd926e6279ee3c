//! The cells of one sheet, and the table that they form.

use std::rc::Rc;

use calamine::Data;

use super::archive::{too_many_bytes, too_many_cells};
use super::draft::Draft;
use super::header::{self, Row, Wanted};
use super::limits::{COLUMNS, SAMPLE_ROWS, SHEET_CELLS, UNPACKED_BYTES};
use super::{ReadOptions, summary, tidy};
use crate::DataError;
use crate::labels::spell;
use crate::origin::Origin;

enum Value {
    Number(f64),
    Text(Rc<str>),
}

struct Cell {
    row: u32,
    column: u32,
    value: Value,
}

/// Only the cells that hold something, so that a stray one far away costs nothing.
#[derive(Default)]
pub struct Sheet {
    cells: Vec<Cell>,
    height: usize,
    width: usize,
    text_bytes: usize,
}

impl Sheet {
    pub fn push(&mut self, (row, column): (u32, u32), data: &Data) -> Result<(), String> {
        let value = match data {
            Data::Empty => return Ok(()),
            Data::Float(value) if value.is_finite() => Value::Number(*value),
            Data::Int(value) => Value::Number(*value as f64),
            other => {
                let text = tidy(&text_of(other));
                if text.is_empty() {
                    return Ok(());
                }
                self.text_bytes += text.len();
                Value::Text(text.into())
            }
        };
        self.height = self.height.max(row as usize + 1);
        self.width = self.width.max(column as usize + 1);
        if self.height.saturating_mul(self.width).max(self.cells.len()) > SHEET_CELLS
            || self.width > COLUMNS
        {
            return Err(too_many_cells());
        }
        if self.text_bytes > UNPACKED_BYTES {
            return Err(too_many_bytes());
        }
        self.cells.push(Cell { row, column, value });
        Ok(())
    }

    /// Puts the cells in reading order and drops the rows above the header that the user named.
    pub fn arrange(&mut self, skip: usize) {
        self.cells.retain(|cell| cell.row as usize >= skip);
        self.cells.sort_by_key(|cell| (cell.row, cell.column));
        self.cells.dedup_by_key(|cell| (cell.row, cell.column));
    }

    fn rows(&self) -> impl Iterator<Item = &[Cell]> {
        self.cells.chunk_by(|a, b| a.row == b.row)
    }

    fn sample(&self) -> Vec<Row> {
        let row = |cells: &[Cell]| {
            let mut texts = vec![String::new(); self.width];
            for cell in cells {
                texts[cell.column as usize] = match &cell.value {
                    Value::Number(value) => spell(*value),
                    Value::Text(text) => text.to_string(),
                };
            }
            Row {
                line: cells[0].row as usize + 1,
                cells: texts,
                ..Row::default()
            }
        };
        self.rows().take(SAMPLE_ROWS).map(row).collect()
    }

    /// How many wanted names the header holds, and whether numbers lie below it. `None` if it is empty.
    pub fn merit(&self, wanted: &Wanted, options: &ReadOptions) -> Option<(usize, bool)> {
        let rows = Some(self.sample()).filter(|rows| !rows.is_empty())?;
        let header = header::find(&rows, wanted, options);
        Some((
            wanted.hits(&rows[header]),
            rows[header + 1..].iter().any(|row| row.numbers() > 0),
        ))
    }

    pub fn into_draft(self, origin: Origin, options: &ReadOptions) -> Result<Draft, DataError> {
        let sample = self.sample();
        if sample.is_empty() {
            let skipped = options
                .skip
                .filter(|&rows| rows > 0)
                .map(|rows| format!(" after --skip {rows}"));
            let problem = format!(
                "the sheet is empty{}. Choose another with --sheet.",
                skipped.unwrap_or_default()
            );
            return Err(origin.error(&problem));
        }
        let header = header::find(&sample, &Wanted::new(options), options);
        let mut draft = Draft::new(origin, &sample, header, false, options)?;
        for cells in self.rows().skip(header::body_index(&sample, header)) {
            draft
                .origin
                .lines
                .push(draft.rows, cells[0].row as usize + 1);
            draft.add_rows(1)?;
            for cell in cells {
                let Some(slot) = draft.slots[cell.column as usize] else {
                    continue;
                };
                match &cell.value {
                    Value::Number(value) => draft.columns[slot].values.push(*value),
                    Value::Text(text) => {
                        draft.columns[slot].push_text(text.as_bytes(), false, draft.mark)
                    }
                }
            }
            draft
                .columns
                .iter_mut()
                .for_each(|column| column.values.resize(draft.rows, f64::NAN));
            draft.last_summary_word = cells.iter().find_map(|cell| match &cell.value {
                Value::Text(text) => summary::word(text.as_bytes()),
                Value::Number(_) => None,
            });
        }
        Ok(draft)
    }
}

/// Dates become text, so that their serial numbers are never fitted by mistake.
fn text_of(data: &Data) -> String {
    let Data::DateTime(moment) = data else {
        return data.to_string();
    };
    // The serial numbers of the years 1900 to 9999.
    if moment.is_duration() || !(0.0..2_957_000.0).contains(&moment.as_f64()) {
        return format!("{} days", spell(moment.as_f64()));
    }
    let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
    let (date, time) = (
        format!("{year:04}-{month:02}-{day:02}"),
        format!("{hour:02}:{minute:02}:{second:02}"),
    );
    match (moment.as_f64() < 1.0, (hour, minute, second)) {
        (true, _) => time,
        (false, (0, 0, 0)) => date,
        (false, _) => format!("{date} {time}"),
    }
}
