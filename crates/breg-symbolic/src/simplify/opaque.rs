//! Opaque leaves, which replace step functions and calls in the e-graph so that no rule rewrites their
//! operands.

use crate::{Id, Op};

/// An opaque leaf is a column whose index is this number plus the id of the node that it replaces.
const FIRST: usize = usize::MAX / 2;

/// Rounding a step function's operands differently could flip it, and a call's operands are lists.
pub fn is_opaque(op: Op) -> bool {
    op.is_step() || matches!(op, Op::Call(_))
}

pub fn leaf_for(step: Id) -> Op {
    Op::Column(FIRST + usize::from(step))
}

pub fn opaque_step(op: Op) -> Option<Id> {
    match op {
        Op::Column(index) => index.checked_sub(FIRST).map(Id::from),
        _ => None,
    }
}
