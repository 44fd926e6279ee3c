//! Tables of some of a table's rows, each made in a time that follows its own size.

use std::sync::Arc;

use crate::column::{Column, Levels};
use crate::labels::Labels;
use crate::origin::Origin;
use crate::table::{Contents, Parent, Table};

/// Makes any number of parts of one table.
pub struct Splitter<'a> {
    table: &'a Table,
    columns: Vec<(&'a str, &'a Column)>,
}

impl<'a> Splitter<'a> {
    /// Prepares to make parts that have those of the `wanted` columns that the table has.
    pub fn new(table: &'a Table, wanted: &[&'a str]) -> Self {
        let mut columns: Vec<(&str, &Column)> = Vec::new();
        for &name in wanted {
            if columns.iter().all(|&(known, _)| known != name) {
                columns.extend(table.column(name).ok().map(|column| (name, column)));
            }
        }
        Splitter { table, columns }
    }

    /// A table of these `rows`. Messages still give their places in the whole table.
    pub fn part(&self, rows: Vec<usize>) -> Table {
        let part = |&(_, column): &(&str, &Column)| Some(Arc::new(part_of(column, &rows)));
        Table(Arc::new(Contents {
            origin: Origin::named(self.table.source()),
            rows: rows.len(),
            names: self.columns.iter().map(|&(name, _)| name.into()).collect(),
            columns: self.columns.iter().map(part).collect(),
            parent: Some(Parent {
                table: self.table.clone(),
                rows,
            }),
            ..Contents::default()
        }))
    }
}

fn part_of(column: &Column, rows: &[usize]) -> Column {
    let pick = |values: &Arc<Vec<f64>>| Arc::new(rows.iter().map(|&row| values[row]).collect());
    let numbers = column.numbers.as_ref().map(pick).map_err(Clone::clone);
    let labels = column.labels.as_ref().map(|levels| match levels {
        Levels::Numbers(values) => {
            Levels::Numbers(numbers.clone().unwrap_or_else(|_| pick(values)))
        }
        Levels::Written(labels) => Levels::Written(labels_of(labels, rows)),
    });
    Column {
        labels: labels.map_err(Clone::clone),
        numbers,
        censored: (column.censored.clone()).map(|cells| cells.map(|own| own.part(rows))),
        spellings: column.spellings.as_ref().map(|own| labels_of(own, rows)),
        content: column.content,
    }
}

/// The labels of these `rows`, with only the levels that they have.
fn labels_of(labels: &Labels, rows: &[usize]) -> Labels {
    let mut present: Vec<u32> = rows.iter().map(|&row| labels.codes[row]).collect();
    present.retain(|&code| code != Labels::MISSING);
    present.sort_unstable();
    present.dedup();
    let new_code = |&row: &usize| {
        present
            .binary_search(&labels.codes[row])
            .map_or(Labels::MISSING, |code| code as u32)
    };
    Labels {
        levels: present
            .iter()
            .map(|&code| labels.levels[code as usize].clone())
            .collect(),
        codes: rows.iter().map(new_code).collect(),
    }
}
