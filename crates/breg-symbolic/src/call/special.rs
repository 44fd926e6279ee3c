//! Special functions whose derivatives in their shapes have no closed form.
//!
//! Each such derivative is a call of its own, to third order. A derivative in x is the density over the
//! tail, which is an ordinary expression.

use super::parts::Call;
use super::rule::{Block, Rule};
use crate::{Binary, Graph, Id, Node, Op, Operation, Special, Unary};
use breg_math::distributions::{log_pbeta, log_pgamma, log_wright};
use breg_math::{ORDERS, Taylor};
use rustc_hash::FxBuildHasher;
use std::cell::RefCell;
use std::hash::BuildHasher;

/// How many evaluations each thread keeps. All the derivatives at one point come from one evaluation,
/// and a search for modes often returns to the same arguments.
const KEPT: usize = 1 << 15;

/// A function with the bits of its arguments.
type Key = (Special, [u64; 4]);

#[derive(Default)]
struct Evaluations {
    by_hash: Vec<Option<(Key, Taylor)>>,
    /// The last block's function, its arguments column after column, and its results. Its other derivatives are
    /// asked for next.
    last_function: Option<Special>,
    last_arguments: Vec<f64>,
    last: Vec<Taylor>,
}

thread_local! {
    static EVALUATIONS: RefCell<Evaluations> = RefCell::default();
}

impl Special {
    /// The functions by their names in the language.
    pub const NAMED: [(&str, Special); 4] = [
        ("log_pbeta", Special::LogPbeta),
        ("log_pgamma", Special::LogPgamma { upper: false }),
        ("log_pgamma_upper", Special::LogPgamma { upper: true }),
        ("log_wright", Special::LogWright),
    ];

    /// How many arguments a model gives it.
    pub fn arity(self) -> usize {
        if self == Special::LogPbeta { 3 } else { 2 }
    }

    /// How many of its last arguments have derivatives that are calls.
    pub fn shapes(self) -> usize {
        if matches!(self, Special::LogPgamma { .. }) {
            1
        } else {
            2
        }
    }

    fn evaluate(self, [first, second, third, fourth]: [f64; 4]) -> Taylor {
        match self {
            Special::LogPbeta => log_pbeta(first, second, third, fourth),
            Special::LogPgamma { upper } => log_pgamma(first, second, upper),
            Special::LogWright => log_wright(first, second),
        }
    }
}

impl Graph {
    /// The derivative of these `orders` of a special function, at the arguments that a model gives it.
    pub fn special(&mut self, function: Special, orders: [u8; 2], written: &[Id]) -> Id {
        let mut arguments = written.to_vec();
        // As an expression, 1 − x can be rewritten into a form that keeps its digits.
        if function == Special::LogPbeta {
            let one = self.constant(1.0);
            arguments.insert(1, self.binary(Binary::Sub, one, written[0]));
        }
        self.without_body(Operation::Special(function, orders), &arguments)
    }

    /// A call with no body. The ends of its interval mean nothing.
    fn without_body(&mut self, operation: Operation, arguments: &[Id]) -> Id {
        let zero = self.constant(0.0);
        let lists = [self.list(&[]), self.list(&[&[zero; 2], arguments].concat())];
        self.insert(Node::new(Op::Call(operation), &lists))
    }

    /// The logarithm of the other tail, if `id` is that of one tail of a distribution.
    pub(crate) fn other_tail(&mut self, id: Id) -> Option<Id> {
        let Op::Call(Operation::Special(function, [0, 0])) = self[id].op else {
            return None;
        };
        let (other, arguments) = match (function, &self.as_call(id)?.arguments[..]) {
            (Special::LogPbeta, &[x, y, a, b]) => (function, vec![y, x, b, a]),
            (Special::LogPgamma { upper }, both) => {
                (Special::LogPgamma { upper: !upper }, both.to_vec())
            }
            _ => return None,
        };
        Some(self.without_body(Operation::Special(other, [0, 0]), &arguments))
    }
}

pub(super) struct SpecialFunction;

