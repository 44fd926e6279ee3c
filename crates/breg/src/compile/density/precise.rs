//! Computes a count's log-probability again in double-double arithmetic, where its terms have
//! cancelled.
//!
//! With a count or a `size` in the billions, terms such as `lgamma(k + 1)` are so much larger than
//! their total that doubles lose it. Such a row is interpreted in double-double arithmetic, which also
//! bounds the error that is left: a function with no precise routine passes on a double's rounding.

use super::slots::{COMPLEMENTS, KNOWN, SLOTS};
use breg_math::double_double::{DoubleDouble, STIRLING_FROM};
use breg_symbolic::{Binary, Graph, Id, Node, Op, Unary};

/// The relative error of one operation on doubles.
const ROUNDING: f64 = 0.5 * f64::EPSILON;
/// The relative error of one operation on double-doubles.
const PRECISE_ROUNDING: f64 = 1e-31;
/// The highest whole power that is computed in double-double arithmetic. A higher one is computed
/// in doubles.
const MAX_PRECISE_POWER: f64 = 8.0;

/// A value, with a bound on its absolute error.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Approximation {
    value: DoubleDouble,
    pub error: f64,
}

impl Approximation {
    fn exact(value: DoubleDouble) -> Approximation {
        Approximation { value, error: 0.0 }
    }

    pub fn value(self) -> f64 {
        self.value.high
    }

    /// The relative error, capped at a double's rounding because only cancellation in the final
    /// sums is being judged.
    fn relative_error(self) -> f64 {
        match self.error {
            0.0 => 0.0,
            error => (error / self.value().abs()).min(ROUNDING),
        }
    }
}

/// Evaluates expressions in double-double arithmetic, with a running error bound.
pub(super) struct Interpreter {
    /// The nodes that the roots need, operands first.
    steps: Vec<(Id, Node)>,
    graph: Graph,
    /// Each node's value after the last run, indexed by id.
    values: Vec<Approximation>,
    /// Whether each node's value differs from that of the run before.
    has_changed: Vec<bool>,
    is_first_run: bool,
}

impl Interpreter {
    /// The leaves of `graph` must all be slots or constants.
    pub fn new(graph: &Graph, roots: &[Id]) -> Interpreter {
        let reachable = graph.evaluated(roots).into_iter();
        Interpreter {
            steps: reachable.map(|id| (id, graph[id])).collect(),
            graph: graph.clone(),
            values: vec![Approximation::default(); graph.size()],
            has_changed: vec![false; graph.size()],
            is_first_run: true,
        }
    }

    /// Evaluates every node at `slots`, except those that depend only on slots which are unchanged
    /// since the last run.
    pub fn run(&mut self, slots: &[f64; SLOTS]) {
        for &(id, node) in &self.steps {
            let own = usize::from(id);
            let is_stale = self.is_first_run
                || node
                    .operands()
                    .iter()
                    .any(|&operand| self.has_changed[usize::from(operand)]);
            let value = match node.op {
                Op::Parameter(slot) => input(slots, slot),
                Op::Call(_) if is_stale => {
                    let value = self.graph.call_value(id, |own| self.value(own).value());
                    let error = ROUNDING * value.abs();
                    Approximation {
                        value: value.into(),
                        error,
                    }
                }
                op if is_stale => apply(op, node.map_operands(|id| self.value(id))),
                _ => self.values[own],
            };
            self.has_changed[own] = value != self.values[own];
            self.values[own] = value;
        }
        self.is_first_run = false;
    }

    pub fn value(&self, id: Id) -> Approximation {
        self.values[usize::from(id)]
    }
}

/// The value of one slot. A proportion and its complement must add up to exactly 1, so the larger
/// is computed from the smaller.
fn input(slots: &[f64; SLOTS], slot: usize) -> Approximation {
    let value = slots[slot];
    let partner = match slot {
        ..COMPLEMENTS => slots[slot + COMPLEMENTS],
        COMPLEMENTS..KNOWN => slots[slot - COMPLEMENTS],
        _ => f64::NAN,
    };
    let is_larger_share =
        (0.0..value).contains(&partner) && (value + partner - 1.0).abs() < 4.0 * f64::EPSILON;
    Approximation::exact(match is_larger_share {
        true => DoubleDouble::from(1.0) - partner,
        false => value.into(),
    })
}

fn apply(op: Op, operands: [Approximation; 3]) -> Approximation {
    let [a, b, c] = operands;
    let rounded = |value: DoubleDouble, carried: f64| Approximation {
        value,
        error: carried + PRECISE_ROUNDING * value.high.abs(),
    };
    match op {
        Op::Constant(bits) => Approximation::exact(f64::from_bits(bits).into()),
        Op::If if a.value() == 0.0 => c,
        Op::If if !a.value().is_nan() => b,
        Op::Unary(Unary::Neg) => rounded(-a.value, a.error),
        Op::Binary(Binary::Add) => rounded(a.value + b.value, a.error + b.error),
        Op::Binary(Binary::Sub) => rounded(a.value - b.value, a.error + b.error),
        Op::Binary(Binary::Mul) => {
            let carried = a.error * b.value().abs() + b.error * a.value().abs();
            rounded(a.value * b.value, carried)
        }
        _ => {
            let in_doubles = || op.apply(operands.map(Approximation::value)).into();
            let (value, relative) = match precisely(op, a.value, b.value) {
                Some(value) => (value, a.relative_error().max(b.relative_error())),
                None => (in_doubles(), ROUNDING),
            };
            rounded(value, relative * value.high.abs())
        }
    }
}

/// Applies `op` in double-double arithmetic. Returns `None` if it has no such routine at these
/// operands.
fn precisely(op: Op, a: DoubleDouble, b: DoubleDouble) -> Option<DoubleDouble> {
    let is_small_whole = b.high.fract() == 0.0 && b.high.abs() <= MAX_PRECISE_POWER;
    Some(match op {
        Op::Binary(Binary::Div) => a / b,
        Op::Binary(Binary::Pow) if is_small_whole => a.powi(b.high as i32),
        Op::Unary(Unary::Sqrt) => a.sqrt(),
        Op::Unary(Unary::Log) => a.ln(),
        Op::Unary(Unary::Log1p) => a.ln_1p(),
        Op::Unary(Unary::Lgamma) if a.high >= STIRLING_FROM => a.lgamma(),
        Op::Unary(Unary::Polygamma(order)) if a.high >= STIRLING_FROM => a.polygamma(order),
        _ => return None,
    })
}
