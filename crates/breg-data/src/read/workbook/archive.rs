//! Tells a zipped workbook's format, and checks its size before the workbook library unpacks it.

use std::io::{self, BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::refusals::{beyond_the_grid, damaged, too_many_bytes, too_many_cells};
use crate::read::limits::{SHEET_CELLS, SHEET_COLUMNS, SHEET_ROWS, UNPACKED_BYTES};

type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

pub enum Format {
    Xlsx {
        /// Whether the workbook asks to be calculated on opening, as one does whose writer could
        /// not calculate its formulas.
        awaits_calculation: bool,
    },
    Ods,
}

pub fn inspect(bytes: &[u8]) -> Result<Format, String> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let has_part = |name| archive.index_for_name(name).is_some();
    if has_part("content.xml") {
        check_unpacked_size(&mut archive)?;
        check_repeats(archive.by_name("content.xml").map_err(damaged)?)?;
        Ok(Format::Ods)
    } else if has_part("xl/workbook.bin") {
        Err("this is a binary workbook (xlsb), which is not read. Save it as xlsx or CSV.".into())
    } else if has_part("[Content_Types].xml") {
        check_unpacked_size(&mut archive)?;
        let settings = archive.by_name("xl/workbook.xml");
        let awaits_calculation = settings.is_ok_and(asks_for_calculation);
        Ok(Format::Xlsx { awaits_calculation })
    } else {
        Err("this is a zip archive, not a workbook. Unpack it first.".into())
    }
}

/// Checks the unpacked size against the limit. The sizes that an archive declares may be false, so
/// the bytes are also counted.
fn check_unpacked_size(archive: &mut Archive) -> Result<(), String> {
    let mut budget = UNPACKED_BYTES as u64;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        if part.size() > budget {
            return Err(too_many_bytes());
        }
        let size = io::copy(&mut part.take(budget + 1), &mut io::sink()).map_err(damaged)?;
        budget = budget.checked_sub(size).ok_or_else(too_many_bytes)?;
    }
    Ok(())
}

fn asks_for_calculation(settings: impl Read) -> bool {
    let mut xml = quick_xml::Reader::from_reader(BufReader::new(settings));
    let mut buffer = Vec::new();
    loop {
        match xml.read_event_into(&mut buffer) {
            Ok(Event::Start(tag) | Event::Empty(tag)) if tag.local_name().as_ref() == "calcPr" => {
                let flag = tag.try_get_attribute("fullCalcOnLoad").ok().flatten();
                return flag.is_some_and(|flag| matches!(&*flag.value, "1" | "true"));
            }
            Ok(Event::Eof) | Err(_) => return false,
            Ok(_) => buffer.clear(),
        }
    }
}

/// Checks the expanded size of an ods file, which can repeat a cell, a row or a space any number of
/// times in a few bytes.
fn check_repeats(content: impl Read) -> Result<(), String> {
    let mut xml = quick_xml::Reader::from_reader(BufReader::new(content));
    xml.config_mut().expand_empty_elements = true;
    let mut buffer = Vec::new();
    let mut extent = Extent::default();
    loop {
        match xml.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Eof => return Ok(()),
            Event::Start(tag) => extent.enter(&tag)?,
            Event::Text(text) => extent.fill(text.trim().len() as f64)?,
            _ => {}
        }
        buffer.clear();
    }
}

/// How far an ods file reaches with its repeats written out. Floating point cannot overflow.
#[derive(Default)]
struct Extent {
    /// The last row and column that the current cell covers, from 1.
    row: f64,
    column: f64,
    row_repeats: f64,
    cell_repeats: f64,
    /// The last column of this sheet that holds something.
    width: f64,
    cells_in_sheet: f64,
    cells_in_earlier_sheets: f64,
    bytes: f64,
}

impl Extent {
    fn enter(&mut self, tag: &BytesStart) -> Result<(), String> {
        /// Most of a cell's tag is the names of its attributes, which are not kept.
        const KEPT_SHARE: f64 = 1.0 / 8.0;
        match tag.local_name().as_ref() {
            "table" => {
                self.cells_in_earlier_sheets += std::mem::take(&mut self.cells_in_sheet);
                self.row = 0.0;
                self.width = 0.0;
            }
            "table-row" => {
                self.row_repeats = count(tag, "table:number-rows-repeated");
                self.row += self.row_repeats;
                self.column = 0.0;
            }
            "table-cell" | "covered-table-cell" => {
                self.cell_repeats = count(tag, "table:number-columns-repeated");
                self.column += self.cell_repeats;
                if tag.contains("value") || tag.contains("formula") {
                    self.fill(KEPT_SHARE * tag.len() as f64)?;
                }
            }
            "s" => self.fill(count(tag, "text:c"))?,
            _ => {}
        }
        Ok(())
    }

    /// Counts some bytes in the current cell.
    fn fill(&mut self, bytes: f64) -> Result<(), String> {
        if bytes == 0.0 {
            return Ok(());
        }
        self.width = self.width.max(self.column);
        self.cells_in_sheet = self.row * self.width;
        self.bytes += bytes * self.row_repeats * self.cell_repeats;
        if self.cells_in_earlier_sheets + self.cells_in_sheet > SHEET_CELLS as f64 {
            Err(too_many_cells())
        } else if self.row > SHEET_ROWS as f64 || self.column > SHEET_COLUMNS as f64 {
            Err(beyond_the_grid())
        } else if self.bytes > UNPACKED_BYTES as f64 {
            Err(too_many_bytes())
        } else {
            Ok(())
        }
    }
}

fn count(tag: &BytesStart, attribute: &str) -> f64 {
    let value = tag.try_get_attribute(attribute).ok().flatten();
    value
        .and_then(|found| found.value.parse::<u64>().ok())
        .map_or(1.0, |count| count.max(1) as f64)
}
