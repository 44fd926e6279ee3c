//! The response, checked against its family. It is never changed unless the model says `squeeze`.

use super::columns::{Columns, Selection};
use crate::model::Definition;
use crate::model::family::BETAS;
use crate::remedy::{Remedy, ResponseChange, ResponseStatement};
use crate::wording::{count, list, number};
use crate::{Diagnostic, Error, ErrorKind};
use breg_likelihood::Sample;
use breg_syntax::quote_name;
use std::sync::Arc;

pub(super) fn sample(
    definition: &Definition,
    columns: &Columns,
    selection: &Selection,
) -> Result<Sample, Error> {
    let selected = selection
        .rows
        .of(&columns.evaluate(definition, &definition.response));
    let mut values = Arc::unwrap_or_clone(selected);
    let refuse = |fault: Diagnostic| {
        let fault = fault.at(&definition.response.span, "the response");
        definition.source.error(ErrorKind::Data, vec![fault])
    };
    let as_given = Check {
        definition,
        columns,
        selection,
        values: &values,
    };
    as_given.range().map_err(refuse)?;
    if definition.squeezed {
        squeeze(&mut values, selection.weights.as_deref()).map_err(refuse)?;
    }
    let as_fitted = Check {
        definition,
        columns,
        selection,
        values: &values,
    };
    as_fitted.support().map_err(refuse)?;
    Ok(Sample::new(values, selection.weights.clone()))
}

/// Moves each y to (y(n - 1) + 0.5)/n, where n counts the weights.
fn squeeze(values: &mut [f64], weights: Option<&[f64]>) -> Result<(), Diagnostic> {
    let total = match weights {
        Some(weights) => weights.iter().sum(),
        None => values.len() as f64,
    };
    if total <= 1.0 {
        return Err(Diagnostic::new(
            "`squeeze` needs weights that sum to more than 1",
        ));
    }
    for y in values {
        *y = squeezed(*y, total);
    }
    Ok(())
}

/// What `squeeze` makes of a response `y`, in data of this `total` weight.
pub(crate) fn squeezed(y: f64, total: f64) -> f64 {
    (y * (total - 1.0) + 0.5) / total
}

/// Names exact zeros, exact ones or both. `ends` says whether 0 is meant, and whether 1 is.
fn name_ends(ends: [bool; 2]) -> &'static str {
    match ends {
        [false, false] => "",
        [true, false] => "0",
        [false, true] => "1",
        [true, true] => "0 or 1",
    }
}

struct Check<'a> {
    definition: &'a Definition,
    columns: &'a Columns,
    selection: &'a Selection,
    values: &'a [f64],
}

