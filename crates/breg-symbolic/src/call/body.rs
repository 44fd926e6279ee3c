//! The bodies of a call, as its evaluation sees them: their values at points, and their bounds over
//! intervals.

use crate::interval::Interval;
use crate::{Graph, Id, Node, Op};
use breg_math::Column;
use std::ops::Range;

/// The relative error that is allowed for each operation and each argument, when a sign is judged.
const ROUNDING: f64 = 2.0 * f64::EPSILON;

/// Evaluates the bodies of one call at many points.
pub trait BodyEvaluator {
    /// The value of each body at the first `points` values of the variable and of the arguments.
    fn evaluate(&mut self, variable: &Column, arguments: &[Column], points: usize) -> &[Column];
}

/// The first two bodies of a call, for interval arithmetic. Of an equation, they are the difference of
/// its sides and the slope of that.
#[derive(Clone, Debug)]
pub struct Body {
    /// The nodes of the first body and then the rest of the second's. Each one's operands are earlier
    /// positions. It is empty if some operation has no useful bounds.
    nodes: Vec<Node>,
    roots: Vec<usize>,
    arguments: Vec<Interval>,
    values: Vec<Interval>,
    /// Whether a body holds a call of its own, so that each of its values is costly.
    pub(super) has_calls: bool,
}

impl Body {
    pub fn new(graph: &Graph, bodies: &[Id]) -> Body {
        let bodies = &bodies[..bodies.len().min(2)];
        let mut order = graph.evaluated(&bodies[..bodies.len().min(1)]);
        let mut rest = graph.evaluated(bodies);
        rest.retain(|id| order.binary_search(id).is_err());
        let of_first = order.len();
        order.append(&mut rest);
        let position = |id: Id| {
            let (first, second) = order.split_at(of_first);
            let in_second = |_| of_first + second.partition_point(|&other| other < id);
            first.binary_search(&id).unwrap_or_else(in_second)
        };
        let mut nodes = Vec::new();
        if order.iter().all(|&id| Interval::knows(graph[id].op)) {
            let copy = |&id: &Id| graph[id].with_operands(|operand| position(operand).into());
            nodes.extend(order.iter().map(copy));
        }
        Body {
            roots: bodies.iter().map(|&body| position(body)).collect(),
            values: vec![Interval::default(); nodes.len()],
            arguments: Vec::new(),
            has_calls: order.iter().any(|&id| matches!(graph[id].op, Op::Call(_))),
            nodes,
        }
    }

    pub(super) fn has_bounds(&self) -> bool {
        !self.nodes.is_empty()
    }

    /// Lets each argument range over its values on these `rows`.
    pub(super) fn set_arguments(&mut self, arguments: &[Column], rows: Range<usize>) {
        let hull = |column: &Column| Interval::hull(column[rows.clone()].iter().copied());
        self.arguments.clear();
        self.arguments.extend(arguments.iter().map(hull));
    }

    /// Bounds on the first body while the variable ranges over an interval.
    pub(super) fn bounds(&mut self, variable: Interval) -> Interval {
        self.run(variable, self.roots[0] + 1, 0.0);
        self.values[self.roots[0]]
    }

    /// Bounds on the first two bodies.
    pub(super) fn bounds_with_slope(&mut self, variable: Interval) -> [Interval; 2] {
        self.run(variable, self.nodes.len(), 0.0);
        [0, 1].map(|k| self.values[self.roots[k]])
    }

    /// Bounds on the first body at one point, which allow for its rounding errors.
    pub(super) fn rounded(&mut self, variable: f64) -> Interval {
        self.run(Interval::point(variable), self.roots[0] + 1, ROUNDING);
        self.values[self.roots[0]]
    }

    fn run(&mut self, variable: Interval, steps: usize, rounding: f64) {
        for (position, node) in self.nodes[..steps].iter().enumerate() {
            let operands = node.map_operands(|id| self.values[usize::from(id)]);
            self.values[position] = match node.op {
                Op::Argument(0) => variable,
                // A whole number, such as an exponent or an indicator, is taken to be exact.
                Op::Argument(k) if self.arguments[k - 1].low.fract() == 0.0 => {
                    self.arguments[k - 1]
                }
                Op::Argument(k) => self.arguments[k - 1].widened(rounding),
                op if op.arity() == 0 || op.is_step() => Interval::apply(op, operands),
                op => Interval::apply(op, operands).widened(rounding),
            };
        }
    }
}
