//! Lays out the translated model as a person would.

use super::Data;
use super::coding::predictor;
use super::names::Names;
use super::parse::{Formula, Part};
use crate::{SyntaxError, quote_name};

const LINE_WIDTH: usize = 88;

pub fn model(
    text: &str,
    formula: &Formula,
    link: &str,
    link_phi: Option<&str>,
    data: &dyn Data,
) -> Result<String, SyntaxError> {
    let mut names = Names::avoiding(&formula.columns.all);
    let (mu, phi) = (names.fresh("mu"), names.fresh("phi"));
    let mut equations = vec![(
        target(link, &mu),
        predictor(&formula.mean, "b", &mut names, data)?,
    )];
    let constant = Part {
        intercept: true,
        ..Part::default()
    };
    if let Some(part) = formula.precision.as_ref().or(link_phi.map(|_| &constant)) {
        equations.push((
            target(link_phi.unwrap_or("log"), &phi),
            predictor(part, "t", &mut names, data)?,
        ));
    }

    let words = text
        .split(|c: char| c.is_whitespace() || c.is_control())
        .filter(|word| !word.is_empty());
    let mut model = wrapped(words, "# From the R formula ", " ", "\n#   ");
    model += &format!("{} ~ beta({mu}, {phi})\n", formula.response);
    let width = equations
        .iter()
        .map(|(target, _)| target.chars().count())
        .max()
        .unwrap_or(0);
    for (target, predictor) in &equations {
        let nothing = predictor.summands.is_empty().then_some("0");
        let summands = predictor.summands.iter().map(String::as_str).chain(nothing);
        let padding = " ".repeat(width - target.chars().count());
        model += &wrapped(
            summands,
            &format!("{target}{padding} = "),
            " + ",
            &format!("\n{} + ", " ".repeat(width)),
        );
    }
    let mut gap = "\n";
    for (_, predictor) in equations
        .iter()
        .filter(|(_, predictor)| !predictor.declarations.is_empty())
    {
        model += std::mem::take(&mut gap);
        model += &wrapped(
            predictor.declarations.iter().map(String::as_str),
            "param ",
            ", ",
            "\nparam ",
        );
    }
    Ok(model)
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
