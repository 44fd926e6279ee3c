//! HTML fragments.

use crate::document::{Block, Cell, Row, Table};
use breg::text::escaped;
use breg_symbolic::print::escape_markup;
use std::io::{Result, Write};

pub(crate) fn literal(text: &str) -> String {
    escape_markup(&escaped(text))
}

pub(super) fn write(block: &Block, out: &mut dyn Write) -> Result<()> {
    match block {
        Block::Heading(text) => writeln!(out, "<h3>{}</h3>", literal(text)),
        Block::Sentence(text) => writeln!(out, "<p>{}</p>", literal(text)),
        Block::Code(lines) => {
            let lines: Vec<String> = lines.iter().map(|line| literal(line)).collect();
            writeln!(out, "<pre>{}</pre>", lines.join("\n"))
        }
        Block::Table(table) => write_table(table, out),
    }
}

fn write_table(table: &Table, out: &mut dyn Write) -> Result<()> {
    let is_text = table.text_columns();
    let titles = line("th", &table.titles, &is_text);
    writeln!(out, "<table>\n<thead>{titles}</thead>\n<tbody>")?;
    for row in table.rows() {
        match row {
            Row::Group(title) => {
                let attributes = format!("colspan=\"{}\" style=\"text-align:left\"", is_text.len());
                writeln!(out, "<tr><th {attributes}>{}</th></tr>", literal(&title))?;
            }
            Row::Cells(cells) => {
                let cells: Vec<String> = cells.iter().map(Cell::shown).collect();
                writeln!(out, "{}", line("td", &cells, &is_text))?;
            }
        }
    }
    writeln!(out, "</tbody>\n</table>")
}

fn line(tag: &str, cells: &[String], is_text: &[bool]) -> String {
    let mut line = String::from("<tr>");
    for (cell, &is_text) in cells.iter().zip(is_text) {
        let side = if is_text { "left" } else { "right" };
        let text = literal(cell);
        line += &format!("<{tag} style=\"text-align:{side}\">{text}</{tag}>");
    }
    line + "</tr>"
}
