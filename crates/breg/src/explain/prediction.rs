//! Warnings that say why some figures of a prediction are empty.

use crate::Table;
use crate::model::family::shown_total;
use crate::wording::count;
use breg_families::Flaw;
use breg_models::questions::{Gap, RowPrediction};

/// The rows that lack the same figures for the same reason.
struct Affected {
    figures: &'static str,
    reason: String,
    first_row: usize,
    rows: usize,
}

/// One warning for each kind of figure and reason. Each prediction comes with its row of `table`.
pub(crate) fn prediction_gaps<'p>(
    predictions: impl Iterator<Item = (usize, &'p RowPrediction)>,
    table: &Table,
) -> Vec<String> {
    let mut all: Vec<Affected> = Vec::new();
    let mut first_total = None;
    for (row, prediction) in predictions {
        let moments = match prediction.mean.is_nan() {
            true => "the mean and the variance are",
            false => "the variance is",
        };
        let quantiles = match [prediction.lower, prediction.upper].map(f64::is_nan) {
            [true, false] => "the quantile `lower` is",
            [false, true] => "the quantile `upper` is",
            _ => "the quantiles `lower` and `upper` are",
        };
        let limits = [prediction.prediction_lower, prediction.prediction_upper];
        let limits = match limits.map(f64::is_nan) {
            [true, false] => "the limit `prediction_lower` is",
            [false, true] => "the limit `prediction_upper` is",
            _ => "the limits `prediction_lower` and `prediction_upper` are",
        };
        for (figures, gap) in [
            (moments, prediction.moment_gap),
            (quantiles, prediction.quantile_gap),
            (limits, prediction.limit_gap),
        ] {
            let Some(gap) = gap else { continue };
            let reason = reason(gap, &mut first_total);
            match all
                .iter_mut()
                .find(|own| own.figures == figures && own.reason == reason)
            {
                Some(same) => same.rows += 1,
                None => all.push(Affected {
                    figures,
                    reason,
                    first_row: row,
                    rows: 1,
                }),
            }
        }
    }
    let warning = |affected: Affected| {
        format!(
            "{} left empty on {} (first {}): {}",
            affected.figures,
            count(affected.rows, "row"),
            table.place(affected.first_row),
            affected.reason
        )
    };
    all.into_iter().map(warning).collect()
}

/// Every wrong total is described by the `first_total`, so that they share one warning.
fn reason(gap: Gap, first_total: &mut Option<f64>) -> String {
    let reason = match gap {
        Gap::Unsettled => {
            "the integral over the random effects does not converge within the limits of its quadrature"
        }
        Gap::Overflow => "the result is infinite, or too large for a double",
        Gap::Family(None) => "the family gives no value at parameters that the prediction needs",
        Gap::Family(Some(Flaw::CountsTooLarge)) => {
            "the family's tail reaches past 9e15, the largest count that can be held exactly"
        }
        Gap::Family(Some(Flaw::NoExpectation)) => {
            "the family's tail is too heavy for the integral to converge"
        }
        Gap::Family(Some(Flaw::Undefined)) => {
            "the family's density is undefined at parameters that the prediction needs"
        }
        Gap::Family(Some(Flaw::Rough | Flaw::Kink)) => {
            "the quadrature of the family's density does not converge at parameters that the prediction needs"
        }
        Gap::Family(Some(Flaw::InfiniteTotal)) => {
            "the family's density was found to total infinity at parameters that the prediction needs"
        }
        Gap::Family(Some(Flaw::Total(total))) => {
            return format!(
                "the family's density was not found to total 1 at parameters that the prediction needs (in one case, {})",
                shown_total(*first_total.get_or_insert(total))
            );
        }
    };
    reason.into()
}
