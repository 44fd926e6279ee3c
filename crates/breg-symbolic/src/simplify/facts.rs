//! What is proved about each e-class. A fact that is false is only unproved.

use super::{HIDDEN, hidden_step};
use crate::{Binary, Graph, Id, Node, Op, Unary, Uses};
use egg::{Analysis, DidMerge, EGraph};
use rustc_hash::FxHashMap;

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
        let (finite, non_negative, non_zero) = (value.is_finite(), value >= 0.0, value != 0.0);
        Facts {
            constant: Some(value),
            finite,
            non_negative,
            non_zero,
            uses: Uses::default(),
        }
    }

    pub fn of(node: &Node, operand: impl Fn(Id) -> Facts) -> Facts {
        use {Binary::*, Unary::*};
        if let Some(value) = node.folded(|id| operand(id).constant) {
            return Facts::of_constant(value);
        }
        let [a, b, c] = node.map_operands(&operand);
        let both_finite = a.finite && b.finite;
        let both_non_negative = a.non_negative && b.non_negative;
        let (finite, non_negative, non_zero) = match node.op {
            Op::Constant(bits) => return Facts::of_constant(f64::from_bits(bits)),
            Op::Parameter(_) | Op::Column(_) => (true, false, false),
            Op::Unary(Exp | InvLogit | Pnorm | Dnorm | Cosh) => (a.finite, true, a.finite),
            Op::Unary(Abs) => (a.finite, true, a.non_zero),
            Op::Unary(Sqrt) => (a.finite && a.non_negative, true, a.non_zero),
            Op::Unary(Neg) => (a.finite, false, a.non_zero),
            Op::Unary(Expm1 | Sinh | Tanh | Atan | Erf) => (a.finite, a.non_negative, a.non_zero),
            Op::Unary(Sin | Cos) => (a.finite, false, false),
            Op::Unary(Log | Log2 | Log10) => (a.finite && a.positive(), false, false),
            Op::Unary(Log1p) => (a.finite && a.non_negative, a.non_negative, a.non_zero),
            Op::Binary(Add) => (
                both_finite,
                both_non_negative,
                both_non_negative && (a.non_zero || b.non_zero),
            ),
            Op::Binary(Sub | Min | Max) => (both_finite, false, false),
            Op::Binary(Mul) => (both_finite, both_non_negative, a.non_zero && b.non_zero),
            Op::Binary(Div) => (
                both_finite && b.non_zero,
                a.non_negative && b.positive(),
                a.non_zero && b.finite,
            ),
            Op::Binary(Pow) => {
                let whole = b.constant.filter(|power| power.fract() == 0.0);
                let finite =
                    both_finite && (a.positive() || whole.is_some_and(|power| power >= 0.0));
                (
                    finite,
                    a.positive() || whole.is_some_and(|power| power % 2.0 == 0.0),
                    a.non_zero && both_finite,
                )
            }
            Op::If => (
                both_finite && c.finite,
                b.non_negative && c.non_negative,
                b.non_zero && c.non_zero,
            ),
            Op::Unary(_) | Op::Binary(_) => (false, false, false),
        };
        Facts {
            constant: None,
            finite,
            non_negative,
            non_zero,
            uses: Uses::of(node, |id| operand(id).uses),
        }
    }
}

#[derive(Default)]
pub struct Prover {
    hidden: FxHashMap<Id, Facts>,
}

impl Prover {
    /// A leaf that stands for the step `id`.
    pub fn hide(&mut self, graph: &Graph, id: Id) -> Op {
        let finite = graph[id]
            .operands()
            .iter()
            .all(|&operand| graph[operand].operands().is_empty());
        self.hidden.insert(
            id,
            Facts {
                finite,
                uses: graph.uses(id),
                ..Facts::default()
            },
        );
        Op::Column(HIDDEN + usize::from(id))
    }
}

impl Analysis<Node> for Prover {
    type Data = Facts;

    fn make(egraph: &mut EGraph<Node, Self>, node: &Node, _: Id) -> Facts {
        match hidden_step(node.op) {
            Some(step) => egraph.analysis.hidden[&step],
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
        // Regrouped constants can differ in the last place. That is no news, or merging would never end.
        let news = |old: Facts| {
            old.constant.is_some() != merged.constant.is_some()
                || Facts {
                    constant: None,
                    ..old
                } != Facts {
                    constant: None,
                    ..merged
                }
        };
        DidMerge(news(std::mem::replace(a, merged)), news(b))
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
