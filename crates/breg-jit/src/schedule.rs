//! The order of the steps on each row.

use breg_symbolic::{Binary, Graph, Id, Op, Unary};

/// Whether an operation is a call to a block routine, not a few instructions in a loop.
pub fn is_routine(op: Op) -> bool {
    match op {
        Op::Unary(function) => !matches!(function, Unary::Neg | Unary::Abs | Unary::Sqrt),
        Op::Binary(operator) => matches!(
            operator,
            Binary::Pow | Binary::Atan2 | Binary::And | Binary::Or
        ),
        _ => false,
    }
}

/// Orders the nodes into as few loops as the routines between them allow. Routines go as early as they
/// can and arithmetic as late, so that few values wait in memory.
pub fn schedule(graph: &Graph, nodes: &mut [Id]) {
    // How many routines in a chain it takes to reach each node.
    let mut ready = vec![0; graph.size()];
    for &id in nodes.iter() {
        let operands = graph[id]
            .operands()
            .iter()
            .map(|&operand| ready[usize::from(operand)])
            .max();
        ready[usize::from(id)] = operands.unwrap_or(0) + usize::from(is_routine(graph[id].op));
    }
    // A round is one loop and the routines that follow it.
    let mut round = vec![ready.iter().copied().max().unwrap_or(0); graph.size()];
    for &id in nodes.iter().rev() {
        if is_routine(graph[id].op) {
            round[usize::from(id)] = ready[usize::from(id)] - 1;
        }
        for &operand in graph[id].operands() {
            round[usize::from(operand)] = round[usize::from(operand)].min(round[usize::from(id)]);
        }
    }
    nodes.sort_by_key(|&id| (round[usize::from(id)], is_routine(graph[id].op), id));
}
