//! Tells a workbook's format and checks its size before the workbook library unpacks it into memory.

use std::io::{self, BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::input::ZIP;
use super::limits::{MIB, SHEET_CELLS, UNPACKED_BYTES};

pub enum Format {
    Xls,
    Xlsx,
    Ods,
}

pub fn damaged(cause: impl std::fmt::Display) -> String {
    let cause: String = cause.to_string().chars().take(120).collect();
    format!(
        "the workbook cannot be read ({}). Save it again as xlsx or CSV.",
        crate::error::escaped(&cause)
    )
}

pub fn too_many_bytes() -> String {
    format!(
        "the workbook unpacks to more than the limit of {} MiB. Save the table as CSV.",
        UNPACKED_BYTES / MIB
    )
}

pub fn too_many_cells() -> String {
    format!(
        "a sheet spans more than the limit of {SHEET_CELLS} cells. Clear stray cells, or save the table as CSV."
    )
}

pub fn inspect(bytes: &[u8]) -> Result<Format, String> {
    if !bytes.starts_with(ZIP) {
        return check_xls(bytes).map(|()| Format::Xls);
    }
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let format = if archive.index_for_name("content.xml").is_some() {
        Format::Ods
    } else if archive.index_for_name("xl/workbook.bin").is_some() {
        return Err(
            "this is a binary workbook (xlsb), which is not read. Save it as xlsx or CSV."
                .to_owned(),
        );
    } else if archive.index_for_name("[Content_Types].xml").is_some() {
        Format::Xlsx
    } else {
        return Err("this is a zip archive, not a workbook. Unpack it first.".to_owned());
    };
    // The sizes that an archive declares may be false, so those that pass are also counted.
    let mut budget = UNPACKED_BYTES as u64;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        if part.size() > budget {
            return Err(too_many_bytes());
        }
        let size = io::copy(&mut part.take(budget + 1), &mut io::sink()).map_err(damaged)?;
        budget = budget.checked_sub(size).ok_or_else(too_many_bytes)?;
    }
    if matches!(format, Format::Ods) {
        check_repeats(archive.by_name("content.xml").map_err(damaged)?)?;
    }
    Ok(format)
}

/// Each sheet of an xls file is unpacked to the whole rectangle that its cells span.
fn check_xls(bytes: &[u8]) -> Result<(), String> {
    // The records that hold a cell's value, each starting with its row and column.
    const CELLS: [u16; 8] = [
        0x0006, 0x00bd, 0x00d6, 0x00fd, 0x0203, 0x0204, 0x0205, 0x027e,
    ];
    const END_OF_SHEET: u16 = 0x000a;
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(damaged)?;
    if file.exists("EncryptedPackage") {
        return Err("the workbook has a password. Save a copy without one.".to_owned());
    }
    let stream = file
        .open_stream("Workbook")
        .or_else(|_| file.open_stream("Book"))
        .map_err(damaged)?;
    let mut records = Vec::new();
    stream
        .take(bytes.len() as u64)
        .read_to_end(&mut records)
        .map_err(damaged)?;
    let word = |at: usize| {
        records
            .get(at..)?
            .first_chunk()
            .map(|&pair| u16::from_le_bytes(pair))
    };
    let (mut at, mut height, mut width, mut earlier_cells) = (0, 0_u64, 0_u64, 0);
    while let (Some(kind), Some(length)) = (word(at), word(at + 2)) {
        if kind == END_OF_SHEET {
            (earlier_cells, height, width) = (earlier_cells + height * width, 0, 0);
        } else if CELLS.contains(&kind)
            && let (Some(row), Some(column)) = (word(at + 4), word(at + 6))
        {
            (height, width) = (
                height.max(u64::from(row) + 1),
                width.max(u64::from(column) + 1),
            );
        }
        if earlier_cells + height * width > SHEET_CELLS as u64 {
            return Err(too_many_cells());
        }
        at += 4 + usize::from(length);
    }
    Ok(())
}

/// An ods file can repeat a cell, a row or a space any number of times in a few bytes.
fn check_repeats(content: impl Read) -> Result<(), String> {
    let mut xml = quick_xml::Reader::from_reader(BufReader::new(content));
    xml.config_mut().expand_empty_elements = true;
    let mut buffer = Vec::new();
    // Counted in floating point, which cannot overflow.
    let (mut row, mut column, mut row_repeats, mut cell_repeats) = (0.0, 0.0, 1.0, 1.0);
    let (mut height, mut width, mut earlier_cells, mut bytes) = (0.0_f64, 0.0_f64, 0.0, 0.0);
    loop {
        let event = xml.read_event_into(&mut buffer).map_err(damaged)?;
        let content = match &event {
            Event::Eof => return Ok(()),
            Event::Start(tag) => match tag.local_name().as_ref() {
                "table" => {
                    earlier_cells += height * width;
                    (row, height, width) = (0.0, 0.0, 0.0);
                    0.0
                }
                "table-row" => {
                    row_repeats = count(tag, "table:number-rows-repeated");
                    (row, column) = (row + row_repeats, 0.0);
                    0.0
                }
                "table-cell" | "covered-table-cell" => {
                    cell_repeats = count(tag, "table:number-columns-repeated");
                    column += cell_repeats;
                    let has_value = tag.contains("value") || tag.contains("formula");
                    if has_value {
                        tag.len() as f64 / 8.0
                    } else {
                        0.0
                    }
                }
                "s" => count(tag, "text:c"),
                _ => 0.0,
            },
            Event::Text(text) => text.trim().len() as f64,
            _ => 0.0,
        };
        if content > 0.0 {
            (height, width) = (row, width.max(column));
            bytes += content * row_repeats * cell_repeats;
        }
        if earlier_cells + height * width > SHEET_CELLS as f64 {
            return Err(too_many_cells());
        }
        if bytes > UNPACKED_BYTES as f64 {
            return Err(too_many_bytes());
        }
        buffer.clear();
    }
}

fn count(tag: &BytesStart, attribute: &str) -> f64 {
    let value = tag.try_get_attribute(attribute).ok().flatten();
    value
        .and_then(|found| found.value.parse::<u64>().ok())
        .map_or(1.0, |count| count.max(1) as f64)
}
