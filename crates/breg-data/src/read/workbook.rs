//! Opens a workbook and chooses its sheet.

use std::io::Cursor;

use calamine::{Data, Ods, Reader, SheetType, SheetVisible, Sheets, Xls, Xlsx};

use super::ReadOptions;
use super::archive::{self, Format, damaged};
use super::draft::Draft;
use super::header::Wanted;
use super::limits::SEARCHED_SHEETS;
use super::sheet::Sheet;
use crate::DataError;
use crate::error::quoted;
use crate::origin::Origin;

type Book<'a> = Sheets<Cursor<&'a [u8]>>;

pub fn read(bytes: &[u8], mut origin: Origin, options: &ReadOptions) -> Result<Draft, DataError> {
    // The workbook library is not known to be free of panics on damaged files.
    let chosen = std::panic::catch_unwind(|| choose(&mut open(bytes)?, options));
    let chosen = chosen.unwrap_or_else(|_| Err(damaged("it is damaged")));
    let Chosen {
        name,
        sheet,
        others,
    } = chosen.map_err(|problem| origin.error(&problem))?;
    origin.sheet = Some(name);
    let mut draft = sheet.into_draft(origin, options)?;
    if !others.is_empty() {
        draft.note(&format!(
            "this sheet was read. Give --sheet to read another: {}.",
            list(&others)
        ));
    }
    Ok(draft)
}

fn open(bytes: &[u8]) -> Result<Book<'_>, String> {
    let cursor = Cursor::new(bytes);
    match archive::inspect(bytes)? {
        Format::Xls => Xls::new(cursor).map(Sheets::Xls).map_err(damaged),
        Format::Xlsx => Xlsx::new(cursor).map(Sheets::Xlsx).map_err(damaged),
        Format::Ods => Ods::new(cursor).map(Sheets::Ods).map_err(damaged),
    }
}

struct Chosen {
    name: String,
    sheet: Sheet,
    /// The other sheets, if the choice was ours.
    others: Vec<String>,
}

/// The sheet that the user named, or else the first that best holds the wanted columns.
fn choose(book: &mut Book, options: &ReadOptions) -> Result<Chosen, String> {
    if let Some(given) = &options.sheet {
        let name = named(&book.sheet_names(), given)?;
        return Ok(Chosen {
            sheet: load(book, &name, options)?,
            name,
            others: Vec::new(),
        });
    }
    let sheets = book.sheets_metadata().iter();
    let shown = sheets.filter(|sheet| {
        sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet
    });
    let mut names: Vec<String> = shown.map(|sheet| sheet.name.clone()).collect();
    let wanted = Wanted::new(options);
    let perfect = Some((wanted.len(), true));
    let mut best = None;
    for (index, name) in names.iter().enumerate().take(SEARCHED_SHEETS) {
        let sheet = load(book, name, options)?;
        let merit = sheet.merit(&wanted, options);
        if best.as_ref().is_none_or(|(most, _, _)| merit > *most) {
            best = Some((merit, index, sheet));
        }
        if merit == perfect {
            break;
        }
    }
    let (_, index, sheet) =
        best.ok_or("the workbook has no visible sheet. Name a hidden one with --sheet.")?;
    Ok(Chosen {
        name: names.remove(index),
        sheet,
        others: names,
    })
}

fn named(names: &[String], given: &str) -> Result<String, String> {
    let by_name = names.iter().find(|name| *name == given);
    let by_number = || names.get(given.parse::<usize>().ok()?.checked_sub(1)?);
    let in_any_case = || {
        names
            .iter()
            .find(|name| name.trim().to_lowercase() == given.trim().to_lowercase())
    };
    let found = by_name.or_else(by_number).or_else(in_any_case).cloned();
    found.ok_or_else(|| {
        format!(
            "there is no sheet {}. Give --sheet one of {}.",
            quoted(given),
            list(names)
        )
    })
}

fn load(book: &mut Book, name: &str, options: &ReadOptions) -> Result<Sheet, String> {
    let mut sheet = Sheet::default();
    if let Sheets::Xlsx(book) = book {
        // Cell by cell, so that the limits hold before the memory is taken.
        let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            sheet.push(cell.get_position(), &Data::from(cell.get_value().clone()))?;
        }
    } else {
        let range = book.worksheet_range(name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, data) in range.used_cells() {
            sheet.push((top + row as u32, left + column as u32), data)?;
        }
    }
    sheet.arrange(options.skip.unwrap_or(0));
    Ok(sheet)
}

fn list(names: &[String]) -> String {
    const SHOWN: usize = 12;
    let shown: Vec<String> = names.iter().take(SHOWN).map(|name| quoted(name)).collect();
    shown.join(", ") + if names.len() > SHOWN { ", ..." } else { "" }
}
