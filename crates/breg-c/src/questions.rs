//! What a host asks of a fit. Each result has the keys of the command's JSON.

use crate::error::{BregErrorSlot, Outcome, guarded, new_handle};
use crate::fit::BregFit;
use crate::options::{BregOptions, analyse};
use crate::pointers::{array, optional_text, required, texts};
use crate::result::BregResult;
use crate::settings::curve_style;
use crate::table::BregTable;
use crate::text::handed_over;
use breg::front::effect_covariances;
use breg::{Candidate, Estimator, Fitted, Options};
use serde_json::json;
use std::ffi::c_char;
use std::ptr::null;

pub fn ask<T: Send>(
    fit: Option<&BregFit>,
    options: Option<&BregOptions>,
    question: impl FnOnce(&Fitted, &Options) -> Result<T, breg::Error> + Send,
) -> Outcome<T> {
    let fitted = &required(fit, "fit")?.0;
    analyse(fitted.options(), options, |options| {
        question(fitted, options)
    })
}

/// The estimator at which a question about rows is answered.
pub fn first_estimator(options: &Options) -> Estimator {
    options.estimators[0]
}

/// Each of the `columns` once, with all the `values` that are paired with it.
pub fn by_column(columns: Vec<&str>, values: Vec<&str>) -> Vec<(String, Vec<String>)> {
    let mut at: Vec<(String, Vec<String>)> = Vec::new();
    for (column, value) in columns.into_iter().zip(values) {
        match at.iter_mut().find(|(earlier, _)| *earlier == column) {
            Some((_, own)) => own.push(value.into()),
            None => at.push((column.into(), vec![value.into()])),
        }
    }
    at
}

/// Estimates, errors and intervals, as from `breg fit`. Only what the options add is computed. An estimate
/// at an infinite limit, which is null in JSON, is infinite among the result's values.
#[unsafe(no_mangle)]
pub extern "C" fn breg_fit_summary(
    fit: Option<&BregFit>,
    options: Option<&BregOptions>,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    new_handle(error, || {
        ask(fit, options, Fitted::summary_with).map(BregResult::summary)
    })
}

/// Predictions at the first estimator, for a `table` of new rows, or with NULL for the fit's own.
#[unsafe(no_mangle)]
pub extern "C" fn breg_fit_predict(
    fit: Option<&BregFit>,
    table: Option<&BregTable>,
    options: Option<&BregOptions>,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    let table = table.map(|table| &table.0);
    let predict =
        |fitted: &Fitted, options: &_| fitted.predict(table, first_estimator(options), options);
    new_handle(error, || ask(fit, options, predict).map(BregResult::rows))
}

/// The same rows with one column, `predictor`: the family's first parameter on the scale of its link.
#[unsafe(no_mangle)]
pub extern "C" fn breg_fit_linear_predictor(
    fit: Option<&BregFit>,
    table: Option<&BregTable>,
    options: Option<&BregOptions>,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    let table = table.map(|table| &table.0);
    let predict = |fitted: &Fitted, options: &_| {
        fitted.linear_predictor(table, first_estimator(options), options)
    };
    new_handle(error, || ask(fit, options, predict).map(BregResult::rows))
}

/// A list with an item for each `random` statement, at the first estimator: the `std_dev` of each effect, and
/// their `correlation` and `covariance` matrices.
#[unsafe(no_mangle)]
pub extern "C" fn breg_fit_effect_covariances(
    fit: Option<&BregFit>,
    options: Option<&BregOptions>,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    let covariances = |fitted: &Fitted, options: &_| {
        let summary = fitted.summary_with(options)?;
        Ok(effect_covariances(&summary, first_estimator(options)))
    };
    new_handle(error, || {
        Ok(BregResult::plain(json!(ask(fit, options, covariances)?)))
    })
}

/// The response's `mean` at the first estimator for a `table` of new rows, with any random effects at 0. Its
/// derivative in each parameter has a column, such as `gradient(b0)`.
#[unsafe(no_mangle)]
pub extern "C" fn breg_fit_mean_gradients(
    fit: Option<&BregFit>,
    table: Option<&BregTable>,
    options: Option<&BregOptions>,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    new_handle(error, || {
        let table = &required(table, "table")?.0;
        let gradients = |fitted: &Fitted, options: &_| {
            fitted.mean_gradients(table, first_estimator(options), options)
        };
        ask(fit, options, gradients).map(BregResult::rows)
    })
}

/// The `df` at the first estimator of one function of the parameters, or for several those of the denominator of
/// their joint F test. The `length` numbers of `gradients` are each function's derivatives in all the parameters,
/// one function after another. Under REML the `df` are Satterthwaite's, and otherwise they are infinite.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_fit_degrees_of_freedom(
    fit: Option<&BregFit>,
    gradients: *const f64,
    length: usize,
    options: Option<&BregOptions>,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    new_handle(error, || {
        // SAFETY: the header asks for an array that is valid for the call.
        let gradients = unsafe { array(gradients, length, "gradients") }?;
        let df = |fitted: &Fitted, options: &_| {
            let each = Vec::from_iter(gradients.chunks(fitted.parameters().len().max(1)));
            fitted.degrees_of_freedom(&each, first_estimator(options), options)
        };
        Ok(BregResult::number("df", ask(fit, options, df)?))
    })
}

