//! Takes the calls, such as `solve`, out of a kernel's expressions.
//!
//! Each call becomes one more input of the kernel, which its runner fills before the rest is computed.

use crate::lower::{Arithmetic, Lowered};
use crate::program::Program;
use crate::shape::Shape;
use breg_symbolic::call::{Body, Call};
use breg_symbolic::{Derivatives, Graph, Id, Op};
use std::collections::HashMap;

/// A kernel's expressions with each call as a parameter slot that differs by row.
pub struct Separated {
    pub graph: Graph,
    pub simplified: Derivatives,
    pub written: Derivatives,
    /// The kernel's shape, with a slot for each call after its own.
    pub shape: Shape,
    /// The calls, each after those that it needs.
    pub calls: Vec<SeparateCall>,
}

/// One call, in the parts that are compiled.
pub struct SeparateCall {
    pub call: Call,
    pub bounds: Body,
    /// The program that computes the call's operands from the kernel's inputs.
    pub operands: Program,
    /// The bodies, in which the variable is slot 0 and argument k is slot k.
    pub bodies: Derivatives,
    /// Whether only the fallback needs the call.
    pub is_for_fallback: bool,
}

impl Separated {
    /// Returns `None` if the expressions hold no call.
    pub fn new(
        source: &Graph,
        simplified: &Derivatives,
        written: &Derivatives,
        shape: &Shape,
    ) -> Option<Separated> {
        let roots = [simplified.roots(), written.roots()].concat();
        let is_call = |&id: &Id| matches!(source[id].op, Op::Call(_));
        if !source.evaluated(&roots).iter().any(is_call) {
            return None;
        }
        let mut graph = source.clone();
        let mut found = Vec::new();
        let copies = graph.rebuilt(&roots, |graph, id, node| {
            let copy = graph.insert(node);
            let Some(call) = graph.as_call(copy) else {
                return copy;
            };
            found.push((id, call));
            graph.leaf(Op::Parameter(shape.slots + found.len() - 1))
        });
        let copy_of: HashMap<Id, Id> = roots.into_iter().zip(copies).collect();
        let mut extended = shape.clone();
        extended.slots += found.len();
        extended.per_row.extend(shape.slots..extended.slots);
        let needed = source.evaluated(&simplified.roots());
        let separate = |(id, call): (Id, Call)| {
            let is_for_fallback = needed.binary_search(&id).is_err();
            SeparateCall::new(&mut graph, call, &extended, is_for_fallback)
        };
        Some(Separated {
            calls: found.into_iter().map(separate).collect(),
            simplified: simplified.map(|id| copy_of[&id]),
            written: written.map(|id| copy_of[&id]),
            shape: extended,
            graph,
        })
    }
}

impl SeparateCall {
    fn new(graph: &mut Graph, call: Call, shape: &Shape, is_for_fallback: bool) -> SeparateCall {
        let operands: Vec<Id> = call.operands().collect();
        let lowered = Lowered::new(graph, &operands, &operands, shape, Arithmetic::Careful);
        let bodies = graph.rebuilt(&call.bodies, |graph, _, node| match node.op {
            Op::Argument(k) => graph.leaf(Op::Parameter(k)),
            _ => graph.insert(node),
        });
        SeparateCall {
            bounds: Body::new(graph, &call.bodies),
            operands: Program::new(&lowered, &lowered.roots, shape.inputs(), &[]),
            bodies: Derivatives::values_only(&bodies),
            is_for_fallback,
            call,
        }
    }

    /// The shape of the kernel of the bodies.
    pub fn body_shape(&self) -> Shape {
        let slots = 1 + self.call.arguments.len();
        Shape {
            columns: 0,
            slots,
            per_row: (0..slots).collect(),
        }
    }
}
