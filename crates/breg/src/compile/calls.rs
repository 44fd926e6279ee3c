//! The functions of the language.

use super::shipped::SHIPPED_FUNCTIONS;
use crate::Diagnostic;
use crate::wording::{closest, count, ticked};
use breg_math::distributions::MAX_LOG_PNORM_ORDER;
use breg_math::gamma::MAX_POLYGAMMA_ORDER;
use breg_math::special::MAX_EXPREL_ORDER;
use breg_symbolic::{Binary, Graph, Id, Op, Special, Unary};
use breg_syntax::{Word, foreign, quote_name};

/// The functions that take more than one argument.
const MULTI_ARGUMENT_FUNCTIONS: [&str; 11] = [
    "min",
    "max",
    "if",
    "atan2",
    "polygamma",
    "dlog_pnorm",
    "dexprel",
    "pbeta",
    "pgamma",
    "solve",
    "integral",
];

/// The orders of derivative that are reserved for a Hessian, which needs two more than the function
/// itself.
const HESSIAN_ORDERS: u8 = 2;

/// The highest derivative of a special function in its shapes. Any higher one is undefined.
const MAX_SPECIAL_ORDER: u8 = 3;

/// A call of a function, with its arguments resolved.
pub(super) struct Call<'a> {
    pub function: &'a Word,
    pub arguments: &'a [Id],
    /// Whether the text also uses the function's name for a number.
    pub names_a_value: bool,
    /// The functions that the text defines.
    pub defined: Vec<&'a str>,
}

