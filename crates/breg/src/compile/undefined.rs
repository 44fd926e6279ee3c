//! Finds the part of an expression that has no value, and says why if it is a call or an argument.

use crate::wording::number;
use breg_likelihood::Bounds;
use breg_symbolic::{Graph, Id, Op, Operation};

/// The innermost subexpression that is not finite though its operands are. A branch that is not taken
/// is skipped. `values` has the value of each node.
pub(crate) fn undefined_part(graph: &Graph, root: Id, values: &[f64]) -> Option<Id> {
    let value = |id: Id| values[usize::from(id)];
    let is_faulty = |id: &Id| !value(*id).is_finite();
    // The ends of an interval may be infinite.
    let is_nan = |id: &Id| value(*id).is_nan();
    let faulty_operand = |&id: &Id| match (graph[id].op, graph[id].operands()) {
        (Op::If, &[condition, yes, no]) => {
            let taken = if value(condition) == 0.0 { no } else { yes };
            [condition, taken].into_iter().find(is_faulty)
        }
        (Op::Within { .. }, operands) => operands.iter().copied().find(is_nan),
        (Op::Call(_), _) => graph.as_call(id)?.operands().find(is_nan),
        (_, operands) => operands.iter().copied().find(is_faulty),
    };
    std::iter::successors(Some(root).filter(is_faulty), faulty_operand).last()
}

/// Why the node `id` has no value, if it is a call or the check of an argument's range.
pub(crate) fn why_no_value(graph: &Graph, id: Id, values: &[f64]) -> Option<String> {
    let value = |id: Id| values[usize::from(id)];
    if let Op::Within { closed } = graph[id].op {
        let [argument, low, high] = graph[id].map_operands(value);
        let range = Bounds::new(low, high, closed);
        return Some(format!(
            "a function's argument is {}, outside its range {range}",
            number(argument)
        ));
    }
    let call = graph.as_call(id)?;
    if let Operation::Special(..) = call.operation {
        return Some("a shape of a distribution function is not positive, or is too large".into());
    }
    let [low, high] = call.ends.map(|end| number(value(end)));
    Some(match call.operation {
        Operation::Solve { .. } => format!("`solve` finds no root between {low} and {high}"),
        _ => format!(
            "the `integral` from {low} to {high} does not converge, or its integrand is undefined"
        ),
    })
}
