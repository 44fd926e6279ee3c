//! The leaves that steps hide behind in the e-graph.

use crate::{Id, Op};

/// They are columns numbered from here, plus the step's own id.
const FIRST: usize = usize::MAX / 2;

pub fn leaf_for(step: Id) -> Op {
    Op::Column(FIRST + usize::from(step))
}

pub fn hidden_step(op: Op) -> Option<Id> {
    match op {
        Op::Column(index) => index.checked_sub(FIRST).map(Id::from),
        _ => None,
    }
}
