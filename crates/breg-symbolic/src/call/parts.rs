//! Builds the node of a call, and takes it apart.

use crate::{Graph, Id, Node, Op, Operation};
use rustc_hash::FxHashSet;

/// The variable of a body while a derivative rule works on it, outside its call.
pub(super) const OPENED_VARIABLE: Op = Op::Argument(usize::MAX);

/// The parts of a call's node.
#[derive(Clone, Debug)]
pub struct Call {
    pub id: Id,
    pub operation: Operation,
    pub bodies: Vec<Id>,
    /// The ends of the variable's interval.
    pub ends: [Id; 2],
    pub arguments: Vec<Id>,
}

impl Call {
    /// The ends of the interval, and then the arguments.
    pub fn operands(&self) -> impl Iterator<Item = Id> {
        self.ends.iter().chain(&self.arguments).copied()
    }

    /// An expression of the call's variable and arguments, such as a body, with `variable` in the
    /// variable's place and the arguments in theirs.
    pub fn instantiated(&self, graph: &mut Graph, body: Id, variable: Id) -> Id {
        graph.rebuilt(&[body], |graph, _, node| match node.op {
            Op::Argument(0) => variable,
            Op::Argument(k) => self.arguments[k - 1],
            _ => graph.insert(node),
        })[0]
    }

    /// As [`instantiated`](Self::instantiated), at [`OPENED_VARIABLE`].
    pub(super) fn opened(&self, graph: &mut Graph, body: Id) -> Id {
        let variable = graph.leaf(OPENED_VARIABLE);
        self.instantiated(graph, body, variable)
    }
}

/// The number of each argument that changes, as a body counts them, with its derivative. `changes`
/// are those of all the operands.
pub(super) fn changing_arguments(changes: &[Option<Id>]) -> impl Iterator<Item = (Op, Id)> {
    let numbered = changes[2..].iter().zip(1..);
    numbered.filter_map(|(&change, k)| Some((Op::Argument(k), change?)))
}

impl Graph {
    /// The parts of `id`, if it is a call with bodies.
    pub fn as_call(&self, id: Id) -> Option<Call> {
        let (Op::Call(operation), &[bodies, operands]) = (self[id].op, self[id].operands()) else {
            return None;
        };
        let mut ends = self.items(operands);
        let arguments = ends.split_off(2);
        Some(Call {
            id,
            operation,
            bodies: self.items(bodies),
            ends: [ends[0], ends[1]],
            arguments,
        })
    }

    /// How deeply calls are nested in the bodies of `id`, counting `id` itself if it is a call.
    pub fn call_depth(&self, id: Id) -> usize {
        let Some(call) = self.as_call(id).filter(|call| !call.bodies.is_empty()) else {
            return 0;
        };
        let inner = self.evaluated(&call.bodies).into_iter();
        1 + inner.map(|id| self.call_depth(id)).max().unwrap_or(0)
    }

    fn items(&self, list: Id) -> Vec<Id> {
        let mut items = Vec::new();
        let mut rest = self[list];
        while rest.op == Op::List {
            items.push(rest.slots[0]);
            rest = self[rest.slots[1]];
        }
        items
    }

    pub(crate) fn list(&mut self, items: &[Id]) -> Id {
        let mut list = self.constant(0.0);
        for &item in items.iter().rev() {
            list = self.insert(Node::new(Op::List, &[item, list]));
        }
        list
    }

    /// The nodes that `roots` evaluate and that depend on the leaf `variable`.
    pub fn dependents(&self, roots: &[Id], variable: Op) -> FxHashSet<Id> {
        let mut found = FxHashSet::default();
        for id in self.evaluated(roots) {
            let mut operands = self[id].evaluated_operands().iter();
            if self[id].op == variable || operands.any(|operand| found.contains(operand)) {
                found.insert(id);
            }
        }
        found
    }

    /// A call whose bodies are `expressions` of the leaf `variable`. Their largest parts that do not
    /// depend on it become the arguments, except for constants.
    pub(super) fn call(
        &mut self,
        operation: Operation,
        expressions: &[Id],
        variable: Op,
        ends: [Id; 2],
    ) -> Id {
        let dependents = self.dependents(expressions, variable);
        let order = self.evaluated(expressions);
        // A list is no value, so it is never an argument itself.
        let mut inside: FxHashSet<Id> = expressions.iter().copied().collect();
        for &id in order.iter().rev() {
            if dependents.contains(&id) || (inside.contains(&id) && self[id].op == Op::List) {
                inside.extend(self[id].evaluated_operands());
            }
        }
        let mut operands = ends.to_vec();
        let bodies = self.rebuilt(expressions, |graph, id, node| match node.op {
            _ if !inside.contains(&id) => id,
            op if op == variable => graph.leaf(Op::Argument(0)),
            Op::Constant(_) | Op::List => graph.insert(node),
            _ if dependents.contains(&id) => graph.insert(node),
            _ => {
                operands.push(id);
                graph.leaf(Op::Argument(operands.len() - ends.len()))
            }
        });
        let lists = [self.list(&bodies), self.list(&operands)];
        self.insert(Node::new(Op::Call(operation), &lists))
    }
}
