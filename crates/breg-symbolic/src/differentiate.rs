//! The rules of differentiation, as one memoised pass per parameter.

use crate::chain::chain;
use crate::{Binary, Graph, Id, Op, Unary};

/// How far logarithmic derivatives look into nested products. It bounds both recursion and repeated work.
const PRODUCT_DEPTH: usize = 4;

/// A derivative, or `None` if it is structurally zero.
type Derivative = Option<Id>;

impl Graph {
    /// The derivative of `root` with respect to a data column, or `None` if it is structurally
    /// zero.
    pub fn column_derivative(&mut self, root: Id, column: usize) -> Option<Id> {
        self.leaf_derivative(root, Op::Column(column))
    }

    pub(crate) fn leaf_derivative(&mut self, root: Id, leaf: Op) -> Option<Id> {
        let order = self.evaluated(&[root]);
        differentiate(self, &order, &[root], leaf)[0]
    }
}

/// The derivatives of `roots` in one leaf. `order` holds the nodes that they evaluate, operands first.
pub(crate) fn differentiate(
    graph: &mut Graph,
    order: &[Id],
    roots: &[Id],
    leaf: Op,
) -> Vec<Derivative> {
    let mut pass = Pass {
        derivatives: vec![None; graph.size()],
        graph,
    };
    for &id in order {
        let node = pass.graph[id];
        let is_constant = node
            .operands()
            .iter()
            .all(|&operand| pass.derivative(operand).is_none());
        let derivative = if node.op == leaf {
            Some(pass.graph.constant(1.0))
        } else if let Some(call) = pass.graph.as_call(id) {
            let changes: Vec<Derivative> =
                call.operands().map(|own| pass.derivative(own)).collect();
            let moves = changes.iter().any(Option::is_some);
            moves
                .then(|| call.derivative(pass.graph, &changes))
                .flatten()
        } else if is_constant || node.op.is_step() {
            None
        } else {
            pass.operation(id)
        };
        pass.derivatives[usize::from(id)] =
            derivative.filter(|&derivative| pass.graph.as_constant(derivative) != Some(0.0));
    }
    roots.iter().map(|&root| pass.derivative(root)).collect()
}

/// One forward pass of differentiation with respect to one leaf.
struct Pass<'a> {
    graph: &'a mut Graph,
    /// The derivative of each node that the pass has visited, indexed by id.
    derivatives: Vec<Derivative>,
}

