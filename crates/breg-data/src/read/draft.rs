//! A table while it is being read, from its header to the finished columns.

use std::sync::Arc;

use super::cells::Cells;
use super::header::{Row, Wanted, body_index};
use super::limits::{COLUMNS, VALUES};
use super::number::{Mark, Numeral};
use super::resolve::{self, Context};
use super::{ReadOptions, missing, summary};
use crate::error::quoted;
use crate::origin::Origin;
use crate::table::Contents;
use crate::{DataError, Table};

pub struct Draft {
    pub origin: Origin,
    /// A name for each cell of a row; empty where the header gives none.
    pub names: Vec<String>,
    /// For each name, its place in `columns` if it is loaded.
    pub slots: Vec<Option<usize>>,
    pub columns: Vec<Cells>,
    pub rows: usize,
    /// The decimal mark under which plain numbers are read.
    pub mark: Mark,
    /// A word such as "Total" in the last row.
    pub last_summary_word: Option<&'static str>,
    /// Each such word of the first rows. One that recurs is a label, as "average" is between "poor" and "good".
    summary_words: Vec<&'static str>,
    recoded: bool,
    notes: Vec<String>,
}

impl Draft {
    /// Plans the columns from the first `rows`, of which `rows[header]` names them.
    pub fn new(
        origin: Origin,
        rows: &[Row],
        header: usize,
        row_names: bool,
        options: &ReadOptions,
    ) -> Result<Self, DataError> {
        let wanted = Wanted::new(options);
        let (top, body) = rows.split_at(body_index(rows, header));
        let (above, rule, header) = (&top[..header], top.get(header + 1), &top[header]);
        check_header(header, &wanted, options)
            .map_err(|problem| origin.line_error(header.line, &problem))?;
        let mut names: Vec<_> = header
            .cells
            .iter()
            .map(|cell| wanted.get(cell).unwrap_or(cell).to_owned())
            .collect();
        if row_names {
            names.insert(0, String::new());
        }
        let mut columns = Vec::new();
        let mut slot = |(index, name): (usize, &String)| {
            let is_label = options.label_columns.contains(name);
            let load = !name.is_empty()
                && (is_label || options.columns.as_ref().is_none_or(|c| c.contains(name)));
            load.then(|| {
                columns.push(Cells::new(
                    is_label || looks_like_text(body, index, options),
                    0,
                ));
                columns.len() - 1
            })
        };
        let slots = names.iter().enumerate().map(&mut slot).collect();
        let mark = options
            .decimal
            .map(Mark::of)
            .or_else(|| proven_mark(body))
            .unwrap_or(Mark::Point);
        let (recoded, notes) = (header.recoded, Vec::new());
        let summary_words = body
            .iter()
            .flat_map(Row::filled)
            .filter_map(|cell| summary::word(cell.as_bytes()))
            .collect();
        let mut draft = Self {
            origin,
            names,
            slots,
            columns,
            rows: 0,
            mark,
            last_summary_word: None,
            summary_words,
            recoded,
            notes,
        };
        if let Some(title) = above.first() {
            draft.note(&format!(
                "took {} {} as the header and skipped what is above it, from {}. Give --skip to choose another.",
                draft.origin.line_word(),
                header.line,
                quoted(&title.filled().collect::<Vec<_>>().join(" ")),
            ));
        }
        if let Some(rule) = rule {
            draft.note(&format!(
                "skipped the dashes in {} {}.",
                draft.origin.line_word(),
                rule.line
            ));
        }
        if row_names {
            draft
                .note("the rows have one cell more than the header, so the first was skipped as a row name.");
        }
        Ok(draft)
    }

    pub fn note(&mut self, note: &str) {
        self.notes.push(format!("{}: {note}", self.origin.title()));
    }

