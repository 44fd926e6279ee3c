//! The levels of a random effect: those of one column, or the combinations that several have.

use super::columns::Rows;
use breg_data::Labels;
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// The levels of one grouping. Saved fits hold this type, so its fields are part of their format.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Grouping {
    /// For each column, the levels that are in use.
    columns: Vec<Vec<String>>,
    /// For each level of the grouping, in order, its place among those of each column.
    cells: Vec<Vec<u32>>,
}

/// Each row's rank among the distinct combinations of codes, and a row that has each.
fn combinations(columns: &[&Labels], rows: &Rows) -> (Vec<u32>, Vec<usize>) {
    let mut ranks = vec![0; rows.len()];
    let mut examples = Vec::new();
    for labels in columns {
        let key = |position: usize| (ranks[position], labels.codes[rows.get(position)]);
        let mut sorted: Vec<((u32, u32), u32)> = (0..rows.len())
            .map(|position| (key(position), position as u32))
            .collect();
        sorted.sort_unstable();
        examples.clear();
        for equal in sorted.chunk_by(|a, b| a.0 == b.0) {
            for &(_, position) in equal {
                ranks[position as usize] = examples.len() as u32;
            }
            examples.push(rows.get(equal[0].1 as usize));
        }
    }
    (ranks, examples)
}

/// For each of `levels`, its place among the `known`.
fn places(levels: &[String], known: &[String]) -> Vec<Option<u32>> {
    let by_text: HashMap<&String, u32> = known.iter().zip(0..).collect();
    levels
        .iter()
        .map(|level| by_text.get(level).copied())
        .collect()
}

impl Grouping {
    /// The levels that `rows` have. None of those may lack a label.
    pub fn new(columns: &[&Labels], rows: &Rows) -> Grouping {
        let (_, examples) = combinations(columns, rows);
        let mut grouping = Grouping {
            columns: Vec::new(),
            cells: vec![Vec::new(); examples.len()],
        };
        for labels in columns {
            let mut in_use: Vec<u32> = examples.iter().map(|&row| labels.codes[row]).collect();
            in_use.sort_unstable();
            in_use.dedup();
            for (cell, &row) in grouping.cells.iter_mut().zip(&examples) {
                cell.push(in_use.partition_point(|&code| code < labels.codes[row]) as u32);
            }
            let levels = in_use
                .iter()
                .map(|&code| labels.levels[code as usize].clone());
            grouping.columns.push(levels.collect());
        }
        grouping
    }

    /// For each of its columns, the levels that are in use.
    pub fn columns(&self) -> &[Vec<String>] {
        &self.columns
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// Whether this is a consistent grouping of so many `columns`, as one from a file must be shown
    /// to be.
    pub fn is_sound(&self, columns: usize) -> bool {
        let is_cell = |cell: &Vec<u32>| {
            let mut places = cell.iter().zip(&self.columns);
            cell.len() == columns && places.all(|(&place, levels)| (place as usize) < levels.len())
        };
        self.columns.len() == columns
            && self.cells.iter().all(is_cell)
            && self.cells.is_sorted_by(|a, b| a < b)
    }

    /// The label of a level. The labels of several columns are joined by colons.
    pub fn label(&self, level: usize) -> String {
        Vec::from_iter(self.labels(level)).join(":")
    }

    /// A level's label in each column.
    pub fn labels(&self, level: usize) -> impl Iterator<Item = &str> {
        let places = self.cells[level].iter().zip(&self.columns);
        places.map(|(&place, levels)| levels[place as usize].as_str())
    }

    /// The level of each of `rows` in any table, or `None` for a row whose level is not in this
    /// grouping.
    pub fn levels_of(&self, columns: &[&Labels], rows: &Rows) -> Vec<Option<u32>> {
        let by_column = columns.iter().zip(&self.columns);
        let places: Vec<Vec<Option<u32>>> = by_column
            .map(|(labels, known)| places(&labels.levels, known))
            .collect();
        let level = |&row: &usize| {
            let place = |(labels, places): (&&Labels, &Vec<Option<u32>>)| {
                *places.get(labels.codes[row] as usize)?
            };
            let cell: Vec<u32> = columns
                .iter()
                .zip(&places)
                .map(place)
                .collect::<Option<_>>()?;
            Some(self.cells.binary_search(&cell).ok()? as u32)
        };
        let (ranks, examples) = combinations(columns, rows);
        let levels: Vec<Option<u32>> = examples.iter().map(level).collect();
        ranks
            .into_iter()
            .map(|rank| levels[rank as usize])
            .collect()
    }
}
