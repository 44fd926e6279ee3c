//! The rows on which regrouping a product could overflow or underflow.
//!
//! The fast program groups `b*(x*1e-160)*(x*1e-170*1e300)` as suits it, and may round a part to zero. That
//! takes an extreme factor, so all that is known before the loop over rows is checked: constants, data,
//! parameters, and what is staged from them. A row that has one is computed in [`ExtendedFloat`] arithmetic.

use crate::shape::Shape;
use breg_math::vectorised;
use breg_symbolic::{
    Binary, Derivatives, Entry, ExtendedFloat, Graph, Id, MODERATE, Node, Op, Unary, is_beyond,
};

/// The decimal exponent that a product may reach, out of a double's 308.
const RANGE: f64 = 300.0;
/// No number between this and its reciprocal is extreme, however long the products are. Ordinary
/// data must stay on the fast path.
const ORDINARY: f64 = 1e20;
/// A constant between this and its reciprocal changes a product too little to count as a factor.
const SMALL_CONSTANT: f64 = 100.0;

/// The test for extreme rows, and the expressions by which they are computed again.
pub struct Extremes {
    /// A constant, datum or parameter above this or below its reciprocal is extreme. The longer the
    /// kernel's products, the lower it is.
    pub bound: f64,
    /// Whether a constant factor makes every row extreme.
    pub in_constants: bool,
    /// The expressions, in a list where each node's operands are earlier positions.
    nodes: Vec<Node>,
    /// The position of each of the kernel's outputs.
    outputs: Vec<usize>,
}

vectorised! {
    /// Whether any of `values` is above `bound` or below its reciprocal in size, but neither zero
    /// nor infinite.
    pub fn any<V>(values: &[f64], bound: f64) -> bool {
        // With no early exit, the compiler vectorises this.
        values.iter().fold(false, |found, &value| found | is_beyond(value, bound))
    }
}

/// The operands of the products and quotients that `roots` need, in ascending order.
pub fn factors(graph: &Graph, roots: &[Id]) -> Vec<Id> {
    let mut found = Vec::new();
    for id in graph.reachable(roots) {
        if matches!(graph[id].op, Op::Binary(Binary::Mul | Binary::Div)) {
            found.extend(graph[id].operands());
        }
    }
    found.sort_unstable();
    found.dedup();
    found
}

/// The most factors in any product among the nodes of `order`, where a power counts as its exponent.
fn degree(graph: &Graph, order: &[Id]) -> f64 {
    let mut degrees = vec![0.0; graph.size()];
    for &id in order {
        let [a, b, c]: [f64; 3] = graph[id].map_operands(|operand| degrees[usize::from(operand)]);
        let exponent = || graph.as_constant(graph[id].operands()[1]);
        degrees[usize::from(id)] = match graph[id].op {
            Op::Constant(bits) if !is_beyond(f64::from_bits(bits), SMALL_CONSTANT) => 0.0,
            Op::Binary(Binary::Mul | Binary::Div) => a + b,
            Op::Binary(Binary::Pow) => a * exponent().map_or(1.0, f64::abs),
            Op::Binary(Binary::Add | Binary::Sub | Binary::Min | Binary::Max) => a.max(b),
            Op::Unary(Unary::Neg | Unary::Abs | Unary::Sqrt) => a,
            Op::If => b.max(c),
            _ => 1.0,
        };
    }
    degrees.into_iter().fold(1.0, f64::max)
}

impl Extremes {
    pub fn new(
        graph: &Graph,
        derivatives: &Derivatives,
        computed: &[Entry],
        shape: &Shape,
        constant_factors: impl IntoIterator<Item = f64>,
    ) -> Extremes {
        let roots: Vec<Id> = computed
            .iter()
            .filter_map(|&entry| derivatives.get(entry))
            .collect();
        let order = graph.reachable(&roots);
        let position = |id: Id| order.partition_point(|&other| other < id);
        let copy = |&id: &Id| match graph[id].op {
            Op::Parameter(slot) => Node::new(shape.leaf(slot), &[]),
            _ => graph[id].with_operands(|operand| Id::from(position(operand))),
        };
        let bound = 10f64
            .powf(RANGE / degree(graph, &order))
            .clamp(ORDINARY, MODERATE);
        Extremes {
            bound,
            in_constants: constant_factors
                .into_iter()
                .any(|value| is_beyond(value, bound)),
            nodes: order.iter().map(copy).collect(),
            outputs: roots.into_iter().map(position).collect(),
        }
    }

    /// The kernel's outputs on one row, whose inputs `input` gives. `values` is working space.
    pub fn compute<'a>(
        &'a self,
        slots: &[f64],
        input: impl Fn(usize) -> f64,
        values: &'a mut Vec<ExtendedFloat>,
    ) -> impl Iterator<Item = f64> {
        values.clear();
        for node in &self.nodes {
            values.push(match node.op {
                Op::Parameter(slot) => slots[slot].into(),
                Op::Column(index) => input(index).into(),
                op => ExtendedFloat::apply(op, node.map_operands(|id| values[usize::from(id)])),
            });
        }
        self.outputs.iter().map(|&position| values[position].into())
    }
}
