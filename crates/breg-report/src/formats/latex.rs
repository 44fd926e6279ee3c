//! LaTeX that needs no package.

use crate::document::{Block, Cell, Row, Table};
use breg::text::escaped;
use breg_symbolic::print::escape_latex;
use std::io::{Result, Write};

const TABLE_END: &str = "\\hline\n\\end{tabular}";

pub(super) fn write(block: &Block, out: &mut dyn Write) -> Result<()> {
    match block {
        Block::Heading(text) => writeln!(out, "\\subsubsection*{{{}}}", literal(text)),
        Block::Sentence(text) => writeln!(out, "\\noindent {}", literal(text)),
        Block::Code(lines) => {
            for line in lines {
                writeln!(out, "\\noindent\\texttt{{{}}}\\par", literal(line))?;
            }
            Ok(())
        }
        Block::Table(table) => write_table(table, out),
    }
}

fn write_table(table: &Table, out: &mut dyn Write) -> Result<()> {
    let start = table_start(table);
    writeln!(out, "{start}")?;
    for (position, row) in table.rows().enumerate() {
        // LaTeX does not break a tabular across pages.
        if table.turns_page_at(position) {
            writeln!(out, "{TABLE_END}\n\n{start}")?;
        }
        let line = match row {
            Row::Group(title) => {
                let width = table.titles.len();
                let title = literal(&title);
                format!("\\multicolumn{{{width}}}{{l}}{{\\textit{{{title}}}}}")
            }
            Row::Cells(cells) => cells.iter().map(typeset).collect::<Vec<_>>().join(" & "),
        };
        // The `\\` that ends the line above would take these for its own options.
        let guard = if line.trim_start().starts_with(['[', '*']) {
            "{}"
        } else {
            ""
        };
        writeln!(out, "{guard}{line} \\\\")?;
    }
    writeln!(out, "{TABLE_END}")
}

fn table_start(table: &Table) -> String {
    let side = |is_text| if is_text { 'l' } else { 'r' };
    let sides: String = table.text_columns().into_iter().map(side).collect();
    let titles: Vec<String> = table.titles.iter().map(|title| literal(title)).collect();
    let titles = titles.join(" & ");
    format!("\\begin{{tabular}}{{{sides}}}\n\\hline\n{titles} \\\\\n\\hline")
}

fn typeset(cell: &Cell) -> String {
    match *cell {
        Cell::Text(ref text) => literal(text),
        Cell::Absent(word) => word.into(),
        Cell::Uncertain(value, error) => {
            let value = number(&Cell::estimate(value));
            let error = number(&Cell::error(error));
            format!("{value} ({error})")
        }
        Cell::Count(_) | Cell::Number(..) => number(cell),
    }
}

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
