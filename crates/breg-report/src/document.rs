//! Text and tables, before they take a format.

use breg::text::rounded;

pub enum Block<'a> {
    Heading(String),
    Sentence(String),
    /// Lines of a model.
    Code(Vec<String>),
    Table(Table<'a>),
}

/// Rows are made on demand, as there may be millions.
pub struct Table<'a> {
    pub titles: Vec<String>,
    length: usize,
    row: Box<dyn Fn(usize) -> Row + 'a>,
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
}

/// How a number is rounded for the eye. CSV and JSON keep every digit.
#[derive(Clone, Copy)]
pub enum Digits {
    Significant(usize),
    Decimals(usize),
    Probability,
}

impl<'a> Table<'a> {
    pub fn new(titles: impl IntoIterator<Item = impl Into<String>>, rows: Vec<Row>) -> Self {
        Self::lazy(titles, rows.len(), move |row| rows[row].clone())
    }

    pub fn lazy(
        titles: impl IntoIterator<Item = impl Into<String>>,
        length: usize,
        row: impl Fn(usize) -> Row + 'a,
    ) -> Self {
        Table {
            titles: titles.into_iter().map(Into::into).collect(),
            length,
            row: Box::new(row),
        }
    }

    pub fn rows(&self) -> impl Iterator<Item = Row> {
        (0..self.length).map(&self.row)
    }

    /// For each column, whether it holds text and so is set to the left.
    pub fn text_columns(&self) -> Vec<bool> {
        let first = self.rows().find_map(|row| {
            if let Row::Cells(cells) = row {
                Some(cells)
            } else {
                None
            }
        });
        (0..self.titles.len())
            .map(|column| {
                first
                    .as_ref()
                    .is_none_or(|cells| matches!(cells[column], Cell::Text(_)))
            })
            .collect()
    }
}

impl Cell {
    pub fn text(text: impl ToString) -> Cell {
        Cell::Text(text.to_string())
    }

    pub fn count(count: usize) -> Cell {
        Cell::Count(count as u64)
    }

    pub fn estimate(value: f64) -> Cell {
        Cell::Number(value, Digits::Significant(6))
    }

    pub fn error(value: f64) -> Cell {
        Cell::Number(value, Digits::Significant(4))
    }

    /// The cell for the eye, not yet escaped.
    pub fn shown(&self) -> String {
        match *self {
            Cell::Text(ref text) => text.clone(),
            Cell::Count(count) => count.to_string(),
            Cell::Uncertain(value, error) => {
                format!(
                    "{} ({})",
                    Cell::estimate(value).shown(),
                    Cell::error(error).shown()
                )
            }
            Cell::Number(value, _) if value.is_nan() => "NA".into(),
            Cell::Number(value, Digits::Significant(digits)) => significant(value, digits),
            Cell::Number(value, Digits::Decimals(places)) if value.abs() < 1e12 => {
                format!("{value:.places$}")
            }
            Cell::Number(value, Digits::Decimals(_)) => significant(value, 6),
            Cell::Number(..1e-300, Digits::Probability) => "<1e-300".into(),
            Cell::Number(value @ ..1e-4, Digits::Probability) => format!("{value:.1e}"),
            Cell::Number(value, Digits::Probability) => format!("{value:.4}"),
        }
    }
}

/// With trailing zeros, which tell how many digits are known.
fn significant(value: f64, digits: usize) -> String {
    let scientific = format!("{value:.*e}", digits - 1);
    match scientific
        .split_once('e')
        .and_then(|(_, exponent)| exponent.parse::<i32>().ok())
    {
        _ if value == 0.0 => "0".into(),
        Some(exponent @ -4..=6) => {
            format!("{value:.*}", (digits as i32 - 1 - exponent).max(0) as usize)
        }
        _ => scientific,
    }
}

/// "95%".
pub fn percent(share: f64) -> String {
    format!("{}%", rounded(100.0 * share, 10))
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
