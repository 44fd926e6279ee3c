//! LaTeX that needs no package.

use crate::document::{Block, Cell, Row};
use breg::text::escaped;
use breg_symbolic::print::escape_latex;
use std::io::{Result, Write};

fn literal(text: &str) -> String {
    escape_latex(&escaped(text))
}

fn number(cell: &Cell) -> String {
    let shown = cell.shown();
    match shown.split_once('e') {
        Some((digits, exponent)) => format!("${digits} \\times 10^{{{exponent}}}$"),
        None if shown == "NA" => shown,
        None => format!("${}$", shown.replace("inf", r"\infty")),
    }
}

fn typeset(cell: &Cell) -> String {
    match *cell {
        Cell::Text(ref text) => literal(text),
        Cell::Uncertain(value, error) => {
            format!(
                "{} ({})",
                number(&Cell::estimate(value)),
                number(&Cell::error(error))
            )
        }
        _ => number(cell),
    }
}

pub(super) fn write(block: &Block, out: &mut dyn Write) -> Result<()> {
    let table = match block {
        Block::Heading(text) => return writeln!(out, "\\subsubsection*{{{}}}", literal(text)),
        Block::Sentence(text) => return writeln!(out, "\\noindent {}", literal(text)),
        Block::Code(lines) => {
            return lines.iter().try_for_each(|line| {
                writeln!(out, "\\noindent\\texttt{{{}}}\\par", literal(line))
            });
        }
        Block::Table(table) => table,
    };
    let alignment: String = table
        .text_columns()
        .iter()
        .map(|&is_text| if is_text { 'l' } else { 'r' })
        .collect();
    let titles: Vec<String> = table.titles.iter().map(|title| literal(title)).collect();
    writeln!(
        out,
        "\\begin{{tabular}}{{{alignment}}}\n\\hline\n{} \\\\\n\\hline",
        titles.join(" & ")
    )?;
    for row in table.rows() {
        match row {
            Row::Group(title) => writeln!(
                out,
                "\\multicolumn{{{}}}{{l}}{{\\textit{{{}}}}} \\\\",
                titles.len(),
                literal(&title)
            )?,
            Row::Cells(cells) => writeln!(
                out,
                "{} \\\\",
                cells.iter().map(typeset).collect::<Vec<_>>().join(" & ")
            )?,
        }
    }
    writeln!(out, "\\hline\n\\end{{tabular}}")
}
