//! The open operation: a call with its own evaluation and its own derivative rule.
//!
//! A call's node has two lists. Its *bodies* are expressions of a variable, and its *operands* are the
//! ends of that variable's interval, followed by the arguments of the bodies. A body mentions only
//! [`Op::Argument`](crate::Op::Argument) leaves, so nothing that is substituted into the graph can be
//! captured by it, and all that does not depend on the variable is computed once, outside.
//!
//! A new operation is a variant of [`Operation`], a [`Rule`], and its arm in [`Call::rule`].

mod body;
mod crossings;
mod integral;
mod isolate;
mod parts;
mod quadrature;
mod refine;
mod rule;
mod solve;
mod special;
mod sum_at_roots;

pub use body::{Body, BodyEvaluator};
pub use parts::Call;
pub use rule::{Block, Rule};

use crate::{Graph, Id, Operation};

impl Call {
    pub fn rule(&self) -> &'static dyn Rule {
        match self.operation {
            Operation::Solve { .. } => &solve::Solve,
            Operation::Special(..) => &special::SpecialFunction,
            Operation::Integral => &integral::Integral,
            Operation::SumAtRoots => &sum_at_roots::SumAtRoots,
            Operation::OverRows(_) => unreachable!("a call over rows has no bodies"),
        }
    }

    pub(crate) fn derivative(&self, graph: &mut Graph, changes: &[Option<Id>]) -> Option<Id> {
        self.rule().derivative(graph, self, changes)
    }
}
