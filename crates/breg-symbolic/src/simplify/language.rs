//! The graph's nodes as an egg language. Leaves are integers: egg's `Symbol` leaks, and its order varies.

use crate::{Binary, Id, Node, Op, Unary};
use egg::{FromOp, Language};

impl Language for Node {
    type Discriminant = Op;

    fn discriminant(&self) -> Op {
        self.op
    }

    fn matches(&self, other: &Self) -> bool {
        self.op == other.op
    }

    fn children(&self) -> &[Id] {
        self.operands()
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.slots[..self.op.arity()]
    }
}

impl FromOp for Node {
    type Error = String;

    fn from_op(name: &str, operands: Vec<Id>) -> Result<Self, String> {
        use Binary::{Add, Div, Max, Min, Mul, Pow, Sub};
        let op = match (name, operands.len()) {
            (_, 0) => name.parse().ok().map(|value| Node::constant(value).op),
            ("-", 1) => Some(Op::Unary(Unary::Neg)),
            (_, 1) => Unary::named(name).map(Op::Unary),
            (_, 2) => [Add, Sub, Mul, Div, Pow, Min, Max]
                .into_iter()
                .find(|op| op.symbol() == name)
                .map(Op::Binary),
            ("if", 3) => Some(Op::If),
            _ => None,
        };
        op.map(|op| Node::new(op, &operands))
            .ok_or_else(|| format!("no operation `{name}`"))
    }
}
