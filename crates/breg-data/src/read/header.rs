//! Finds the header among the first rows of a file or sheet.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};

use super::number::Numeral;
use super::{ReadOptions, missing, tidy};

/// One of the first rows that are not empty.
#[derive(Default)]
pub struct Row {
    pub line: usize,
    pub cells: Vec<String>,
    pub starts_quoted: bool,
    /// Whether Windows-1252 had to be assumed.
    pub recoded: bool,
}

impl Row {
    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells
            .iter()
            .map(String::as_str)
            .filter(|cell| !cell.is_empty())
    }

    /// The number of cells up to the last one that holds something.
    pub fn extent(&self) -> usize {
        self.cells
            .iter()
            .rposition(|cell| !cell.is_empty())
            .map_or(0, |last| last + 1)
    }

    pub fn numbers(&self) -> usize {
        self.filled()
            .filter(|cell| Numeral::parse(cell).is_some())
            .count()
    }

    pub fn is_comment(&self) -> bool {
        let first = self.cells.first().filter(|_| !self.starts_quoted);
        first.is_some_and(|cell| cell.starts_with('#') && !missing::is_possible(cell))
    }

    /// Whether the row only underlines the header, as in Markdown and the output of databases.
    pub fn is_rule(&self) -> bool {
        let is_dashes = |cell: &str| cell.bytes().all(|byte| b"-=:".contains(&byte));
        // A lone dash is a missing value.
        self.filled().all(is_dashes) && self.filled().map(str::len).sum::<usize>() > 1
    }

    fn holds_values(&self) -> bool {
        self.filled()
            .any(|cell| missing::is_certain(cell) || Numeral::parse(cell).is_some())
    }
}

/// The columns that the caller asked for, by the tidy form of their names.
pub struct Wanted<'a>(HashMap<String, &'a str>);

impl<'a> Wanted<'a> {
    pub fn new(options: &'a ReadOptions) -> Self {
        let names = options
            .columns
            .iter()
            .flatten()
            .chain(&options.label_columns);
        Self(names.map(|name| (tidy(name), name.as_str())).collect())
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The caller's own spelling of a name in the header.
    pub fn get(&self, name: &str) -> Option<&'a str> {
        self.0.get(name).copied()
    }

    /// How many of the names a row holds.
    pub fn hits(&self, row: &Row) -> usize {
        let names = row
            .filled()
            .filter_map(|cell| self.get(cell).or_else(|| self.get(uncomment(cell))));
        names.collect::<HashSet<_>>().len()
    }
}

/// NumPy and gnuplot users write the header as a comment.
pub fn uncomment(cell: &str) -> &str {
    cell.strip_prefix('#').map_or(cell, str::trim_start)
}

/// The index of the header in `rows`, which is not empty.
pub fn find(rows: &[Row], wanted: &Wanted, options: &ReadOptions) -> usize {
    if options.skip.is_some() {
        return 0;
    }
    // The later rows show what a row of data looks like.
    let body = &rows[rows.len() / 2..];
    let filled = commonest(body.iter().map(|row| row.filled().count()));
    let width = commonest(body.iter().map(|row| row.cells.len()));
    let misfit = |row: &Row| {
        let names = row.filled().count();
        let unnamed_first = names >= 2 && row.cells[0].is_empty();
        let lone_hash = row.cells[0] == "#" && row.extent() > width;
        filled.saturating_sub(names + usize::from(unnamed_first))
            + row.extent().saturating_sub(width + usize::from(lone_hash))
    };
    let is_data = |row: &Row| !row.is_comment() && row.holds_values() && misfit(row) == 0;
    let above_data = rows.iter().position(is_data).unwrap_or(0);

    let ranks = rows
        .iter()
        .enumerate()
        .map(|(i, row)| (Reverse(wanted.hits(row)), misfit(row), row.is_comment(), i));
    // One name out of several could be a label in the data, or a word in the title.
    if let Some((Reverse(hits), _, comment, index)) = ranks.min()
        && hits >= wanted.len().clamp(1, 2)
        && !(index > above_data && is_data(&rows[index]) && hits == 1)
        && !(comment && rows.get(index + 1).is_some_and(|next| !next.holds_values()))
    {
        return index;
    }

    let best = (0..above_data).min_by_key(|&i| (rows[i].is_comment(), misfit(&rows[i])));
    best.unwrap_or_else(|| rows.iter().position(|row| !row.is_comment()).unwrap_or(0))
}

/// The index of the first row of data: the one after the header, or after the rule that underlines it.
pub fn body_index(rows: &[Row], header: usize) -> usize {
    header + 1 + usize::from(rows.get(header + 1).is_some_and(Row::is_rule))
}

/// The most frequent of some counts; the largest, if several are.
fn commonest(counts: impl Iterator<Item = usize>) -> usize {
    let mut counts: Vec<usize> = counts.collect();
    counts.sort_unstable();
    counts
        .chunk_by(usize::eq)
        .max_by_key(|run| run.len())
        .map_or(0, |run| run[0])
}
