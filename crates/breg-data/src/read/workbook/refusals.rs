//! The messages for a workbook that cannot be read.

use crate::error::escaped;
use crate::read::limits::{MIB, SHEET_CELLS, SHEET_COLUMNS, SHEET_ROWS, UNPACKED_BYTES};

pub fn damaged(cause: impl std::fmt::Display) -> String {
    /// The most characters of the workbook library's message that are shown, since it may quote any
    /// amount of the file.
    const LONGEST_CAUSE: usize = 120;
    let cause: String = cause.to_string().chars().take(LONGEST_CAUSE).collect();
    format!(
        "the workbook cannot be read ({}). Save it again as xlsx or CSV.",
        escaped(&cause)
    )
}

pub fn has_password() -> String {
    "the workbook has a password. Save a copy without one.".to_owned()
}

pub fn too_many_bytes() -> String {
    format!(
        "the workbook unpacks to more than the limit of {} MiB. Save the table as CSV.",
        UNPACKED_BYTES / MIB
    )
}

pub fn too_many_cells() -> String {
    format!(
        "a sheet spans more than the limit of {SHEET_CELLS} cells. \
         Clear stray cells, or save the table as CSV."
    )
}

pub fn beyond_the_grid() -> String {
    format!(
        "a sheet has values beyond the limit of {SHEET_ROWS} rows and {SHEET_COLUMNS} columns. \
         Save the table as CSV."
    )
}
