//! Rewrites expressions into the operations that a kernel runs.

use crate::shape::Shape;
use breg_symbolic::{Binary, Graph, Id, Node, Op, Unary, Uses, is_extreme};
use std::collections::HashSet;

/// Whole powers up to this are computed by repeated multiplication.
const MAX_PRODUCT_POWER: f64 = 16.0;

/// Whether a program is lowered for speed, or for the rows on which the fast one fails.
#[derive(Clone, Copy, PartialEq)]
pub enum Arithmetic {
    /// Powers go through exp and log, and derivatives multiply by shared reciprocals.
    Fast,
    /// Powers are exact, log(1 + exp(u)) does not overflow, and in derivatives zero times anything is zero.
    Careful,
}

/// Lowered expressions. A parameter that differs by row has become a column, numbered after the data's.
pub struct Lowered {
    pub graph: Graph,
    pub roots: Vec<Id>,
    /// What each node depends on. A parameter that differs by row counts as both a parameter and a
    /// column.
    uses: Vec<Uses>,
    data_columns: usize,
    arithmetic: Arithmetic,
}

impl Lowered {
    /// Lowers `roots`. The nodes that `values` need keep their products and quotients as written,
    /// and all others are treated as parts of derivatives.
    pub fn new(
        source: &Graph,
        roots: &[Id],
        values: &[Id],
        shape: &Shape,
        arithmetic: Arithmetic,
    ) -> Lowered {
        let mut lowered = Lowered {
            graph: Graph::default(),
            roots: Vec::new(),
            uses: Vec::new(),
            data_columns: shape.columns,
            arithmetic,
        };
        let in_values = source.reachable(values);
        let mut ids = vec![Id::default(); source.size()];
        let nodes = source.reachable(roots);
        let exponents: HashSet<Id> = nodes
            .iter()
            .filter_map(|&id| source.as_unary(Unary::Exp, id))
            .collect();
        // A fast power is NaN at a negative base, which sends its row to the careful program. `missing`
        // would hide that NaN, so the powers that it reads are exact.
        let tested = nodes
            .iter()
            .filter_map(|&id| source.as_unary(Unary::Missing, id));
        let tested = source.reachable(&Vec::from_iter(tested));
        for id in nodes {
            let new = |id: Id| ids[usize::from(id)];
            let [a, b, _] = source[id].map_operands(new);
            let in_derivative = in_values.binary_search(&id).is_err();
            ids[usize::from(id)] = match source[id].op {
                Op::Parameter(slot) => lowered.insert(shape.leaf(slot), &[]),
                Op::Within { closed } => lowered.within(source[id].map_operands(new), closed),
                Op::Binary(Binary::Add) => lowered.binary(Binary::Add, a, b),
                Op::Binary(Binary::Pow) if tested.binary_search(&id).is_ok() => {
                    lowered.binary(Binary::Pow, a, b)
                }
                Op::Binary(Binary::Pow) => lowered.power(a, b),
                Op::Unary(Unary::InvLogit)
                    if arithmetic == Arithmetic::Fast && lowered.is_per_row(a) =>
                {
                    match in_derivative && exponents.contains(&source[id].operands()[0]) {
                        true => lowered.logistic_from_odds(a),
                        false => lowered.logistic(a),
                    }
                }
                Op::Unary(Unary::Log) if arithmetic == Arithmetic::Careful => lowered.logarithm(a),
                Op::Unary(Unary::Log1p) if arithmetic == Arithmetic::Careful => {
                    lowered.careful_log1p(a)
                }
                Op::Binary(Binary::Mul) if in_derivative => lowered.derivative_product(a, b),
                Op::Binary(Binary::Div) if in_derivative => {
                    // Dividing by b twice works where b² would overflow.
                    let (divisor, times) = whole_power(source, source[id].operands()[1]);
                    let mut quotient = a;
                    for _ in 0..times {
                        quotient = lowered.derivative_quotient(quotient, new(divisor));
                    }
                    quotient
                }
                op => lowered.insert(op, source[id].with_operands(new).operands()),
            };
        }
        lowered.roots = roots.iter().map(|&root| ids[usize::from(root)]).collect();
        lowered
    }

