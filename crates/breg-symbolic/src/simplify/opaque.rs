//! Opaque leaves, which replace step functions in the e-graph so that no rule rewrites their
//! operands.

use crate::{Id, Op};

/// An opaque leaf is a column whose index is this number plus the id of its step function.
const FIRST: usize = usize::MAX / 2;

pub fn leaf_for(step: Id) -> Op {
    Op::Column(FIRST + usize::from(step))
}

pub fn opaque_step(op: Op) -> Option<Id> {
    match op {
        Op::Column(index) => index.checked_sub(FIRST).map(Id::from),
        _ => None,
    }
}
