//! The e-class analysis, which proves the facts that rewrite rules need as guards.

use super::opaque::{leaf_for, opaque_step};
use crate::{Binary, Graph, Id, Node, Op, Unary, Uses};
use egg::{Analysis, DidMerge, EGraph};
use rustc_hash::FxHashMap;

/// What is proved of an e-class's value. A field that is false means only that the fact is
/// unproved.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Facts {
    pub constant: Option<f64>,
    /// Defined and finite at all finite inputs, overflow aside.
    pub finite: bool,
    /// Never below zero where defined.
    pub non_negative: bool,
    /// Never zero where defined, underflow aside.
    pub non_zero: bool,
    pub uses: Uses,
}

impl Facts {
    pub fn positive(self) -> bool {
        self.non_negative && self.non_zero
    }

    fn of_constant(value: f64) -> Facts {
        Facts {
            constant: Some(value),
            finite: value.is_finite(),
            non_negative: value >= 0.0,
            non_zero: value != 0.0,
            uses: Uses::default(),
        }
    }

    pub fn of(node: &Node, operand: impl Fn(Id) -> Facts) -> Facts {
        if let Some(value) = node.folded(|id| operand(id).constant) {
            return Facts::of_constant(value);
        }
        if let Op::Constant(bits) = node.op {
            return Facts::of_constant(f64::from_bits(bits));
        }
        let operands = node.map_operands(&operand);
        Facts {
            constant: None,
            finite: is_finite(node.op, operands),
            non_negative: is_non_negative(node.op, operands),
            non_zero: is_non_zero(node.op, operands),
            uses: Uses::of(node, |id| operand(id).uses),
        }
    }

    fn whole_number(self) -> Option<f64> {
        self.constant.filter(|value| value.fract() == 0.0)
    }

    /// Whether these facts differ from `old`, ignoring the value of a constant. Regrouped constants
    /// can differ in the last place, and if that counted as a change, merging would never end.
    fn differs_from(self, old: Facts) -> bool {
        let without_value = |facts: Facts| Facts {
            constant: facts.constant.map(|_| 0.0),
            ..facts
        };
        without_value(self) != without_value(old)
    }
}

fn is_finite(op: Op, [a, b, c]: [Facts; 3]) -> bool {
    use {Binary::*, Unary::*};
    match op {
        Op::Parameter(_) | Op::Column(_) => true,
        Op::Unary(Exp | InvLogit | Pnorm | Dnorm | Cosh | Abs | Neg | Sin | Cos) => a.finite,
        Op::Unary(Expm1 | Sinh | Tanh | Atan | Erf | LogInvLogit | LogPnorm(0)) => a.finite,
        Op::Unary(Sqrt | Log1p) => a.finite && a.non_negative,
        Op::Unary(Log | Log2 | Log10) => a.finite && a.positive(),
        Op::Binary(Add | Sub | Mul | Min | Max) => a.finite && b.finite,
        Op::Binary(Div) => a.finite && b.finite && b.non_zero,
        Op::Binary(Pow) => {
            let is_product = b.whole_number().is_some_and(|power| power >= 0.0);
            a.finite && b.finite && (a.positive() || is_product)
        }
        Op::If => a.finite && b.finite && c.finite,
        _ => false,
    }
}

fn is_non_negative(op: Op, [a, b, c]: [Facts; 3]) -> bool {
    use {Binary::*, Unary::*};
    match op {
        Op::Unary(Exp | InvLogit | Pnorm | Dnorm | Cosh | Abs | Sqrt) => true,
        Op::Unary(Expm1 | Sinh | Tanh | Atan | Erf | Log1p) => a.non_negative,
        Op::Binary(Add | Mul) => a.non_negative && b.non_negative,
        Op::Binary(Div) => a.non_negative && b.positive(),
        Op::Binary(Pow) => a.positive() || b.whole_number().is_some_and(|power| power % 2.0 == 0.0),
        Op::If => b.non_negative && c.non_negative,
        Op::Within { .. } => a.non_negative,
        _ => false,
    }
}

fn is_non_zero(op: Op, [a, b, c]: [Facts; 3]) -> bool {
    use {Binary::*, Unary::*};
    match op {
        Op::Unary(Exp | InvLogit | Pnorm | Dnorm | Cosh) => a.finite,
        Op::Unary(Abs | Sqrt | Neg | Expm1 | Sinh | Tanh | Atan | Erf | Log1p) => a.non_zero,
        Op::Binary(Add) => a.non_negative && b.non_negative && (a.non_zero || b.non_zero),
        Op::Binary(Mul) => a.non_zero && b.non_zero,
        Op::Binary(Div) => a.non_zero && b.finite,
        Op::Binary(Pow) => a.non_zero && a.finite && b.finite,
        Op::If => b.non_zero && c.non_zero,
        _ => false,
    }
}

/// The egg analysis that computes the [`Facts`] of each e-class.
#[derive(Default)]
pub struct FactAnalysis {
    /// The facts of each node that an opaque leaf replaces, by its id in the graph.
    opaque: FxHashMap<Id, Facts>,
}

impl FactAnalysis {
    /// Makes an opaque leaf for the step function or call `id`, and records its facts.
    pub fn make_opaque(&mut self, graph: &Graph, id: Id) -> Op {
        let finite = graph[id].op.is_step()
            && graph[id]
                .operands()
                .iter()
                .all(|&operand| graph[operand].operands().is_empty());
        self.opaque.insert(
            id,
            Facts {
                finite,
                uses: graph.uses(id),
                ..Facts::default()
            },
        );
        leaf_for(id)
    }
}

impl Analysis<Node> for FactAnalysis {
    type Data = Facts;

    fn make(egraph: &mut EGraph<Node, Self>, node: &Node, _: Id) -> Facts {
        match opaque_step(node.op) {
            Some(step) => egraph.analysis.opaque[&step],
            None => Facts::of(node, |id| egraph[id].data),
        }
    }

    fn merge(&mut self, a: &mut Facts, b: Facts) -> DidMerge {
        let merged = Facts {
            constant: a.constant.or(b.constant),
            finite: a.finite || b.finite,
            non_negative: a.non_negative || b.non_negative,
            non_zero: a.non_zero || b.non_zero,
            uses: Uses {
                parameters: a.uses.parameters && b.uses.parameters,
                columns: a.uses.columns && b.uses.columns,
            },
        };
        let old = std::mem::replace(a, merged);
        DidMerge(merged.differs_from(old), merged.differs_from(b))
    }

    fn modify(egraph: &mut EGraph<Node, Self>, id: Id) {
        if let Some(value) = egraph[id].data.constant {
            let constant = egraph.add(Node::constant(value));
            egraph.union(id, constant);
            let class = egraph.find(id);
            egraph[class]
                .nodes
                .retain(|node| node.operands().is_empty());
        }
    }
}