    pub fn uses(&self, id: Id) -> Uses {
        self.uses[usize::from(id)]
    }

    fn is_per_row(&self, id: Id) -> bool {
        self.uses(id).parameters && self.uses(id).columns
    }

    pub fn is_data_only(&self, id: Id) -> bool {
        self.uses(id).columns && !self.uses(id).parameters
    }

    pub fn is_leaf(&self, id: Id) -> bool {
        self.graph[id].operands().is_empty()
    }

    /// The value of an operation on constants. Extreme factors stay apart, so that they are seen as such.
    fn folded(&self, node: Node) -> Option<f64> {
        let mut constants = [0.0; 3];
        for (constant, &id) in constants.iter_mut().zip(node.operands()) {
            *constant = self.graph.as_constant(id)?;
        }
        let is_product = matches!(node.op, Op::Binary(Binary::Mul | Binary::Div));
        let stays =
            node.operands().is_empty() || (is_product && constants.into_iter().any(is_extreme));
        (!stays).then(|| node.op.apply(constants))
    }

    fn insert(&mut self, op: Op, operands: &[Id]) -> Id {
        let node = Node::new(op, operands);
        let id = self
            .graph
            .insert(self.folded(node).map_or(node, Node::constant));
        let is_new = self.uses.len() < self.graph.size();
        if is_new {
            let mut uses = self.graph.uses(id);
            uses.parameters |= matches!(op, Op::Column(index) if index >= self.data_columns);
            for &operand in operands {
                uses = uses | self.uses(operand);
            }
            self.uses.push(uses);
        }
        id
    }

    fn unary(&mut self, function: Unary, a: Id) -> Id {
        self.insert(Op::Unary(function), &[a])
    }

    fn constant(&mut self, value: f64) -> Id {
        self.insert(Node::constant(value).op, &[])
    }

    fn binary(&mut self, operator: Binary, a: Id, b: Id) -> Id {
        let commutes = matches!(operator, Binary::Add | Binary::Mul | Binary::StrongMul);
        // The operands are sorted, so that a + b and b + a are one node.
        let operands = if commutes {
            [a.min(b), a.max(b)]
        } else {
            [a, b]
        };
        self.insert(Op::Binary(operator), &operands)
    }

    /// `value` between its ends, and NaN elsewhere.
    fn within(&mut self, [value, low, high]: [Id; 3], closed: [bool; 2]) -> Id {
        let undefined = self.constant(f64::NAN);
        let mut result = value;
        for ([lesser, greater], is_closed) in [[low, value], [value, high]].into_iter().zip(closed)
        {
            let order = if is_closed {
                Binary::LessOrEqual
            } else {
                Binary::Less
            };
            let holds = self.binary(order, lesser, greater);
            result = self.insert(Op::If, &[holds, result, undefined]);
        }
        result
    }

    fn reciprocal(&mut self, a: Id) -> Id {
        let one = self.constant(1.0);
        self.binary(Binary::Div, one, a)
    }

    fn power(&mut self, base: Id, exponent: Id) -> Id {
        let uses = self.uses(base) | self.uses(exponent);
        match self.graph.as_constant(exponent) {
            Some(0.5) => self.unary(Unary::Sqrt, base),
            Some(n) if n.fract() == 0.0 && (1.0..=MAX_PRODUCT_POWER).contains(&n.abs()) => {
                let product = self.repeated_product(base, n.abs() as u32);
                if n < 0.0 {
                    self.reciprocal(product)
                } else {
                    product
                }
            }
            // A negative base makes this NaN even under a whole exponent. The careful program
            // repairs that.
            whole
                if self.arithmetic == Arithmetic::Fast
                    && (uses.parameters && uses.columns)
                    && whole.is_none_or(|n| n.fract() != 0.0) =>
            {
                let log = self.logarithm(base);
                let product = self.binary(Binary::Mul, exponent, log);
                self.unary(Unary::Exp, product)
            }
            _ => self.binary(Binary::Pow, base, exponent),
        }
    }

