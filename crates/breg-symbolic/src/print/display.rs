//! Prepares expressions for printing: the bodies of calls get their arguments back, and the ranges of
//! arguments, which change no value, are left out.

use crate::{Graph, Id, Node, Op, Operation};
use rustc_hash::FxHashMap;

impl Graph {
    /// `roots` in the form that a [`Printer`](super::Printer) takes, which is fit for nothing else.
    ///
    /// The one argument of each call is then its variable, [`Op::Argument`] of the depth of the calls
    /// inside it, so that no two nested variables are the same.
    pub fn for_display(&mut self, roots: &[Id]) -> Vec<Id> {
        self.displayed(roots, &mut FxHashMap::default())
    }

    fn displayed(&mut self, roots: &[Id], calls: &mut FxHashMap<Id, Id>) -> Vec<Id> {
        self.rebuilt(roots, |graph, id, node| {
            if let Some(&known) = calls.get(&id) {
                return known;
            }
            let Some(call) = graph.as_call(id).filter(|call| !call.bodies.is_empty()) else {
                return match node.op {
                    Op::Within { .. } => node.slots[0],
                    _ => graph.insert(node),
                };
            };
            let variable = graph.leaf(Op::Argument(graph.call_depth(id) - 1));
            let shown = match call.operation {
                Operation::SumAtRoots => vec![call.bodies[2], call.bodies[0]],
                _ => vec![call.bodies[0]],
            };
            let mut parts: Vec<Id> = shown
                .into_iter()
                .map(|body| call.instantiated(graph, body, variable))
                .collect();
            parts.extend(call.ends);
            let mut bodies = graph.displayed(&parts, calls);
            let mut operands = bodies.split_off(bodies.len() - 2);
            operands.push(variable);
            let lists = [graph.list(&bodies), graph.list(&operands)];
            let displayed = graph.insert(Node::new(node.op, &lists));
            calls.insert(id, displayed);
            displayed
        })
    }
}
