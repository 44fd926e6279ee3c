//! Predictions and diagnostics.

use super::View;
use crate::document::{Cell, Row, Table};
use breg::RowTable;

/// Columns of numbers after the rows' own numbers.
pub(super) fn numbered<'a>(numbers: &'a [usize], columns: Vec<(String, &'a [f64])>) -> Table<'a> {
    let (titles, columns): (Vec<String>, Vec<&[f64]>) = columns.into_iter().unzip();
    Table::lazy(
        ["row".into()].into_iter().chain(titles),
        numbers.len(),
        move |row| {
            Row::Cells(
                [Cell::count(numbers[row])]
                    .into_iter()
                    .chain(columns.iter().map(|column| Cell::estimate(column[row])))
                    .collect(),
            )
        },
    )
}

impl View for RowTable {
    fn records(&self) -> Table<'_> {
        numbered(
            &self.row,
            self.columns
                .iter()
                .map(|(name, values)| (name.into(), &values[..]))
                .collect(),
        )
    }
}
