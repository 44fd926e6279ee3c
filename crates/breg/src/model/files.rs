//! Models and their tables from files.

use super::uses::{beside, read_text, with_used_files};
use super::{Model, family};
use crate::{Diagnostic, Error, ErrorKind};
use std::path::{Path, PathBuf};

impl Model {
    /// Reads a model file in UTF-8, UTF-16 or Windows-1252, with any line ending, and the files that
    /// it names in `use` statements.
    ///
    /// # Errors
    /// If the file cannot be read, and as for [`parse`](Self::parse).
    pub fn from_file(path: impl AsRef<Path>) -> Result<Model, Error> {
        let path = path.as_ref();
        let text = read_text(path).map_err(|reason| {
            let message = format!("cannot read the model {}: {reason}", path.display());
            Diagnostic::new(message).into_error(ErrorKind::Model)
        })?;
        let source = with_used_files(path, &text)?;
        let folder = path.parent().unwrap_or(Path::new("")).to_owned();
        Ok(Model {
            folder,
            ..Self::build(source, &family::built_in(), false)?
        })
    }

    /// The file that the `data` statement names. It is relative to the model's file, if it came from one.
    pub fn data_path(&self) -> Option<PathBuf> {
        let written = &self.definition.data.as_ref()?.text;
        Some(match written.as_str() {
            "-" => written.into(),
            _ => beside(&self.folder, written),
        })
    }

    /// Reads the columns that this model uses, and any in `options.columns`, from `path` or else from the
    /// file of the `data` statement.
    ///
    /// # Errors
    /// If no file is named, or it cannot be read as a table.
    #[cfg(feature = "files")]
    pub fn read_table(
        &self,
        path: Option<&Path>,
        options: &crate::ReadOptions,
    ) -> Result<crate::Table, Error> {
        let no_data = || {
            Diagnostic::new("the model names no data")
                .help(format!(
                    "add a line `data \"file.csv\"`, or give {}",
                    crate::remedy::Remedy::Data
                ))
                .into_error(ErrorKind::Usage)
        };
        let path = path
            .map(Path::to_owned)
            .or_else(|| self.data_path())
            .ok_or_else(no_data)?;
        let mut request = options.clone();
        self.request_columns(&mut request);
        let table = self.find_columns(&crate::Table::read(path, &request)?)?;
        crate::inputs::find_requested(table, options)
    }

    /// `table`, with a [note](crate::Table::notes) on each of this model's columns that it has only in
    /// another letter case. Binding finds those columns anyway; this lets a host tell its user.
    ///
    /// # Errors
    /// If a name could stand for two columns.
    pub fn find_columns(&self, table: &crate::Table) -> Result<crate::Table, Error> {
        crate::inputs::find_columns(table, self.columns())
    }

    /// Adds the columns that this model uses to those that `options` asks for, so that one reading
    /// can serve several models.
    #[cfg(feature = "files")]
    pub fn request_columns(&self, options: &mut crate::ReadOptions) {
        let wanted = options.columns.get_or_insert_default();
        wanted.extend(self.columns().into_iter().map(String::from));
        let labelled = self.definition.symbols.label_columns();
        options.label_columns.extend(labelled.map(String::from));
    }
}