/// The columns on which the response's `mean` depends, those of each of the family's `parameters`, and
/// the flag `mean_is_first_parameter`.
#[unsafe(no_mangle)]
pub extern "C" fn breg_fit_dependencies(
    fit: Option<&BregFit>,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    new_handle(error, || {
        let dependencies = ask(fit, None, |fitted, _| fitted.dependencies())?;
        Ok(BregResult::plain(json!(dependencies)))
    })
}

/// The `deviance`. For a family of R's glm or the negative binomial, with a constant dispersion and no random
/// effects, it is the residual deviance at the first estimator. Otherwise it is -2 times the log-likelihood.
#[unsafe(no_mangle)]
pub extern "C" fn breg_fit_deviance(
    fit: Option<&BregFit>,
    options: Option<&BregOptions>,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    let deviance =
        |fitted: &Fitted, options: &_| fitted.deviance(first_estimator(options), options);
    new_handle(error, || {
        let deviance = ask(fit, options, deviance)?;
        Ok(BregResult::plain(json!({ "deviance": deviance })))
    })
}

/// The likelihood ratio test of a `smaller` model that is nested in `fit`: its `df`, `statistic` and `p_value`,
/// with `warnings` and `notes`. If the smaller model lies on a bound, `reference` is "mixture" or "bootstrap".
#[unsafe(no_mangle)]
pub extern "C" fn breg_fit_test_nested(
    fit: Option<&BregFit>,
    smaller: Option<&BregFit>,
    options: Option<&BregOptions>,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    new_handle(error, || {
        let smaller = &required(smaller, "smaller")?.0;
        let test = |fitted: &Fitted, options: &_| fitted.test_nested(smaller, options);
        Ok(BregResult::plain(json!(ask(fit, options, test)?)))
    })
}

/// Tests `count` equations together, such as "b1 = 0" or "b[B] = b[C]". If "reml" is among the estimators,
/// the result has the F test `f`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_fit_test(
    fit: Option<&BregFit>,
    equations: *const *const c_char,
    count: usize,
    options: Option<&BregOptions>,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    new_handle(error, || {
        // SAFETY: the header asks for an array of texts that is valid for the call.
        let equations = unsafe { texts(equations, count, "equations") }?;
        let test = |fitted: &Fitted, options: &_| fitted.test_equations(&equations, options);
        ask(fit, options, test).map(BregResult::of)
    })
}

/// Tests the model against a separate mean for each distinct row of its covariates. The result has `f` for a
/// normal model with a constant spread and no random effects, and otherwise `likelihood_ratio`.
#[unsafe(no_mangle)]
pub extern "C" fn breg_fit_test_lack_of_fit(
    fit: Option<&BregFit>,
    options: Option<&BregOptions>,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    new_handle(error, || {
        ask(fit, options, Fitted::test_lack_of_fit).map(BregResult::of)
    })
}

/// Each covariate's average slope, or the contrasts of its levels, at the first estimator.
#[unsafe(no_mangle)]
pub extern "C" fn breg_fit_effects(
    fit: Option<&BregFit>,
    options: Option<&BregOptions>,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    let effects = |fitted: &Fitted, options: &_| fitted.effects(first_estimator(options), options);
    new_handle(error, || {
        ask(fit, options, effects).map(BregResult::effects)
    })
}

/// The mean response with some covariates set. Each of `count` pairs gives a column one value, which is a
/// level or a number as text. A column that has several is named again for each, and all are combined.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_fit_adjusted_means(
    fit: Option<&BregFit>,
    columns: *const *const c_char,
    values: *const *const c_char,
    count: usize,
    options: Option<&BregOptions>,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    new_handle(error, || {
        // SAFETY: the header asks for arrays of texts that are valid for the call.
        let (columns, values) = unsafe {
            (
                texts(columns, count, "columns")?,
                texts(values, count, "values")?,
            )
        };
        let at = by_column(columns, values);
        let means = |fitted: &Fitted, options: &_| {
            fitted.adjusted_means(&at, first_estimator(options), options)
        };
        ask(fit, options, means).map(BregResult::effects)
    })
}

/// Residuals and influence at the first estimator, for each row in use.
#[unsafe(no_mangle)]
pub extern "C" fn breg_fit_diagnose(
    fit: Option<&BregFit>,
    options: Option<&BregOptions>,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    let diagnose =
        |fitted: &Fitted, options: &_| fitted.diagnose_at(first_estimator(options), options);
    new_handle(error, || ask(fit, options, diagnose).map(BregResult::rows))
}

/// The number, `response` and `weight` of each `row` in use.
#[unsafe(no_mangle)]
pub extern "C" fn breg_fit_responses(
    fit: Option<&BregFit>,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    new_handle(error, || {
        Ok(BregResult::rows(required(fit, "fit")?.0.responses()?))
    })
}

