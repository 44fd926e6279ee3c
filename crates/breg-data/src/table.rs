//! Named columns of equal length.

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::sync::Arc;

use crate::censored::CensoredCells;
use crate::column::{Column, Content, Levels};
use crate::error::{DataError, quoted};
use crate::labels::Labels;
use crate::origin::{Origin, RowNames};
use crate::spelling::caseless;

/// Named columns of equal length, built in memory or read from a file. Clones share the data.
#[derive(Clone, Default)]
pub struct Table(pub(crate) Arc<Contents>);

#[derive(Clone, Default)]
pub(crate) struct Contents {
    pub origin: Origin,
    pub rows: usize,
    pub names: Vec<String>,
    /// The column of each name, or `None` where the reader was told to leave it out.
    pub columns: Vec<Option<Arc<Column>>>,
    /// Names in another letter case than the header's, each with the header's own.
    pub aliases: HashMap<String, String>,
    pub notes: Vec<String>,
    pub parent: Option<Parent>,
}

/// The table that a part was taken from.
#[derive(Clone)]
pub(crate) struct Parent {
    pub table: Table,
    /// For each row of the part, its row in this table.
    pub rows: Vec<usize>,
}

impl Table {
    /// A table with no columns and no rows.
    pub fn new() -> Self {
        Self::default()
    }

    /// A table with no columns yet, whose rows messages call by the cells in the first column of `names`.
    ///
    /// # Errors
    /// If `names` has no column.
    #[doc(hidden)]
    pub fn with_row_names(names: &Table) -> Result<Self, DataError> {
        let first = names.names().first().map_or("row names", String::as_str);
        let row_names = match names.column(first)?.labels.as_ref().map_err(Clone::clone)? {
            Levels::Numbers(numbers) => RowNames::Numbers(numbers.clone()),
            Levels::Written(labels) => RowNames::Labels(labels.clone()),
        };
        let mut contents = Contents {
            rows: names.rows(),
            ..Contents::default()
        };
        contents.origin.row_names = Some(row_names);
        Ok(Table(Arc::new(contents)))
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
        let values = values.into();
        self.with_column(name.into(), values.len(), |name, origin| {
            Column::from_numbers(values, name, origin)
        })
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
        let labels = Labels::from_texts(values);
        self.with_column(name.into(), labels.codes.len(), |name, origin| {
            Column::from_labels(labels, name, origin)
        })
    }

    /// Adds a column of numbers that keep their spelling as levels, as identifiers too long for an `f64` must.
    /// `None` is a missing value.
    ///
    /// # Errors
    /// If the name is taken, or the length is not that of the other columns.
    pub fn with_numerals<S: AsRef<str>>(
        self,
        name: impl Into<String>,
        values: impl IntoIterator<Item = Option<S>>,
    ) -> Result<Self, DataError> {
        let labels = Labels::from_texts(values);
        self.with_column(name.into(), labels.codes.len(), |name, origin| Column {
            content: Content::Numbers,
            ..Column::from_labels(labels, name, origin)
        })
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

    /// Whether `name` stands for a column.
    #[doc(hidden)]
    pub fn has_column(&self, name: &str) -> bool {
        self.0.aliases.contains_key(name) || self.0.names.iter().any(|known| known == name)
    }

    /// This table, in which each of the `wanted` names that is absent stands for the column that differs
    /// from it only in letter case, with a note. Two of the names never come to share a column.
    ///
    /// # Errors
    /// If a name could stand for two columns.
    pub fn ignoring_case<'a>(
        &self,
        wanted: impl IntoIterator<Item = &'a str>,
    ) -> Result<Self, DataError> {
        let wanted: Vec<&str> = wanted.into_iter().collect();
        let present: HashSet<&str> = self.0.names.iter().map(String::as_str).collect();
        let is_absent =
            |name: &&str| !present.contains(name) && !self.0.aliases.contains_key(*name);
        let absent: Vec<&str> = wanted.iter().copied().filter(is_absent).collect();
        let mut table = self.clone();
        if absent.is_empty() {
            return Ok(table);
        }

        let wanted: HashSet<&str> = wanted.into_iter().collect();
        let unclaimed = self.0.names.iter().map(String::as_str);
        let candidates = by_letters(unclaimed.filter(|name| !wanted.contains(name)));
        let claimants = by_letters(absent.iter().copied());
        for name in absent {
            let letters = caseless(name);
            match candidates.get(&letters).map(Vec::as_slice) {
                Some([first, second, ..]) => return Err(self.two_candidates(name, first, second)),
                Some([only]) if claimants[&letters].len() == 1 => table.add_alias(name, only),
                _ => {}
            }
        }
        Ok(table)
    }

