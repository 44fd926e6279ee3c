//! The flags that name a table, and say how to read it.

use crate::idle::Idle;
use breg::ReadOptions;
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
pub struct DataFlags {
    /// The table: text, gzip or a workbook; - is standard input
    #[arg(long = "data", id = "data", value_name = "FILE", help_heading = "Data")]
    pub path: Option<PathBuf>,
    /// The character between cells, or `tab` or `space`
    #[arg(long, value_parser = delimiter, value_name = "CHAR", help_heading = "Data")]
    delimiter: Option<char>,
    /// The decimal mark: . or ,
    #[arg(long, value_name = "CHAR", help_heading = "Data")]
    decimal: Option<char>,
    /// The encoding of a text file, such as windows-1251
    #[arg(long, value_name = "NAME", help_heading = "Data")]
    encoding: Option<String>,
    /// The sheet of a workbook, by name or by number from 1
    #[arg(long, help_heading = "Data")]
    sheet: Option<String>,
    /// The number of lines above the header
    #[arg(long, value_name = "LINES", help_heading = "Data")]
    skip: Option<usize>,
    /// Another spelling of a missing value; may be repeated
    #[arg(
        long,
        value_name = "TEXT",
        allow_negative_numbers = true,
        help_heading = "Data"
    )]
    missing: Vec<String>,
}

fn delimiter(text: &str) -> Result<char, String> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        "space" => Ok(' '),
        _ => text
            .parse()
            .map_err(|_| "give one character, or `tab` or `space`".into()),
    }
}

impl DataFlags {
    /// The flags for reading that were given, as one would type them.
    pub fn reading_flags(&self) -> Vec<String> {
        let mut flags = Vec::new();
        let mut add = |flag: &str, value: Option<String>| {
            if let Some(value) = value {
                flags.push(format!("--{flag}='{value}'"));
            }
        };
        add("delimiter", self.delimiter.map(String::from));
        add("decimal", self.decimal.map(String::from));
        add("encoding", self.encoding.clone());
        add("sheet", self.sheet.clone());
        add("skip", self.skip.map(|lines| lines.to_string()));
        for spelling in &self.missing {
            add("missing", Some(spelling.clone()));
        }
        flags
    }

    /// The reader's options. `groupings` are columns of labels to read besides the model's own.
    pub fn read_options(&self, groupings: &[String]) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.delimiter = self.delimiter;
        options.decimal = self.decimal;
        options.encoding = self.encoding.clone();
        options.sheet = self.sheet.clone();
        options.skip = self.skip;
        options.missing = self.missing.clone();
        options.label_columns = groupings.to_vec();
        options.columns = Some(groupings.to_vec());
        options
    }

    /// The reader's options for a table of new rows, on any `sheet` that is named for it.
    pub fn options_for_new(
        &self,
        groupings: &[String],
        sheet: Option<&String>,
        is_the_only_table: bool,
        idle: &mut Idle,
    ) -> ReadOptions {
        let mut reading = self.read_options(groupings);
        if !is_the_only_table {
            // The layout of one file says nothing of another.
            reading.sheet = None;
            reading.skip = None;
            reading.delimiter = None;
        } else if sheet.is_some() {
            idle.mark(&["sheet"], "--new-sheet names the sheet of the only table");
        }
        reading.sheet = sheet.cloned().or(reading.sheet);
        reading
    }
}
