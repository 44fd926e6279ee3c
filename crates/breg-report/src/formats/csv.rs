//! One table, with every digit.

use crate::document::{Cell, Row, Table};
use breg::text::escaped;
use std::io::{Result, Write};

/// A spreadsheet would run a cell that starts with one of these.
const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];

pub(super) fn write(table: &Table, out: &mut dyn Write) -> Result<()> {
    let titles: Vec<String> = table.titles.iter().map(|title| field(title)).collect();
    writeln!(out, "{}", titles.join(","))?;
    for row in table.rows() {
        let Row::Cells(cells) = row else { continue };
        for (column, cell) in cells.iter().enumerate() {
            if column > 0 {
                write!(out, ",")?;
            }
            match *cell {
                Cell::Number(value, _) if value.is_nan() => {}
                Cell::Number(value, _) => write!(out, "{value:?}")?,
                _ => write!(out, "{}", field(&cell.shown()))?,
            }
        }
        writeln!(out)?;
    }
    Ok(())
}

fn field(text: &str) -> String {
    let mut text = escaped(text);
    // A level such as -1 is a number to a spreadsheet too, and must still match the user's table.
    let is_number = text.parse().is_ok_and(f64::is_finite);
    if text.trim_start().starts_with(FORMULA_STARTS) && !is_number {
        text.insert(0, '\'');
    }
    if text.contains([',', ';', '"']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}
