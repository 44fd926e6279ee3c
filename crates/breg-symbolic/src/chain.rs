//! The chain rule for a function of one argument, from the derivative that its table gives as text.

use crate::functions::Derivative;
use crate::{Binary, Graph, Id, Unary};
use breg_syntax::{ExprId, ExprKind, Exprs, Operator, parse_expression};
use rustc_hash::FxHashMap;
use std::f64::consts::PI;
use std::sync::LazyLock;

/// Each derivative of the table, parsed.
static PARSED: LazyLock<FxHashMap<&str, (Exprs, ExprId)>> = LazyLock::new(|| {
    let parse = |&(Derivative::Times(text) | Derivative::Over(text)): &Derivative| {
        let (tree, root) = parse_expression(text).expect("the table is well formed");
        (text, (tree.exprs, root))
    };
    Unary::DERIVATIVES.iter().map(parse).collect()
});

/// The derivative of `value = function(u)`, given `du`.
pub(crate) fn chain(graph: &mut Graph, function: Unary, value: Id, u: Id, du: Id) -> Id {
    let derivative = function.derivative();
    let (Derivative::Times(text) | Derivative::Over(text)) = derivative;
    let (exprs, root) = &PARSED[text];
    let template = Template {
        exprs,
        function,
        value,
        argument: u,
    };
    let outer = template.build(graph, *root);
    match derivative {
        Derivative::Times(_) => graph.mul(outer, du),
        Derivative::Over(_) => graph.div(du, outer),
    }
}

/// A derivative's text, with what its names stand for.
struct Template<'a> {
    exprs: &'a Exprs,
    function: Unary,
    value: Id,
    argument: Id,
}

impl Template<'_> {
    fn build(&self, graph: &mut Graph, id: ExprId) -> Id {
        match &self.exprs[id].kind {
            ExprKind::Number(number) => graph.constant(*number),
            ExprKind::Name(name) if name == "x" => self.argument,
            ExprKind::Name(name) if name == "f" => self.value,
            ExprKind::Name(name) if name == "pi" => graph.constant(PI),
            ExprKind::Negate(operand) => {
                let operand = self.build(graph, *operand);
                graph.neg(operand)
            }
            ExprKind::Binary(operator, a, b) => {
                let [a, b] = [a, b].map(|&operand| self.build(graph, operand));
                match operator {
                    Operator::Multiply => graph.mul(a, b),
                    Operator::Divide => graph.div(a, b),
                    _ => graph.binary(Binary::from(*operator), a, b),
                }
            }
            ExprKind::Call {
                function,
                arguments,
            } => {
                let called = match function.text.as_str() {
                    "next" => self.function.next(),
                    name => Unary::named(name).expect("the table calls its own functions"),
                };
                let argument = self.build(graph, arguments[0]);
                graph.unary(called, argument)
            }
            other => unreachable!("no derivative in the table holds {other:?}"),
        }
    }
}
