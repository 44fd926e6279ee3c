//! The flags that name a model and its data, and their loading.

use super::data::DataFlags;
use crate::idle::Idle;
use crate::input::Input;
use crate::paths::has_extension;
use crate::remarks::note;
use crate::source::{ModelFile, Source};
use crate::stop::Outcome;
use breg::{Error, Formula, Table};
use clap::Args;
use clap::builder::{PathBufValueParser, TypedValueParser};
use std::path::PathBuf;

pub const TABLE_EXTENSIONS: &[&str] = &["csv", "tsv", "xlsx", "xls", "ods", "gz"];

#[derive(Args)]
pub struct ModelFlags {
    /// The model file, or a saved fit
    #[arg(required_unless_present = "formula")]
    #[arg(value_parser = PathBufValueParser::new().try_map(model_path))]
    pub model: Option<PathBuf>,
    /// An R formula in place of a model file, such as 'y ~ batch + temp | temp' or 'y ~ x + (1 | plot)'
    #[arg(
        long,
        conflicts_with = "model",
        requires = "data",
        help_heading = "R formulas"
    )]
    pub formula: Option<String>,
    /// The formula's family, one of those that `breg family` lists, alone or in wrappers such as
    /// `zero_inflated(poisson)` [default: beta]
    #[arg(
        long,
        conflicts_with = "model",
        value_name = "NAME",
        help_heading = "R formulas"
    )]
    family: Option<String>,
    /// Its link for the mean [default: logit; log for a positive mean, identity for the normal's]
    #[arg(long, conflicts_with = "model", help_heading = "R formulas")]
    link: Option<String>,
    /// Its link for the precision, or other second parameter [default: log with `|`, else identity]
    #[arg(
        long,
        conflicts_with = "model",
        value_name = "LINK",
        help_heading = "R formulas"
    )]
    link_phi: Option<String>,
    #[command(flatten)]
    pub data: DataFlags,
}

/// Refuses a table or a formula that is given in the model's place.
fn model_path(path: PathBuf) -> Result<PathBuf, &'static str> {
    let is_formula =
        path.to_string_lossy().contains('~') && !has_extension(&path, &["breg", "bregfit"]);
    if has_extension(&path, TABLE_EXTENSIONS) {
        Err("this is a table: give it with --data, beside a model file or --formula")
    } else if is_formula && !path.exists() {
        Err("there is no such file: give a formula with --formula")
    } else {
        Ok(path)
    }
}

impl ModelFlags {
    /// Reads the model, but not yet its data.
    pub fn source(&self) -> Result<Source, Error> {
        let Some(text) = &self.formula else {
            let path = self.model.clone().unwrap_or_default();
            return ModelFile::read(&path).map(Source::File);
        };
        let mut formula = match &self.family {
            Some(family) => Formula::with_family(text, family)?,
            None => Formula::new(text),
        };
        if let Some(link) = &self.link {
            formula.link = link.clone();
        }
        formula.link_phi = self.link_phi.clone();
        Ok(Source::Formula(formula))
    }

    /// The input files, which no output may replace.
    pub fn files(&self, source: &Source) -> Vec<PathBuf> {
        let mut files = Vec::from_iter(self.data.path.clone());
        if let (Source::File(file), Some(path)) = (source, &self.model) {
            files.extend(file.files(path));
        }
        files
    }

    /// Marks the flags that have no effect on a saved fit.
    pub fn mark_if_saved(&self, source: &Source, idle: &mut Idle) {
        if source.saved().is_some() {
            idle.mark_maximisation();
            if self.data.path.is_none() {
                idle.mark_reading();
            }
        }
    }

    /// Reads the data, with the columns of `groupings`. `notes` receives what the reader assumed,
    /// which may also explain a failure.
    pub fn read(
        &self,
        source: Source,
        groupings: &[String],
        notes: &mut Vec<String>,
    ) -> Result<Input, Error> {
        let reading = self.data.read_options(groupings);
        let path = self.data.path.as_deref();
        match source {
            Source::Formula(formula) => {
                let table = self.read_for_formula(&formula, groupings)?;
                notes.extend_from_slice(table.notes());
                Ok(Input::Model(formula.to_model(&table)?, table))
            }
            Source::File(ModelFile::Text(model)) => {
                let table = model.read_table(path, &reading)?;
                notes.extend_from_slice(table.notes());
                Ok(Input::Model(model, table))
            }
            // Its `data` line was relative to a model file that may be long gone.
            Source::File(ModelFile::Saved(fitted)) if path.is_none() => {
                Ok(Input::Saved(fitted, None))
            }
            Source::File(ModelFile::Saved(fitted)) => {
                let table = fitted.model().read_table(path, &reading)?;
                notes.extend_from_slice(table.notes());
                Ok(Input::Saved(fitted, Some(table)))
            }
        }
    }

    /// Reads, and tells the user what the reader assumed.
    pub fn load(&self, source: Source, groupings: &[String]) -> Outcome<Input> {
        let mut notes = Vec::new();
        let input = self.read(source, groupings, &mut notes);
        note(&notes);
        Ok(input?)
    }

    /// The table alone, for a formula that is translated group by group.
    pub fn load_for_formula(&self, formula: &Formula, groupings: &[String]) -> Outcome<Table> {
        let table = self.read_for_formula(formula, groupings)?;
        note(table.notes());
        Ok(table)
    }

    fn read_for_formula(&self, formula: &Formula, groupings: &[String]) -> Result<Table, Error> {
        let path = self.data.path.as_ref().expect("--formula requires --data");
        formula.read_table(path, &self.data.read_options(groupings))
    }
}