    fn two_candidates(&self, name: &str, first: &str, second: &str) -> DataError {
        let problem = format!(
            "could be {} or {}, which differ from it only in letter case. \
             Write the name as the header does.",
            quoted(first),
            quoted(second)
        );
        self.0.origin.column_error(name, &problem)
    }

    fn add_alias(&mut self, alias: &str, name: &str) {
        let aliases = &mut Arc::make_mut(&mut self.0).aliases;
        if aliases.insert(alias.into(), name.into()).is_none() {
            let note = format!(
                "it was read as {}, which differs only in letter case.",
                quoted(alias)
            );
            self.add_note(name, &note);
        }
    }

    /// Adds a sentence about one column to the notes.
    #[doc(hidden)]
    pub fn add_note(&mut self, column: &str, note: &str) {
        let note = self.0.origin.column_note(column, note);
        Arc::make_mut(&mut self.0).notes.push(note);
    }

    /// A column as finite numbers, with NaN for a missing value and 1 and 0 for TRUE and FALSE.
    #[doc(hidden)]
    pub fn numbers(&self, name: &str) -> Result<Arc<Vec<f64>>, DataError> {
        self.column(name)?.numbers.clone()
    }

    /// A column as numbers, some of which may be only limits, as in the cell `<0.5`.
    #[doc(hidden)]
    pub fn censored(&self, name: &str) -> Result<CensoredCells, DataError> {
        let column = self.column(name)?;
        column.censored.clone().unwrap_or_else(|| {
            Ok(CensoredCells {
                numbers: column.numbers.clone()?,
                sides: Arc::default(),
            })
        })
    }

    /// A column as a factor.
    #[doc(hidden)]
    pub fn labels(&self, name: &str) -> Result<Labels, DataError> {
        match &self.column(name)?.labels {
            Ok(Levels::Numbers(values)) => Ok(Labels::from_numbers(values)),
            Ok(Levels::Written(labels)) => Ok(labels.clone()),
            Err(error) => Err(error.clone()),
        }
    }

    /// As [`labels`](Self::labels), but with each cell as its file spells it, where a level may
    /// have a shorter name.
    #[doc(hidden)]
    pub fn spellings(&self, name: &str) -> Result<Labels, DataError> {
        let spellings = self.column(name)?.spellings.clone();
        spellings.map_or_else(|| self.labels(name), Ok)
    }

    /// The spellings of a column's cells, if some are not the names of their levels.
    #[doc(hidden)]
    pub fn other_spellings(&self, name: &str) -> &[String] {
        let spellings = self
            .column(name)
            .ok()
            .and_then(|own| own.spellings.as_ref());
        spellings.map_or(&[], |own| &own.levels)
    }

    /// The levels of a column that keeps its spelling. One that holds only doubles has none here.
    #[doc(hidden)]
    pub fn written_levels(&self, name: &str) -> &[String] {
        match self.column(name).map(|own| &own.labels) {
            Ok(Ok(Levels::Written(labels))) => &labels.levels,
            _ => &[],
        }
    }

    /// The table that this is a part of, or else itself.
    #[doc(hidden)]
    pub fn whole(&self) -> &Table {
        self.0.parent.as_ref().map_or(self, |own| own.table.whole())
    }

    /// This table with other `labels` for one of its columns, whose numbers stay.
    #[doc(hidden)]
    pub fn relabelled(mut self, name: &str, labels: Labels) -> Result<Self, DataError> {
        let old = self.column(name)?;
        let column = Column {
            numbers: old.numbers.clone(),
            censored: old.censored.clone(),
            labels: Ok(Levels::Written(labels)),
            spellings: None,
            content: old.content,
        };
        self.replace(name, column);
        Ok(self)
    }

    /// This table, with each cell such as `<0.5` of one column read as its number.
    #[doc(hidden)]
    pub fn without_signs(mut self, name: &str) -> Result<Self, DataError> {
        let numbers = self.censored(name)?.numbers.to_vec();
        let column = Column::from_numbers(numbers, name, &self.0.origin);
        self.replace(name, column);
        Ok(self)
    }

