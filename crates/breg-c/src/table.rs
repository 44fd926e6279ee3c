//! Tables from a host's columns.

use crate::error::{BregErrorSlot, guarded, new_handle};
use crate::pointers::{array, optional_texts, required, text};
use crate::result::BregResult;
use std::ffi::c_char;

/// Named columns of one length.
#[derive(Default)]
pub struct BregTable(pub breg::Table);

/// A table with no columns.
#[unsafe(no_mangle)]
pub extern "C" fn breg_table_new() -> Box<BregTable> {
    Box::default()
}

/// A table with no columns, whose rows have names for use in messages. They are the cells in the first column
/// of `names`, which may hold numbers or labels.
#[unsafe(no_mangle)]
pub extern "C" fn breg_table_new_with_row_names(
    names: Option<&BregTable>,
    error: BregErrorSlot,
) -> Option<Box<BregTable>> {
    new_handle(error, || {
        let names = &required(names, "names")?.0;
        Ok(BregTable(breg::Table::with_row_names(names)?))
    })
}

/// Adds a copy of a column of numbers, in which NaN is missing. A failure leaves the table as it was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_table_add_numbers(
    table: Option<&mut BregTable>,
    name: *const c_char,
    values: *const f64,
    rows: usize,
    error: BregErrorSlot,
) -> bool {
    let add = || {
        // SAFETY: the header asks for text and an array that are valid for the call.
        let (name, values) = unsafe { (text(name, "name")?, array(values, rows, "values")?) };
        let table = required(table, "table")?;
        table.0 = table.0.clone().with_numbers(name, values)?;
        Ok(())
    };
    guarded(error, add).is_some()
}

/// Adds a copy of a column of labels, in which NULL is missing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_table_add_labels(
    table: Option<&mut BregTable>,
    name: *const c_char,
    labels: *const *const c_char,
    rows: usize,
    error: BregErrorSlot,
) -> bool {
    let add = || {
        // SAFETY: the header asks for texts and an array that are valid for the call.
        let (name, labels) =
            unsafe { (text(name, "name")?, optional_texts(labels, rows, "labels")?) };
        let table = required(table, "table")?;
        table.0 = table.0.clone().with_labels(name, labels)?;
        Ok(())
    };
    guarded(error, add).is_some()
}

/// A list of sentences for the user, on what was assumed in reading the table's file.
#[unsafe(no_mangle)]
pub extern "C" fn breg_table_notes(
    table: Option<&BregTable>,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    new_handle(error, || {
        let notes = required(table, "table")?.0.notes();
        Ok(BregResult::plain(serde_json::json!(notes)))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn breg_table_free(table: Option<Box<BregTable>>) {
    drop(table);
}