impl Rule for SpecialFunction {
    fn derivative(&self, graph: &mut Graph, call: &Call, changes: &[Option<Id>]) -> Option<Id> {
        let Operation::Special(function, orders) = call.operation else {
            return None;
        };
        let first_shape = call.arguments.len() - function.shapes();
        let changes = &changes[call.ends.len()..];
        let mut terms = Vec::new();
        for (shape, &change) in changes[first_shape..].iter().enumerate() {
            let Some(change) = change else { continue };
            let mut higher = orders;
            higher[shape] = higher[shape].saturating_add(1);
            let partial = graph.without_body(Operation::Special(function, higher), &call.arguments);
            terms.push(graph.mul(partial, change));
        }
        if let Some(change) = changes[0].filter(|_| first_shape > 0) {
            let mut partial = Some(derivative_in_x(graph, function, call.arguments.len()));
            for (shape, order) in orders.into_iter().enumerate() {
                for _ in 0..order {
                    let leaf = Op::Argument(1 + first_shape + shape);
                    partial = partial.and_then(|own| graph.leaf_derivative(own, leaf));
                }
            }
            if let Some(partial) = partial {
                let at_arguments = call.instantiated(graph, partial, call.id);
                terms.push(graph.mul(at_arguments, change));
            }
        }
        graph.sum(terms)
    }

    fn evaluate(&self, block: &mut Block, out: &mut [f64]) {
        let Operation::Special(function, orders) = block.operation else {
            return;
        };
        let Some(position) = ORDERS.iter().position(|&own| own == orders) else {
            return out.fill(f64::NAN);
        };
        EVALUATIONS.with_borrow_mut(|kept| {
            let columns = block.arguments.iter().map(|column| &column[..out.len()]);
            let last = kept.last_arguments.chunks(kept.last.len().max(1));
            if kept.last_function != Some(function) || !columns.clone().eq(last) {
                kept.last_function = Some(function);
                kept.last_arguments.clear();
                columns.for_each(|column| kept.last_arguments.extend(column));
                kept.evaluate_block(function, out.len());
            }
            for (result, found) in out.iter_mut().zip(&kept.last) {
                *result = found.0[position];
            }
        });
    }
}

impl Evaluations {
    /// Evaluates a function on the `rows` of the last arguments.
    fn evaluate_block(&mut self, function: Special, rows: usize) {
        self.by_hash.resize(KEPT, None);
        self.last.clear();
        for row in 0..rows {
            let arguments = [0, 1, 2, 3].map(|k| {
                self.last_arguments
                    .get(k * rows + row)
                    .copied()
                    .unwrap_or(0.0)
            });
            let key = (function, arguments.map(f64::to_bits));
            let place = &mut self.by_hash[FxBuildHasher.hash_one(key) as usize % KEPT];
            place.take_if(|(known, _)| *known != key);
            self.last.push(
                place
                    .get_or_insert_with(|| (key, function.evaluate(arguments)))
                    .1,
            );
        }
    }
}

/// ±exp(log density − log tail), in the `count` arguments of a tail.
fn derivative_in_x(graph: &mut Graph, function: Special, count: usize) -> Id {
    let arguments: Vec<Id> = (1..=count).map(|k| graph.leaf(Op::Argument(k))).collect();
    let tail = graph.without_body(Operation::Special(function, [0, 0]), &arguments);
    let mut terms = vec![graph.neg(tail)];
    // Each shape s, with its x or 1 − x, gives (s − 1) log x − log Γ(s).
    let (bases, shapes) = arguments.split_at(count / 2);
    for (&base, &shape) in bases.iter().zip(shapes) {
        let one = graph.constant(1.0);
        let power = graph.binary(Binary::Sub, shape, one);
        let log = graph.unary(Unary::Log, base);
        let gamma = graph.unary(Unary::Lgamma, shape);
        terms.extend([graph.mul(power, log), graph.neg(gamma)]);
    }
    terms.push(match shapes {
        &[a, b] => {
            let total = graph.add(a, b);
            graph.unary(Unary::Lgamma, total)
        }
        _ => graph.neg(bases[0]),
    });
    let log_ratio = graph.sum(terms).expect("there are terms");
    let ratio = graph.unary(Unary::Exp, log_ratio);
    match function {
        Special::LogPgamma { upper: true } => graph.neg(ratio),
        _ => ratio,
    }
}
