//! Tables from files.
//!
//! `input` tells the container and the encoding from the first bytes, and hands the stream to the reader
//! of `text` or of a `workbook`. Either finds the `header`, and fills the `cells` of a `draft`. Once all of a
//! column's cells are known, `entries` sorts their spellings by kind, and `resolve` decides what they mean.

mod cells;
mod draft;
mod entries;
mod gzip;
mod header;
mod input;
mod levels;
mod limits;
mod missing;
mod number;
mod options;
mod resolve;
mod summary;
mod text;
mod values;
mod workbook;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::error::DataError;
use crate::origin::Origin;
use crate::table::Table;
use input::Input;
pub use options::ReadOptions;

impl Table {
    /// Reads a file, or standard input if `path` is `-`.
    ///
    /// The content tells the format: delimited or whitespace-separated text, a workbook (xlsx, xls or
    /// ods), or either of them in gzip. Show [`Table::notes`] to the user afterwards.
    ///
    /// # Errors
    /// If the file cannot be read or is not a table. A bad cell is reported when its column is used.
    pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, DataError> {
        let path = path.as_ref();
        if path.as_os_str() == "-" {
            return Self::from_reader(io::stdin().lock(), "standard input", options);
        }
        let origin = Origin::named(&path.to_string_lossy());
        if path.is_dir() {
            return Err(origin.error("this is a directory. Name the data file itself."));
        }
        let file = File::open(path).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => origin.error("there is no such file."),
            _ => origin.io_error(&error),
        })?;
        Self::from_reader(file, &origin.source, options)
    }

    /// Reads a stream as [`Table::read`] reads a file. Messages call it `name`.
    ///
    /// # Errors
    /// If the stream cannot be read or is not a table.
    pub fn from_reader(
        mut reader: impl Read,
        name: &str,
        options: &ReadOptions,
    ) -> Result<Self, DataError> {
        read_stream(&mut reader, Origin::named(name), options)
    }
}

fn read_stream(
    reader: &mut dyn Read,
    origin: Origin,
    options: &ReadOptions,
) -> Result<Table, DataError> {
    options.check().map_err(|problem| origin.error(&problem))?;
    let draft = match input::open(reader, &origin, options)? {
        Input::Text(stream) => text::read(stream, origin, options)?,
        Input::Workbook(bytes) => workbook::read(&bytes, origin, options)?,
    };
    draft.finish(options)
}
