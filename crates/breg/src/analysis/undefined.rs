//! Finds the row and the subexpression at which a model is undefined.

use crate::bind::frame::Frame;
use crate::model::Definition;
use crate::wording::{list, number, ticked};
use crate::{Diagnostic, ErrorKind, Problem};
use breg_stats::{Cause, Domain};
use breg_symbolic::print::{Printer, Text};
use breg_symbolic::{Binary, Graph, Id, Op, Unary};

/// The innermost part of `root` that is not finite though its operands are. An untaken branch is passed over.
fn culprit(graph: &Graph, values: &[f64], root: Id) -> Option<Id> {
    let is_faulty = |id: &Id| !values[usize::from(*id)].is_finite();
    let faulty_operand = |&id: &Id| match (graph[id].op, graph[id].operands()) {
        (Op::If, &[condition, yes, no]) => [
            condition,
            if values[usize::from(condition)] == 0.0 {
                no
            } else {
                yes
            },
        ]
        .into_iter()
        .find(is_faulty),
        (_, operands) => operands.iter().copied().find(is_faulty),
    };
    std::iter::successors(Some(root).filter(is_faulty), faulty_operand).last()
}

/// A part whose value is finite but whose slope is not, such as a power of a negative base.
fn steep_part(graph: &Graph, values: &[f64], root: Id) -> Option<Id> {
    graph.reachable(&[root]).into_iter().find(|&id| {
        let ([a, b, _], moves) = (
            graph[id].map_operands(|id| values[usize::from(id)]),
            graph[id].map_operands(|id| graph.uses(id).parameters),
        );
        match graph[id].op {
            Op::Binary(Binary::Pow) => (moves[1] && a < 0.0) || (moves[0] && a == 0.0 && b < 1.0),
            Op::Unary(Unary::Sqrt) => moves[0] && a == 0.0,
            _ => false,
        }
    })
}

/// The innermost part whose square overflows, as it must be squared in the information.
fn huge_part(graph: &Graph, values: &[f64], root: Id) -> Option<Id> {
    graph
        .reachable(&[root])
        .into_iter()
        .find(|&id| is_huge(values[usize::from(id)]))
}

fn is_huge(value: f64) -> bool {
    value.abs() > 1e150
}

fn reason(op: Op, [a, b, _]: [f64; 3], value: f64) -> String {
    match op {
        Op::Binary(Binary::Div) if b == 0.0 => "it divides by zero".into(),
        Op::Binary(Binary::Pow) if a < 0.0 && !value.is_infinite() => {
            format!(
                "its base is {}, and a negative base allows only a fixed whole exponent",
                number(a)
            )
        }
        Op::Binary(Binary::Pow) if a == 0.0 => format!("it raises 0 to the power {}", number(b)),
        Op::Unary(Unary::Exp | Unary::Expm1 | Unary::Sinh | Unary::Cosh) => {
            format!("it overflows, as its argument is {}", number(a))
        }
        Op::Unary(_) => format!("its argument is {}", number(a)),
        _ => "it overflows".into(),
    }
}

impl Problem {
    /// Why the likelihood is not finite on the `row` of `frame`, at the parameters that `when` describes.
    pub(super) fn undefined_row(
        &self,
        frame: &Frame,
        row: usize,
        at: &[f64],
        when: &str,
    ) -> (ErrorKind, Diagnostic) {
        let Definition {
            symbols,
            predictors,
            family,
            source,
            ..
        } = &*self.model.definition;
        let (graph, values, place) = (
            &symbols.graph,
            frame.node_values(at, row),
            self.columns.table.place(frame.rows.get(row)),
        );
        let (slots, inputs, value) = (symbols.slot_leaves(), symbols.input_leaves(), |id: Id| {
            values[usize::from(id)]
        });
        let printer = Printer::new(graph, &slots, &inputs, &[]);
        let context = |root: Id| {
            let leaves = graph
                .reachable(&[root])
                .into_iter()
                .filter(|&id| matches!(graph[id].op, Op::Parameter(_) | Op::Column(_)));
            list(leaves.map(|id| format!("{} = {}", printer.print::<Text>(id), number(value(id)))))
        };
        let part = |find: fn(&Graph, &[f64], Id) -> Option<Id>| {
            predictors
                .iter()
                .find_map(|predictor| find(graph, &values, predictor.root))
        };
        let out_of_range =
            predictors
                .iter()
                .zip(family.family.domains())
                .find(|(predictor, domain)| {
                    let rounds_to_one =
                        predictor.link.is_for_proportions() && value(predictor.root).abs() < 6.0;
                    !domain.contains(predictor.link.inverse(value(predictor.root)))
                        && !rounds_to_one
                });

        let undefined = ErrorKind::Fit(Cause::Undefined);
        let in_slopes = || {
            out_of_range
                .is_none()
                .then(|| part(steep_part).or_else(|| part(huge_part)))
                .flatten()
        };
        if let Some(id) = part(culprit).or_else(in_slopes) {
            let (span, is_data) = (
                symbols.spans.get(&id).cloned().unwrap_or(0..0),
                !graph.uses(id).parameters,
            );
            let subject = if (1..=80).contains(&span.len()) {
                format!("`{}`", source.excerpt(&span))
            } else {
                "a subexpression".into()
            };
            let verb = match value(id) {
                value if !value.is_finite() => "is undefined",
                value if is_huge(value) => "is too large",
                _ => "has no derivative",
            };
            let when = if is_data { "" } else { when };
            let message = format!(
                "{subject} {verb} on {place}{when}: {}",
                reason(graph[id].op, graph[id].map_operands(value), value(id))
            );
            let label = if graph.uses(id) == Default::default() {
                "here".into()
            } else {
                format!("with {}", context(id))
            };
            let fault = Diagnostic::new(message).at(&span, label);
            return match is_data {
                true if value(id) > 0.0 => (ErrorKind::Data, fault.help("rescale the column, or leave such rows out with `where`")),
                true => (ErrorKind::Data, fault.help("leave such rows out with `where`, or guard the term with `if`")),
                false => (undefined, fault.help("give values at which it is defined on every row, shift or rescale the column, or leave such rows out with `where`")),
            };
        }
        let Some((predictor, domain)) = out_of_range else {
            let all = list(predictors.iter().map(|predictor| {
                format!(
                    "{} = {}",
                    predictor.name,
                    number(predictor.link.inverse(value(predictor.root)))
                )
            }));
            let fault = Diagnostic::new(format!(
                "the likelihood or its derivatives are not finite on {place}{when}, where {all}"
            ));
            return (
                undefined,
                fault.help("check the response on that row, and give values nearer the data"),
            );
        };
        let range = match domain {
            Domain::Unit => "strictly between 0 and 1",
            Domain::Positive => "positive",
            _ => "finite",
        };
        let reached = number(predictor.link.inverse(value(predictor.root)));
        let fault = Diagnostic::new(format!(
            "{} must be {range}, but on {place} it is {reached}{when}",
            ticked(&predictor.name)
        ));
        let fault = predictor.equation.iter().fold(fault, |fault, span| {
            fault.at(span, format!("with {}", context(predictor.root)))
        });
        (
            undefined,
            fault.help(
                "give other values, use a link that keeps it in range, or leave such rows out with `where`",
            ),
        )
    }
}
