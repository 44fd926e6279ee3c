//! Solves a fit's curve for a covariate.

use crate::error::{BregError, BregErrorSlot, new_handle};
use crate::fit::BregFit;
use crate::options::BregOptions;
use crate::pointers::{array, optional_text, required, text, texts};
use crate::questions::{ask, by_column, first_estimator};
use crate::result::BregResult;
use crate::table::BregTable;
use breg::text::quoted;
use breg::{Fitted, Inversion, Target};
use std::ffi::c_char;

/// The values of the covariate `column` at which the mean meets `count` targets, at the first estimator, as from
/// `breg invert`. Each of the `kinds` is "effect", "mean", "extra-risk" or "added-risk", and goes with one of the
/// `targets`. Each of `at_count` pairs gives another covariate one value, as for `breg_fit_adjusted_means`. The
/// options "profile" and "rstar" add those intervals.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_fit_invert(
    fit: Option<&BregFit>,
    column: *const c_char,
    kinds: *const *const c_char,
    targets: *const f64,
    count: usize,
    at_columns: *const *const c_char,
    at_values: *const *const c_char,
    at_count: usize,
    options: Option<&BregOptions>,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    new_handle(error, || {
        // SAFETY: the header asks for text and arrays that are valid for the call.
        let (column, kinds, targets, at_columns, at_values) = unsafe {
            (
                text(column, "column")?,
                texts(kinds, count, "kinds")?,
                array(targets, count, "targets")?,
                texts(at_columns, at_count, "at_columns")?,
                texts(at_values, at_count, "at_values")?,
            )
        };
        let mut inversion = Inversion::new(column, []);
        for (kind, &value) in kinds.into_iter().zip(targets) {
            let unknown =
                || BregError::usage(&format!("there is no kind of target {}", quoted(kind)));
            let target = Target::named(kind, value).ok_or_else(unknown)?;
            inversion.targets.push(target);
        }
        inversion.at = by_column(at_columns, at_values);
        let invert = |fitted: &Fitted, options: &_| {
            fitted.invert(&inversion, first_estimator(options), options)
        };
        ask(fit, options, invert).map(BregResult::inverses)
    })
}

/// The values of the covariate `column` at which the mean equals each response of a `table`, which also holds any
/// other covariates. `sample` is NULL, or a column whose levels pool replicates. The options "profile" and "rstar"
/// must not be true.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_fit_invert_responses(
    fit: Option<&BregFit>,
    column: *const c_char,
    table: Option<&BregTable>,
    sample: *const c_char,
    options: Option<&BregOptions>,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    new_handle(error, || {
        // SAFETY: the header asks for text that is valid for the call.
        let (column, sample) =
            unsafe { (text(column, "column")?, optional_text(sample, "sample")?) };
        let mut inversion = Inversion::of_responses(column, required(table, "table")?.0.clone());
        inversion.sample = sample.map(String::from);
        let invert = |fitted: &Fitted, options: &_| {
            fitted.invert(&inversion, first_estimator(options), options)
        };
        ask(fit, options, invert).map(BregResult::inverses)
    })
}
