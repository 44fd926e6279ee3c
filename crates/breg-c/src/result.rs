//! An answer, as values to read and as text to show.

use crate::error::{BregError, BregErrorSlot, guarded};
use crate::pointers::{required, text};
use crate::text::handed_over;
use crate::value::BregValue;
use breg::text::quoted;
use breg::{Effects, Fit, Inverses, RowTable};
use breg_report::{Format, View};
use serde_json::json;
use std::ffi::c_char;

/// Writes a result in a format, or gives `None` for a format that the result does not have.
type Writer = Box<dyn Fn(Format) -> Option<String> + Send + Sync>;

/// The answer to a question.
pub struct BregResult {
    value: BregValue,
    write: Writer,
}

impl BregResult {
    pub fn of(view: impl View + Send + Sync + 'static) -> BregResult {
        BregResult {
            value: BregValue::from(&json!(view)),
            write: Box::new(move |format| Some(format.render(&view))),
        }
    }

    /// The result of a fit. JSON has no infinities, so each estimator's estimates and degrees of
    /// freedom are taken from the fit itself.
    pub fn summary(fit: Fit) -> BregResult {
        let mut value = BregValue::from(&json!(fit));
        for (estimator, estimates) in &fit.estimators {
            let name = estimator.name();
            value.set_numbers(&["estimators", name, "estimate"], &estimates.estimate);
            value.set_numbers(&["estimators", name, "df"], &estimates.df);
            if let Some(derived) = &estimates.derived {
                value.set_numbers(&["estimators", name, "derived", "df"], &derived.df);
            }
        }
        BregResult {
            value,
            write: Box::new(move |format| Some(format.render(&fit))),
        }
    }

    /// Marginal effects, whose degrees of freedom may be infinite.
    pub fn effects(effects: Effects) -> BregResult {
        let df = effects.df.clone();
        let mut result = BregResult::of(effects);
        result.value.set_numbers(&["df"], &df);
        result
    }

    /// The same for the results of an inversion.
    pub fn inverses(inverses: Inverses) -> BregResult {
        let df = inverses.df.clone();
        let mut result = BregResult::of(inverses);
        result.value.set_numbers(&["df"], &df);
        result
    }

    /// A result that holds one `number`, which may be infinite, under a `key`.
    pub fn number(key: &str, number: f64) -> BregResult {
        let mut result = BregResult::plain(json!({ key: [number] }));
        result.value.set_numbers(&[key], &[number]);
        result
    }

    /// The result for a table of rows. Its columns do not pass through JSON, which has no
    /// infinities and would take several times the memory.
    pub fn rows(table: RowTable) -> BregResult {
        let numbers = table.row.iter().map(|&row| row as f64).collect();
        let mut fields = vec![
            ("format_version", (&json!(table.format_version)).into()),
            ("row", BregValue::Numbers(numbers)),
        ];
        for (name, column) in table.columns.iter() {
            fields.push((name, BregValue::Numbers(column.clone())));
        }
        fields.push(("warnings", (&json!(table.warnings)).into()));
        BregResult {
            value: BregValue::record(fields),
            write: Box::new(move |format| Some(format.render(&table))),
        }
    }

    /// A result that has only JSON, and no form for people.
    pub fn plain(json: serde_json::Value) -> BregResult {
        BregResult {
            value: BregValue::from(&json),
            write: Box::new(move |format| (format == Format::Json).then(|| json.to_string())),
        }
    }
}

/// All that the result holds.
#[unsafe(no_mangle)]
pub extern "C" fn breg_result_value(result: Option<&BregResult>) -> Option<&BregValue> {
    result.map(|result| &result.value)
}

/// The result as "text", "json", "csv", "markdown", "latex" or "html". A result that the command does not
/// print, such as a description or an envelope, has only "json".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_result_format(
    result: Option<&BregResult>,
    format: *const c_char,
    error: BregErrorSlot,
) -> *mut c_char {
    handed_over(guarded(error, || {
        // SAFETY: the header asks for text that is valid for the call.
        let name = unsafe { text(format, "format") }?;
        let format = match name {
            "text" => Some(Format::Text),
            "json" => Some(Format::Json),
            "csv" => Some(Format::Csv),
            "markdown" => Some(Format::Markdown),
            "latex" => Some(Format::Latex),
            "html" => Some(Format::Html),
            _ => None,
        };
        let written = format.and_then(&required(result, "result")?.write);
        let refusal = || BregError::usage(&format!("this result has no format {}", quoted(name)));
        written.ok_or_else(refusal)
    }))
}

#[unsafe(no_mangle)]
pub extern "C" fn breg_result_free(result: Option<Box<BregResult>>) {
    drop(result);
}
