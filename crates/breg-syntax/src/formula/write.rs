//! Lays out the translated model as a person would.

use std::collections::HashSet;

use super::contrasts::Coding;
use super::data::{Data, Reading};
use super::effects::{Effects, Naming};
use super::family::{Argument, Family};
use super::names::{Names, name_from};
use super::parse::Formula;
use super::part::Part;
use super::predictor::{Predictor, presence};
use super::response::not_a_number;
use super::smooth;
use super::variable::Role;
use crate::error::excerpt;
use crate::{Span, SyntaxError, quote_name};

const LINE_WIDTH: usize = 88;

/// One equation of the translated model, with the part of the formula that it comes from.
struct Equation<'a> {
    /// The left side.
    target: String,
    part: &'a Part,
    /// What the names of its random effects begin with.
    effect_prefix: String,
    predictor: Predictor,
}

pub fn model(
    text: &str,
    formula: &Formula,
    family: Family<'_>,
    data: &dyn Data,
) -> Result<String, SyntaxError> {
    check_family(text, formula, family)?;
    let mut names = Names::avoiding(&formula.columns);
    let counts = formula.response.counts.as_ref();
    let trials = counts.map_or("1", |counts| &counts.trials);
    let mut passed = Vec::new();
    for argument in family.arguments {
        passed.push(match argument {
            Argument::Trials => trials.to_owned(),
            Argument::First { name, .. }
            | Argument::Second { name, .. }
            | Argument::Constant { name } => quote_name(&names.fresh(name)),
        });
    }

    let mut call = format!("{}({})", quote_name(family.name), passed.join(", "));
    let mut chances = Vec::new();
    for wrapper in family.wrappers {
        let mut arguments = vec![call];
        arguments.extend(wrapper.arguments.iter().cloned());
        if wrapper.has_chance {
            chances.push(quote_name(&names.fresh("zi")));
            arguments.extend(chances.last().cloned());
        }
        call = format!("{}({})", wrapper.name, arguments.join(", "));
    }

    let constant = Part::intercept_only();
    let mut later = formula.later.iter();
    let mut predicted = Vec::new();
    for (argument, passed) in family.arguments.iter().zip(&passed) {
        match *argument {
            Argument::First { link, .. } => {
                predicted.push((link, passed, &formula.mean, "b", None))
            }
            Argument::Second {
                name,
                link,
                always_linked,
            } => {
                let part = later.next().or(always_linked.then_some(&constant));
                predicted.extend(part.map(|part| (link, passed, part, "t", Some(name))));
            }
            Argument::Trials | Argument::Constant { .. } => {}
        }
    }
    let of_zeros = chances.iter().zip(later);
    predicted.extend(of_zeros.map(|(passed, part)| ("logit", passed, part, "z", Some("zi"))));

    let mut equations = Vec::new();
    let mut smooths = String::new();
    for (link, name, part, prefix, owner) in predicted {
        let coding = Coding::new(part, data)?;
        let effect_prefix = owner.map_or(String::new(), |own| format!("{}.", name_from(own)));
        let mut predictor = Predictor::new(&coding, prefix, &mut names, data)?;
        smooths += &smooth::write(part, &mut predictor, [prefix, &effect_prefix], &mut names);
        equations.push(Equation {
            target: target(link, name),
            part,
            effect_prefix,
            predictor,
        });
    }

    // Effects are named last, so that adding a random term renames no coefficient.
    let mut random = String::new();
    for equation in &mut equations {
        let naming = Naming {
            names: &mut names,
            prefix: equation.effect_prefix.clone(),
            in_expressions: &formula.in_expressions,
        };
        let effects = Effects::new(equation.part, naming, data)?;
        equation.predictor.summands.extend(effects.summands);
        for items in &effects.statements {
            random += &wrapped(
                items.iter().map(String::as_str),
                "random ",
                ", ",
                ",\n       ",
            );
        }
    }

    let mut model = comment(text);
    let response = &formula.response.value.text;
    model += &format!("{response} ~ {call}\n");
    model += &aligned(&equations);
    model += &row_filter(formula, data);
    let declared = parameters(&equations) + &smooths + &random;
    if !declared.is_empty() {
        model += &format!("\n{declared}");
    }
    Ok(model)
}

/// Checks that the family has a use for all that the formula gives, and needs no more.
fn check_family(text: &str, formula: &Formula, family: Family<'_>) -> Result<(), SyntaxError> {
    let count =
        |is_kind: fn(&&Argument<'_>) -> bool| family.arguments.iter().filter(is_kind).count();
    let trials = count(|own| matches!(own, Argument::Trials));
    let firsts = count(|own| matches!(own, Argument::First { .. }));
    let seconds = count(|own| matches!(own, Argument::Second { .. }));
    let refuse = |fault: &str, span: Span, help: &str| {
        let message = format!("the family `{}` {fault}", excerpt(family.name));
        Err(SyntaxError::new(message, span, "here").with_help(help))
    };
    if trials > 1 {
        let fault = "has several known arguments, and a formula gives only the trials";
        return refuse(fault, 0..text.len(), "write a model file");
    }
    if firsts == 0 {
        let fault = "has no parameter for these terms to predict";
        return refuse(fault, formula.mean.span.clone(), "choose another family");
    }
    let response = &formula.response;
    if let (0, Some(counts)) = (trials, &response.counts) {
        let help = "choose a family such as `binomial`, or write a proportion as `I(a/(a + b))`";
        return refuse(
            "has no trials for `cbind()` to give",
            counts.span.clone(),
            help,
        );
    }
    // A condition is the outcome of one trial.
    if trials == 0 && response.value.role == Role::Condition {
        return Err(not_a_number(&response.value));
    }
    let chances = family.wrappers.iter().filter(|own| own.has_chance).count();
    if let Some(part) = formula.later.get(seconds + chances) {
        let fault = match seconds + chances {
            0 => "has no second parameter for the part after `|`",
            _ => "has no parameter for a third part",
        };
        return refuse(
            fault,
            part.span.clone(),
            "remove the `|` and what follows it",
        );
    }
    Ok(())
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
    for Equation {
        target, predictor, ..
    } in equations
    {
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

/// A `where complete(...)` statement that makes the model keep the rows that R would, if one is
/// needed.
///
/// R drops a row when a variable is missing, and a model does so when a column is. The statement
/// leaves out the groupings, because `random` drops their missing values by itself, and the effects
/// may hide their names.
fn row_filter(formula: &Formula, data: &dyn Data) -> String {
    let tolerates_missing = formula
        .variables()
        .any(|variable| variable.tolerates_missing);
    if !tolerates_missing && !data.uses_other_rows() {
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

fn parameters(equations: &[Equation]) -> String {
    let mut text = String::new();
    for Equation { predictor, .. } in equations {
        if !predictor.declarations.is_empty() {
            let declarations = predictor.declarations.iter().map(String::as_str);
            text += &wrapped(declarations, "param ", ", ", "\nparam ");
        }
    }
    text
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
