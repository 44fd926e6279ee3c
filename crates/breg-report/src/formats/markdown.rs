//! Markdown with pipe tables.

use crate::document::{Block, Row};
use breg::text::escaped;
use std::io::{Result, Write};

fn literal(text: &str) -> String {
    let escape = |c: char| match c {
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '&' | '#' | '$' | '~' | '^' | '@' => {
            format!("\\{c}")
        }
        _ => String::from(c),
    };
    escaped(text).chars().map(escape).collect()
}

pub(super) fn write(block: &Block, out: &mut dyn Write) -> Result<()> {
    let table = match block {
        Block::Heading(text) => return writeln!(out, "### {}", literal(text)),
        Block::Sentence(text) => return writeln!(out, "{}", literal(text)),
        // An indented block has no fence for a name to close.
        Block::Code(lines) => {
            return lines
                .iter()
                .try_for_each(|line| writeln!(out, "    {}", escaped(line)));
        }
        Block::Table(table) => table,
    };
    let mut line = |cells: Vec<String>| writeln!(out, "| {} |", cells.join(" | "));
    line(table.titles.iter().map(|title| literal(title)).collect())?;
    line(
        table
            .text_columns()
            .iter()
            .map(|&is_text| if is_text { ":--" } else { "--:" }.into())
            .collect(),
    )?;
    table.rows().try_for_each(|row| match row {
        Row::Group(title) => line(
            [
                vec![format!("**{}**", literal(&title))],
                vec![String::new(); table.titles.len() - 1],
            ]
            .concat(),
        ),
        Row::Cells(cells) => line(cells.iter().map(|cell| literal(&cell.shown())).collect()),
    })
}
