//! HTML fragments.

use crate::document::{Block, Row};
use breg::text::escaped;
use breg_symbolic::print::escape_markup;
use std::io::{Result, Write};

pub(crate) fn literal(text: &str) -> String {
    escape_markup(&escaped(text))
}

pub(crate) fn write(block: &Block, out: &mut dyn Write) -> Result<()> {
    let table = match block {
        Block::Heading(text) => return writeln!(out, "<h3>{}</h3>", literal(text)),
        Block::Sentence(text) => return writeln!(out, "<p>{}</p>", literal(text)),
        Block::Code(lines) => {
            return writeln!(
                out,
                "<pre>{}</pre>",
                lines
                    .iter()
                    .map(|line| literal(line))
                    .collect::<Vec<_>>()
                    .join("\n")
            );
        }
        Block::Table(table) => table,
    };
    let is_text = table.text_columns();
    let line = |tag: &str, cells: &[String]| -> String {
        let side = |is_text: bool| if is_text { "left" } else { "right" };
        cells
            .iter()
            .zip(&is_text)
            .map(|(cell, &is_text)| {
                format!(
                    "<{tag} style=\"text-align:{}\">{}</{tag}>",
                    side(is_text),
                    literal(cell)
                )
            })
            .collect()
    };
    writeln!(
        out,
        "<table>\n<thead><tr>{}</tr></thead>\n<tbody>",
        line("th", &table.titles)
    )?;
    for row in table.rows() {
        match row {
            Row::Group(title) => writeln!(
                out,
                "<tr><th colspan=\"{}\" style=\"text-align:left\">{}</th></tr>",
                is_text.len(),
                literal(&title)
            )?,
            Row::Cells(cells) => writeln!(
                out,
                "<tr>{}</tr>",
                line(
                    "td",
                    &cells.iter().map(|cell| cell.shown()).collect::<Vec<_>>()
                )
            )?,
        }
    }
    writeln!(out, "</tbody>\n</table>")
}
