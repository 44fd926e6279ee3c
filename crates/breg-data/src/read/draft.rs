//! A table while it is being read, from its header to the finished columns.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::cells::Cells;
use super::entries::Conventions;
use super::header::{Row, Wanted, body_index};
use super::limits::{COLUMNS, VALUES};
use super::number::{Mark, Numeral};
use super::options::ReadOptions;
use super::resolve::{Heading, Resolver};
use super::{missing, summary};
use crate::column::Column;
use crate::error::{DataError, quoted};
use crate::origin::Origin;
use crate::setting::ReadSetting::{DecimalMark, Encoding, Skip, SkipLines};
use crate::spelling::caseless;
use crate::table::{Contents, Table};

pub struct Draft {
    pub origin: Origin,
    /// The heading of each cell of a row.
    pub headings: Vec<Heading>,
    /// The loaded columns.
    pub columns: Vec<Cells>,
    pub rows: usize,
    /// The decimal mark under which plain numbers are read.
    pub mark: Mark,
    /// A word such as "Total" in the last row.
    pub last_summary_word: Option<&'static str>,
    /// The summary words that occur in the first rows. One that recurs is a label, as "average" is
    /// between "poor" and "good".
    summary_words: Vec<&'static str>,
    recoded: bool,
    notes: Vec<String>,
}

impl Draft {
    /// Plans the columns from the first `rows`, of which `rows[header_index]` names them.
    pub fn new(
        origin: Origin,
        rows: &[Row],
        header_index: usize,
        row_names: bool,
        options: &ReadOptions,
    ) -> Result<Self, DataError> {
        let wanted = Wanted::new(options);
        let (top, body) = rows.split_at(body_index(rows, header_index));
        let header = &top[header_index];
        check_header(header, &wanted, options)
            .map_err(|problem| origin.line_error(header.line, &problem))?;

        let mut names = Vec::new();
        if row_names {
            names.push("");
        }
        for cell in &header.cells {
            names.push(wanted.as_asked(cell).unwrap_or(cell));
        }
        let mark = options.decimal.map(Mark::of).or_else(|| proven_mark(body));
        let cells = body.iter().flat_map(Row::filled);
        let summary_words = cells.filter_map(|cell| summary::word(cell.as_bytes()));
        let mut draft = Self {
            origin,
            headings: Vec::new(),
            columns: Vec::new(),
            rows: 0,
            mark: mark.unwrap_or(Mark::Point),
            last_summary_word: None,
            summary_words: summary_words.collect(),
            recoded: header.recoded,
            notes: Vec::new(),
        };
        draft.plan_columns(&names, body, options);
        draft.note_skipped(top, header_index, row_names);
        draft.note_lost_letters(header, &wanted, options);
        Ok(draft)
    }

    fn plan_columns(&mut self, names: &[&str], body: &[Row], options: &ReadOptions) {
        let factors = Requested::new(&options.label_columns, names);
        let others = options
            .columns
            .as_ref()
            .map(|asked| Requested::new(asked, names));
        for (index, &name) in names.iter().enumerate() {
            let is_factor = factors.contains(name);
            let is_asked = is_factor || others.as_ref().is_none_or(|asked| asked.contains(name));
            let mut slot = None;
            if is_asked && !name.is_empty() {
                let keep_spelling = is_factor || looks_like_text(body, index, options);
                slot = Some(self.columns.len());
                self.columns.push(Cells::new(keep_spelling, 0));
            }
            self.headings.push(Heading {
                name: name.to_owned(),
                slot,
                is_factor,
            });
        }
    }

    /// Notes what was skipped above the header. `top` holds the rows above the data.
    fn note_skipped(&mut self, top: &[Row], header_index: usize, row_names: bool) {
        let line_word = self.origin.line_word();
        if header_index > 0 {
            let title = top[0].filled().collect::<Vec<_>>().join(" ");
            self.note(&format!(
                "took {line_word} {} as the header and skipped what is above it, from {}. \
                 Give {Skip} to choose another.",
                top[header_index].line,
                quoted(&title),
            ));
        }
        if let Some(rule) = top.get(header_index + 1) {
            self.note(&format!("skipped the dashes in {line_word} {}.", rule.line));
        }
        if row_names {
            self.note(
                "the rows have one cell more than the header, \
                 so the first was skipped as a row name.",
            );
        }
    }

    /// Notes a name that lost letters in decoding, since it may be one of those that seem absent.
    fn note_lost_letters(&mut self, header: &Row, wanted: &Wanted, options: &ReadOptions) {
        let has_lost_letters = |cell: &&str| cell.contains(char::REPLACEMENT_CHARACTER);
        if options.encoding.is_some()
            && wanted.hits(header).all < wanted.len()
            && let Some(cell) = header.filled().find(has_lost_letters)
        {
            self.note(&format!(
                "the name {} is not valid in the encoding that {Encoding} names. \
                 Give the file's own.",
                quoted(cell)
            ));
        }
    }

    pub fn note(&mut self, note: &str) {
        self.notes.push(format!("{}: {note}", self.origin.title()));
    }

    /// A note on the column of the header's cell `index`.
    pub fn note_on_column(&mut self, index: usize, note: &str) {
        let note = self.origin.column_note(&self.headings[index].name, note);
        self.notes.push(note);
    }

