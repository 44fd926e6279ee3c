//! Making, saving and loading a fit.

use crate::error::{BregErrorSlot, guarded, new_handle};
use crate::model::BregModel;
use crate::options::{BregOptions, analyse};
use crate::pointers::{required, text};
use crate::table::BregTable;
use crate::text::handed_over;
use crate::threads;
use breg::Fitted;
use std::ffi::c_char;

/// A model at its maximum. Fit once, then ask.
pub struct BregFit(pub Fitted);

/// Fits a model to a table. An estimator that fails is no error: the summary lists it under `failures`.
#[unsafe(no_mangle)]
pub extern "C" fn breg_fit_new(
    model: Option<&BregModel>,
    table: Option<&BregTable>,
    options: Option<&BregOptions>,
    error: BregErrorSlot,
) -> Option<Box<BregFit>> {
    new_handle(error, || {
        let model = &required(model, "model")?.0;
        let table = &required(table, "table")?.0;
        analyse(breg::Options::default(), options, |options| {
            Fitted::new(&model.bind(table)?, options).map(BregFit)
        })
    })
}

/// The text of a `.bregfit` file, which every later release can load. It holds no rows.
#[unsafe(no_mangle)]
pub extern "C" fn breg_fit_save(fit: Option<&BregFit>, error: BregErrorSlot) -> *mut c_char {
    handed_over(guarded(error, || Ok(required(fit, "fit")?.0.to_json())))
}

/// Loads that text. With a NULL `table` the fit has no rows, and refuses the questions that need them.
/// Otherwise the table must hold the rows that were fitted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_fit_load(
    saved: *const c_char,
    table: Option<&BregTable>,
    error: BregErrorSlot,
) -> Option<Box<BregFit>> {
    new_handle(error, || {
        // SAFETY: the header asks for text that is valid for the call.
        let saved = unsafe { text(saved, "saved") }?;
        let load = || {
            let fitted = Fitted::from_json(saved)?;
            match table {
                Some(table) => fitted.with_data(&table.0),
                None => Ok(fitted),
            }
        };
        threads::run(load).map(BregFit)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn breg_fit_free(fit: Option<Box<BregFit>>) {
    drop(fit);
}
