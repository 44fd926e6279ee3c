//! The functions of the language.

use crate::Diagnostic;
use crate::wording::{closest, count, list, ticked};
use breg_math::gamma::MAX_POLYGAMMA_ORDER;
use breg_symbolic::{Binary, Graph, Id, Unary};
use breg_syntax::Word;

const OTHERS: [&str; 4] = ["min", "max", "if", "polygamma"];

/// What other languages call things, and how to write them here.
const FOREIGN: [(&[&str], &str); 9] = [
    (&["ln"], "write `log`, which is the natural logarithm"),
    (
        &[
            "plogis", "expit", "sigmoid", "logistic", "invlogit", "ilogit",
        ],
        "write `inv_logit`",
    ),
    (&["qlogis"], "write `logit`"),
    (&["ifelse", "where"], "write `if(condition, a, b)`"),
    (&["pow", "power"], "write a power as `x^b`"),
    (&["I"], "plain brackets do here what `I()` does in R"),
    (
        &["factor", "as.factor"],
        "declare a factor as `param b[column]`, and write `b[column]`",
    ),
    (
        &["mean", "sd", "scale", "sum"],
        "an expression sees one row at a time: write the number itself",
    ),
    (
        &["squeeze"],
        "`squeeze` goes only around the whole response, as in `squeeze(y) ~ beta(mu, phi)`",
    ),
];

pub(super) fn call(graph: &mut Graph, function: &Word, arguments: &[Id]) -> Result<Id, Diagnostic> {
    let name = function.text.as_str();
    let takes = match (Unary::named(name), name, arguments) {
        (Some(unary), _, &[x]) => return Ok(graph.unary(unary, x)),
        (_, "if", &[condition, yes, no]) => return Ok(graph.choose(condition, yes, no)),
        (_, "min" | "max", &[first, ref others @ ..]) if !others.is_empty() => {
            let extreme = if name == "min" {
                Binary::Min
            } else {
                Binary::Max
            };
            return Ok(others
                .iter()
                .fold(first, |so_far, &other| graph.binary(extreme, so_far, other)));
        }
        (_, "polygamma", &[order, x]) => {
            // Two more orders are needed for the Hessian.
            let highest = MAX_POLYGAMMA_ORDER - 2;
            let order = (0..=highest).find(|&n| graph.as_constant(order) == Some(n.into()));
            let fault = || {
                Diagnostic::new(format!(
                    "the order of `polygamma` must be a whole number from 0 to {highest}"
                ))
            };
            return order
                .map(|order| graph.unary(Unary::Polygamma(order), x))
                .ok_or_else(|| fault().at(&function.span, "here"));
        }
        (Some(_), ..) => "1 argument",
        (_, "if", _) => "3 arguments",
        (_, "polygamma", _) => "2 arguments",
        (_, "min" | "max", _) => "at least 2 arguments",
        _ => return Err(unknown(function)),
    };
    let fault = Diagnostic::new(format!("`{name}` takes {takes}")).at(
        &function.span,
        format!("given {}", count(arguments.len(), "argument")),
    );
    Err(if name == "log" {
        fault.help("for another base, write `log(x)/log(base)`")
    } else {
        fault
    })
}

fn unknown(function: &Word) -> Diagnostic {
    let name = function.text.as_str();
    let known = || Unary::FUNCTIONS.iter().map(|&(name, _)| name).chain(OTHERS);
    let help = match (
        FOREIGN.iter().find(|(names, _)| names.contains(&name)),
        closest(name, known()),
    ) {
        (Some((_, help)), _) => (*help).to_owned(),
        (None, Some(near)) => format!("did you mean `{near}`?"),
        (None, None) => format!(
            "to multiply, write `{}*(...)`; the functions are {}",
            breg_syntax::quote_name(name),
            list(known())
        ),
    };
    Diagnostic::new(format!("there is no function {}", ticked(name)))
        .at(&function.span, "unknown function")
        .help(help)
}