impl Pass<'_> {
    fn derivative(&self, id: Id) -> Derivative {
        self.derivatives[usize::from(id)]
    }

    fn plus(&mut self, a: Derivative, b: Derivative) -> Derivative {
        match (a, b) {
            (Some(a), Some(b)) => Some(self.graph.add(a, b)),
            _ => a.or(b),
        }
    }

    fn minus(&mut self, a: Derivative, b: Derivative) -> Derivative {
        let minus_b = b.map(|b| self.graph.neg(b));
        self.plus(a, minus_b)
    }

    fn times(&mut self, factor: Id, derivative: Derivative) -> Derivative {
        derivative.map(|derivative| self.graph.mul(factor, derivative))
    }

    fn operation(&mut self, id: Id) -> Derivative {
        let [a, b, c] = self.graph[id].slots;
        match self.graph[id].op {
            Op::Unary(Unary::Log) => self.logarithmic(a, PRODUCT_DEPTH),
            Op::Unary(Unary::Log1p) if self.graph[a].op == Op::Unary(Unary::Exp) => {
                self.logistic(a)
            }
            Op::Unary(function) => self
                .derivative(a)
                .map(|da| chain(self.graph, function, id, a, da)),
            Op::Binary(Binary::Add) => self.plus(self.derivative(a), self.derivative(b)),
            Op::Binary(Binary::Sub) => self.minus(self.derivative(a), self.derivative(b)),
            Op::Binary(Binary::Mul) => {
                let left = self.derivative(a).map(|da| self.graph.mul(da, b));
                let right = self.times(a, self.derivative(b));
                self.plus(left, right)
            }
            Op::Binary(Binary::Div) => self.quotient(id, a, b),
            Op::Binary(Binary::Pow) => self.power(id, a, b),
            Op::Binary(Binary::Atan2) => self.angle(a, b),
            Op::Within { .. } => self.derivative(a),
            Op::List => None,
            Op::Binary(extreme) => {
                let takes_first = if extreme == Binary::Min {
                    Binary::LessOrEqual
                } else {
                    Binary::GreaterOrEqual
                };
                let condition = self.graph.binary(takes_first, a, b);
                self.branches(condition, a, b)
            }
            _ => self.branches(a, b, c),
        }
    }

    /// atan2(y, x)′ = (x y′ − y x′)/(x² + y²).
    fn angle(&mut self, y: Id, x: Id) -> Derivative {
        let through_y = self.times(x, self.derivative(y));
        let through_x = self.times(y, self.derivative(x));
        let numerator = self.minus(through_y, through_x)?;
        let [x_squared, y_squared] = [x, y].map(|side| self.graph.powi(side, 2.0));
        let denominator = self.graph.add(x_squared, y_squared);
        Some(self.graph.div(numerator, denominator))
    }

    /// The derivative of whichever branch is taken.
    fn branches(&mut self, condition: Id, yes: Id, no: Id) -> Derivative {
        self.derivative(yes).or(self.derivative(no))?;
        let zero = self.graph.constant(0.0);
        Some(self.graph.choose(
            condition,
            self.derivative(yes).unwrap_or(zero),
            self.derivative(no).unwrap_or(zero),
        ))
    }

    /// The derivative of log(1 + `exponential`). As a quotient, its own derivative would cancel in the tail.
    fn logistic(&mut self, exponential: Id) -> Derivative {
        let u = self.graph[exponential].slots[0];
        let share = self.graph.unary(Unary::InvLogit, u);
        self.times(share, self.derivative(u))
    }

    /// u′/u, for a u that is not zero. Factors are taken one by one, so that constant ones cancel.
    fn logarithmic(&mut self, u: Id, depth: usize) -> Derivative {
        let du = self.derivative(u)?;
        let [a, b, _] = self.graph[u].slots;
        if let Some(rest) = self.graph.as_one_plus(u)
            && self.graph[rest].op == Op::Unary(Unary::Exp)
        {
            return self.logistic(rest);
        }
        match self.graph[u].op {
            Op::Unary(Unary::Exp) => self.derivative(a),
            Op::Unary(Unary::Neg | Unary::Abs) if depth > 0 => self.logarithmic(a, depth - 1),
            Op::Binary(operator @ (Binary::Mul | Binary::Div)) if depth > 0 => {
                let left = self.logarithmic(a, depth - 1);
                let right = self.logarithmic(b, depth - 1);
                if operator == Binary::Mul {
                    self.plus(left, right)
                } else {
                    self.minus(left, right)
                }
            }
            Op::Binary(Binary::Pow) if depth > 0 => {
                let of_base = self.logarithmic(a, depth - 1);
                let through_base = self.times(b, of_base);
                let log_base = self.graph.unary(Unary::Log, a);
                let through_exponent = self.times(log_base, self.derivative(b));
                self.plus(through_base, through_exponent)
            }
            _ => Some(self.graph.div(du, u)),
        }
    }

    /// (a/b)′ = a′/b − (a/b) b′/b.
    fn quotient(&mut self, quotient: Id, a: Id, b: Id) -> Derivative {
        let through_numerator = self.derivative(a).map(|da| self.graph.div(da, b));
        let has_factors = matches!(
            self.graph[b].op,
            Op::Unary(Unary::Exp) | Op::Binary(Binary::Mul | Binary::Div | Binary::Pow)
        );
        let through_denominator = match self.derivative(b) {
            // An explicit square keeps the second derivative to one term.
            Some(db) if through_numerator.is_none() && !has_factors => {
                let numerator = self.graph.mul(a, db);
                let square = self.graph.powi(b, 2.0);
                Some(self.graph.div(numerator, square))
            }
            _ => {
                let relative = self.logarithmic(b, PRODUCT_DEPTH);
                self.times(quotient, relative)
            }
        };
        self.minus(through_numerator, through_denominator)
    }

    /// (uᵛ)′ = v u′ uᵛ⁻¹ + uᵛ log(u) v′.
    fn power(&mut self, power: Id, base: Id, exponent: Id) -> Derivative {
        let only_in_denominator = self
            .graph
            .as_binary(Binary::Div, base)
            .is_some_and(|(numerator, _)| self.derivative(numerator).is_none());
        let through_base = if self.graph.as_constant(exponent) == Some(0.0) {
            None
        } else if only_in_denominator {
            // A base such as x/e in (x/e)^h uses the logarithmic derivative, so no second power is
            // needed.
            let relative = self.logarithmic(base, 1);
            let factor = self.times(exponent, relative);
            self.times(power, factor)
        } else {
            self.derivative(base).map(|derivative| {
                let one = self.graph.constant(1.0);
                let lowered = self.graph.binary(Binary::Sub, exponent, one);
                let lower_power = self.graph.pow(base, lowered);
                let factor = self.graph.mul(exponent, derivative);
                self.graph.mul(factor, lower_power)
            })
        };
        let through_exponent = self.derivative(exponent).map(|derivative| {
            let log_base = self.graph.unary(Unary::Log, base);
            let factor = self.graph.mul(power, log_base);
            self.graph.mul(factor, derivative)
        });
        self.plus(through_base, through_exponent)
    }
}
