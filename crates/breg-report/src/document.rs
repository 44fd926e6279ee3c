//! Text and tables, before they take a format.

use std::ops::RangeInclusive;

const ESTIMATE_DIGITS: usize = 6;
const ERROR_DIGITS: usize = 4;
/// The powers of ten that are written without an exponent.
const PLAIN_POWERS: RangeInclusive<i32> = -4..=6;
/// Beyond this, fixed decimals would show digits that are not known.
const MAX_FIXED: f64 = 1e12;

/// A result that every format can write.
pub trait View: serde::Serialize {
    /// The result as headings, sentences and tables, for people to read.
    fn document(&self) -> Vec<Block<'_>> {
        vec![Block::Table(self.records())]
    }

    /// The result as one table for programs, whose column titles stay the same between releases.
    fn records(&self) -> Table<'_>;
}

pub enum Block<'a> {
    Heading(String),
    Sentence(String),
    /// Lines of a model.
    Code(Vec<String>),
    Table(Table<'a>),
}

type Rows<'a> = Box<dyn Iterator<Item = Row> + 'a>;

/// A table whose rows are made on demand, as there may be millions.
pub struct Table<'a> {
    pub titles: Vec<String>,
    rows: Box<dyn Fn() -> Rows<'a> + 'a>,
    rows_on_page: Option<usize>,
}

#[derive(Clone)]
pub enum Row {
    /// A title for the rows below it.
    Group(String),
    Cells(Vec<Cell>),
}

#[derive(Clone)]
pub enum Cell {
    Text(String),
    Count(u64),
    /// NaN is a number that does not exist.
    Number(f64, Digits),
    /// An estimate with its standard error, in brackets.
    Uncertain(f64, f64),
    /// What stands in a column of numbers where there is none, such as "open".
    Absent(&'static str),
}

/// How a number is rounded for display. CSV and JSON keep every digit.
#[derive(Clone, Copy)]
pub enum Digits {
    Significant(usize),
    Decimals(usize),
    Probability,
}

impl<'a> Table<'a> {
    pub fn new(titles: impl IntoIterator<Item = impl Into<String>>, rows: Vec<Row>) -> Self {
        Self::lazy(titles, move || rows.clone().into_iter())
    }

    pub fn lazy<R: Iterator<Item = Row> + 'a>(
        titles: impl IntoIterator<Item = impl Into<String>>,
        rows: impl Fn() -> R + 'a,
    ) -> Self {
        Table {
            titles: titles.into_iter().map(Into::into).collect(),
            rows: Box::new(move || Box::new(rows())),
            rows_on_page: None,
        }
    }

    /// Repeats the titles after this many rows, in the formats that are read page by page.
    pub fn in_pages_of(mut self, rows: usize) -> Self {
        self.rows_on_page = Some(rows);
        self
    }

    /// Whether the row at this position is the first of a later page.
    pub fn turns_page_at(&self, position: usize) -> bool {
        let is_first = |rows| position > 0 && position.is_multiple_of(rows);
        self.rows_on_page.is_some_and(is_first)
    }

    pub fn rows(&self) -> Rows<'a> {
        (self.rows)()
    }

    /// For each column, whether it holds text and so is set to the left.
    pub fn text_columns(&self) -> Vec<bool> {
        for row in self.rows() {
            if let Row::Cells(cells) = row {
                let is_text = |cell: &Cell| matches!(cell, Cell::Text(_));
                return cells.iter().map(is_text).collect();
            }
        }
        vec![true; self.titles.len()]
    }
}

impl Cell {
    pub const BLANK: Cell = Cell::Absent("");

    pub fn text(text: impl ToString) -> Cell {
        Cell::Text(text.to_string())
    }

    pub fn count(count: usize) -> Cell {
        Cell::Count(count as u64)
    }

    pub fn estimate(value: f64) -> Cell {
        Cell::Number(value, Digits::Significant(ESTIMATE_DIGITS))
    }

    /// Degrees of freedom, which are blank unless they are finite.
    pub fn df(value: Option<f64>) -> Cell {
        value
            .filter(|df| df.is_finite())
            .map_or(Cell::BLANK, |df| Cell::Number(df, Digits::Decimals(1)))
    }

    pub fn error(value: f64) -> Cell {
        Cell::Number(value, Digits::Significant(ERROR_DIGITS))
    }

    pub fn loglik(value: f64) -> Cell {
        Cell::Number(value, Digits::Decimals(4))
    }

    /// The cell's text for display, not yet escaped.
    pub fn shown(&self) -> String {
        match *self {
            Cell::Text(ref text) => text.clone(),
            Cell::Absent(word) => word.into(),
            Cell::Count(count) => count.to_string(),
            Cell::Number(value, digits) => digits.round(value),
            Cell::Uncertain(value, error) => {
                let value = Cell::estimate(value).shown();
                let error = Cell::error(error).shown();
                format!("{value} ({error})")
            }
        }
    }
}

impl Digits {
    fn round(self, value: f64) -> String {
        match self {
            _ if value.is_nan() => "NA".into(),
            Digits::Significant(digits) => significant(value, digits),
            Digits::Decimals(places) if value.abs() < MAX_FIXED => format!("{value:.places$}"),
            Digits::Decimals(_) => significant(value, ESTIMATE_DIGITS),
            Digits::Probability => match value {
                ..1e-300 => "<1e-300".into(),
                1e-300..1e-4 => format!("{value:.1e}"),
                _ => format!("{value:.4}"),
            },
        }
    }
}

/// A number to so many significant digits, with its trailing zeros.
fn significant(value: f64, digits: usize) -> String {
    if value == 0.0 {
        return "0".into();
    }
    // The power is read after rounding, which may carry into a new digit.
    let scientific = format!("{value:.*e}", digits - 1);
    let power = scientific
        .split_once('e')
        .and_then(|(_, power)| power.parse().ok());
    match power {
        Some(power) if PLAIN_POWERS.contains(&power) => {
            let decimals = (digits as i32 - 1 - power).max(0) as usize;
            format!("{value:.decimals$}")
        }
        _ => scientific,
    }
}

#[cfg(test)]
mod tests {
    use super::significant;

    #[test]
    fn rounding_may_carry_into_a_new_digit() {
        let cases = [
            (9.99996, "10.00"),
            (-0.00376321, "-0.003763"),
            (123456.7, "123457"),
            (2e-9, "2.000e-9"),
            (f64::INFINITY, "inf"),
        ];
        for (value, shown) in cases {
            assert_eq!(significant(value, 4), shown);
        }
    }
}