    /// Notes a number such as `1.234` in a file with semicolons, which usually has decimal commas,
    /// if nothing else shows the mark.
    pub fn doubt_points(&mut self, body: &[Row], options: &ReadOptions) {
        let doubtful = |cell: &&str| {
            cell.contains('.')
                && Numeral::parse(cell)
                    .and_then(Numeral::ambiguous_values)
                    .is_some()
        };
        if options.decimal.is_none()
            && proven_mark(body).is_none()
            && let Some(cell) = body.iter().flat_map(Row::filled).find(doubtful)
        {
            let cell = quoted(cell);
            self.note(&format!(
                "read {cell} with a decimal point. Give {} if points separate thousands.",
                DecimalMark(',')
            ));
        }
    }

    /// Counts more rows, and reserves memory for them.
    pub fn add_rows(&mut self, count: usize) -> Result<(), DataError> {
        self.rows += count;
        if self.rows.saturating_mul(self.columns.len().max(1)) > VALUES {
            let problem = format!("the table is over the limit of {VALUES} values.");
            return Err(self.origin.error(&problem));
        }
        for column in &mut self.columns {
            if column.values.try_reserve(count).is_err() {
                let problem = format!("there is no memory for {} rows.", self.rows);
                return Err(self.origin.error(&problem));
            }
        }
        Ok(())
    }

    pub fn finish(mut self, options: &ReadOptions) -> Result<Table, DataError> {
        let mut resolver = Resolver {
            origin: &self.origin,
            conventions: Conventions::new(self.mark, options),
            recoded: self.recoded,
            notes: Vec::new(),
        };
        let mut names = Vec::new();
        let mut columns = Vec::new();
        for heading in self.headings.iter().filter(|own| !own.name.is_empty()) {
            let cells = heading
                .slot
                .map(|slot| std::mem::take(&mut self.columns[slot]));
            columns.push(cells.map(|cells| Arc::new(resolver.column(cells, heading))));
            names.push(heading.name.clone());
        }
        let column_notes = resolver.into_notes();
        self.check_last_row(&columns)?;
        self.notes.extend(column_notes);
        Ok(Table(Arc::new(Contents {
            parent: None,
            origin: self.origin,
            rows: self.rows,
            names,
            columns,
            aliases: HashMap::new(),
            notes: self.notes,
        })))
    }

    /// Refuses a last row that sums the others, and notes one that may summarise them.
    fn check_last_row(&mut self, columns: &[Option<Arc<Column>>]) -> Result<(), DataError> {
        let Some(word) = self.last_summary_word else {
            return Ok(());
        };
        let uses = self.summary_words.iter().filter(|other| **other == word);
        if uses.count() > 1 {
            return Ok(());
        }
        let loaded = columns.iter().flatten();
        let mut numeric = loaded.filter_map(|column| column.numbers.as_ref().ok());
        if summary::is_total(word) && numeric.any(|values| summary::ends_with_total(values)) {
            let line = self.origin.lines.get(self.rows - 1).unwrap_or(0);
            let problem = "this row is a total of the rows above, not data. Delete it.";
            return Err(self.origin.line_error(line, problem));
        }
        self.note(&format!(
            "the last row holds {}, and was read as data. \
             Delete any rows that summarise the others.",
            quoted(word)
        ));
        Ok(())
    }
}

/// The header's names that answer a request. One that it lacks is answered in any letter case.
struct Requested<'a> {
    exact: HashSet<&'a str>,
    in_any_case: HashSet<String>,
}

impl<'a> Requested<'a> {
    fn new(asked: &'a [String], header: &[&str]) -> Self {
        let header: HashSet<&str> = header.iter().copied().collect();
        let asked = asked.iter().map(String::as_str);
        let absent = asked.clone().filter(|name| !header.contains(name));
        Self {
            in_any_case: absent.map(caseless).collect(),
            exact: asked.collect(),
        }
    }

    fn contains(&self, name: &str) -> bool {
        self.exact.contains(name) || self.in_any_case.contains(&caseless(name))
    }
}

fn check_header(header: &Row, wanted: &Wanted, options: &ReadOptions) -> Result<(), String> {
    if header.cells.len() > COLUMNS {
        return Err(format!(
            "the header is over the limit of {COLUMNS} columns."
        ));
    }
    let hits = wanted.hits(header);
    if options.skip.is_none() && hits.all == 0 && header.numbers() == header.filled().count() {
        return Err(format!(
            "the table starts with numbers, not column names. \
             Add a header, or give {} if these are the names.",
            SkipLines(header.line - 1)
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

/// The decimal mark that most of the unambiguous cells use.
fn proven_mark(body: &[Row]) -> Option<Mark> {
    let cells = body.iter().flat_map(Row::filled);
    let marks: Vec<Mark> = cells
        .filter_map(|cell| Numeral::parse(cell)?.proves())
        .collect();
    let commas = marks.iter().filter(|&&mark| mark == Mark::Comma).count();
    if marks.is_empty() {
        None
    } else if commas > marks.len() - commas {
        Some(Mark::Comma)
    } else {
        Some(Mark::Point)
    }
}