    /// log a, in the form that the simplifier gives it in a derivative, so that both share one
    /// node.
    fn logarithm(&mut self, a: Id) -> Id {
        match self.graph.as_one_plus(a) {
            Some(rest) if self.arithmetic == Arithmetic::Careful => self.careful_log1p(rest),
            Some(rest) => self.unary(Unary::Log1p, rest),
            None => self.unary(Unary::Log, a),
        }
    }

    /// inv_logit(`argument`). For an argument −u it is 1/(1 + exp(u)), which is right even where
    /// exp(u) overflows, and whose parts are often needed anyway.
    fn logistic(&mut self, argument: Id) -> Id {
        let Some(u) = self.graph.as_unary(Unary::Neg, argument) else {
            return self.unary(Unary::InvLogit, argument);
        };
        let odds = self.unary(Unary::Exp, u);
        self.complement_from_odds(odds)
    }

    /// inv_logit(u) as exp(u)/(1 + exp(u)), for where exp(u) is needed anyway. If that overflows,
    /// the careful program repairs the row.
    fn logistic_from_odds(&mut self, u: Id) -> Id {
        let odds = self.unary(Unary::Exp, u);
        let complement = self.complement_from_odds(odds);
        self.binary(Binary::Mul, odds, complement)
    }

    /// 1/(1 + odds)
    fn complement_from_odds(&mut self, odds: Id) -> Id {
        let one = self.constant(1.0);
        let total = self.binary(Binary::Add, one, odds);
        self.reciprocal(total)
    }

    /// log(1 + a), in a form that cannot overflow if a is an exponential.
    fn careful_log1p(&mut self, a: Id) -> Id {
        let Some(u) = self.graph.as_unary(Unary::Exp, a) else {
            return self.unary(Unary::Log1p, a);
        };
        // max(u, 0) + log(1 + exp(−|u|))
        let mut small = u;
        for function in [Unary::Abs, Unary::Neg, Unary::Exp, Unary::Log1p] {
            small = self.unary(function, small);
        }
        let zero = self.constant(0.0);
        let large = self.binary(Binary::Max, u, zero);
        self.binary(Binary::Add, large, small)
    }

    fn repeated_product(&mut self, base: Id, n: u32) -> Id {
        if n == 1 {
            return base;
        }
        let half = self.repeated_product(base, n / 2);
        let square = self.binary(Binary::Mul, half, half);
        if n % 2 == 1 {
            self.binary(Binary::Mul, square, base)
        } else {
            square
        }
    }

    fn derivative_product(&mut self, a: Id, b: Id) -> Id {
        match self.arithmetic {
            Arithmetic::Fast => self.binary(Binary::Mul, a, b),
            Arithmetic::Careful => self.binary(Binary::StrongMul, a, b),
        }
    }

    fn derivative_quotient(&mut self, a: Id, b: Id) -> Id {
        if self.arithmetic == Arithmetic::Careful {
            return self.binary(Binary::StrongDiv, a, b);
        }
        let reciprocal = self.reciprocal(b);
        if self.graph.as_constant(a) == Some(1.0) {
            reciprocal
        } else {
            self.binary(Binary::Mul, a, reciprocal)
        }
    }
}

/// `id` as a base and a small whole power, which is 1 if it is no such power.
fn whole_power(graph: &Graph, id: Id) -> (Id, u32) {
    let power = graph
        .as_binary(Binary::Pow, id)
        .and_then(|(base, n)| Some((base, graph.as_constant(n)?)));
    power
        .filter(|&(_, n)| n == 2.0 || n == 3.0 || n == 4.0)
        .map_or((id, 1), |(base, n)| (base, n as u32))
}