impl Check<'_> {
    /// Describes where the rows that `is_faulty` picks are, if there are any.
    fn places(&self, is_faulty: impl Fn(f64) -> bool) -> Option<String> {
        let table = &self.columns.table;
        let with_values = self.selection.rows.iter().zip(self.values);
        let faulty = with_values.filter(|(_, y)| is_faulty(**y));
        let (first, _) = faulty.clone().next()?;
        let number_of = |row: usize| {
            table
                .line(row)
                .map_or_else(|| table.row_name(row), |line| line.to_string())
        };
        let numbers = list(faulty.clone().map(|(row, _)| number_of(row)));
        Some(match (faulty.count(), table.line(first)) {
            (1, _) => table.place(first),
            (rows, Some(_)) => format!(
                "{} of {} (lines {numbers})",
                count(rows, "row"),
                table.source()
            ),
            (_, None) => format!("rows {numbers}"),
        })
    }

    fn text(&self) -> String {
        self.definition
            .source
            .excerpt(&self.definition.response.span)
    }

    /// The response statement with another response and family.
    fn line_for(
        &self,
        change: ResponseChange,
        response: &str,
        family: &str,
        more_names: &str,
    ) -> String {
        let first_two = self.definition.predictors.iter().take(2);
        let names: Vec<String> = first_two
            .map(|predictor| quote_name(&predictor.name))
            .collect();
        let statement = ResponseStatement {
            response,
            family,
            arguments: &(names.join(", ") + more_names),
            change,
        };
        format!("    {}", Remedy::Response(statement))
    }

    /// The response statement with another response, and the beta family that has these point
    /// masses at 0 and 1.
    fn line(&self, change: ResponseChange, response: &str, masses: [bool; 2]) -> String {
        let (_, family, more) = BETAS
            .into_iter()
            .find(|(own, ..)| *own == masses)
            .unwrap_or(BETAS[0]);
        self.line_for(change, response, family, more)
    }

    fn range(&self) -> Result<(), Diagnostic> {
        if let Some(places) = self.places(|y| !y.is_finite()) {
            return Err(Diagnostic::new(format!(
                "the response is undefined or infinite on {places}"
            ))
            .help(format!("leave such rows out with {}", Remedy::RowFilter)));
        }
        let is_proportion = self.definition.family.masses.is_some() || self.definition.squeezed;
        let Some(places) = self.places(|y| is_proportion && !(0.0..=1.0).contains(&y)) else {
            return Ok(());
        };
        let least = self.values.iter().copied().fold(f64::INFINITY, f64::min);
        let most = self
            .values
            .iter()
            .copied()
            .fold(f64::NEG_INFINITY, f64::max);
        let fault = Diagnostic::new(format!(
            "the response must be from 0 to 1, and is not on {places}: it runs from {} to {}",
            number(least),
            number(most)
        ));
        Err(fault.help(self.how_to_rescale(least, most)))
    }

    fn how_to_rescale(&self, least: f64, most: f64) -> String {
        let mut response = self.text();
        if response.contains([' ', '+', '-']) && !response.starts_with('`') {
            response = format!("({response})");
        }
        let above_one = self.values.iter().filter(|y| **y > 1.0).count();
        let is_percent_range = least >= 0.0 && most <= 100.0 && most > 1.5;
        let is_often_above_one = 4 * above_one >= self.values.len();
        if is_percent_range && is_often_above_one {
            let masses = self.definition.family.masses.unwrap_or_default();
            let line = self.line(ResponseChange::Rescaled, &format!("{response}/100"), masses);
            return format!("it looks like percentages; if so, write\n{line}");
        }
        format!(
            "mend those rows or leave them out with {}; \
             for a scale from a to b, write `({response} - a)/(b - a)`; \
             for a response that is no proportion, choose another family",
            Remedy::RowFilter
        )
    }

    fn support(&self) -> Result<(), Diagnostic> {
        let definition = self.definition;
        let masses = definition.family.masses;
        if let Some(masses) = masses {
            self.ends(masses)?;
        }
        let mut inside = self
            .values
            .iter()
            .filter(|&&y| masses.is_none() || (0.0 < y && y < 1.0));
        let Some(first) = inside.next() else {
            return Err(Diagnostic::new("the response is 0 or 1 on every row")
                .help("that is a logistic regression: use the family `binomial(1, p)`"));
        };
        let second_is_spread = masses.is_some() || definition.family.name == "normal";
        if second_is_spread
            && let Some(spread) = definition.predictors.get(1)
            && inside.all(|y| y == first)
            && definition.symbols.graph.uses(spread.root).parameters
        {
            let has_a_mass = masses.is_some_and(|masses| masses != [false; 2]);
            let part = if has_a_mass { " between 0 and 1" } else { "" };
            let message = format!(
                "the response{part} is constant at {}, so `{}` has no estimate",
                number(*first),
                spread.name
            );
            let help = "check that the right column is the response";
            return Err(Diagnostic::new(message).help(help));
        }
        Ok(())
    }

    /// Checks the responses that are exactly 0 or 1. They may occur only where the family has a
    /// point mass, and they must occur if the probability of that mass varies.
    fn ends(&self, masses: [bool; 2]) -> Result<(), Diagnostic> {
        let family = &self.definition.family.name;
        let present = [0.0, 1.0].map(|end| self.values.contains(&end));
        let unexpected = [0, 1].map(|end| present[end] && !masses[end]);
        let is_unexpected = |y: f64| (y == 0.0 && unexpected[0]) || (y == 1.0 && unexpected[1]);
        if let Some(places) = self.places(is_unexpected) {
            let message = format!(
                "the response is exactly {} on {places}, which `{family}` does not allow",
                name_ends(unexpected)
            );
            return Err(Diagnostic::new(message).help(self.how_to_allow_ends(present)));
        }
        // A constant probability is then estimated at its limit, unless it is that of both masses
        // together.
        let has_limit = self.definition.limits().next().is_some();
        let lacks_both = masses == [true; 2] && present == [false; 2];
        if present != masses && (!has_limit || lacks_both) {
            let absent = name_ends([0, 1].map(|end| masses[end] && !present[end]));
            let message = format!(
                "the response is never exactly {absent}, \
                 so `{family}` cannot estimate the chance of that"
            );
            let line = self.line(ResponseChange::Family, &self.text(), present);
            let help = format!("use the family that fits the data:\n{line}");
            return Err(Diagnostic::new(message).help(help));
        }
        Ok(())
    }

    fn how_to_allow_ends(&self, present: [bool; 2]) -> String {
        let response = self.text();
        let ordered = self.line_for(
            ResponseChange::Family,
            &response,
            "ordered_beta",
            ", cut0, cut1",
        );
        let inflated = self.line(ResponseChange::Family, &response, present);
        let squeezed = self.line(
            ResponseChange::Squeezed,
            &format!("squeeze({response})"),
            [false; 2],
        );
        format!(
            "let the mean move the exact values too:\n{ordered}\n\
             or give them a probability of their own:\n{inflated}\n\
             or move every response inside, to (y(n - 1) + 0.5)/n:\n{squeezed}"
        )
    }
}
