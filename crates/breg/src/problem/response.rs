//! The response, checked against its family. It is never changed unless the model says `squeeze`.

use super::columns::{Columns, Selection};
use crate::model::Definition;
use crate::model::family::BETAS;
use crate::wording::{count, list, number};
use crate::{Diagnostic, Error, ErrorKind};
use breg_stats::Sample;
use breg_syntax::quote_name;
use std::sync::Arc;

pub(super) fn sample(
    definition: &Definition,
    columns: &Columns,
    selection: &Selection,
) -> Result<Sample, Error> {
    let mut values = Arc::unwrap_or_clone(
        selection
            .rows
            .of(&columns.evaluate(definition, &definition.response)),
    );
    let refuse = |fault: Diagnostic| {
        definition.source.error(
            ErrorKind::Data,
            vec![fault.at(&definition.response.span, "the response")],
        )
    };
    Check {
        definition,
        columns,
        selection,
        values: &values,
    }
    .range()
    .map_err(refuse)?;
    if definition.squeezed {
        let total = selection
            .weights
            .as_ref()
            .map_or(values.len() as f64, |weights| weights.iter().sum());
        if total <= 1.0 {
            return Err(refuse(Diagnostic::new(
                "`squeeze` needs weights that sum to more than 1",
            )));
        }
        values
            .iter_mut()
            .for_each(|y| *y = (*y * (total - 1.0) + 0.5) / total);
    }
    Check {
        definition,
        columns,
        selection,
        values: &values,
    }
    .support()
    .map_err(refuse)?;
    Ok(Sample::new(values, selection.weights.clone()))
}

struct Check<'a> {
    definition: &'a Definition,
    columns: &'a Columns,
    selection: &'a Selection,
    values: &'a [f64],
}

impl Check<'_> {
    /// Where the rows that `is_faulty` picks are, if there are any.
    fn places(&self, is_faulty: impl Fn(f64) -> bool) -> Option<String> {
        let (table, faulty) = (
            &self.columns.table,
            self.selection
                .rows
                .iter()
                .zip(self.values)
                .filter(|(_, y)| is_faulty(**y)),
        );
        let (first, _) = faulty.clone().next()?;
        let numbers = list(
            faulty
                .clone()
                .map(|(row, _)| table.line(row).unwrap_or(row + 1).to_string()),
        );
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
    fn line_for(&self, response: &str, family: &str, more_names: &str) -> String {
        let first_two = self.definition.predictors.iter().take(2);
        let names: Vec<String> = first_two
            .map(|predictor| quote_name(&predictor.name))
            .collect();
        format!(
            "    {response} ~ {family}({}{more_names})",
            names.join(", ")
        )
    }

    /// The same, with the beta family that has these masses.
    fn line(&self, response: &str, masses: [bool; 2]) -> String {
        let (_, family, more) = BETAS
            .into_iter()
            .find(|(own, ..)| *own == masses)
            .unwrap_or(BETAS[0]);
        self.line_for(response, family, more)
    }

    fn range(&self) -> Result<(), Diagnostic> {
        if let Some(places) = self.places(|y| !y.is_finite()) {
            return Err(Diagnostic::new(format!(
                "the response is undefined or infinite on {places}"
            ))
            .help("leave such rows out with `where`"));
        }
        let is_proportion = self.definition.family.masses.is_some() || self.definition.squeezed;
        let Some(places) = self.places(|y| is_proportion && !(0.0..=1.0).contains(&y)) else {
            return Ok(());
        };
        let (least, most) = self
            .values
            .iter()
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), &y| {
                (least.min(y), most.max(y))
            });
        let fault = Diagnostic::new(format!(
            "the response must be from 0 to 1, and is not on {places}: it runs from {} to {}",
            number(least),
            number(most)
        ));
        let outside = self.values.iter().filter(|y| **y > 1.0).count();
        let response = self.text();
        let response = if response.contains([' ', '+', '-']) && !response.starts_with('`') {
            format!("({response})")
        } else {
            response
        };
        Err(fault.help(if least >= 0.0 && most <= 100.0 && most > 1.5 && 4 * outside >= self.values.len() {
            format!("it looks like percentages; if so, write\n{}", self.line(&format!("{response}/100"), self.definition.family.masses.unwrap_or_default()))
        } else {
            format!("mend those rows or leave them out with `where`; for a scale from a to b, write `({response} - a)/(b - a)`")
        }))
    }

    fn support(&self) -> Result<(), Diagnostic> {
        let masses = self.definition.family.masses;
        if let Some(masses) = masses {
            self.ends(masses)?;
        }
        let mut inside = self
            .values
            .iter()
            .filter(|&&y| masses.is_none() || (0.0 < y && y < 1.0));
        let spread = self
            .definition
            .predictors
            .get(1)
            .filter(|_| masses.is_some() || self.definition.family.name == "normal");
        match (inside.next(), spread) {
            (None, _) => Err(Diagnostic::new("the response is 0 or 1 on every row")
                .help("that is a logistic regression: use the family `binomial(1, p)`")),
            (Some(first), Some(spread))
                if inside.all(|y| y == first)
                    && self.definition.symbols.graph.uses(spread.root).parameters =>
            {
                let part = if masses.is_some_and(|masses| masses != [false; 2]) {
                    " between 0 and 1"
                } else {
                    ""
                };
                let message = format!(
                    "the response{part} is constant at {}, so `{}` has no estimate",
                    number(*first),
                    spread.name
                );
                Err(Diagnostic::new(message).help("check that the right column is the response"))
            }
            _ => Ok(()),
        }
    }

    fn ends(&self, masses: [bool; 2]) -> Result<(), Diagnostic> {
        let (present, family) = (
            [0.0, 1.0].map(|end| self.values.contains(&end)),
            &self.definition.family.name,
        );
        let unexpected = [0, 1].map(|end| present[end] && !masses[end]);
        let value = |ends: [bool; 2]| {
            ["", "0", "1", "0 or 1"][usize::from(ends[0]) + 2 * usize::from(ends[1])]
        };
        if let Some(places) =
            self.places(|y| (y == 0.0 && unexpected[0]) || (y == 1.0 && unexpected[1]))
        {
            let (inflated, squeezed) = (
                self.line(&self.text(), present),
                self.line(&format!("squeeze({})", self.text()), [false; 2]),
            );
            let ordered = self.line_for(&self.text(), "ordered_beta", ", cut0, cut1");
            let help = format!(
                "let the mean move the exact values too:
{ordered}
or give them a probability of their own:
{inflated}
or move every response inside, to (y(n - 1) + 0.5)/n:
{squeezed}"
            );
            return Err(Diagnostic::new(format!(
                "the response is exactly {} on {places}, which `{family}` does not allow",
                value(unexpected)
            ))
            .help(help));
        }
        if present != masses {
            let absent = value([0, 1].map(|end| masses[end] && !present[end]));
            let fault = Diagnostic::new(format!(
                "the response is never exactly {absent}, so `{family}` cannot estimate the chance of that"
            ));
            return Err(fault.help(format!(
                "use the family that fits the data:\n{}",
                self.line(&self.text(), present)
            )));
        }
        Ok(())
    }
}
