//! Named columns of equal length.

use std::fmt;
use std::sync::Arc;

use crate::column::{Column, Spelling, collect_labels, truth};
use crate::error::DataError;
use crate::labels::Labels;
use crate::origin::Origin;

/// Named columns of equal length, built in memory or read from a file. Clones share the data.
#[derive(Clone, Default)]
pub struct Table(pub(crate) Arc<Contents>);

#[derive(Clone, Default)]
pub(crate) struct Contents {
    pub origin: Origin,
    pub rows: usize,
    pub names: Vec<String>,
    /// One for each name; `None` where the reader was told to leave the column out.
    pub columns: Vec<Option<Arc<Column>>>,
    pub notes: Vec<String>,
}

impl Table {
    /// A table with no columns and no rows.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a column of numbers, in which NaN is a missing value.
    ///
    /// # Errors
    /// If the name is taken, or the length is not that of the other columns.
    pub fn with_numbers(
        self,
        name: impl Into<String>,
        values: impl Into<Vec<f64>>,
    ) -> Result<Self, DataError> {
        let (name, values) = (name.into(), values.into());
        self.check_new(&name, values.len())?;
        let (rows, column) = (
            values.len(),
            Column::from_numbers(values, &name, &self.0.origin),
        );
        Ok(self.with_column(name, rows, column))
    }

    /// Adds a column of labels, in which `None` is a missing value. The text is taken as it is.
    ///
    /// # Errors
    /// If the name is taken, or the length is not that of the other columns.
    pub fn with_labels<S: AsRef<str>>(
        self,
        name: impl Into<String>,
        values: impl IntoIterator<Item = Option<S>>,
    ) -> Result<Self, DataError> {
        let (name, labels) = (name.into(), collect_labels(values));
        self.check_new(&name, labels.codes.len())?;
        let (rows, column) = (
            labels.codes.len(),
            Column::from_labels(labels, &name, &self.0.origin),
        );
        Ok(self.with_column(name, rows, column))
    }

    /// The number of rows, with those that hold missing values.
    pub fn rows(&self) -> usize {
        self.0.rows
    }

    /// The names of all columns in order, with those of a file's columns that were not loaded.
    pub fn names(&self) -> &[String] {
        &self.0.names
    }

    /// The file's name as it was given, "standard input", or "the data" for a table built in memory.
    pub fn source(&self) -> &str {
        &self.0.origin.source
    }

    /// What the reader assumed or left out, as sentences to show to the user once.
    pub fn notes(&self) -> &[String] {
        &self.0.notes
    }

    /// A column as finite numbers, with NaN for a missing value and 1 and 0 for TRUE and FALSE.
    #[doc(hidden)]
    pub fn numbers(&self, name: &str) -> Result<Arc<Vec<f64>>, DataError> {
        self.column(name)?.numbers.clone()
    }

    /// A column as a factor.
    #[doc(hidden)]
    pub fn labels(&self, name: &str) -> Result<Labels, DataError> {
        match &self.column(name)?.labels {
            Ok(Spelling::Numbers(values)) => Ok(Labels::from_numbers(values)),
            Ok(Spelling::Written(labels)) => Ok(labels.clone()),
            Err(error) => Err(error.clone()),
        }
    }

    /// Whether a column holds categories rather than numbers. Numbers with stray words are an error.
    #[doc(hidden)]
    pub fn is_text(&self, name: &str) -> Result<bool, DataError> {
        let column = self.column(name)?;
        if column.is_text {
            Ok(true)
        } else {
            column.numbers.clone().map(|_| false)
        }
    }

    /// Whether a column holds nothing but TRUE and FALSE.
    #[doc(hidden)]
    pub fn is_logical(&self, name: &str) -> bool {
        let labels = self.column(name).map(|column| &column.labels);
        matches!(labels, Ok(Ok(Spelling::Written(labels))) if labels.levels.iter().all(|level| truth(level).is_some()))
    }

    /// The line of the file or the row of the sheet, from 1, on which a row (from 0) starts.
    #[doc(hidden)]
    pub fn line(&self, row: usize) -> Option<usize> {
        if row < self.rows() {
            self.0.origin.lines.get(row)
        } else {
            None
        }
    }

    /// Where the user finds a row (from 0): "gasoline.csv, line 7", or "row 6" in memory.
    #[doc(hidden)]
    pub fn place(&self, row: usize) -> String {
        self.0.origin.place_of_row(row)
    }

    fn column(&self, name: &str) -> Result<&Column, DataError> {
        let error = |problem| self.0.origin.column_error(name, problem);
        let mut found = self
            .0
            .names
            .iter()
            .zip(&self.0.columns)
            .filter(|(known, _)| *known == name);
        match (found.next(), found.next()) {
            (None, _) => Err(error("does not exist.")),
            (_, Some(_)) => Err(error(
                "appears more than once in the header. Give each column its own name.",
            )),
            (Some((_, column)), None) => column.as_deref().ok_or_else(|| error("was not loaded.")),
        }
    }

    fn check_new(&self, name: &str, rows: usize) -> Result<(), DataError> {
        let problem = if self.0.names.iter().any(|known| known == name) {
            "is given twice.".to_owned()
        } else if !self.0.names.is_empty() && rows != self.rows() {
            format!(
                "has length {rows}, but the other columns have length {}.",
                self.rows()
            )
        } else {
            return Ok(());
        };
        Err(self.0.origin.column_error(name, &problem))
    }

    fn with_column(mut self, name: String, rows: usize, column: Column) -> Self {
        let contents = Arc::make_mut(&mut self.0);
        contents.rows = rows;
        contents.names.push(name);
        contents.columns.push(Some(Arc::new(column)));
        self
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table")
            .field("source", &self.source())
            .field("rows", &self.rows())
            .field("names", &self.names())
            .finish_non_exhaustive()
    }
}
