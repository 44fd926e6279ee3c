//! `integral`: the definite integral of f(x, a).
//!
//! Its derivative is the integral of f's derivative, plus Leibniz's terms for the ends that move. A jump
//! of f at u(x, a) = 0 moves like an end: it adds (f₊ − f₋) u_a/|u_x| at each root of u, where f₊ and f₋
//! are f for u above and below 0. A kink of f is a jump of its derivative, so it needs nothing more.

use super::parts::{Call, OPENED_VARIABLE, changing_arguments};
use super::quadrature::integrate;
use super::rule::{Block, Rule};
use crate::{Binary, Graph, Id, Node, Op, Operation, Unary, stabilise};

impl Graph {
    /// The integral of `integrand` over the leaf `variable`, between two `ends`.
    pub fn integral(&mut self, integrand: Id, variable: Op, ends: [Id; 2]) -> Id {
        let stable = stabilise(self, &[integrand]);
        self.call(Operation::Integral, &stable, variable, ends)
    }
}

pub(super) struct Integral;

impl Rule for Integral {
    fn derivative(&self, graph: &mut Graph, call: &Call, changes: &[Option<Id>]) -> Option<Id> {
        let integrand = call.bodies[0];
        let switches = switches(graph, integrand);
        let mut terms = Vec::new();
        for (argument, change) in changing_arguments(changes) {
            let mut parts = Vec::new();
            if let Some(partial) = graph.leaf_derivative(integrand, argument) {
                let opened = call.opened(graph, partial);
                parts.push(graph.call(Operation::Integral, &[opened], OPENED_VARIABLE, call.ends));
            }
            for switch in &switches {
                parts.extend(switch.contribution(graph, call, argument));
            }
            terms.extend(graph.sum(parts).map(|partial| graph.mul(partial, change)));
        }
        for ((&end, &change), sign) in call.ends.iter().zip(changes).zip([-1.0, 1.0]) {
            let Some(change) = change else { continue };
            let at_end = call.instantiated(graph, integrand, end);
            let term = graph.mul(at_end, change);
            terms.push(graph.scale(sign, term));
        }
        graph.sum(terms)
    }

    fn evaluate(&self, block: &mut Block, out: &mut [f64]) {
        integrate(block, out);
    }
}

/// The place where two expressions of the variable are equal, with the step functions that switch there.
struct Switch {
    sides: [Id; 2],
    /// Each step function, with its values where the first side is the lower and the higher.
    steps: Vec<(Id, [f64; 2])>,
}

fn switches(graph: &mut Graph, integrand: Id) -> Vec<Switch> {
    let zero = graph.constant(0.0);
    let moving = graph.dependents(&[integrand], Op::Argument(0));
    let mut switches: Vec<Switch> = Vec::new();
    for id in graph.evaluated(&[integrand]) {
        let [a, b, _] = graph[id].slots;
        let (mut sides, mut values) = match graph[id].op {
            _ if !moving.contains(&id) => continue,
            Op::Unary(Unary::Sign) => {
                let (a, b) = graph.as_binary(Binary::Sub, a).unwrap_or((a, zero));
                ([a, b], [-1.0, 1.0])
            }
            Op::Binary(Binary::Less | Binary::LessOrEqual) => ([a, b], [1.0, 0.0]),
            Op::Binary(Binary::Greater | Binary::GreaterOrEqual) => ([a, b], [0.0, 1.0]),
            _ => continue,
        };
        if sides[0] < sides[1] {
            sides.reverse();
            values.reverse();
        }
        match switches.iter_mut().find(|known| known.sides == sides) {
            Some(known) => known.steps.push((id, values)),
            None => switches.push(Switch {
                sides,
                steps: vec![(id, values)],
            }),
        }
    }
    switches
}

impl Switch {
    /// What the moving of this switch adds to the integral's derivative in one `argument`.
    fn contribution(&self, graph: &mut Graph, call: &Call, argument: Op) -> Option<Id> {
        let difference = graph.binary(Binary::Sub, self.sides[0], self.sides[1]);
        let shift = graph.leaf_derivative(difference, argument)?;
        let slope = graph.leaf_derivative(difference, Op::Argument(0))?;
        let [below, above] = [0, 1].map(|side| {
            graph.rebuilt(&call.bodies, |graph, id, node| {
                match self.steps.iter().find(|&&(step, _)| step == id) {
                    Some((_, values)) => graph.constant(values[side]),
                    None => without_constants(graph, node),
                }
            })[0]
        });
        let jump = without_constants(graph, Node::new(Op::Binary(Binary::Sub), &[above, below]));
        let moved = graph.mul(jump, shift);
        let steepness = graph.unary(Unary::Abs, slope);
        let term = graph.div(moved, steepness);
        let [term, difference] = [term, difference].map(|own| call.opened(graph, own));
        Some(graph.sum_at_roots(term, difference, call.ends))
    }
}

/// `node`, less what its constant operands make needless, now that a step function is one of those.
fn without_constants(graph: &mut Graph, node: Node) -> Id {
    let [a, b, c] = node.slots;
    match (node.op, node.map_operands(|id| graph.as_constant(id))) {
        (Op::If, [Some(0.0), ..]) => c,
        (Op::If, [Some(_), ..]) => b,
        (Op::Binary(Binary::Mul), [Some(0.0), ..] | [_, Some(0.0), _]) => graph.constant(0.0),
        (Op::Binary(Binary::Mul), _) => graph.plain_mul(a, b),
        (Op::Binary(Binary::Add | Binary::Sub), [_, Some(0.0), _]) => a,
        (Op::Binary(Binary::Add), [Some(0.0), ..]) => b,
        (Op::Binary(Binary::Sub), [Some(0.0), ..]) => graph.neg(b),
        _ => graph.insert(node),
    }
}
