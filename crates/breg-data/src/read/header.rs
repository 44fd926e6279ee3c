//! Finds the header among the first rows of a file or sheet.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};

use super::missing;
use super::number::Numeral;
use super::options::ReadOptions;
use crate::spelling::{caseless, tidy};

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

/// The columns that the caller asked for.
pub struct Wanted<'a> {
    /// The caller's spellings, by their tidy form.
    spellings: HashMap<String, &'a str>,
    /// The tidy forms without letter case.
    letters: HashSet<String>,
}

/// How many wanted names a row holds. Of two rows with as many, the one that spells them exactly is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hits {
    pub all: usize,
    pub exact: usize,
}

impl<'a> Wanted<'a> {
    pub fn new(options: &'a ReadOptions) -> Self {
        let columns = options.columns.iter().flatten();
        let names = columns.chain(&options.label_columns);
        let spellings: HashMap<_, _> = names.map(|name| (tidy(name), name.as_str())).collect();
        let letters = spellings.keys().map(|name| caseless(name)).collect();
        Self { spellings, letters }
    }

    pub fn len(&self) -> usize {
        self.spellings.len()
    }

    /// The caller's own spelling of a name in the header, if they differ only invisibly.
    pub fn as_asked(&self, name: &str) -> Option<&'a str> {
        self.spellings.get(name).copied()
    }

    /// Whether a name is wanted, in any letter case.
    pub fn contains(&self, name: &str) -> bool {
        self.letters.contains(&caseless(name))
    }

    pub fn hits(&self, row: &Row) -> Hits {
        let mut exact = HashSet::new();
        let mut in_other_case = HashSet::new();
        for cell in row.filled() {
            let forms = [cell, uncomment(cell)];
            if let Some(name) = forms.iter().find(|name| self.as_asked(name).is_some()) {
                exact.insert(*name);
            } else if let Some(name) = forms.iter().find(|name| self.contains(name)) {
                in_other_case.insert(caseless(name));
            }
        }
        for name in &exact {
            in_other_case.remove(&caseless(name));
        }
        Hits {
            all: exact.len() + in_other_case.len(),
            exact: exact.len(),
        }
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
    let typical = TypicalRow::of(rows);
    let first_data = rows.iter().position(|row| typical.is_data(row));
    let first_data = first_data.unwrap_or(0);
    let by_shape =
        || (0..first_data).min_by_key(|&i| (rows[i].is_comment(), typical.misfit(&rows[i])));
    by_names(rows, wanted, &typical, first_data)
        .or_else(by_shape)
        .or_else(|| rows.iter().position(|row| !row.is_comment()))
        .unwrap_or(0)
}

/// The row that holds most of the wanted names, if that shows it to be the header.
fn by_names(
    rows: &[Row],
    wanted: &Wanted,
    typical: &TypicalRow,
    first_data: usize,
) -> Option<usize> {
    let rank = |&index: &usize| {
        let row = &rows[index];
        let hits = wanted.hits(row);
        let misfit = typical.misfit(row);
        (Reverse(hits), misfit, row.is_comment())
    };
    let index = (0..rows.len()).min_by_key(rank)?;
    let row = &rows[index];
    let hits = wanted.hits(row).all;

    // One name out of several could be a label in the data, or a word in the title.
    let has_enough_names = hits >= wanted.len().clamp(1, 2);
    let is_label_in_data = hits == 1 && index > first_data && typical.is_data(row);
    let next = rows.get(index + 1);
    let is_remark_above_header = row.is_comment() && next.is_some_and(|next| !next.holds_values());
    (has_enough_names && !is_label_in_data && !is_remark_above_header).then_some(index)
}

/// What a row of data looks like.
struct TypicalRow {
    filled: usize,
    width: usize,
}

impl TypicalRow {
    /// Judges the typical row from the later half of `rows`.
    fn of(rows: &[Row]) -> Self {
        let body = &rows[rows.len() / 2..];
        Self {
            filled: commonest(body.iter().map(|row| row.filled().count())),
            width: commonest(body.iter().map(|row| row.cells.len())),
        }
    }

    /// The cells that a row has too few or too many.
    fn misfit(&self, row: &Row) -> usize {
        let names = row.filled().count();
        let unnamed_first = names >= 2 && row.cells[0].is_empty();
        let lone_hash = row.cells[0] == "#" && row.extent() > self.width;
        let too_few = self
            .filled
            .saturating_sub(names + usize::from(unnamed_first));
        let too_many = row
            .extent()
            .saturating_sub(self.width + usize::from(lone_hash));
        too_few + too_many
    }

    fn is_data(&self, row: &Row) -> bool {
        !row.is_comment() && row.holds_values() && self.misfit(row) == 0
    }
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
