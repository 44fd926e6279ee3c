//! Plain text for a terminal, with numbers aligned on their decimal points.

use crate::document::{Block, Cell, Row, Table};
use breg::text::escaped;
use std::io::{Result, Write};
use unicode_width::UnicodeWidthStr;

pub(super) fn write(block: &Block, out: &mut dyn Write) -> Result<()> {
    match block {
        Block::Heading(text) | Block::Sentence(text) => writeln!(out, "{}", escaped(text)),
        Block::Code(lines) => lines
            .iter()
            .try_for_each(|line| writeln!(out, "{}", escaped(line))),
        Block::Table(table) => write_table(table, out),
    }
}

/// A cell in the pieces that line up down a column: set right, left, and left again.
fn pieces(cell: &Cell) -> [String; 3] {
    let at_point = |mut number: String, last: String| {
        let fraction = number.split_off(number.find(['.', 'e']).unwrap_or(number.len()));
        [number, fraction, last]
    };
    match *cell {
        Cell::Text(ref text) => [String::new(), escaped(text), String::new()],
        Cell::Uncertain(value, error) => at_point(
            Cell::estimate(value).shown(),
            format!(" ({})", Cell::error(error).shown()),
        ),
        _ => at_point(cell.shown(), String::new()),
    }
}

fn gap(width: usize, text: &str) -> String {
    " ".repeat(width.saturating_sub(text.width()))
}

fn write_table(table: &Table, out: &mut dyn Write) -> Result<()> {
    let (mut widths, mut indent) = (vec![[0; 3]; table.titles.len()], "");
    for row in table.rows() {
        match row {
            Row::Group(_) => indent = "  ",
            Row::Cells(cells) => {
                for (widths, pieces) in widths.iter_mut().zip(cells.iter().map(pieces)) {
                    *widths = [0, 1, 2].map(|k| widths[k].max(pieces[k].width()));
                }
            }
        }
    }
    let (titles, is_text): (Vec<String>, _) = (
        table.titles.iter().map(|title| escaped(title)).collect(),
        table.text_columns(),
    );
    let line = |cells: &mut dyn Iterator<Item = String>| {
        let placed = cells.enumerate().map(|(column, cell)| {
            let gap = gap(
                titles[column].width().max(widths[column].iter().sum()),
                &cell,
            );
            if is_text[column] {
                cell + &gap
            } else {
                gap + &cell
            }
        });
        format!(
            "{indent}{}",
            placed.collect::<Vec<_>>().join("  ").trim_end()
        )
    };
    let aligned = |([whole, fraction, last], widths): ([String; 3], &[usize; 3])| {
        format!(
            "{}{whole}{fraction}{}{last}{}",
            gap(widths[0], &whole),
            gap(widths[1], &fraction),
            gap(widths[2], &last)
        )
    };
    writeln!(out, "{}", line(&mut titles.iter().cloned()))?;
    table.rows().try_for_each(|row| match row {
        Row::Group(title) => writeln!(out, "{}", escaped(&title)),
        Row::Cells(cells) => {
            writeln!(
                out,
                "{}",
                line(&mut cells.iter().map(pieces).zip(&widths).map(aligned))
            )
        }
    })
}
