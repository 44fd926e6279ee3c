//! An explicit formula that stands for one with calls and checks of ranges, where only the sizes and the
//! roles of its parameters matter.

use breg_symbolic::{Binary, Graph, Id, Op, Operation, Unary};
use std::borrow::Cow;

/// `roots` with each equation and integrand taken at the middle of its interval, and with no checks.
/// An equation on an infinite interval is taken at `response_size` from its finite end.
pub(super) fn explicit<'g>(
    graph: &'g Graph,
    roots: Vec<Id>,
    response_size: f64,
) -> (Cow<'g, Graph>, Vec<Id>) {
    let mut graph = Cow::Borrowed(graph);
    let mut roots = roots;
    let is_implicit =
        |graph: &Graph, id: Id| matches!(graph[id].op, Op::Call(_) | Op::Within { .. });
    // Each pass lays bare the calls that are one level further in.
    while graph
        .evaluated(&roots)
        .iter()
        .any(|&id| is_implicit(&graph, id))
    {
        roots = graph.to_mut().rebuilt(&roots, |graph, _, node| {
            let id = graph.insert(node);
            match node.op {
                Op::Within { .. } => node.operands()[0],
                _ => at_middle(graph, id, response_size).unwrap_or(id),
            }
        });
    }
    (graph, roots)
}

fn at_middle(graph: &mut Graph, id: Id, response_size: f64) -> Option<Id> {
    let call = graph.as_call(id)?;
    // Each argument of a special function matters at about the size 1, as that of `tanh` does.
    if call.bodies.is_empty() {
        let factors: Vec<Id> = call
            .arguments
            .iter()
            .map(|&own| graph.unary(Unary::Tanh, own))
            .collect();
        return factors
            .into_iter()
            .reduce(|product, own| graph.binary(Binary::Mul, product, own));
    }
    let is_integral = call.operation == Operation::Integral;
    let distance = if is_integral || !response_size.is_normal() {
        1.0
    } else {
        response_size
    };
    let distance = graph.constant(distance);
    let [low, high] = call.ends;
    let middle = match call
        .ends
        .map(|end| graph.as_constant(end).is_some_and(f64::is_infinite))
    {
        [true, true] => distance,
        [false, true] => graph.binary(Binary::Add, low, distance),
        [true, false] => graph.binary(Binary::Sub, high, distance),
        [false, false] => {
            let half = graph.constant(0.5);
            let sum = graph.binary(Binary::Add, low, high);
            graph.binary(Binary::Mul, half, sum)
        }
    };
    let body = call.instantiated(graph, call.bodies[0], middle);
    Some(if is_integral {
        graph.binary(Binary::Mul, body, middle)
    } else {
        body
    })
}
