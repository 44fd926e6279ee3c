//! The sum of h(x, a) over the roots of u(x, a) in an interval.
//!
//! Each root moves by −u_a/u_x, so the derivative is the sum of h_a − h_x u_a/u_x over the same roots.

use super::crossings::next_roots;
use super::parts::{Call, OPENED_VARIABLE, changing_arguments};
use super::rule::{Block, Rule};
use crate::{Graph, Id, Op, Operation};
use breg_math::Column;

/// A sum over more roots than this is undefined.
const MAX_ROOTS: usize = 200;

impl Graph {
    /// The sum of `term` over the roots of `difference`, both of which are in [`OPENED_VARIABLE`].
    pub(super) fn sum_at_roots(&mut self, term: Id, difference: Id, ends: [Id; 2]) -> Id {
        let [difference, slope] = self.with_slope(difference, OPENED_VARIABLE);
        let bodies = [difference, slope, term];
        self.call(Operation::SumAtRoots, &bodies, OPENED_VARIABLE, ends)
    }
}

pub(super) struct SumAtRoots;

impl Rule for SumAtRoots {
    fn derivative(&self, graph: &mut Graph, call: &Call, changes: &[Option<Id>]) -> Option<Id> {
        let [difference, slope, term] = [0, 1, 2].map(|k| call.bodies[k]);
        let along = graph.leaf_derivative(term, Op::Argument(0));
        let mut sums = Vec::new();
        for (argument, change) in changing_arguments(changes) {
            let mut parts = Vec::from_iter(graph.leaf_derivative(term, argument));
            if let Some((along, shift)) = along.zip(graph.leaf_derivative(difference, argument)) {
                let product = graph.mul(along, shift);
                let quotient = graph.div(product, slope);
                parts.push(graph.neg(quotient));
            }
            if let Some(partial) = graph.sum(parts) {
                let [partial, difference] =
                    [partial, difference].map(|own| call.opened(graph, own));
                let sum = graph.sum_at_roots(partial, difference, call.ends);
                sums.push(graph.mul(sum, change));
            }
        }
        graph.sum(sums)
    }

    fn evaluate(&self, block: &mut Block, sums: &mut [f64]) {
        // As in an integral, ends in the wrong order change the sign.
        let rows = block.rows;
        let mut from = block.lower.clone();
        let mut upper = block.upper.clone();
        let mut signs = Column::ONE;
        for row in (0..rows).filter(|&row| block.lower[row] > block.upper[row]) {
            std::mem::swap(&mut from[row], &mut upper[row]);
            signs[row] = -1.0;
        }
        let mut block = Block {
            upper: &upper,
            body: block.body,
            evaluator: block.evaluator,
            ..*block
        };
        sums.fill(0.0);
        for _ in 0..=MAX_ROOTS {
            let mut roots = Column::ONE;
            next_roots(&mut block, &mut from[..rows], &mut roots[..rows]);
            if from[..rows].iter().all(|start| start.is_nan()) {
                return;
            }
            let terms = &block.evaluator.evaluate(&roots, block.arguments, rows)[2];
            for row in (0..rows).filter(|&row| !from[row].is_nan()) {
                sums[row] += signs[row] * terms[row];
            }
        }
        for row in (0..rows).filter(|&row| !from[row].is_nan()) {
            sums[row] = f64::NAN;
        }
    }
}
