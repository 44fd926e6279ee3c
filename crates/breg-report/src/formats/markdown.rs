//! Markdown with pipe tables.

use crate::document::{Block, Row, Table};
use breg::text::escaped;
use std::io::{Result, Write};

/// The characters that have a meaning in some dialect of Markdown.
const MARKUP: &str = r"\`*_[]|&#$~^@";

pub(super) fn write(block: &Block, out: &mut dyn Write) -> Result<()> {
    match block {
        Block::Heading(text) => writeln!(out, "### {}", literal(text)),
        Block::Sentence(text) => writeln!(out, "{}", literal(text)),
        // The block is indented and not fenced, so that a name in it cannot close it.
        Block::Code(lines) => {
            for line in lines {
                writeln!(out, "    {}", escaped(line))?;
            }
            Ok(())
        }
        Block::Table(table) => write_table(table, out),
    }
}

fn write_table(table: &Table, out: &mut dyn Write) -> Result<()> {
    let mut write_line = |cells: Vec<String>| writeln!(out, "| {} |", cells.join(" | "));
    let rule = |is_text| String::from(if is_text { ":--" } else { "--:" });
    write_line(table.titles.iter().map(|title| literal(title)).collect())?;
    write_line(table.text_columns().into_iter().map(rule).collect())?;
    for row in table.rows() {
        match row {
            Row::Group(title) => {
                let mut cells = vec![String::new(); table.titles.len()];
                cells[0] = format!("**{}**", literal(&title));
                write_line(cells)?;
            }
            Row::Cells(cells) => {
                write_line(cells.iter().map(|cell| literal(&cell.shown())).collect())?;
            }
        }
    }
    Ok(())
}

fn literal(text: &str) -> String {
    let mut literal = String::new();
    for character in escaped(text).chars() {
        match character {
            '<' => literal += "&lt;",
            '>' => literal += "&gt;",
            _ if MARKUP.contains(character) => literal.extend(['\\', character]),
            _ => literal.push(character),
        }
    }
    literal
}
