//! A workbook of any format, through the workbook library.

use std::io::Cursor;

use calamine::{
    Data, Ods, Range, Reader, SheetType, SheetVisible, Sheets, Xls, XlsError, XlsOptions, Xlsx,
    XlsxError,
};

use super::archive::{self, Format};
use super::cell::{Cell, Value};
use super::refusals::{damaged, has_password, too_many_cells};
use super::sheet::Sheet;
use crate::read::input::ZIP;
use crate::read::limits::SHEET_CELLS;

type Bytes<'a> = Cursor<&'a [u8]>;

pub struct Book<'a> {
    sheets: Sheets<Bytes<'a>>,
    awaits_calculation: bool,
}

impl<'a> Book<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, String> {
        let cursor = Cursor::new(bytes);
        let zipped = bytes
            .starts_with(ZIP)
            .then(|| archive::inspect(bytes))
            .transpose()?;
        let sheets = match zipped {
            None => Sheets::Xls(open_xls(cursor)?),
            Some(Format::Ods) => Sheets::Ods(Ods::new(cursor).map_err(damaged)?),
            Some(Format::Xlsx { .. }) => Sheets::Xlsx(Xlsx::new(cursor).map_err(damaged)?),
        };
        let awaits_calculation = matches!(
            zipped,
            Some(Format::Xlsx {
                awaits_calculation: true
            })
        );
        Ok(Self {
            sheets,
            awaits_calculation,
        })
    }

    pub fn names(&self) -> Vec<String> {
        self.sheets.sheet_names()
    }

    /// The names of the sheets of cells that a user sees.
    pub fn visible_names(&self) -> Vec<String> {
        let all = self.sheets.sheets_metadata().iter();
        all.filter(|sheet| sheet.visible == SheetVisible::Visible)
            .filter(|sheet| sheet.typ == SheetType::WorkSheet)
            .map(|sheet| sheet.name.clone())
            .collect()
    }

    /// One sheet, without its first `skip` rows.
    pub fn load(&mut self, name: &str, skip: usize) -> Result<Sheet, String> {
        let mut sheet = Sheet::new(self.awaits_calculation);
        match &mut self.sheets {
            Sheets::Xlsx(book) => stream_cells(book, name, &mut sheet)?,
            book => copy_cells(book, name, &mut sheet)?,
        }
        sheet.arrange(skip);
        Ok(sheet)
    }
}

fn open_xls(bytes: Bytes) -> Result<Xls<Bytes>, String> {
    let mut options = XlsOptions::default();
    options.max_cells = SHEET_CELLS;
    // An xlsx file with a password comes in the container of an xls file.
    let is_locked_xlsx = || matches!(Xlsx::new(bytes.clone()), Err(XlsxError::Password));
    Xls::new_with_options(bytes.clone(), options).map_err(|error| match error {
        XlsError::CellLimitExceeded { .. } => too_many_cells(),
        XlsError::Password => has_password(),
        _ if is_locked_xlsx() => has_password(),
        _ => damaged(error),
    })
}

/// Reads an xlsx sheet cell by cell, so that the limits are checked before the memory is taken.
fn stream_cells(book: &mut Xlsx<Bytes>, name: &str, sheet: &mut Sheet) -> Result<(), String> {
    let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
        let (row, column) = cell.pos;
        sheet.push(Cell {
            row,
            column,
            value: Value::new(&cell.value.into()),
            is_formula: cell.formula.is_some(),
        })?;
    }
    Ok(())
}

/// Copies a sheet of a format that the library has unpacked whole.
fn copy_cells(book: &mut Sheets<Bytes>, name: &str, sheet: &mut Sheet) -> Result<(), String> {
    let values = book.worksheet_range(name).map_err(damaged)?;
    let formulas = book.worksheet_formula(name).map_err(damaged)?;
    let has_formula = |place| {
        formulas
            .get_value(place)
            .is_some_and(|text| !text.is_empty())
    };
    let value_at = |place| values.get_value(place).unwrap_or(&Data::Empty);
    let without_value = places(&formulas).filter(|&place| *value_at(place) == Data::Empty);
    for place @ (row, column) in places(&values).chain(without_value) {
        sheet.push(Cell {
            row,
            column,
            value: Value::new(value_at(place)),
            is_formula: has_formula(place),
        })?;
    }
    Ok(())
}

/// The row and column in the sheet of each cell that holds something.
fn places<T: calamine::CellType>(range: &Range<T>) -> impl Iterator<Item = (u32, u32)> {
    let (top, left) = range.start().unwrap_or_default();
    let cells = range.used_cells();
    cells.map(move |(row, column, _)| (top + row as u32, left + column as u32))
}
