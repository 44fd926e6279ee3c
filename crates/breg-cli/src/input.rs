//! The flags that name a model and its data, and their loading.

use crate::output::remark;
use crate::paths::has_extension;
use crate::stop::{Outcome, Stop};
use breg::{Formula, Model, ReadOptions, Table};
use clap::Args;
use clap::builder::{PathBufValueParser, TypedValueParser};
use std::path::PathBuf;

#[derive(Args)]
pub struct ModelFlags {
    /// The model file
    #[arg(required_unless_present = "formula")]
    #[arg(value_parser = PathBufValueParser::new().try_map(model_path))]
    pub model: Option<PathBuf>,
    /// An R formula in place of a model file, such as 'y ~ batch + temp | temp'
    #[arg(
        long,
        conflicts_with = "model",
        requires = "data",
        help_heading = "R formulas"
    )]
    pub formula: Option<String>,
    /// The formula's link for the mean [default: logit]
    #[arg(long, conflicts_with = "model", help_heading = "R formulas")]
    link: Option<String>,
    /// Its link for the precision [default: log with `|`, else identity]
    #[arg(
        long,
        conflicts_with = "model",
        value_name = "LINK",
        help_heading = "R formulas"
    )]
    link_phi: Option<String>,
    /// Whether the formula is only translated, so that it need not be fit for fitting.
    #[arg(skip)]
    pub is_only_printed: bool,
    #[command(flatten)]
    pub data: DataFlags,
}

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

/// Catches a table or a formula in the model's place.
fn model_path(path: PathBuf) -> Result<PathBuf, &'static str> {
    if has_extension(&path, &["csv", "tsv", "xlsx", "xls", "ods", "gz"]) {
        Err("this is a table: give it with --data, beside a model file or --formula")
    } else if !path.exists()
        && path.extension() != Some("breg".as_ref())
        && path.to_string_lossy().contains('~')
    {
        Err("there is no such file: give a formula with --formula")
    } else {
        Ok(path)
    }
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
    /// Those that were given, as one would type them.
    pub fn reading_flags(&self) -> Vec<String> {
        let single = [
            ("delimiter", self.delimiter.map(String::from)),
            ("decimal", self.decimal.map(String::from)),
            ("encoding", self.encoding.clone()),
            ("sheet", self.sheet.clone()),
            ("skip", self.skip.map(|lines| lines.to_string())),
        ];
        let all = single.into_iter().chain(
            self.missing
                .iter()
                .map(|text| ("missing", Some(text.clone()))),
        );
        all.filter_map(|(flag, value)| Some(format!("--{flag}='{}'", value?)))
            .collect()
    }

    /// `strata` is a column to read besides the model's own.
    pub fn read_options(&self, strata: Option<&String>) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.delimiter = self.delimiter;
        options.decimal = self.decimal;
        options.encoding = self.encoding.clone();
        options.sheet = self.sheet.clone();
        options.skip = self.skip;
        options.missing = self.missing.clone();
        options.label_columns.extend(strata.cloned());
        options.columns = Some(options.label_columns.clone());
        options
    }
}

/// A model with its table.
pub struct Input {
    pub model: Model,
    pub table: Table,
    /// The files that they came from.
    pub files: Vec<PathBuf>,
}

impl ModelFlags {
    /// `notes` receives what the reader assumed, which may also explain a failure.
    pub fn read(
        &self,
        strata: Option<&String>,
        notes: &mut Vec<String>,
    ) -> Result<Input, breg::Error> {
        let options = self.data.read_options(strata);
        let data = self.data.path.as_deref();
        let (model, table) = match self.formula().zip(data) {
            Some((formula, data)) => {
                let table = formula.read_table(data, &options)?;
                notes.extend_from_slice(table.notes());
                (formula.to_model(&table)?, table)
            }
            None => {
                let model = Model::from_file(self.model.clone().unwrap_or_default())?;
                let table = model.read_table(data, &options)?;
                notes.extend_from_slice(table.notes());
                (model, table)
            }
        };
        let files = [
            self.model.clone(),
            self.data.path.clone(),
            model.data_path(),
        ];
        Ok(Input {
            model,
            table,
            files: files.into_iter().flatten().collect(),
        })
    }

    /// Reads, and tells the user what the reader assumed.
    pub fn load(&self, strata: Option<&String>) -> Outcome<Input> {
        let mut notes = Vec::new();
        let input = self.read(strata, &mut notes);
        remark("note", &notes);
        input.map_err(Stop::from)
    }

    fn formula(&self) -> Option<Formula> {
        let mut formula = Formula::new(self.formula.as_ref()?);
        if let Some(link) = &self.link {
            formula.link = link.clone();
        }
        formula.link_phi = self.link_phi.clone();
        formula.allow_empty_cells = self.is_only_printed;
        Some(formula)
    }
}
