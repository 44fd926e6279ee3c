//! `solve`: the smallest root of F(x, a) in an interval.
//!
//! By the implicit function theorem, dx = −Σ F_a da/F_x at the root. That expression holds the call
//! itself, so differentiating it again gives the higher orders.

use super::crossings::{monotone_roots, next_roots};
use super::isolate::holds_at;
use super::parts::{Call, changing_arguments};
use super::rule::{Block, Rule};
use crate::{Graph, Id, Op, Operation, stabilise};
use breg_math::BLOCK;

impl Graph {
    /// The smallest value of the leaf `variable` between `lower` and `upper` at which `difference`
    /// crosses 0. It is undefined if there is none.
    pub fn solve(&mut self, difference: Id, variable: Op, lower: Id, upper: Id) -> Id {
        self.solve_within(difference, variable, [lower, upper], [false; 2])
    }

    /// As [`solve`](Self::solve), in an interval whose ends may be `closed`.
    pub fn solve_within(
        &mut self,
        difference: Id,
        variable: Op,
        ends: [Id; 2],
        closed: [bool; 2],
    ) -> Id {
        let stable = stabilise(self, &[difference])[0];
        let bodies = self.with_slope(stable, variable);
        self.call(Operation::Solve { closed }, &bodies, variable, ends)
    }

    /// An equation's `difference` and its slope in `variable`, which are the first bodies of a call
    /// that finds roots.
    pub(super) fn with_slope(&mut self, difference: Id, variable: Op) -> [Id; 2] {
        let slope = self.leaf_derivative(difference, variable);
        [difference, slope.unwrap_or_else(|| self.constant(0.0))]
    }
}

pub(super) struct Solve;

impl Rule for Solve {
    fn derivative(&self, graph: &mut Graph, call: &Call, changes: &[Option<Id>]) -> Option<Id> {
        let mut terms = Vec::new();
        for (argument, change) in changing_arguments(changes) {
            if let Some(partial) = graph.leaf_derivative(call.bodies[0], argument) {
                let at_root = call.instantiated(graph, partial, call.id);
                terms.push(graph.mul(at_root, change));
            }
        }
        let total = graph.sum(terms)?;
        let slope = call.instantiated(graph, call.bodies[1], call.id);
        let quotient = graph.div(total, slope);
        Some(graph.neg(quotient))
    }

    /// An open end at which the sides are equal is the answer only if they cross nowhere inside. It is
    /// then the limit of the roots nearby, as the start of a progress curve is at time 0.
    fn evaluate(&self, block: &mut Block, roots: &mut [f64]) {
        let has_closed_lower_end =
            matches!(block.operation, Operation::Solve { closed: [true, _] });
        monotone_roots(block, roots);
        let mut from = [f64::NAN; BLOCK];
        let is_ordered = |block: &Block, row: usize| block.lower[row] <= block.upper[row];
        for row in 0..block.rows {
            if !roots[row].is_nan() || !is_ordered(block, row) {
                continue;
            }
            let lower = block.lower[row];
            match has_closed_lower_end && holds_at(block, row, lower) {
                true => roots[row] = lower,
                false => from[row] = lower,
            }
        }
        next_roots(block, &mut from[..block.rows], roots);
        for (row, root) in roots.iter_mut().enumerate() {
            if root.is_nan() && is_ordered(block, row) {
                let mut ends = [block.lower[row], block.upper[row]].into_iter();
                *root = ends
                    .find(|&end| holds_at(block, row, end))
                    .unwrap_or(f64::NAN);
            }
        }
    }
}
