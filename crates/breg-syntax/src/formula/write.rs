//! Lays out the translated model as a person would.

use std::collections::HashSet;

use super::contrasts::Coding;
use super::data::{Data, Reading};
use super::names::Names;
use super::parse::Formula;
use super::part::Part;
use super::predictor::{Predictor, presence};
use crate::{SyntaxError, quote_name};

const LINE_WIDTH: usize = 88;

struct Equation {
    /// The left side.
    target: String,
    predictor: Predictor,
}

pub fn model(
    text: &str,
    formula: &Formula,
    link: &str,
    link_phi: Option<&str>,
    data: &dyn Data,
) -> Result<String, SyntaxError> {
    let mut names = Names::avoiding(&formula.columns);
    let mu = names.fresh("mu");
    let phi = names.fresh("phi");
    let mut equation = |target: String, part: &Part, prefix: &str| {
        let coding = Coding::new(part, data)?;
        let predictor = Predictor::new(&coding, prefix, &mut names, data)?;
        Ok::<_, SyntaxError>(Equation { target, predictor })
    };
    let mut equations = vec![equation(target(link, &mu), &formula.mean, "b")?];
    let constant = link_phi.map(|_| Part::intercept_only());
    if let Some(part) = formula.precision.as_ref().or(constant.as_ref()) {
        equations.push(equation(
            target(link_phi.unwrap_or("log"), &phi),
            part,
            "t",
        )?);
    }

    let mut model = comment(text);
    model += &format!("{} ~ beta({mu}, {phi})\n", formula.response.text);
    model += &aligned(&equations);
    model += &choice_of_rows(formula, data);
    model += &declarations(&equations);
    Ok(model)
}

fn comment(formula: &str) -> String {
    let words = formula
        .split(|c: char| c.is_whitespace() || c.is_control())
        .filter(|word| !word.is_empty());
    wrapped(words, "# From the R formula ", " ", "\n#   ")
}

fn aligned(equations: &[Equation]) -> String {
    let widths = equations.iter().map(|own| own.target.chars().count());
    let width = widths.max().unwrap_or(0);
    let line_break = format!("\n{} + ", " ".repeat(width));
    let mut text = String::new();
    for Equation { target, predictor } in equations {
        let nothing = predictor.summands.is_empty().then_some("0");
        let summands = predictor.summands.iter().map(String::as_str).chain(nothing);
        let padding = " ".repeat(width - target.chars().count());
        text += &wrapped(
            summands,
            &format!("{target}{padding} = "),
            " + ",
            &line_break,
        );
    }
    text
}

/// R drops a row for a missing variable, and a model for a missing column. Where that can differ, this
/// statement gives the model R's rule.
fn choice_of_rows(formula: &Formula, data: &dyn Data) -> String {
    let forgives_gaps = formula.variables().any(|variable| variable.forgives_gaps);
    if !forgives_gaps && !data.uses_other_rows() {
        return String::new();
    }
    let mut seen = HashSet::new();
    let mut values = Vec::new();
    for variable in formula.variables() {
        let value = match variable.reading() {
            Reading::Levels(column) => presence(&column, data),
            Reading::Value(text) => text,
        };
        if seen.insert(value.clone()) {
            values.push(value);
        }
    }
    let values = values.iter().map(String::as_str);
    let statement = wrapped(values, "where complete(", ", ", ",\n               ");
    format!("{})\n", statement.trim_end())
}

fn declarations(equations: &[Equation]) -> String {
    let mut text = String::new();
    for Equation { predictor, .. } in equations {
        if !predictor.declarations.is_empty() {
            let declarations = predictor.declarations.iter().map(String::as_str);
            text += &wrapped(declarations, "param ", ", ", "\nparam ");
        }
    }
    if text.is_empty() {
        text
    } else {
        format!("\n{text}")
    }
}

fn target(link: &str, name: &str) -> String {
    if link == "identity" {
        name.to_owned()
    } else {
        format!("{}({name})", quote_name(link))
    }
}

/// `opening`, then the items joined by `separator`, or by `line_break` where a line is full.
fn wrapped<'a>(
    items: impl Iterator<Item = &'a str>,
    opening: &str,
    separator: &str,
    line_break: &str,
) -> String {
    let mut text = opening.to_owned();
    let mut column = opening.chars().count();
    for (index, item) in items.enumerate() {
        let width = item.chars().count();
        if index > 0 && column + separator.len() + width > LINE_WIDTH {
            text += line_break;
            column = line_break.len() - 1;
        } else if index > 0 {
            text += separator;
            column += separator.len();
        }
        text += item;
        column += width;
    }
    text + "\n"
}
