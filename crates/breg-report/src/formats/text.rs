//! Plain text for a terminal, with numbers aligned on their decimal points.

use crate::document::{Block, Cell, Row, Table};
use breg::text::escaped;
use std::io::{Result, Write};
use unicode_width::UnicodeWidthStr;

pub(super) fn write(block: &Block, out: &mut dyn Write) -> Result<()> {
    match block {
        Block::Heading(text) | Block::Sentence(text) => writeln!(out, "{}", escaped(text)),
        Block::Code(lines) => {
            for line in lines {
                writeln!(out, "{}", escaped(line))?;
            }
            Ok(())
        }
        Block::Table(table) => write_table(table, out),
    }
}

fn write_table(table: &Table, out: &mut dyn Write) -> Result<()> {
    let layout = Layout::of(table);
    let titles: Vec<Cell> = table.titles.iter().map(Cell::text).collect();
    let titles = layout.line(&titles);
    writeln!(out, "{titles}")?;
    for (position, row) in table.rows().enumerate() {
        if table.turns_page_at(position) {
            writeln!(out, "\n{titles}")?;
        }
        match row {
            Row::Group(title) => writeln!(out, "{}", escaped(&title))?,
            Row::Cells(cells) => writeln!(out, "{}", layout.line(&cells))?,
        }
    }
    Ok(())
}

struct Layout {
    indent: &'static str,
    columns: Vec<Column>,
}

impl Layout {
    fn of(table: &Table) -> Layout {
        let mut columns = Vec::new();
        for (title, is_text) in table.titles.iter().zip(table.text_columns()) {
            columns.push(Column {
                is_text,
                words: escaped(title).width(),
                ..Column::default()
            });
        }
        let mut indent = "";
        for row in table.rows() {
            match row {
                Row::Group(_) => indent = "  ",
                Row::Cells(cells) => {
                    for (column, cell) in columns.iter_mut().zip(&cells) {
                        column.make_room_for(cell);
                    }
                }
            }
        }
        Layout { indent, columns }
    }

    fn line(&self, cells: &[Cell]) -> String {
        let mut placed = Vec::new();
        for (column, cell) in self.columns.iter().zip(cells) {
            placed.push(column.place(cell));
        }
        format!("{}{}", self.indent, placed.join("  ").trim_end())
    }
}

/// The greatest width of a column's words, and of each piece of its numbers.
#[derive(Default)]
struct Column {
    is_text: bool,
    words: usize,
    whole: usize,
    fraction: usize,
    error: usize,
}

impl Column {
    fn make_room_for(&mut self, cell: &Cell) {
        match Pieces::of(cell) {
            Some(number) => {
                self.whole = self.whole.max(number.whole.len());
                self.fraction = self.fraction.max(number.fraction.len());
                self.error = self.error.max(number.error.len());
            }
            None => self.words = self.words.max(escaped(&cell.shown()).width()),
        }
    }

    fn place(&self, cell: &Cell) -> String {
        let text = match Pieces::of(cell) {
            Some(number) => self.align(&number),
            None => escaped(&cell.shown()),
        };
        let width = self.words.max(self.whole + self.fraction + self.error);
        let gap = " ".repeat(width.saturating_sub(text.width()));
        if self.is_text {
            text + &gap
        } else {
            gap + &text
        }
    }

    fn align(&self, number: &Pieces) -> String {
        let Column {
            whole,
            fraction,
            error,
            ..
        } = *self;
        format!(
            "{:>whole$}{:<fraction$}{:<error$}",
            number.whole, number.fraction, number.error
        )
    }
}

/// A number in the pieces that line up down a column, such as "12", ".5" and " (0.3)".
struct Pieces {
    whole: String,
    fraction: String,
    error: String,
}

impl Pieces {
    fn of(cell: &Cell) -> Option<Pieces> {
        match *cell {
            Cell::Text(_) | Cell::Absent(_) => None,
            Cell::Count(_) | Cell::Number(..) => Some(Pieces::split(cell.shown(), String::new())),
            Cell::Uncertain(value, error) => {
                let error = format!(" ({})", Cell::error(error).shown());
                Some(Pieces::split(Cell::estimate(value).shown(), error))
            }
        }
    }

    fn split(mut whole: String, error: String) -> Pieces {
        let point = whole.find(['.', 'e']).unwrap_or(whole.len());
        let fraction = whole.split_off(point);
        Pieces {
            whole,
            fraction,
            error,
        }
    }
}
