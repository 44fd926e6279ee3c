//! Predictions of one quantity, with their standard errors.

use crate::error::{BregError, BregErrorSlot, Outcome, new_handle};
use crate::fit::BregFit;
use crate::options::BregOptions;
use crate::pointers::{array, required, text};
use crate::questions::{ask, first_estimator};
use crate::result::BregResult;
use crate::table::BregTable;
use breg::Fitted;
use breg::front::Quantity;
use breg::text::quoted;
use serde_json::json;
use std::ffi::c_char;

fn named_quantity(name: &str, argument: f64) -> Outcome<Quantity> {
    let parameter = || match argument >= 0.0 && argument.fract() == 0.0 {
        true => Ok(argument as usize),
        false => Err(BregError::usage(&format!(
            "a parameter of the family is counted from 0, and cannot be {argument}"
        ))),
    };
    match name {
        "mean" => Ok(Quantity::Mean),
        "conditional" => Ok(Quantity::Conditional),
        "parameter" => parameter().map(Quantity::Parameter),
        "predictor" => parameter().map(Quantity::Predictor),
        "probability" => Ok(Quantity::Probability(argument)),
        "probability_of_share" => Ok(Quantity::ProbabilityOfShare(argument)),
        _ => {
            let message = format!("there is no quantity {}", quoted(name));
            Err(BregError::usage(&message))
        }
    }
}

/// One `quantity` on the rows of `breg_fit_predict`, in the columns `estimate`, `std_error`, `lower`, `upper`
/// and `df`. The first two quantities do not read the `argument`.
///
/// "mean"                    The response's mean
/// "conditional"             The mean without the zeros of an inflation or a hurdle
/// "parameter"               The family's parameter whose position, from 0, is the `argument`
/// "predictor"               The same on the scale of its link
/// "probability"             The probability of a response that is at most the `argument`
/// "probability_of_share"    The same for successes, where the `argument` is a share of the trials
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_fit_predict_quantity(
    fit: Option<&BregFit>,
    table: Option<&BregTable>,
    quantity: *const c_char,
    argument: f64,
    options: Option<&BregOptions>,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    new_handle(error, || {
        // SAFETY: the header asks for text that is valid for the call.
        let quantity = named_quantity(unsafe { text(quantity, "quantity") }?, argument)?;
        let table = table.map(|table| &table.0);
        let predict = |fitted: &Fitted, options: &_| {
            fitted.predict_quantity(table, quantity, first_estimator(options), options)
        };
        ask(fit, options, predict).map(BregResult::rows)
    })
}

/// The same `quantity` on a `table` of new rows, with any random effects at 0: its `estimate` on each row, a
/// column of the `gradient` for each of the `parameters`, and their `values` and `covariance`. The coefficients of
/// smooths count as parameters here, and `breg_fit_linearised_df` takes these gradients.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_fit_linearise(
    fit: Option<&BregFit>,
    table: Option<&BregTable>,
    quantity: *const c_char,
    argument: f64,
    options: Option<&BregOptions>,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    new_handle(error, || {
        // SAFETY: the header asks for text that is valid for the call.
        let quantity = named_quantity(unsafe { text(quantity, "quantity") }?, argument)?;
        let table = &required(table, "table")?.0;
        let linearise = |fitted: &Fitted, options: &_| {
            fitted.linearise(table, quantity, first_estimator(options), options)
        };
        Ok(BregResult::plain(json!(ask(fit, options, linearise)?)))
    })
}

/// The `df` of one function whose `gradient` has `length` numbers, one for each parameter of `breg_fit_linearise`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_fit_linearised_df(
    fit: Option<&BregFit>,
    gradient: *const f64,
    length: usize,
    options: Option<&BregOptions>,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    new_handle(error, || {
        // SAFETY: the header asks for an array that is valid for the call.
        let gradient = unsafe { array(gradient, length, "gradient") }?;
        let df = |fitted: &Fitted, options: &_| {
            fitted.degrees_of_freedom(&[gradient], first_estimator(options), options)
        };
        Ok(BregResult::number("df", ask(fit, options, df)?))
    })
}
