//! What an open operation must provide.

use super::body::{Body, BodyEvaluator};
use super::parts::Call;
use crate::{Graph, Id, Operation};
use breg_math::Column;

/// The evaluation and the derivative of one kind of call.
pub trait Rule: Sync {
    /// The call's derivative, or `None` if that is zero. `changes` are the derivatives of its
    /// [`operands`](Call::operands).
    fn derivative(&self, graph: &mut Graph, call: &Call, changes: &[Option<Id>]) -> Option<Id>;

    /// Writes the call's value on each row of `block`, or NaN where it has none. The work for each row
    /// must be bounded.
    fn evaluate(&self, block: &mut Block, out: &mut [f64]);
}

/// The operands of a call on a block of rows, with the means to evaluate its bodies.
pub struct Block<'a> {
    pub operation: Operation,
    pub rows: usize,
    pub lower: &'a Column,
    pub upper: &'a Column,
    pub arguments: &'a [Column],
    pub body: &'a mut Body,
    pub evaluator: &'a mut dyn BodyEvaluator,
}

impl<'a> Block<'a> {
    /// A block whose `operands` are in the order of [`Call::operands`].
    pub fn new(
        operation: Operation,
        operands: &'a [Column],
        rows: usize,
        body: &'a mut Body,
        evaluator: &'a mut dyn BodyEvaluator,
    ) -> Block<'a> {
        Block {
            operation,
            rows,
            lower: &operands[0],
            upper: &operands[1],
            arguments: &operands[2..],
            body,
            evaluator,
        }
    }

    /// Makes the body's bounds those of one row's arguments.
    pub(super) fn select_row(&mut self, row: usize) {
        self.body.set_arguments(self.arguments, row..row + 1);
    }
}
