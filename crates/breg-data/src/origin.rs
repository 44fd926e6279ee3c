//! Where a table and each of its rows came from, for messages.

use std::sync::Arc;

use crate::error::{DataError, escaped, quoted};
use crate::labels::Labels;

/// The line of each row, kept as runs of consecutive lines: one entry for a clean file.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lines {
    runs: Vec<Run>,
}

#[derive(Clone, Copy, Debug)]
struct Run {
    first_row: usize,
    first_line: usize,
}

impl Run {
    fn line_of(self, row: usize) -> usize {
        self.first_line + (row - self.first_row)
    }
}

impl Lines {
    pub fn get(&self, row: usize) -> Option<usize> {
        let begun = self.runs.partition_point(|run| run.first_row <= row);
        let run = self.runs[..begun].last()?;
        Some(run.line_of(row))
    }
}

#[cfg(feature = "files")]
impl Lines {
    /// Records the line of a row. Rows come in order.
    #[inline]
    pub fn push(&mut self, row: usize, line: usize) {
        if self.runs.last().is_none_or(|run| run.line_of(row) != line) {
            self.runs.push(Run {
                first_row: row,
                first_line: line,
            });
        }
    }

    /// Appends the lines of a later part of the file, which counts rows and lines from its own start.
    pub fn append(&mut self, part: &Lines, first_row: usize, first_line: usize) {
        for run in &part.runs {
            self.push(first_row + run.first_row, first_line + run.first_line);
        }
    }
}

/// The names that a host gives the rows of a table in memory, such as R's row names.
#[derive(Clone, Debug)]
pub(crate) enum RowNames {
    Numbers(Arc<Vec<f64>>),
    Labels(Labels),
}

impl RowNames {
    /// The name of a row, or `None` if its name is missing or there is no such row.
    fn get(&self, row: usize) -> Option<String> {
        match self {
            RowNames::Numbers(numbers) => numbers
                .get(row)
                .filter(|number| !number.is_nan())
                .map(f64::to_string),
            RowNames::Labels(labels) => {
                let label = labels.levels.get(*labels.codes.get(row)? as usize)?;
                Some(escaped(label))
            }
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub source: String,
    pub sheet: Option<String>,
    pub lines: Lines,
    pub row_names: Option<RowNames>,
}

impl Default for Origin {
    fn default() -> Self {
        Self::named("the data")
    }
}

impl Origin {
    pub fn named(source: &str) -> Self {
        Self {
            source: source.to_owned(),
            sheet: None,
            lines: Lines::default(),
            row_names: None,
        }
    }

    /// The file, with its sheet if it is a workbook.
    pub fn title(&self) -> String {
        match &self.sheet {
            Some(sheet) => format!("{}, sheet {}", escaped(&self.source), quoted(sheet)),
            None => escaped(&self.source),
        }
    }

    /// What the user's editor calls a line.
    pub fn line_word(&self) -> &'static str {
        if self.sheet.is_some() { "row" } else { "line" }
    }

    pub fn place_of_line(&self, line: usize) -> String {
        format!("{}, {} {line}", self.title(), self.line_word())
    }

    /// The host's name for a row (from 0), or else its number from 1.
    pub fn row_name(&self, row: usize) -> String {
        let name = self.row_names.as_ref().and_then(|names| names.get(row));
        name.unwrap_or_else(|| row.saturating_add(1).to_string())
    }

    pub fn place_of_row(&self, row: usize) -> String {
        match self.lines.get(row) {
            Some(line) => self.place_of_line(line),
            None => format!("row {}", self.row_name(row)),
        }
    }

    pub fn column_note(&self, column: &str, note: &str) -> String {
        format!("{}, column {}: {note}", self.title(), quoted(column))
    }

    pub fn column_error(&self, column: &str, problem: &str) -> DataError {
        let message = format!("{}: column {} {problem}", self.title(), quoted(column));
        DataError::new(message, None, Some(column))
    }

    pub fn cell_error(&self, row: usize, column: &str, problem: &str) -> DataError {
        let message = format!(
            "{}, column {}: {problem}",
            self.place_of_row(row),
            quoted(column)
        );
        DataError::new(message, self.lines.get(row), Some(column))
    }
}

#[cfg(feature = "files")]
impl Origin {
    pub fn error(&self, problem: &str) -> DataError {
        DataError::new(format!("{}: {problem}", self.title()), None, None)
    }

    pub fn line_error(&self, line: usize, problem: &str) -> DataError {
        let message = format!("{}: {problem}", self.place_of_line(line));
        DataError::new(message, Some(line), None)
    }

    /// As [`cell_error`](Self::cell_error), for a cell that may be in no row of the table.
    pub fn error_in_line(&self, line: usize, column: &str, problem: &str) -> DataError {
        let place = self.place_of_line(line);
        let message = format!("{place}, column {}: {problem}", quoted(column));
        DataError::new(message, Some(line), Some(column))
    }

    pub fn io_error(&self, error: &std::io::Error) -> DataError {
        self.error(&format!("cannot be read: {}.", escaped(&error.to_string())))
    }
}