    /// Semicolons usually come with decimal commas, so there `1.234` with no other clue deserves a word.
    pub fn doubt_points(&mut self, body: &[Row], options: &ReadOptions) {
        let doubtful = |cell: &&str| {
            cell.contains('.') && Numeral::parse(cell).and_then(Numeral::rivals).is_some()
        };
        if options.decimal.is_none()
            && proven_mark(body).is_none()
            && let Some(cell) = body.iter().flat_map(Row::filled).find(doubtful)
        {
            let cell = quoted(cell);
            self.note(&format!(
                "read {cell} with a decimal point. Give --decimal , if points separate thousands."
            ));
        }
    }

    /// Counts more rows and makes room for them.
    pub fn add_rows(&mut self, count: usize) -> Result<(), DataError> {
        self.rows += count;
        if self.rows.saturating_mul(self.columns.len().max(1)) > VALUES {
            return Err(self
                .origin
                .error(&format!("the table is over the limit of {VALUES} values.")));
        }
        let reserved = self
            .columns
            .iter_mut()
            .try_for_each(|column| column.values.try_reserve(count));
        reserved.map_err(|_| {
            self.origin
                .error(&format!("there is no memory for {} rows.", self.rows))
        })
    }

    pub fn finish(mut self, options: &ReadOptions) -> Result<Table, DataError> {
        let mut context = Context::new(&self.origin, self.mark, options);
        context.recoded = self.recoded;
        let (mut names, mut columns) = (Vec::new(), Vec::new());
        for (name, slot) in self
            .names
            .into_iter()
            .zip(self.slots)
            .filter(|(name, _)| !name.is_empty())
        {
            let cells = slot.map(|slot| std::mem::take(&mut self.columns[slot]));
            columns.push(cells.map(|cells| Arc::new(resolve::column(cells, &name, &mut context))));
            names.push(name);
        }
        let mut numeric = columns
            .iter()
            .flatten()
            .filter_map(|column| column.numbers.as_ref().ok());
        let is_label = |word: &&str| {
            self.summary_words
                .iter()
                .filter(|other| *other == word)
                .count()
                > 1
        };
        if let Some(word) = self.last_summary_word.filter(|word| !is_label(word)) {
            let line = self.origin.lines.get(self.rows - 1).unwrap_or(0);
            if summary::is_total(word) && numeric.any(|values| summary::ends_with_total(values)) {
                return Err(self.origin.line_error(
                    line,
                    "this row is a total of the rows above, not data. Delete it.",
                ));
            }
            self.notes.push(format!(
                "{}: the last row holds {}, and was read as data. Delete any rows that summarise the others.",
                self.origin.title(),
                quoted(word)
            ));
        }
        self.notes.extend(context.into_notes());
        let contents = Contents {
            origin: self.origin,
            rows: self.rows,
            names,
            columns,
            notes: self.notes,
        };
        Ok(Table(Arc::new(contents)))
    }
}

fn check_header(header: &Row, wanted: &Wanted, options: &ReadOptions) -> Result<(), String> {
    if header.cells.len() > COLUMNS {
        return Err(format!(
            "the header is over the limit of {COLUMNS} columns."
        ));
    }
    if options.skip.is_none()
        && wanted.hits(header) == 0
        && header.numbers() == header.filled().count()
    {
        return Err(format!(
            "the table starts with numbers, not column names. Add a header, or give --skip {} if these are the names.",
            header.line - 1
        ));
    }
    Ok(())
}

fn looks_like_text(body: &[Row], index: usize, options: &ReadOptions) -> bool {
    let is_missing = |cell: &String| {
        cell.is_empty() || missing::is_possible(cell) || options.missing.contains(cell)
    };
    let mut cells = body.iter().filter_map(|row| row.cells.get(index));
    cells.any(|cell| !is_missing(cell) && Numeral::parse(cell).is_none())
}

/// The decimal mark that most of the telling cells use.
fn proven_mark(body: &[Row]) -> Option<Mark> {
    let marks = body
        .iter()
        .flat_map(Row::filled)
        .filter_map(|cell| Numeral::parse(cell)?.proves());
    let (commas, points): (Vec<_>, Vec<_>) = marks.partition(|&mark| mark == Mark::Comma);
    if commas.len() > points.len() {
        commas.first().copied()
    } else {
        points.first().copied()
    }
}
