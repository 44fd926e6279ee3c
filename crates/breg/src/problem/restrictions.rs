//! The equations of a hypothesis, read as further reports of the model.

use super::bound::Problem;
use super::reports::Reports;
use crate::error::Source;
use crate::model::Definition;
use crate::wording::ticked;
use crate::{Diagnostic, Error, ErrorKind};
use breg_syntax::{quote_name, quote_text};

/// An equation, as the difference of its two sides.
struct Difference {
    name: String,
    expression: String,
}

impl Problem {
    /// The functions that `equations` set to zero. `a = b = c` makes two.
    pub(crate) fn restrictions(&self, equations: &[impl AsRef<str>]) -> Result<Reports, Error> {
        let mut differences = Vec::new();
        for equation in equations.iter().map(AsRef::as_ref) {
            let mut sides = sides(equation).ok_or_else(|| {
                unreadable(
                    equation,
                    "its brackets or quotes do not pair up, or it is more than one equation",
                    None,
                )
            })?;
            if sides.contains(&"") {
                return Err(unreadable(equation, "one of its sides is empty", None));
            }
            if sides.len() == 1 && unquoted(equation).any(|(_, sign)| "<>≤≥".contains(sign)) {
                return Err(unreadable(
                    equation,
                    "it must be an equation, and no inequality",
                    None,
                ));
            }
            if sides.len() == 1 {
                sides.push("0");
            }
            for pair in sides.windows(2) {
                let [left, right] = [pair[0], pair[1]].map(|side| self.with_quoted_levels(side));
                differences.push(Difference {
                    name: pair.join(" = "),
                    expression: format!("({left}) - ({right})"),
                });
            }
        }
        self.as_reports(&differences).map_err(|error| {
            // The places of the errors are dropped, since they are in a text that the user has not
            // seen.
            let alone =
                |difference: &Difference| self.as_reports(std::slice::from_ref(difference)).err();
            let faulty = differences
                .iter()
                .find_map(|difference| Some((&difference.name, alone(difference)?)));
            let (name, error) = faulty.unwrap_or((&differences[0].name, error));
            let fault = &error.diagnostics()[0];
            unreadable(
                name,
                &fault.message.replace("a report", "a hypothesis"),
                fault.help.clone(),
            )
        })
    }

    fn as_reports(&self, differences: &[Difference]) -> Result<Reports, Error> {
        let own = &*self.model.definition;
        let mut text = own.source.text.to_string();
        for (number, difference) in differences.iter().enumerate() {
            text += &format!(
                "\nreport {} = {}",
                quote_name(&format!("restriction {number}")),
                difference.expression
            );
        }
        let source = Source::new(&own.source.name, &text);
        let definition =
            Definition::new(source, std::slice::from_ref(&own.family), own.pi_is_column)?;
        let design = self.design.for_other(own, &definition)?;
        let added = definition.reports[own.reports.len()..]
            .iter()
            .zip(differences);
        let statements: Vec<_> = added
            .map(|(&(_, root), difference)| (difference.name.clone(), root))
            .collect();
        let rows = Some(self.rows_in_use());
        let reports = Reports::of_statements(&statements, &definition, &design, rows)?;
        if reports.read_smooths.contains(&true) {
            return Err(Error::usage(
                "it reads a smooth, whose values are integrated out of the likelihood; a `report` of them has a Wald test",
            ));
        }
        match (0..reports.names.len()).find_map(|k| reports.dropped_in(k)) {
            Some(dropped) => Err(Error::usage(format!("it needs {}", dropped.described()))),
            None => Ok(reports),
        }
    }

    /// Puts quotes around levels, since results name one as `b[B]` where a model must write
    /// `b["B"]`.
    fn with_quoted_levels(&self, side: &str) -> String {
        let parameters = &self.model.definition.symbols.parameters;
        let mut written = String::new();
        let mut rest = side;
        while let Some(open) = unquoted(rest)
            .find(|&(_, character)| character == '[')
            .map(|(place, _)| place)
            && let Some(length) = rest[open..].find(']')
        {
            let inside = rest[open + 1..open + length].trim();
            let is_column = parameters
                .iter()
                .filter_map(|own| own.column.as_ref())
                .any(|column| quote_name(&column.text) == inside);
            let is_bare = !is_column && !inside.starts_with(['"', '\'']);
            written += &format!(
                "{}[{}]",
                &rest[..open],
                if is_bare {
                    quote_text(inside)
                } else {
                    inside.to_owned()
                }
            );
            rest = &rest[open + length + 1..];
        }
        written + rest
    }
}

/// The characters that are outside quotes and levels, with their offsets. Each opening quote or
/// bracket is included.
fn unquoted(text: &str) -> impl Iterator<Item = (usize, char)> {
    let mut closing = None;
    text.char_indices().filter(move |&(_, character)| {
        if let Some(wanted) = closing {
            closing = (character != wanted).then_some(wanted);
            return false;
        }
        closing = match character {
            '[' => Some(']'),
            '"' | '\'' | '`' => Some(character),
            _ => None,
        };
        true
    })
}

/// The sides of an equation, split at each `=`. It is `None` unless each side is one expression.
fn sides(equation: &str) -> Option<Vec<&str>> {
    let mut sides = Vec::new();
    let mut start = 0;
    let mut depth = 0usize;
    for (place, character) in unquoted(equation) {
        let is_comparison = || {
            equation[..place].ends_with(['<', '>', '!', '='])
                || equation[place + 1..].starts_with('=')
        };
        match character {
            '(' => depth += 1,
            ')' => depth = depth.checked_sub(1)?,
            ';' | '#' => return None,
            '=' if depth == 0 && !is_comparison() => {
                sides.push(equation[start..place].trim());
                start = place + 1;
            }
            _ => {}
        }
    }
    sides.push(equation[start..].trim());
    (depth == 0 && !equation.contains(['\n', '\r'])).then_some(sides)
}

fn unreadable(equation: &str, reason: &str, help: Option<String>) -> Error {
    let mut fault = Diagnostic::new(format!(
        "the hypothesis {} cannot be read: {reason}",
        ticked(equation)
    ));
    fault.help = help;
    fault.into_error(ErrorKind::Usage)
}
