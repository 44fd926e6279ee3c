//! The flags that say where a table goes, and in which format.

use crate::destination::Destination;
use crate::paths::has_extension;
use crate::stop::{Outcome, Stop};
use breg_report::{Format, View};
use clap::{Args, ValueEnum};
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, ValueEnum)]
enum TableFormat {
    Text,
    Json,
    Csv,
    #[value(alias = "md")]
    Markdown,
    #[value(alias = "tex")]
    Latex,
}

#[derive(Args)]
pub struct OutputFlags {
    /// How to write the result [default: from the output's extension, else text]
    #[arg(long, help_heading = "Output")]
    format: Option<TableFormat>,
    /// Write to this file in place of standard output
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
}

/// A checked destination with its format.
pub struct Output {
    pub destination: Destination,
    pub format: Format,
}

/// The format that a file's extension names.
pub fn format_of<T: ValueEnum>(path: Option<&Path>) -> Option<T> {
    T::from_str(path?.extension()?.to_str()?, true).ok()
}

impl OutputFlags {
    pub fn open(&self, inputs: &[PathBuf]) -> Outcome<Output> {
        let path = self.output.as_deref();
        let expects_another_format =
            path.is_some_and(|path| has_extension(path, &["htm", "html", "tsv"]));
        let format = match self.format.or_else(|| format_of(path)) {
            None if expects_another_format => {
                return Err(Stop::usage(
                    "tables come as text, JSON, CSV, Markdown or LaTeX; `breg report` writes HTML",
                ));
            }
            None | Some(TableFormat::Text) => Format::Text,
            Some(TableFormat::Json) => Format::Json,
            Some(TableFormat::Csv) => Format::Csv,
            Some(TableFormat::Markdown) => Format::Markdown,
            Some(TableFormat::Latex) => Format::Latex,
        };
        let destination = Destination::new(path, inputs)?;
        Ok(Output {
            destination,
            format,
        })
    }
}

impl Output {
    /// Writes a result. Warnings are shown after it, where a long table cannot scroll them away.
    pub fn show(&self, view: &impl View) -> Outcome {
        self.destination.write(|out| self.format.write(view, out))
    }
}