impl Call<'_> {
    pub fn build(&self, graph: &mut Graph) -> Result<Id, Diagnostic> {
        let name = self.function.text.as_str();
        match (Unary::named(name), name, self.arguments) {
            (Some(function), _, &[x]) => Ok(graph.unary(function, x)),
            (Some(_), ..) => Err(self.wrong_argument_count("1 argument")),
            (_, "if", &[condition, yes, no]) => Ok(graph.choose(condition, yes, no)),
            (_, "if", _) => Err(self.wrong_argument_count("3 arguments")),
            (_, "min", [_, _, ..]) => Ok(self.extreme(graph, Binary::Min)),
            (_, "max", [_, _, ..]) => Ok(self.extreme(graph, Binary::Max)),
            (_, "min" | "max", _) => Err(self.wrong_argument_count("at least 2 arguments")),
            (_, "polygamma", &[order, x]) => {
                let order = self.order(graph, order, MAX_POLYGAMMA_ORDER)?;
                Ok(graph.unary(Unary::Polygamma(order), x))
            }
            (_, "dlog_pnorm", &[order, x]) => {
                let order = self.order(graph, order, MAX_LOG_PNORM_ORDER)?;
                Ok(graph.unary(Unary::LogPnorm(order), x))
            }
            (_, "dexprel", &[order, x]) => {
                let order = self.order(graph, order, MAX_EXPREL_ORDER)?;
                Ok(graph.unary(Unary::Exprel(order), x))
            }
            (_, "atan2", &[y, x]) => Ok(graph.binary(Binary::Atan2, y, x)),
            (_, "polygamma" | "dlog_pnorm" | "dexprel" | "atan2", _) => {
                Err(self.wrong_argument_count("2 arguments"))
            }
            _ => self
                .special(graph)
                .unwrap_or_else(|| Err(self.unknown(graph))),
        }
    }

    /// A call of a special function, such as `log_pbeta`, of its derivative `dlog_pbeta`, or of its
    /// exponential `pbeta`.
    fn special(&self, graph: &mut Graph) -> Option<Result<Id, Diagnostic>> {
        let written = self.function.text.as_str();
        let is_plain = ["pbeta", "pgamma"].contains(&written);
        let name = match is_plain {
            true => format!("log_{written}"),
            false => written.strip_prefix('d').unwrap_or(written).to_owned(),
        };
        let &(_, function) = Special::NAMED.iter().find(|(own, _)| *own == name)?;
        let order_count = if written.starts_with('d') {
            function.shapes()
        } else {
            0
        };
        let takes = order_count + function.arity();
        if self.arguments.len() != takes {
            return Some(Err(self.wrong_argument_count(&count(takes, "argument"))));
        }
        let (written_orders, arguments) = self.arguments.split_at(order_count);
        let mut orders = [0; 2];
        for (order, &id) in orders.iter_mut().zip(written_orders) {
            match self.order(graph, id, MAX_SPECIAL_ORDER + HESSIAN_ORDERS) {
                Ok(read) => *order = read,
                Err(fault) => return Some(Err(fault)),
            }
        }
        let call = graph.special(function, orders, arguments);
        Some(Ok(if is_plain {
            graph.unary(Unary::Exp, call)
        } else {
            call
        }))
    }

    fn extreme(&self, graph: &mut Graph, operator: Binary) -> Id {
        let mut so_far = self.arguments[0];
        for &other in &self.arguments[1..] {
            so_far = graph.binary(operator, so_far, other);
        }
        so_far
    }

    /// Reads the `order` argument of a derivative such as `polygamma`. `computed` is the highest
    /// order that its routine supports.
    fn order(&self, graph: &Graph, order: Id, computed: u8) -> Result<u8, Diagnostic> {
        let highest = computed - HESSIAN_ORDERS;
        let written = graph.as_constant(order);
        let order = (0..=highest).find(|&n| written == Some(n.into()));
        order.ok_or_else(|| {
            let name = &self.function.text;
            let message =
                format!("the order of `{name}` must be a whole number from 0 to {highest}");
            Diagnostic::new(message).at(&self.function.span, "here")
        })
    }

    fn wrong_argument_count(&self, takes: &str) -> Diagnostic {
        let Word { text: name, span } = self.function;
        let given = count(self.arguments.len(), "argument");
        let fault =
            Diagnostic::new(format!("`{name}` takes {takes}")).at(span, format!("given {given}"));
        if name == "log" {
            fault.help("for another base, write `log(x)/log(base)`")
        } else {
            fault
        }
    }

    fn unknown(&self, graph: &Graph) -> Diagnostic {
        let Word { text: name, span } = self.function;
        Diagnostic::new(format!("there is no function {}", ticked(name)))
            .at(span, "unknown function")
            .help(self.remedy(graph))
    }

    /// What was most likely meant by a function that does not exist.
    fn remedy(&self, graph: &Graph) -> String {
        let name = self.function.text.as_str();
        let multiply = format!("to multiply, write `{}*(...)`", quote_name(name));
        if self.names_a_value && self.arguments.len() == 1 {
            return multiply;
        }
        if let Some(advice) = foreign::function(name) {
            return advice;
        }
        let of_one = Unary::FUNCTIONS.iter().map(|&(name, _)| name);
        let mut known: Vec<&str> = of_one.chain(MULTI_ARGUMENT_FUNCTIONS).collect();
        let functions = format!("the functions are {}", known.join(", "));
        if foreign::is_absent(name) {
            return functions;
        }
        known.extend(SHIPPED_FUNCTIONS.iter().map(|own| own.name));
        // The nearest of equally near names must not depend on the order of a hash table.
        known.extend(std::collections::BTreeSet::from_iter(&self.defined));
        let near = closest(foreign::unqualified(name), known);
        let guess = near.map_or(functions, |near| format!("did you mean `{near}`?"));
        // Brackets around a factor are needed only if it is a sum, as in `dose(a + b)`.
        let brackets_a_sum = matches!(self.arguments, &[inside]
            if matches!(graph[inside].op, Op::Binary(Binary::Add | Binary::Sub)));
        if brackets_a_sum && !foreign::has_package(name) {
            format!("{multiply}; or else {guess}")
        } else {
            guess
        }
    }
}
