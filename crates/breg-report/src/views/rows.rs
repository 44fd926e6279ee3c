//! Predictions and diagnostics.

use crate::document::{Cell, Row, Table, View};
use breg::RowTable;

impl View for RowTable {
    fn records(&self) -> Table<'_> {
        let mut titles = vec!["row"];
        titles.extend(self.columns.iter().map(|(name, _)| name));
        let row = move |position: usize| {
            let mut cells = vec![Cell::count(self.row[position])];
            for (_, values) in self.columns.iter() {
                cells.push(Cell::estimate(values[position]));
            }
            Row::Cells(cells)
        };
        Table::lazy(titles, move || (0..self.row.len()).map(row))
    }
}
