//! One table, with every digit.

use crate::document::{Cell, Row, Table};
use breg::text::escaped;
use std::io::{Result, Write};

fn field(text: &str) -> String {
    let text = escaped(text);
    // A spreadsheet would run such a cell as a formula.
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) {
        "'"
    } else {
        ""
    };
    match text.contains([',', ';', '"']) {
        true => format!("\"{guard}{}\"", text.replace('"', "\"\"")),
        false => format!("{guard}{text}"),
    }
}

pub(super) fn write(table: &Table, out: &mut dyn Write) -> Result<()> {
    writeln!(
        out,
        "{}",
        table
            .titles
            .iter()
            .map(|title| field(title))
            .collect::<Vec<_>>()
            .join(",")
    )?;
    for row in table.rows() {
        let Row::Cells(cells) = row else { continue };
        for (column, cell) in cells.iter().enumerate() {
            let comma = if column == 0 { "" } else { "," };
            match *cell {
                Cell::Number(value, _) if value.is_nan() => write!(out, "{comma}")?,
                Cell::Number(value, _) => write!(out, "{comma}{value:?}")?,
                _ => write!(out, "{comma}{}", field(&cell.shown()))?,
            }
        }
        writeln!(out)?;
    }
    Ok(())
}