/// Each row's share of the score at the first estimator, with a column such as `score(b0)` for each
/// parameter.
#[unsafe(no_mangle)]
pub extern "C" fn breg_fit_scores(
    fit: Option<&BregFit>,
    options: Option<&BregOptions>,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    let scores = |fitted: &Fitted, options: &_| fitted.scores(first_estimator(options), options);
    new_handle(error, || ask(fit, options, scores).map(BregResult::rows))
}

/// New responses from the model at the first estimator, in the columns `sample_1`, `sample_2` and so on.
#[unsafe(no_mangle)]
pub extern "C" fn breg_fit_draw(
    fit: Option<&BregFit>,
    samples: usize,
    options: Option<&BregOptions>,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    let draw =
        |fitted: &Fitted, options: &_| fitted.draw(samples, first_estimator(options), options);
    new_handle(error, || ask(fit, options, draw).map(BregResult::rows))
}

/// A half-normal plot of the residuals at the maximum: the lists `expected` and `observed`, and `lower`,
/// `median` and `upper` from simulated samples.
#[unsafe(no_mangle)]
pub extern "C" fn breg_fit_envelope(
    fit: Option<&BregFit>,
    options: Option<&BregOptions>,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    new_handle(error, || {
        let envelope = ask(fit, options, Fitted::figures)?.envelope;
        Ok(BregResult::plain(json!({
            "expected": envelope.expected,
            "observed": envelope.observed,
            "lower": envelope.lower,
            "median": envelope.median,
            "upper": envelope.upper,
        })))
    })
}

/// The HTML page of `breg report`. The `title` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_fit_report(
    fit: Option<&BregFit>,
    title: *const c_char,
    options: Option<&BregOptions>,
    error: BregErrorSlot,
) -> *mut c_char {
    // SAFETY: the two have one contract for the title, and empty arrays may be null.
    unsafe { breg_fit_styled_report(fit, title, null(), null(), 0, options, error) }
}

/// The same page, with `count` settings of its curve. Each of the `names` goes with one of the `values`:
///
/// "column"                The covariate whose curve it is; by default the first
/// "effect"                A share such as "0.5", whose effective dose is marked; it may be repeated
/// "error_bars"            "se" or "sd", for the means of replicates with such bars
/// "x_label", "y_label"    The title of an axis
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_fit_styled_report(
    fit: Option<&BregFit>,
    title: *const c_char,
    names: *const *const c_char,
    values: *const *const c_char,
    count: usize,
    options: Option<&BregOptions>,
    error: BregErrorSlot,
) -> *mut c_char {
    handed_over(guarded(error, || {
        // SAFETY: the header asks for text and arrays of texts that are valid for the call.
        let (title, names, values) = unsafe {
            (
                optional_text(title, "title")?,
                texts(names, count, "names")?,
                texts(values, count, "values")?,
            )
        };
        let style = curve_style(names.into_iter().zip(values))?;
        ask(fit, options, |fitted, options| {
            let mut html = Vec::new();
            let page = breg_report::Page::new(fitted, title, &style, options)?;
            page.write(&mut html).expect("memory takes every write");
            Ok(String::from_utf8_lossy(&html).into_owned())
        })
    }))
}

/// Sets `count` fits side by side, under their `names`, as `breg compare` does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_compare(
    fits: *const Option<&BregFit>,
    names: *const *const c_char,
    count: usize,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    new_handle(error, || {
        // SAFETY: the header asks for arrays that are valid for the call.
        let candidates = unsafe { candidates(fits, names, count) }?;
        let compare = |options: &_| breg::compare_candidates(&candidates, options);
        analyse(Options::default(), None, compare).map(BregResult::of)
    })
}

/// As `breg_compare`, with `averaged`: each report that all the fits have, averaged by their Akaike weights.
/// The options may set the `level` of its interval.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_compare_average(
    fits: *const Option<&BregFit>,
    names: *const *const c_char,
    count: usize,
    options: Option<&BregOptions>,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    new_handle(error, || {
        // SAFETY: the header asks for arrays that are valid for the call.
        let candidates = unsafe { candidates(fits, names, count) }?;
        let average = |options: &_| breg::average_candidates(&candidates, options);
        analyse(Options::default(), options, average).map(BregResult::of)
    })
}

/// # Safety
/// As for [`array`] and [`texts`].
unsafe fn candidates<'a>(
    fits: *const Option<&'a BregFit>,
    names: *const *const c_char,
    count: usize,
) -> Outcome<Vec<(&'a str, Candidate<'a>)>> {
    // SAFETY: the caller vouches for both arrays.
    let (fits, names) = unsafe { (array(fits, count, "fits")?, texts(names, count, "names")?) };
    let mut candidates = Vec::new();
    for (name, &fit) in names.into_iter().zip(fits) {
        candidates.push((name, Candidate::Fitted(&required(fit, "fits")?.0)));
    }
    Ok(candidates)
}