    fn replace(&mut self, name: &str, column: Column) {
        let contents = Arc::make_mut(&mut self.0);
        let name = contents.aliases.get(name).map_or(name, String::as_str);
        if let Some(place) = contents.names.iter().position(|own| own == name) {
            contents.columns[place] = Some(Arc::new(column));
        }
    }

    /// Whether a column holds categories rather than numbers. Numbers with stray words are an error.
    #[doc(hidden)]
    pub fn is_text(&self, name: &str) -> Result<bool, DataError> {
        let column = self.column(name)?;
        if column.content == Content::Text {
            Ok(true)
        } else {
            column.numbers.clone().map(|_| false)
        }
    }

    /// Whether a column holds nothing but TRUE and FALSE.
    #[doc(hidden)]
    pub fn is_logical(&self, name: &str) -> bool {
        self.holds(name, Content::Logical)
    }

    /// Whether a column holds whole numbers that its file marks as text.
    #[doc(hidden)]
    pub fn has_quoted_integers(&self, name: &str) -> bool {
        self.holds(name, Content::QuotedIntegers)
    }

    fn holds(&self, name: &str, content: Content) -> bool {
        self.column(name)
            .is_ok_and(|column| column.content == content)
    }

    /// The line of the file or the row of the sheet, from 1, on which a row (from 0) starts.
    #[doc(hidden)]
    pub fn line(&self, row: usize) -> Option<usize> {
        match &self.0.parent {
            _ if row >= self.rows() => None,
            Some(parent) => parent.table.line(parent.rows[row]),
            None => self.0.origin.lines.get(row),
        }
    }

    /// Where the user finds a row (from 0): "gasoline.csv, line 7", or "row 6" in memory.
    pub fn place(&self, row: usize) -> String {
        match &self.0.parent {
            Some(parent) if row < self.rows() => parent.table.place(parent.rows[row]),
            _ => self.0.origin.place_of_row(row),
        }
    }

    /// The host's name for a row (from 0), or else its number from 1 in the whole table.
    #[doc(hidden)]
    pub fn row_name(&self, row: usize) -> String {
        self.whole().0.origin.row_name(self.number(row) - 1)
    }

    /// The number, from 1, that a row (from 0) has in the whole table.
    #[doc(hidden)]
    pub fn number(&self, row: usize) -> usize {
        self.0
            .parent
            .as_ref()
            .map_or(row + 1, |parent| parent.table.number(parent.rows[row]))
    }

    pub(crate) fn column(&self, name: &str) -> Result<&Column, DataError> {
        let name = self.0.aliases.get(name).map_or(name, String::as_str);
        let error = |problem| self.0.origin.column_error(name, problem);
        let all = self.0.names.iter().zip(&self.0.columns);
        let mut found = all.filter(|(known, _)| *known == name);
        match (found.next(), found.next()) {
            (None, _) => Err(error("does not exist.")),
            (_, Some(_)) => Err(error(
                "appears more than once in the header. Give each column its own name.",
            )),
            (Some((_, column)), None) => column.as_deref().ok_or_else(|| error("was not loaded.")),
        }
    }

    fn check_new(&self, name: &str, rows: usize) -> Result<(), DataError> {
        let has_length = !self.0.names.is_empty() || self.0.origin.row_names.is_some();
        let problem = if self.0.names.iter().any(|known| known == name) {
            "is given twice.".to_owned()
        } else if has_length && rows != self.rows() {
            format!(
                "has length {rows}, but the other columns have length {}.",
                self.rows()
            )
        } else {
            return Ok(());
        };
        Err(self.0.origin.column_error(name, &problem))
    }

    fn with_column(
        mut self,
        name: String,
        rows: usize,
        make: impl FnOnce(&str, &Origin) -> Column,
    ) -> Result<Self, DataError> {
        self.check_new(&name, rows)?;
        let column = make(&name, &self.0.origin);
        let contents = Arc::make_mut(&mut self.0);
        contents.rows = rows;
        contents.aliases.remove(&name);
        contents.names.push(name);
        contents.columns.push(Some(Arc::new(column)));
        Ok(self)
    }
}

/// The distinct `names`, grouped by their letters without case.
fn by_letters<'a>(names: impl Iterator<Item = &'a str>) -> HashMap<String, Vec<&'a str>> {
    let mut seen = HashSet::new();
    let mut groups: HashMap<String, Vec<&str>> = HashMap::new();
    for name in names.filter(|name| seen.insert(*name)) {
        groups.entry(caseless(name)).or_default().push(name);
    }
    groups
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
