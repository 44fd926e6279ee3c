//! Models from text, files and formulas.

use crate::error::{BregErrorSlot, new_handle};
use crate::pointers::{optional_text, required, text};
use crate::result::BregResult;
use crate::table::BregTable;
use crate::threads;
use breg::{Formula, Model, ReadOptions};
use serde_json::json;
use std::ffi::c_char;
use std::path::Path;

/// A compiled model. It serves any number of tables.
pub struct BregModel(pub Model);

/// Compiles the text of a model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_model_parse(
    source: *const c_char,
    error: BregErrorSlot,
) -> Option<Box<BregModel>> {
    new_handle(error, || {
        // SAFETY: the header asks for text that is valid for the call.
        let source = unsafe { text(source, "source") }?;
        threads::run(|| Model::parse(source)).map(BregModel)
    })
}

/// Compiles a model file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_model_read(
    path: *const c_char,
    error: BregErrorSlot,
) -> Option<Box<BregModel>> {
    new_handle(error, || {
        // SAFETY: the header asks for text that is valid for the call.
        let path = unsafe { text(path, "path") }?;
        threads::run(|| Model::from_file(path)).map(BregModel)
    })
}

/// Compiles an R formula. The table tells which columns are factors. The family and each link may be NULL,
/// for the beta and the family's usual links.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_model_from_formula(
    formula: *const c_char,
    family: *const c_char,
    link: *const c_char,
    link_phi: *const c_char,
    table: Option<&BregTable>,
    error: BregErrorSlot,
) -> Option<Box<BregModel>> {
    new_handle(error, || {
        // SAFETY: the header asks for texts that are valid for the call.
        let (written, family, link, link_phi) = unsafe {
            (
                text(formula, "formula")?,
                optional_text(family, "family")?,
                optional_text(link, "link")?,
                optional_text(link_phi, "link_phi")?,
            )
        };
        let mut formula = Formula::with_family(written, family.unwrap_or("beta"))?;
        if let Some(link) = link {
            formula.link = link.into();
        }
        formula.link_phi = link_phi.map(String::from);
        let table = &required(table, "table")?.0;
        threads::run(|| formula.to_model(table)).map(BregModel)
    })
}

/// The model's `text`, the `columns` that it reads, whether it `has_smooths`, and the path of its `data`, which may be null.
#[unsafe(no_mangle)]
pub extern "C" fn breg_model_describe(
    model: Option<&BregModel>,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    new_handle(error, || {
        let model = &required(model, "model")?.0;
        Ok(BregResult::plain(json!({
            "text": model.text(),
            "columns": model.columns(),
            "has_smooths": model.has_smooths(),
            "data": model.data_path().as_deref().map(Path::to_string_lossy),
        })))
    })
}

/// Reads the model's columns from a data file, as the command does. A NULL `path` stands for the file of
/// its `data` statement.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_model_read_table(
    model: Option<&BregModel>,
    path: *const c_char,
    error: BregErrorSlot,
) -> Option<Box<BregTable>> {
    new_handle(error, || {
        // SAFETY: the header asks for text that is valid for the call.
        let path = unsafe { optional_text(path, "path") }?.map(Path::new);
        let model = &required(model, "model")?.0;
        threads::run(|| model.read_table(path, &ReadOptions::default())).map(BregTable)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn breg_model_free(model: Option<Box<BregModel>>) {
    drop(model);
}

/// For a host that writes models from formulas of its own: a list of a family's arguments, each with its
/// `name`, its usual `link` and its `role`, which is "trials", "first", "second" or "constant".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_family_arguments(
    family: *const c_char,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    new_handle(error, || {
        // SAFETY: the header asks for text that is valid for the call.
        let family = unsafe { text(family, "family") }?;
        Ok(BregResult::plain(json!(Formula::family_arguments(family)?)))
    })
}
